"""The bytes of the input, and the text that they stand for."""

import codecs
import gzip
import io
import os
import sys
import zlib
from collections.abc import Callable

from cbpgraph._files.messages import InputError, warn

MAX_BYTES = 2**30
MAX_CELLS = 100_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 2**24
_TOO_LARGE = "keep fewer rows or columns, or load the data as an array and pass it to the library"


def check_bytes(size: int, what: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{what} is over the limit of {MAX_BYTES:,} bytes; {_TOO_LARGE}")


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"the table is over the limit of {MAX_CELLS:,} cells; {_TOO_LARGE}")


def read_bytes(path: str) -> bytes:
    """The contents of a file, or of standard input for "-", without any gzip wrapping."""
    if path == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped to standard input; give a file name instead of -")
        data = _drain(sys.stdin.buffer.read, "standard input")
    else:
        with open(path, "rb") as file:
            check_bytes(os.fstat(file.fileno()).st_size, "the file")
            data = _drain(file.read, "the file")
    return unzipped(data)


def unzipped(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = _drain(gzip.GzipFile(fileobj=io.BytesIO(data)).read, "the unzipped file")
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip file is damaged or cut short ({error})") from error
    if not data or data.isspace():
        raise InputError("the input is empty")
    return data


def _drain(read: Callable[[int], bytes], what: str) -> bytes:
    buffer = io.BytesIO()
    while chunk := read(_CHUNK):
        check_bytes(buffer.tell() + len(chunk), what)
        buffer.write(chunk)
    return buffer.getvalue()


def as_utf8(data: bytes, encoding: str | None) -> bytes:
    """Text in any encoding as valid UTF-8, without a byte-order mark or NUL padding."""
    data = data.removeprefix(codecs.BOM_UTF8)
    encoding = encoding or _wide_encoding(data)
    if encoding:
        try:
            data = data.decode(encoding).removeprefix("\ufeff").encode(errors="replace")
        except LookupError as error:
            raise InputError(
                f"unknown --encoding {encoding!r}; examples are cp1252, cp1251 and shift_jis"
            ) from error
        except UnicodeError as error:
            raise InputError(
                f"the file is not {encoding} text ({error}); give its encoding with --encoding"
            ) from error
    elif sum(byte < 9 or 13 < byte < 26 for byte in data[:4096].replace(b"\0", b"")) > 8:
        raise InputError("this is not a text, .npy, Parquet or xlsx file; save it as CSV")
    elif not data.isascii():
        data = _repair(data)
    return data.replace(b"\0", b"").removesuffix(b"\x1a")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _repair(data: bytes) -> bytes:
    """Read any bytes that are not UTF-8 as Windows-1252. Digits are the same in all code pages."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        warn(
            f"line {line} is not UTF-8 and was read as Windows-1252; "
            "if names look wrong, give the code page with --encoding"
        )
        western = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or b for b in range(128, 256)}
        return data.decode(errors="surrogateescape").translate(western).encode()
    return data
