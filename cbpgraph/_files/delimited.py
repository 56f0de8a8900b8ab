"""CSV, TSV and other delimited text."""

import csv
import io
import re
from argparse import Namespace
from collections.abc import Iterable, Iterator
from itertools import chain

from cbpgraph._files import dialect, kinds, layout
from cbpgraph._files.messages import InputError
from cbpgraph._files.table import Row, Table

_MAX_FIELD = 2**24
_SAMPLE_LINES = 1000
_SAMPLE_CHARACTERS = 2**18
_LEAST_LINES = 60
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|!--|html|table|\w[^,;\t]{0,2000}</\w)", re.IGNORECASE)
_SEP_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*\s*')
_FENCE = re.compile(rb"^```\w*[ \t]*(?=\r?$)", re.MULTILINE)
_QUOTED = rb'"(?:[^"]++|"")*+"'


def read(data: bytes, options: Namespace) -> Table:
    """The table in UTF-8 text. What the options leave open is worked out from the first lines."""
    if _MARKUP.match(data):
        raise InputError("this looks like XML or HTML, not a table; save it as CSV")
    csv.field_size_limit(_MAX_FIELD)
    declared = _SEP_LINE.fullmatch(next(_lines(data), ""))
    skip = max(bool(declared), (options.header or 1) - 1)
    comments, start, sample = _opening(data, skip)
    delimiter, notes = options.delimiter or (declared and declared[1]), []
    if not delimiter:
        remarks = list(filter(str.strip, comments))
        delimiter = dialect.detect(remarks if sample else [], sample or remarks, options.decimal)
        if delimiter == dialect.NO_DELIMITER and not options.decimal and "," in "".join(sample):
            notes.append("read as one column; to split it at the commas, add --delimiter ,")
    rows = chain(
        (_comment(number, line, delimiter) for number, line in enumerate(comments, skip + 1)),
        _rows(_trimmed(data, start, delimiter), delimiter, skip + len(comments)),
    )
    quoted = any(line.startswith('"') for line in sample[1:4])
    table = layout.build(rows, options, "line", delimiter, quoted)
    table.notes += notes
    return table


def _lines(data: bytes, start: int = 0) -> Iterator[str]:
    file = io.BytesIO(data)
    file.seek(start)
    return io.TextIOWrapper(file, encoding="utf-8", newline="")


def _opening(data: bytes, skip: int) -> tuple[list[str], int, list[str]]:
    """After `skip` lines: the leading comments, the byte that follows them, and some more lines."""
    comments: list[str] = []
    sample: list[str] = []
    start = size = 0
    for number, line in enumerate(_lines(data)):
        leading = not sample and len(comments) < 10 * _SAMPLE_LINES
        if number < skip or (leading and (kinds.is_comment([line]) or not line.strip())):
            comments += [line] * (number >= skip)
            start += len(line.encode())
        elif line.strip():
            sample.append(line)
            size += len(line)
            if len(sample) >= (_SAMPLE_LINES if size < _SAMPLE_CHARACTERS else _LEAST_LINES):
                break
    return comments, start, [line for line in sample if not _FENCE.match(line.encode())]


def _comment(number: int, line: str, delimiter: str) -> Row:
    """A comment may hold the header, but a stray quotation mark in it opens no field."""
    if delimiter == " ":
        line = re.sub(r"^#\s+", "#", " ".join(line.split()))
    return number, next(csv.reader([line.rstrip()], delimiter=delimiter, skipinitialspace=True))


def _trimmed(data: bytes, start: int, delimiter: str) -> Iterator[str]:
    """The lines without fences or padding that `csv` would misread. Quoted text is left alone."""
    mark, fenced = re.escape(delimiter.encode()), b"```" in data[start : start + 100]
    padding = rb" +(?=%s|[\r\n]|\Z)" % mark
    if delimiter == " ":
        field = rb"(?<!\S)(%s)" % _QUOTED
    elif fenced or (b'" ' in data and re.search(b'"' + padding, data)):
        field = rb"((?:\A|(?<=%s)|(?<=[\r\n])) *+%s)(?:%s)?" % (mark, _QUOTED, padding)
    else:
        return _lines(data, start)
    parts = re.split(field, data[start:] + b"\n") if b'"' in data else [data[start:] + b"\n"]
    for at in range(0, len(parts), 2):
        if fenced:
            parts[at] = _FENCE.sub(b"", parts[at])
        if delimiter == " ":
            parts[at] = re.sub(rb" (?<!  ) *+(?=[\r\n])", b"", parts[at].replace(b"\t", b" "))
    return _lines(b"".join(parts))


def _rows(lines: Iterable[str], delimiter: str, before: int) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = before + 1
    try:
        for cells in reader:
            yield line, cells
            line = before + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"line {line} has a quotation mark that is unclosed or out of place ({error}); "
            'inside a quoted value, write it twice: ""'
        ) from error
