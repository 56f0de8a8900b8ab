"""CSV, TSV and other delimited text."""

import csv
import io
import re
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from cbpgraph._files import dialect, kinds, layout
from cbpgraph._files.messages import InputError
from cbpgraph._files.table import Column, Row, Table, skipped

_MAX_FIELD = 2**24
_SAMPLE_LINES = 1000
_SAMPLE_CHARACTERS = 2**18
_LEAST_LINES = 60
_MARKUP = re.compile(rb"\s*<(\?xml|!doctype|!--|html|table|\w[^,;\t]{0,2000}</\w)", re.IGNORECASE)
_SEP_LINE = re.compile(r'"?sep=([^"\r\n])"?[,;\t]*\s*')
_FENCE = re.compile(rb"^```\w*[ \t]*(?=\r?$)", re.MULTILINE)
_NAME = re.compile(r"[^\W\d]+( [^\W\d]+)?")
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
    named = options.columns or options.exclude or options.time or options.group
    if options.input == "text" and not named and _is_prose(sample, delimiter, options.delimiter):
        return _strings(data, skip + len(comments), options.header)
    rows = chain(
        (_comment(number, line, delimiter) for number, line in enumerate(comments, skip + 1)),
        _rows(_trimmed(data, start, delimiter), delimiter, skip + len(comments)),
    )
    quoted = any(line.startswith('"') for line in sample[1:4])
    table = layout.build(rows, options, "line", delimiter, quoted)
    table.notes += notes
    return table


def _is_prose(sample: list[str], delimiter: str, given: str | None) -> bool:
    """Whether the lines are strings, such as a log's, where commas and spaces part nothing."""
    if given or not sample:
        return given == dialect.NO_DELIMITER and not any(line[0] == '"' for line in sample)
    rows = list(csv.reader(sample, delimiter=delimiter, skipinitialspace=True))
    width, alike = Counter(map(len, rows)).most_common(1)[0]
    if width == 1:
        return alike < len(rows) or not any(line[0] == '"' for line in sample)
    texts = max(sum(kinds.kind(cell) == "text" for cell in row) for row in rows[1:] or rows)
    return alike < 0.9 * len(rows) or (delimiter == " " and texts != 1)


def _strings(data: bytes, skip: int, header: int | None) -> Table:
    """A string for each line. The first is their name if it is a word or two that do not recur."""
    rows = [(at, [line.rstrip("\r\n")]) for at, line in enumerate(_lines(data), 1) if line.strip()]
    above = [row for row in rows[:skip] if row[0] <= skip]
    lines, texts = [at for at, _ in rows[len(above) :]], [text for _, (text,) in rows[len(above) :]]
    if header is None:
        header = bool(_NAME.fullmatch(texts[0])) and texts.count(texts[0]) == 1
    first, name = (1, texts[0].strip()) if header and texts else (0, "line")
    if len(texts) <= first:
        raise InputError("there are no rows of data")
    column = Column(name, np.array(lines[first:]), "line", runs=["\0".join(texts[first:])])
    return Table([column], bool(header), notes=skipped(above, "line", "above"))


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
