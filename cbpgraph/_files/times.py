"""Which column is the time, and each row's time."""

from argparse import Namespace

import numpy as np

from cbpgraph._files import datenumbers, dates, genome
from cbpgraph._files.roles import POSITIONS, Contents, named_as_time
from cbpgraph._files.table import Column
from cbpgraph._input.dates import coarsest, has_offset
from cbpgraph._util.display import quoted
from cbpgraph._util.types import Ints


def find(contents: Contents, order: Ints) -> Column | None:
    """The likeliest time column: dates, else numbers named as time, else a rising counter."""

    def rank(column: Column) -> float:
        found, named = contents.kinds[column], named_as_time(column.name)
        if found == "date":
            return 7 if column.name.casefold() in ("date", "time", "timestamp", "datetime") else 6
        if contents.calendar and column is contents.calendar.parts[0]:
            return 5.5
        if contents.counters.get(column) == POSITIONS:
            return 4.2 if column.name.casefold().endswith(("end", "stop")) else 4.5
        if contents.counters.get(column) in ("categories", "chromosomes"):
            return 0
        if column in contents.counters:
            steps = np.diff(contents.values[column][order])
            if column.name.casefold() in ("year", "date", "timestamp"):
                return 5
            if named and max(np.sum(steps >= 0), np.sum(steps <= 0)) >= 0.95 * len(steps):
                return 4
            if "looks like" in contents.counters[column] and not (steps < 0).any():
                return 3
            return 1 if (steps > 0).all() else 0
        return 2 if found == "clock" or (found == "text" and named) else 0

    best = max(contents.kinds, key=rank, default=None)
    return best if best is not None and rank(best) else None


def read(
    column: Column, contents: Contents, options: Namespace, notes: list[str]
) -> tuple[np.ndarray, list[Column]]:
    """Each row's time (dates, numbers or labels), and the columns that it was made from."""
    found, parts = contents.kinds[column], [column]
    form = options.time_format
    if found == "date" or (form and form not in ("excel", "unix")):
        times = dates.parse(column, options.date_order, form)
        if any(map(has_offset, column.runs[:1] + column.runs[-1:])):
            notes.append(f"times in {quoted(column.name)} are shown in UTC")
    elif found == "number":
        values = contents.values[column]
        if not np.isfinite(values).all():
            column.refuse(int(np.argmin(np.isfinite(values))), "is not a time")
        times, parts = _from_numbers(column, contents, form, notes)
    else:
        return column.labels(), parts
    chromosome = contents.chromosome
    mapped = contents.counters.get(column) == POSITIONS and not options.group
    if chromosome and mapped and (places := genome.places(chromosome, column, times)) is not None:
        return places, [chromosome, column]
    if times.dtype.kind != "M":
        return times, parts
    times = coarsest(times)
    clocks = [other for other, held in contents.kinds.items() if held == "clock"]
    if len(clocks) == 1 and times.dtype == "M8[D]" and clocks[0] is not column:
        if len(np.unique(times)) == len(times):
            notes.append(
                f"{quoted(clocks[0].name)} was taken as the time of day; "
                "if it is a duration to analyse, name it in --columns"
            )
        return coarsest(times + dates.clocks(clocks[0])), parts + clocks
    return times, parts


def _from_numbers(
    column: Column, contents: Contents, form: str | None, notes: list[str]
) -> tuple[np.ndarray, list[Column]]:
    values, name = contents.values[column], column.name.casefold()
    if contents.calendar and column is contents.calendar.parts[0]:
        return contents.calendar
    if not form and (days := datenumbers.from_yyyymmdd(values)) is not None:
        return days, [column]
    low, high = values.min(), values.max()
    serial = not form and low > 20_000 and high < 80_000
    if form and max(-low, high) > (3e6 if form == "excel" else 2e11):
        column.refuse(int(np.argmax(np.abs(values))), f"is too large for --time-format {form}")
    if form == "excel" or (serial and "date" in name):
        notes.append(f"read {quoted(column.name)} as spreadsheet day numbers")
        return np.datetime64("1899-12-30") + np.round(values * 86_400).astype("m8[s]"), [column]
    for scale in (1, 1000):
        if form == "unix" or (
            (named_as_time(name) or column.aside) and low > 5e8 * scale and high < 4e9 * scale
        ):
            notes.append(f"read {quoted(column.name)} as Unix time, shown in UTC")
            return np.round(values * (1e6 / scale)).astype(np.int64).astype("M8[us]"), [column]
    if serial:
        notes.append(f"if {quoted(column.name)} holds day numbers, add --time-format excel")
    if column.array is not None and column.array.dtype.kind in "iu":
        return column.array, [column]
    whole = (values == np.floor(values)).all() and max(-low, high) < 2**63
    return values.astype(np.int64) if whole else values, [column]
