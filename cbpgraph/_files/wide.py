"""Tables in which time runs across the columns, and each row is a variable."""

import re
from argparse import Namespace
from itertools import chain

import numpy as np

from cbpgraph._files import kinds, numbers, roles
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.table import Column, Table, groups, joined, telling_apart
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
    if labels := table.select(options.group, "--group"):
        if len(groups(labels, len(table))) < len(table):
            raise InputError(f"--group: {joined(labels)!r} must name each row differently")
        places, stamps = np.tile(places, len(table)), stamps * len(table)
        cells = chain.from_iterable(zip(*(column.cells() for column in kept), strict=True))
        columns = [c.parts([np.repeat(np.arange(len(table)), len(kept))])[0] for c in labels]
        columns.append(Column("value", columns[0].lines, columns[0].unit, runs=["\0".join(cells)]))
    else:
        labels, names = telling_apart([c for c in others if kinds.column_kind(c) == "text"])
        labels, names = (labels, names) if labels else telling_apart(others[:1])
        names = names or [f"{kept[0].unit} {line}" for line in kept[0].lines]
        columns = [Column(name, places, "column") for name in names]
        _fill(columns, kept)
    if unused := [quoted(column.name) for column in others if column not in labels]:
        notes.append(f"skipped the columns {listing(unused, 6)}, which are not times")
    if table.has_header:
        columns.insert(0, Column(title, places, "column", runs=["\0".join(stamps)]))
    return Table(columns, True, table.delimiter, notes)


def _fill(columns: list[Column], sources: list[Column]) -> None:
    arrays = [c.array for c in sources if c.array is not None and c.array.dtype.kind != "M"]
    if len(arrays) == len(sources):
        for column, values in zip(columns, np.column_stack(arrays), strict=True):
            column.array = values
    else:
        rows = zip(*(source.cells() for source in sources), strict=True)
        for column, cells in zip(columns, rows, strict=True):
            column.runs = ["\0".join(cells)]
