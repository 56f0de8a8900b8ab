"""Finding the table among the rows of a text file or a sheet: title, header, data and footer."""

import re
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

import numpy as np

from cbpgraph._files import header, numbers, sections, source
from cbpgraph._files.kinds import MEASURED, filled, kind
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.table import Column, Row, Table, skipped, tidy

_FOOTER_ROWS = 8
_RUN_CELLS = 4096  # Small runs stay in the cache, which doubles the speed.
_SUMMARY = re.compile(r"(grand |sub)?totals?:?|sum(me)?:?|gesamt|average|mean", re.IGNORECASE)


def build(
    rows: Iterable[Row],
    options: Namespace,
    unit: str,
    delimiter: str | None = None,
    quoted: bool = False,
) -> Table:
    """The table in numbered rows. `quoted` says that they begin with a quoted field."""
    given: int | None = options.header
    later: list[str] = []
    rows = (row for row in rows if row[0] >= given) if given else iter(rows)
    rows = sections.table_rows(rows, options.table, unit, later)
    head, typical = header.take_head(rows)
    if given and (not head or head[0][0] != given):
        raise InputError(f"--header {given}: that {unit} is empty or past the end")
    if not head:
        raise InputError("the input is empty")
    if given is None:
        words = {code.strip() for code in options.missing if not numbers.is_number(code)}
        named, start = header.locate(head, typical, words)
    else:
        named, start = (0, 1) if given else (None, 0)
    if start == len(head):
        raise InputError("there are column names but no rows of data")
    notes = skipped([row for at, row in enumerate(head[:start]) if at != named], unit, "above")
    names = [] if named is None else [tidy(name) for name in head[named][1]]
    width = Counter(len(cells) for _, cells in head[start:]).most_common(1)[0][0]
    if names and names[0].startswith("# "):
        names[0] = names[0][2:]
    body = [cells for _, cells in head[start:] if len(cells) == width]
    if names and len(names) == width - 1 and _has_row_names(body, delimiter, quoted):
        names.insert(0, "")
    if any(names[width:]) and all(len(cells) <= width for _, cells in head[start:]):
        warn(
            f"the header has {len(names)} names but the rows have {width} fields, so the names may "
            "be out of place; put quotes round any that hold the separator"
        )
    width = len(names) or width
    numbered, runs = _pack(_without_footer(chain(head[start:], rows), unit, notes), width, unit)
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
    return Table(columns, bool(names), delimiter, notes + later)


def _has_row_names(body: list[list[str]], delimiter: str | None, quoted: bool) -> bool:
    """Whether the extra field of each row is its name, which R writes without a heading."""
    if not any(cells[-1].strip() for cells in body):
        return False
    if delimiter in (" ", "\t"):
        return True
    # Or it is the end of a number that has a comma in it, such as 2,5 or 1,250.75.
    points = any(re.search(r"\d\.\d", cell) for cells in body for cell in cells)
    number = r"\W*\d{1,3},\d{3}(\.\d+)?" if points else r"\W*\d+,\d+"
    halves = [
        all(re.fullmatch(number, f"{cells[j]},{cells[k]}") for cells in body)
        for j, k in pairwise(range(int(quoted), len(body[0])))
    ]
    distinct = len({cells[0] for cells in body}) == len(body)
    numbered = quoted and all(cells[0].isdecimal() for cells in body)
    return distinct and (numbered or delimiter != "," or not any(halves))


def _without_footer(rows: Iterator[Row], unit: str, notes: list[str]) -> Iterator[Row]:
    """Pass rows through, but for totals and remarks below the last row of data."""
    held = list(islice(rows, 2 * _FOOTER_ROWS))
    model = max((cells for _, cells in held), key=filled)
    while more := list(islice(rows, 64)):
        held += more
        yield from held[:-_FOOTER_ROWS]
        del held[:-_FOOTER_ROWS]
    footer: list[Row] = []
    while len(held) > 1 and _is_footer(held[-1][1], model):
        footer.insert(0, held.pop())
    notes += skipped(footer, unit, "below")
    yield from held


def _is_footer(cells: list[str], model: list[str]) -> bool:
    first = next(cell.strip() for cell in cells if cell.strip())
    if kind(first) != "text" or filled(model) == 1:
        return False
    return filled(cells) == 1 or (
        bool(_SUMMARY.fullmatch(first)) and any(kind(cell) in MEASURED for cell in cells)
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
            if filled(cells[width:]):
                raise InputError(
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
