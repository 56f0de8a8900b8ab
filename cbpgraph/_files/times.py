"""Which column is the time, and each row's time."""

import re
from argparse import Namespace
from collections.abc import Collection
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from cbpgraph._files import datenumbers, genome, roles
from cbpgraph._files.kinds import column_kind
from cbpgraph._files.order import direction, label_ranks
from cbpgraph._files.roles import POSITIONS, Contents
from cbpgraph._files.table import SERIES, Column, Table
from cbpgraph._input import dates
from cbpgraph._util.display import quoted
from cbpgraph._util.types import Ints

_LEAST_LABELS = 8
_SAMPLE = 500


class Times(NamedTuple):
    """Each row's date, number or label; what sorts them, if known; and their columns."""

    values: np.ndarray
    ranks: np.ndarray | None
    parts: list[Column]


def candidates(table: Table, free: list[Column]) -> list[Column]:
    """The `free` columns that may be the time. The others need no parsing, so faults do no harm."""
    mapped = genome.chromosome(table) is not None

    def may_be_time(column: Column) -> bool:
        if roles.named_as_time(column) or (mapped and genome.named_as_position(column)):
            return True
        found = column_kind(column)
        counts = roles.named_as_run(column) or column is table.columns[0]
        if counts and found == "number":
            return not any(re.search(r"[^\d.\0]", run) for run in column.runs)
        return found in ("date", "clock") or (counts and found == "text")

    return list(filter(may_be_time, free))


def find(contents: Contents, free: Collection[Column], order: Ints) -> Column | None:
    """The likeliest time column: dates, else numbers named as time, else what runs one way."""
    has_clock = "clock" in contents.kinds.values()

    def rank(column: Column) -> float:
        found, why = contents.kinds[column], contents.counters.get(column)
        named = roles.named_as_time(column)
        if contents.calendar and column is contents.calendar.parts[0]:
            return 5.5
        if why in ("categories", "chromosomes") or column.aside == SERIES:
            return 0
        if (found == "date" or (named and why)) and not has_clock and column.is_constant:
            return 0.5
        if found == "date":
            return 7 if column.words in ("date", "time", "timestamp", "datetime") else 6
        if why == POSITIONS:
            return 4.2 if column.words.endswith(("end", "stop")) else 4.5
        if not why:
            timely = found == "clock" or (found == "text" and named)
            return 2 if timely else 1.5 * (found == "text" and _falls(column, order))
        values = contents.values[column][order]
        steps = np.diff(values)
        if column.words in ("year", "date", "timestamp"):
            return 5
        if named and max(np.sum(steps >= 0), np.sum(steps <= 0)) >= 0.95 * len(steps):
            return 4
        if "looks like" in why and not (steps < 0).any():
            return 3
        # What counts down is newest first, whatever the row numbers beside it say.
        rises = (steps > 0).all() or roles.named_as_run(column)
        return 1.5 if direction(values, 4) < 0 else int(rises)

    ranks = {column: rank(column) for column in contents.kinds if column in free}
    return max((column for column in ranks if ranks[column]), key=ranks.__getitem__, default=None)


def _falls(column: Column, order: Ints) -> bool:
    """Whether labels, such as those of builds or versions, are numbered from the newest down."""
    labels = column.items()[order[:_SAMPLE]]
    least = 0 if roles.named_as_run(column) else len(labels) / 2
    if len(set(labels)) < _LEAST_LABELS or np.sum(labels[1:] != labels[:-1]) < least:
        return False
    return (ranks := label_ranks(labels)) is not None and direction(ranks, 1) < 0


def read(
    column: Column, contents: Contents, order: Ints, options: Namespace, notes: list[str]
) -> Times:
    found, form, parts = contents.kinds[column], options.time_format, [column]
    if found == "date" or (form and form not in ("excel", "unix")):
        stored = found == "date" and column.array is not None
        times = _with_format(column, form) if form and not stored else _dates(column, options)
        if any(map(dates.has_offset, column.runs[:1] + column.runs[-1:])):
            notes.append(f"times in {quoted(column.name)} are shown in UTC")
    elif found != "number":
        return Times(labels := column.labels(), label_ranks(labels, order), parts)
    elif contents.calendar and column is contents.calendar.parts[0]:
        times, parts = contents.calendar
    else:
        times = _from_numbers(column, contents.values[column], form, notes)
    chromosome = contents.chromosome
    mapped = contents.counters.get(column) == POSITIONS and not options.group
    if chromosome and mapped and (places := genome.places(chromosome, column, times)) is not None:
        return Times(places, None, [chromosome, column])
    times = dates.coarsest(times) if times.dtype.kind == "M" else times
    clocks = [other for other, held in contents.kinds.items() if held == "clock"]
    if len(clocks) == 1 and times.dtype == "M8[D]" and clocks[0] is not column:
        if len(np.unique(times)) == len(times):
            notes.append(
                f"{quoted(clocks[0].name)} was taken as the time of day; "
                "if it is a duration to analyse, name it in --columns"
            )
        times, parts = dates.coarsest(times + _clocks(clocks[0])), parts + clocks
    return Times(times, times, parts)


def _from_numbers(
    column: Column, values: np.ndarray, form: str | None, notes: list[str]
) -> np.ndarray:
    column.refuse_any(~np.isfinite(values), "is not a time")
    if not form and (days := datenumbers.from_yyyymmdd(values)) is not None:
        return days
    serial = not form and values.min() > 20_000 and values.max() < 80_000
    if form:
        most = 3e6 if form == "excel" else 2e11
        column.refuse_any(np.abs(values) > most, f"is too large for --time-format {form}")
    if form == "excel" or (serial and "date" in column.words):
        notes.append(f"read {quoted(column.name)} as spreadsheet day numbers")
        return np.datetime64("1899-12-30") + np.round(values * 86_400).astype("m8[s]")
    timely = roles.named_as_time(column) or column.aside == "the index"
    if scale := 1 if form == "unix" else timely and datenumbers.unix_scale(values):
        notes.append(f"read {quoted(column.name)} as Unix time, shown in UTC")
        return np.round(values * (1e6 / scale)).astype(np.int64).astype("M8[us]")
    if serial:
        notes.append(f"if {quoted(column.name)} holds day numbers, add --time-format excel")
    if column.array is not None and column.array.dtype.kind in "iu":
        return column.array
    whole = (values == np.floor(values)).all() and np.abs(values).max() < 2**63
    return values.astype(np.int64) if whole else values


def _clocks(column: Column) -> np.ndarray:
    cells = column.cells()
    known = {cell: dates.split(cell)[1] if dates.is_clock(cell) else None for cell in set(cells)}
    values = np.array([known[cell] for cell in cells], "m8[us]")
    column.refuse_any(np.isnat(values), "is not a time of day such as 14:30")
    return values


def _dates(column: Column, options: Namespace) -> np.ndarray:
    if column.array is not None and column.array.dtype.kind == "M":
        column.refuse_any(np.isnat(column.array), "is not a date")
        return column.array
    try:
        return dates.parse(column.cells(), options.date_order)
    except dates.DateError as error:
        problem = (
            "is not a date in the spelling of this column; correct or remove the row, give the "
            f"spelling with --time-format, or add --exclude {quoted(column.name)}"
        )
        if error.readings:
            one, other = error.readings
            problem = (
                f"could be {error.alternatives()}; "
                f"add --date-order {one} for the first or --date-order {other} for the second"
            )
        column.refuse(error.row, problem)


def _with_format(column: Column, form: str) -> np.ndarray:
    known, cells = {}, column.cells()
    for cell in dict.fromkeys(cells):
        try:
            time = datetime.strptime(cell.strip(), form)
        except (ValueError, re.error):
            column.refuse(cells.index(cell), f"does not fit --time-format {form!r}")
        offset = np.timedelta64(time.utcoffset() or timedelta())
        known[cell] = np.datetime64(time.replace(tzinfo=None)) - offset
    return np.array([known[cell] for cell in cells], "M8[us]")
