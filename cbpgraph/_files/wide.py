"""Tables in which time runs across the columns, and each row is a variable."""

import re
from argparse import Namespace
from itertools import chain

import numpy as np

from cbpgraph._files import kinds, numbers, roles
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.table import Column, Table, tidy
from cbpgraph._util.display import listing, quoted

_FEWEST_NAMED = 3
_FEWEST_TIMES = 8
_COUNTED = re.compile(r"(t|time|d|day|w|wk|week|month|period|step)[ _.]?\d+", re.IGNORECASE)
_FEWEST_COUNTED = 20


def upright(table: Table, options: Namespace) -> Table:
    """The table with time running down it, turned if the options or its header say so."""
    times = _named_times(table)
    if options.transpose:
        measured = (c for c in table.columns if kinds.column_kind(c) in kinds.MEASURED)
        return _turned(table, times or {column: column.name for column in measured}, options)
    counted = [column for column in table.columns if _COUNTED.fullmatch(column.name)]
    across = list(times) or (counted if len(counted) >= _FEWEST_COUNTED else [])
    if not across or options.time:
        return table
    span = f"columns {quoted(across[0].name)} to {quoted(across[-1].name)} are named after times"
    down = any(map(roles.may_be_time, (c for c in table.columns if c not in times)))
    if options.input != "auto" or (down and (not times or len(times) == len(table))):
        table.notes.append(f"{span}; if time runs across them, add --transpose")
    elif down or not times:
        warn(f"{span}; add --transpose if time runs across them, or --input table if it runs down")
    elif len(times) < _FEWEST_TIMES:
        raise InputError(
            f"{span}, but {len(times)} observations are too few; "
            "if each row is an observation, add --input table"
        )
    else:
        return _turned(table, times, options)
    return table


def _named_times(table: Table) -> dict[Column, str]:
    """The time of each column, if most of those that hold numbers are named after one."""
    named = {column: kinds.time_in_name(column.name) for column in table.columns}
    times = {column: time for column, time in named.items() if time}
    if len(times) < _FEWEST_NAMED:
        return {}
    others = [column for column in table.columns if column not in times]
    if any(column.name[:1].isdigit() and numbers.is_number(column.name) for column in others):
        return {}  # Such as wavelengths, of which only some could be years.
    measured = sum(kinds.column_kind(column) == "number" for column in others)
    return times if len(times) > measured else {}


def _turned(table: Table, times: dict[Column, str], options: Namespace) -> Table:
    """A column for each row; or with --group, which names the rows, all of them in one column."""
    kept = [column for column in times if kinds.column_kind(column) != "missing"]
    if not kept:
        raise InputError("time runs across the columns, but none of them holds numbers")
    others = [column for column in table.columns if column not in times]
    notes = [*table.notes, "time runs across the columns, so the table was turned"]
    if empty := [quoted(column.name) for column in times.keys() - set(kept)]:
        notes.append(f"skipped the empty columns {listing(sorted(empty), 4)}")
    number = {column: j for j, column in enumerate(table.columns, 1)}
    places = np.array([number[column] for column in kept])
    stamps = [times[column] for column in kept]
    title = "year" if all(len(stamp) == 4 and stamp.isdecimal() for stamp in stamps) else "time"
    if group := table.one(options.group, "--group"):
        labels, names = [group], group.labels().tolist()
        if len(set(names)) < len(names):
            raise InputError(f"--group: {quoted(group.name)} must name each row differently")
        places, stamps = np.tile(places, len(names)), stamps * len(names)
        cells = chain.from_iterable(zip(*(column.cells() for column in kept), strict=True))
        lines, unit = np.repeat(group.lines, len(kept)), group.unit
        columns = [
            Column(group.name, lines, unit, runs=["\0".join(np.repeat(names, len(kept)))]),
            Column("value", lines, unit, runs=["\0".join(cells)]),
        ]
    else:
        labels, names = _row_names(others, table)
        columns = [Column(name, places, "column") for name in names]
        _fill(columns, kept)
    if unused := [quoted(column.name) for column in others if column not in labels]:
        notes.append(f"skipped the columns {listing(unused, 6)}, which are not times")
    if table.has_header:
        columns.insert(0, Column(title, places, "column", runs=["\0".join(stamps)]))
    return Table(columns, True, table.delimiter, notes)


def _row_names(others: list[Column], table: Table) -> tuple[list[Column], list[str]]:
    """The first column, or the fewest leading columns, that tell the rows apart."""
    cells = {column: [tidy(cell) for cell in column.cells()] for column in others}
    texts = [column for column in others if kinds.column_kind(column) == "text"]
    choices = [[column] for column in texts] + [texts[:stop] for stop in range(2, len(texts) + 1)]
    for labels in choices + [[column] for column in others[:1]]:
        names = [" ".join(filter(None, own)) for own in zip(*map(cells.get, labels), strict=True)]
        if all(names) and len(set(names)) == len(names):
            return labels, names
    return [], [f"{table.columns[0].unit} {line}" for line in table.columns[0].lines]


def _fill(columns: list[Column], sources: list[Column]) -> None:
    arrays = [c.array for c in sources if c.array is not None and c.array.dtype.kind != "M"]
    if len(arrays) == len(sources):
        for column, values in zip(columns, np.column_stack(arrays), strict=True):
            column.array = values
    else:
        rows = zip(*(source.cells() for source in sources), strict=True)
        for column, cells in zip(columns, rows, strict=True):
            column.runs = ["\0".join(cells)]
