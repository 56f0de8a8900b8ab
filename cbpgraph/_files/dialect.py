"""Which character separates the fields of a text file."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from cbpgraph._files import kinds
from cbpgraph._files.options import NO_DELIMITER

_ROWS = 60
_COLUMNS = 40
_CLEAR = 75


class _Split(NamedTuple):
    """How well a delimiter splits the lines; a greater tuple is better.

    `quoting` is whether most quotation marks enclose whole fields, and `share` is the percentage
    of digits that fall in whole values. `even` rows are all as wide, and `alike` counts such rows.
    """

    quoting: bool
    flawless: bool
    share: int
    even: bool
    alike: int


def detect(comments: list[str], lines: list[str], decimal: str | None) -> str:
    """The delimiter of `lines`, which follow `comments`, or one that splits no lone column."""
    if _is_one_column(comments[-1:] + lines):
        return NO_DELIMITER
    splits = {}
    for delimiter in "\t;|" if decimal == "," else "\t;|,":
        if split := _split(lines, delimiter):
            splits[delimiter] = split
    best = max(splits, key=splits.__getitem__, default=NO_DELIMITER)
    rival = splits.get(best)
    if rival and rival.quoting and rival.share > _CLEAR:
        return best
    # Spaces may also separate the words of a name or a sentence, so they must be clearly better.
    spaced = _split([" ".join(line.split()) + "\n" for line in lines], " ")
    if spaced is None:
        return best
    if rival is None:
        return " " if spaced.even or spaced.share else best
    clear = spaced.share > _CLEAR and spaced.even if rival.quoting else spaced.share > rival.share
    return " " if spaced.quoting and clear else best


def _is_one_column(lines: list[str]) -> bool:
    """Under a single name, 12,5 and 1 250 are one number each, and so is 12 ms."""
    start = next((i for i, line in enumerate(lines) if _is_value(line)), 0)
    values = lines[start : start + _ROWS]
    while len(values) > 2 and kinds.kind(values[-1]) == "text":
        values.pop()  # Remarks below the data.
    if not start or not all(map(_is_value, values)) or len(values) < min(len(lines) / 4, _ROWS / 2):
        return False
    name = lines[start - 1].strip()
    spaced = " " in name and any(re.search(r"\d +[-+]?\d", line) for line in values)
    labelled = len(name.split()) == 2 and len({"".join(line.split()[1:]) for line in values}) > 4
    return not (spaced or labelled or re.search(r"[,;\t|]", name))


def _is_value(line: str) -> bool:
    text = line.strip().strip('"')
    return "\t" not in text and kinds.kind(text) not in ("text", "date")


def _split(lines: list[str], delimiter: str) -> _Split | None:
    """None unless most rows are split, or most of those that hold values below a long preamble."""
    if not any(delimiter in line for line in lines):
        return None
    rows = [row for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True) if row]
    if not rows:
        return None
    sample = rows[:: 1 + len(rows) // _ROWS]
    digits = [sum(map(_digits, row[:_COLUMNS])) for row in sample]
    widths = Counter(map(len, rows))
    width, alike = widths.most_common(1)[0]
    if width == 1:
        valued = Counter(len(row) for row, count in zip(sample, digits, strict=True) if count)
        width, count = valued.most_common(1)[0] if valued else (1, 0)
        if width == 1 or 4 * count < sum(bool(re.search(r"\d", "".join(row))) for row in sample):
            return None
        alike = widths[width]
    share = round(100 * sum(digits) / max(1, len(re.findall(r"\d", "".join(map("".join, sample))))))
    even = alike == len(rows)
    mark, text = re.escape(delimiter), "".join(lines)
    field = rf'(?<![^{mark}\r\n]) *+"(?:[^"]++|"")*+" *(?![^{mark}\r\n])'
    strays = re.sub(field, "", text).count('"')
    quoting = strays < max(len(rows) / 4, text.count('"') / 4)
    return _Split(quoting, even and share > 0, share, even, alike)


def _digits(cell: str) -> int:
    """How many digits a cell holds as part of a number, date or time."""
    return sum(map(str.isdigit, cell)) if kinds.kind(cell) != "text" else 0
