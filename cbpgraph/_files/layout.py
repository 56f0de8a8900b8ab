"""Finding the table among the rows of a text file or a sheet: its title, header and data."""

import re
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise

import numpy as np

from cbpgraph._files import header, numbers, sections, source
from cbpgraph._files.kinds import filled, is_remark
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.table import Column, Row, Table, skipped

_RUN_CELLS = 4096  # Small runs stay in the cache, which doubles the speed.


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
    names, used = ([], []) if named is None else header.names(head[:start], named)
    notes = skipped([row for at, row in enumerate(head[:start]) if at not in used], unit, "above")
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
    numbered, runs = _pack(chain(head[start:], rows), width, unit)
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
                    "quotes round values that hold the separator, set --delimiter or --header, or "
                    "add --input text --metric MODULE:FUNCTION if each line is one string"
                )
            if len(cells) < width and not is_remark(cells):
                short.append(line)
            cells[:] = (cells + [""] * width)[:width]
        lines += [line for line, _ in chunk]
        source.check_cells(len(lines) * width)
        for run, column in zip(runs, zip(*(cells for _, cells in chunk), strict=True), strict=True):
            run.append("\0".join(column))
    if 0 < len(short) < len(lines):
        warn(f"{unit} {short[0]} has fewer than {width} fields; the last were taken as empty")
    return lines, runs
