"""What a cell, a row or a column seems to hold, before anything is parsed in earnest."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from cbpgraph._files import numbers, quantities
from cbpgraph._files.table import Column
from cbpgraph._input import dates

MEASURED = ("number", "quantity", "clock")

_SAMPLE = 60
_COMMENT = re.compile(r"#|%[\s%]|%$|//")
_MONTH = re.compile(r"[^\W\d]{3}\W+\d\d")
_YEAR = re.compile(r"(?:X|Y|YR|FY)?(1[5-9]\d\d|20\d\d|2100)(?:\.0| \[YR\d{4}\])?")
_COMPACT_DATE = re.compile(r"X?((19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01]))")


def kind(cell: str) -> str:
    """One of "missing", "number", "quantity", "date", "clock" and "text"."""
    if numbers.is_missing(cell):
        return "missing"
    if numbers.is_number(cell) or cell == numbers.UNSAVED_FORMULA:
        return "number"
    if not any(map(str.isdigit, cell)):
        return "text"
    if dates.is_clock(cell):
        return "clock"
    if dates.is_date(cell):
        return "date"
    return "quantity" if quantities.split(cell.lstrip(" =~")) else "text"


def usual_kind(kinds: Iterable[str]) -> str:
    """The commonest kind but "missing", which is the answer only when there is no other."""
    counts = Counter(found for found in kinds if found != "missing")
    if sum(counts[found] for found in MEASURED) >= counts["text"] > 0:
        del counts["text"]
    return max(counts, key=lambda found: (counts[found], found != "text"), default="missing")


def column_kind(column: Column) -> str:
    if column.array is not None:
        if (column.array != column.array).all():
            return "missing"
        return "date" if column.array.dtype.kind == "M" else "number"
    cells = column.runs[0].split("\0")
    found = usual_kind(map(kind, cells[:: 1 + len(cells) // _SAMPLE]))
    if found == "number":
        return found
    cells = cells if found == "date" else [c for c in column.cells() if not numbers.is_missing(c)]
    sample = [(cell, kind(cell)) for cell in cells[:: 1 + len(cells) // _SAMPLE]]
    found = usual_kind(held for _, held in sample)
    # Months in another language, some of which are spelled as in English, are labels.
    foreign = sum(held == "text" and bool(_MONTH.search(cell)) for cell, held in sample)
    return "text" if found == "date" and 15 * foreign > len(sample) else found


def filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def is_comment(cells: list[str]) -> bool:
    first = cells[0] if cells else ""
    marked = bool(_COMMENT.match(first))
    return marked and not numbers.is_missing(first) and first != numbers.UNSAVED_FORMULA


def is_wording(cells: list[str]) -> bool:
    """Whether a row holds only words or the names of times, as a title or a header does."""
    days = 0
    for cell in cells:
        found = kind(cell)
        if found in MEASURED:
            return names_years(cells)
        if found == "missing" and cell.strip():
            return False
        days += found == "date"
    return days == 0 or days > 2


def is_remark(cells: list[str]) -> bool:
    return filled(cells) == 1 and kind("".join(cells)) == "text"


def is_setting(cells: list[str]) -> bool:
    """Whether a row could be a name and its value, as in the preamble of an instrument's file."""
    return filled(cells) == 2 and kind(cells[0]) == "text"


def names_years(cells: list[str]) -> bool:
    """Whether a row holds years, or dates such as 20240131, that head columns of numbers."""
    if len(cells) < 3 or not any(map(_numbered_time, cells[len(cells) // 2 :][:3])):
        return False
    years = [year for cell in cells if (year := _numbered_time(cell))]
    steps = {later - year for year, later in pairwise(years)}
    if len(years) < 3 or sum(kind(cell) == "number" for cell in cells) > len(years):
        return False
    even = len(steps) == 1 and abs(min(steps)) in (1, 2, 5, 10)
    return even or (len(years) >= 8 and (min(steps) > 0 or max(steps) < 0))


def _numbered_time(name: str) -> int | None:
    found = _YEAR.fullmatch(name := name.strip()) or _COMPACT_DATE.fullmatch(name)
    return int(found[1]) if found else None


def time_in_name(name: str) -> str | None:
    """The year or date that a column is named after, without any X that R put before it."""
    if number := _numbered_time(name):
        return str(number)
    return text if dates.is_date(text := name.removeprefix("X")) else None
