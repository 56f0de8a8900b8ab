"""CSV, TSV and other delimited text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from cbpgraph._cli.messages import CommandError
from cbpgraph._cli.read import layout, numbers
from cbpgraph._cli.read.table import Table

NO_DELIMITER = "\x1f"

_MAX_FIELD = 2**24
_SAMPLE_LINES = 60
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\s*')
_FENCE = re.compile(r"```\w*\s*")


def read(data: bytes, delimiter: str | None, decimal: str | None, header: int | None) -> Table:
    """The table in UTF-8 text. Arguments that are None are worked out from the first lines."""
    if data.lstrip()[:1] in (b"{", b"<") or data.startswith((b"[[", b"[{", b"[\n")):
        raise CommandError("this looks like JSON, XML or HTML, not a table; save it as CSV")
    csv.field_size_limit(_MAX_FIELD)
    first = next(_lines(data, 0), "")
    declared = _SEP_LINE.fullmatch(first)
    skip = max(bool(declared), (header or 1) - 1)
    notes = []
    if delimiter is None:
        sample = list(islice(filter(str.strip, _lines(data, skip)), _SAMPLE_LINES))
        delimiter = declared[1] if declared else _detect(sample, decimal)
        if delimiter == NO_DELIMITER and not decimal and any("," in line for line in sample):
            notes.append("read as one column; to split it at the commas, add --delimiter ,")
    if delimiter != " " and b'" ' in data:
        padding = rf'" +(?={re.escape(delimiter)}|\r|$)'
        data = re.sub(padding.encode(), b'"', data, flags=re.MULTILINE)
    table = layout.build(_rows(_lines(data, skip), delimiter), header, "line", delimiter)
    table.notes += notes
    return table


def _lines(data: bytes, skip: int) -> Iterator[str]:
    """The lines, with the first `skip` and any Markdown fence blanked to keep the numbering."""
    text = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    yield from ("\n" for _ in islice(text, skip))
    if b"```" in data[:100]:
        yield from ("\n" if _FENCE.fullmatch(line) else line for line in text)
    else:
        yield from text


def _rows(lines: Iterable[str], delimiter: str) -> Iterator[layout.Row]:
    if delimiter == " ":
        lines = (re.sub(r"^#\s+", "#", line.replace("\t", " ").strip()) + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    while True:
        try:
            for cells in reader:
                yield line, cells
                line = reader.line_num + 1
            return
        except csv.Error as error:
            raise CommandError(
                f"line {line} has a quotation mark that is unclosed or out of place ({error}); "
                'inside a quoted value, write it twice: ""'
            ) from error


def _detect(sample: list[str], decimal: str | None) -> str:
    """The delimiter that splits the most lines alike, or one that splits none of a lone column."""
    start = next((i for i, line in enumerate(sample) if numbers.is_number(line)), 0)
    if start and all(map(numbers.is_number, sample[start:])):
        # Under a single name, 12,5 and 1 250 are one number each.
        name = sample[start - 1].strip()
        spaced = " " in name and any(" " in line.strip() for line in sample[start:])
        if not spaced and not re.search(r"[,;\t|]", name):
            return NO_DELIMITER
    scores: dict[str, int] = {}
    for delimiter in "\t;| " if decimal == "," else "\t;|, ":
        lines = (" ".join(line.split()) for line in sample) if delimiter == " " else sample
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        if width > 1 and (delimiter != " " or _spaced(rows, count, bool(scores))):
            scores[delimiter] = count
    return max(scores, key=scores.__getitem__, default=NO_DELIMITER)


def _spaced(rows: list[list[str]], alike: int, rivalled: bool) -> bool:
    """Whether spaces separate fields, and not the words of a name or sentence."""
    if rivalled:
        return False
    return alike == len(rows) or any(numbers.is_number(cell) for cell in rows[-1])
