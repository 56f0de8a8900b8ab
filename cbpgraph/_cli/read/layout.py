"""Finding the table among the rows of a text file or a sheet: title, header, data and footer."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

import numpy as np

from cbpgraph._cli.messages import CommandError, quoted, warn
from cbpgraph._cli.read import numbers, source
from cbpgraph._cli.read.table import Column, Table, tidy
from cbpgraph._input import dates

Row = tuple[int, list[str]]

_HEAD_ROWS = 100
_HEAD_COLUMNS = 40
_FOOTER_ROWS = 8
_RUN_CELLS = 4096  # Small runs stay in the cache, which doubles the speed.
_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?|gesamt|average|mean", re.IGNORECASE)
_UNIT = re.compile(r"[(\[].*[)\]]|-|%|°.|units?|[kcm]?[mgs]|[a-z]{1,3}/[a-z]{1,3}", re.IGNORECASE)


def kind(cell: str) -> str:
    """One of "missing", "number", "date", "clock" and "text"."""
    if numbers.is_missing(cell):
        return "missing"
    if numbers.is_number(cell.lstrip(" <>=~")):  # "<0.5" is a faulty number, not a name.
        return "number"
    if dates.is_clock(cell):
        return "clock"
    return "date" if dates.is_date(cell) else "text"


def usual_kind(kinds: Iterable[str]) -> str:
    """The commonest kind but "missing", which is the answer only when there is no other."""
    counts = Counter(found for found in kinds if found != "missing")
    return max(counts, key=lambda found: (counts[found], found != "text"), default="missing")


def build(rows: Iterable[Row], header: int | None, unit: str, delimiter: str | None) -> Table:
    """The table in numbered rows. `header` is the number of the row of names, 0 for none."""
    filled = (row for row in rows if any(map(str.strip, row[1])))
    if header:
        filled = (row for row in filled if row[0] >= header)
    head = list(islice(filled, _HEAD_ROWS))
    if header and (not head or head[0][0] != header):
        raise CommandError(f"--header {header}: that {unit} is empty or past the end")
    if not head:
        raise CommandError("the input is empty")
    named, start = _locate(head) if header is None else (0, 1) if header else (None, 0)
    if start == len(head):
        raise CommandError("there are column names but no rows of data")
    notes = [
        f"skipped {unit} {line} above the data: {_excerpt(cells)}"
        for at, (line, cells) in enumerate(head[:start])
        if at != named
    ]
    names = [] if named is None else [tidy(name) for name in head[named][1]]
    width = Counter(len(cells) for _, cells in head[start:]).most_common(1)[0][0]
    if names and names[0].startswith("# "):
        names[0] = names[0][2:]
    if len(names) == width - 1 and names and delimiter in (" ", "\t"):
        names.insert(0, "")  # R leaves the row names without a heading.
    width = len(names) or width
    body = _without_footer(chain(head[start:], filled), unit, notes)
    numbered, runs = _pack(body, width, unit)
    lines = np.array(numbered, np.int64)
    gaps = lines[:-1][np.diff(lines) > 1]
    if width == 1 and 0 < len(gaps) < len(lines) - 1:
        warn(f"empty {unit}s, the first after {unit} {gaps[0]}, are not counted as rows")
    columns = [
        Column(name or f"column {number}", lines, unit, runs=cells)
        for number, (name, cells) in enumerate(zip(names or [""] * width, runs, strict=True), 1)
        if name or any(run.replace("\0", "").strip() for run in cells)
    ]
    if not names:
        notes.append(f"no header: the data start at {unit} {lines[0]}")
    return Table(columns, bool(names), delimiter, notes)


def _excerpt(cells: list[str]) -> str:
    return quoted(" ".join(cell.strip() for cell in cells if cell.strip()))


def _count(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _locate(head: list[Row]) -> tuple[int | None, int]:
    """Where in `head` the column names are, if anywhere, and where the data start."""
    rows = [cells for _, cells in head]
    body = rows[len(rows) // 2 :]
    full = Counter(map(_count, body)).most_common(1)[0][0]
    used = [j for j in range(max(map(len, body))) if any(_count(r[j : j + 1]) for r in body)]
    used = used[:_HEAD_COLUMNS]
    kinds = [[kind(cells[j]) if j < len(cells) else "missing" for j in used] for cells in rows]
    usual = [usual_kind(column) for column in zip(*kinds[len(rows) // 2 :], strict=True)]
    typed = [j for j, found in enumerate(usual) if found not in ("text", "missing")]
    if not typed:
        return _locate_in_text(rows, full)
    comment = [cells[0].startswith("#") and not numbers.is_missing(cells[0]) for cells in rows]
    agree = [sum(found[j] == usual[j] for j in typed) for found in kinds]
    clash = [sum(found[j] not in (usual[j], "missing") for j in typed) for found in kinds]
    data = [
        i
        for i in range(len(rows))
        if agree[i] and not (comment[i] and usual[0] != "text") and 2 * len(rows[i]) > full
    ]
    sure = next((i for i in data if not clash[i] and _count(rows[i]) >= full), len(rows) // 2)
    titles = [
        i
        for i in range(sure)
        if clash[i] > agree[i] or (clash[i] and _only_names(rows[i], rows[sure], used, usual))
        if _could_name(rows[i], full) and (not comment[i] or _count(rows[i]) == full)
    ]
    if titles:
        named = max(titles, key=lambda i: (_naming_score(rows[i]), i))
        # Text in only some columns, below the names, is a faulty row of data and is reported.
        below = range(named + 1, sure)
        return named, next((i for i in below if agree[i] or _is_gap(rows[i], typed)), sure)
    start, some = data[0] if data else 0, min(2, full)
    while (
        start and not (clash[start - 1] or comment[start - 1]) and _count(rows[start - 1]) >= some
    ):
        start -= 1
    return (start, start + 1) if _numbered(rows[start], body) else (None, start)


def _is_gap(cells: list[str], typed: list[int]) -> bool:
    """Whether a row below the names is data with every value missing, as opposed to units."""
    only_dashes = "-" in cells and all(map(numbers.is_missing, cells))
    return all(map(numbers.is_missing, cells[-len(typed) :])) and not only_dashes


def _could_name(cells: list[str], full: int) -> bool:
    count = _count(cells)
    return 2 * count > full or (full == 2 and len(cells) == 2 and not cells[0].strip())


def _only_names(cells: list[str], data: list[str], used: list[int], usual: list[str]) -> bool:
    """Whether a row that is partly numbers, such as "date,2019,2020", holds column names."""
    if len(cells) != len(data):
        return False
    over_dates = [cells[j] for j, found in zip(used, usual, strict=True) if found == "date"]
    return any(cell.strip().isalpha() for cell in over_dates) or _rising(cells[1:])


def _rising(cells: list[str]) -> bool:
    return (
        len(cells) > 1
        and all(cell.strip().isdecimal() for cell in cells)
        and all(int(a) < int(b) for a, b in pairwise(cells))
    )


def _numbered(cells: list[str], body: list[list[str]]) -> bool:
    """Whether a row of numbers holds column names, such as the 0,1,2 that pandas writes."""
    if not cells[0].strip() and (_rising(cells[1:]) or cells[1:] == ["0"]):
        return True
    first = int(kind(cells[0]) == "text")
    fractions = (
        any(re.search(r"\d[.,]\d", cell) for row in body for cell in row[j : j + 1])
        for j in range(first, len(cells))
    )
    return _rising(cells[first:]) and (len(cells) > 2 or cells[0] == "0") and all(fractions)


def _naming_score(cells: list[str]) -> tuple[int, bool]:
    names = {cell.strip() for cell in cells} - {""}
    return len(names), not any(_UNIT.fullmatch(name) for name in names)


def _locate_in_text(rows: list[list[str]], full: int) -> tuple[int | None, int]:
    """With only text to go by, the first full row is a header unless its words come again."""
    first = next(i for i, cells in enumerate(rows) if _count(cells) >= full)
    later = {cell.strip() for cells in rows[first + 1 :] for cell in cells} - {""}
    if any(cell.strip() in later for cell in rows[first]):
        return None, first
    return first, first + 1


def _without_footer(rows: Iterator[Row], unit: str, notes: list[str]) -> Iterator[Row]:
    """Pass rows through, but for totals and remarks below the last row of data."""
    held = list(islice(rows, 2 * _FOOTER_ROWS))
    model = max((cells for _, cells in held), key=_count)
    while more := list(islice(rows, 64)):
        held += more
        yield from held[:-_FOOTER_ROWS]
        del held[:-_FOOTER_ROWS]
    footer: list[str] = []
    while len(held) > 1 and _is_footer(held[-1][1], model):
        line, cells = held.pop()
        footer.insert(0, f"skipped {unit} {line} below the data: {_excerpt(cells)}")
    notes += footer
    yield from held


def _is_footer(cells: list[str], model: list[str]) -> bool:
    first = next(cell.strip() for cell in cells if cell.strip())
    if kind(first) != "text" or _count(model) == 1:
        return False
    return _count(cells) == 1 or (
        bool(_SUMMARY.fullmatch(first)) and any(kind(cell) == "number" for cell in cells)
    )


def _pack(rows: Iterator[Row], width: int, unit: str) -> tuple[list[int], list[list[str]]]:
    """The number of each row, and each column as runs of joined cells."""
    lines: list[int] = []
    runs: list[list[str]] = [[] for _ in range(width)]
    short = []
    while chunk := list(islice(rows, max(32, _RUN_CELLS // width))):
        for line, cells in chunk:
            if len(cells) == width:
                continue
            if _count(cells[width:]):
                raise CommandError(
                    f"{unit} {line} has {len(cells)} fields where the table has {width}; put "
                    "quotes round values that hold the separator, or set --delimiter or --header"
                )
            if len(cells) < width:
                short.append(line)
            cells[:] = (cells + [""] * width)[:width]
        lines += [line for line, _ in chunk]
        source.check_cells(len(lines) * width)
        for run, column in zip(runs, zip(*(cells for _, cells in chunk), strict=True), strict=True):
            run.append("\0".join(column))
    if 0 < len(short) < len(lines):
        warn(f"{unit} {short[0]} has fewer than {width} fields; the last were taken as empty")
    return lines, runs
