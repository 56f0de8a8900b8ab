"""What each column of a table holds, and which one is the time."""

import re
from argparse import Namespace
from dataclasses import dataclass

import numpy as np

from cbpgraph._cli.messages import quoted
from cbpgraph._cli.read import dates, layout, numbers
from cbpgraph._cli.read.table import Column, Table
from cbpgraph._input.dates import coarsest, has_offset
from cbpgraph._types import Floats, Ints

_TIME_NAME = re.compile(
    r"(.*[ _.])?(date|datetime|timestamp)([ _.].*)?|(time|t)( ?[(\[].*| s| ms)?|ts|ds|year|yr|"
    r"quarter|month|week|weekday|day|hour|minute|period|step|epoch|frame|"
    r"jahr|monat|tag|datum|zeit|année|mois|jour|año|ano|mes|fecha|anno|jaar|год|дата|年|日期|日付"
)
_ROW_NAME = re.compile(r"id|idx|index|row|rownames|#|no\.|nr\.?|unnamed: 0|__index_level_\d+__")
_SAMPLE = 60
_MIN_ROWS = 5


@dataclass
class Contents:
    """The kind of each column, the values of the numeric ones, and why some are not data."""

    kinds: dict[Column, str]
    values: dict[Column, Floats]
    counters: dict[Column, str]


def survey(table: Table, columns: list[Column], order: Ints, options: Namespace) -> Contents:
    """Look at `columns`, whose rows are taken in `order` so that each group's are together."""
    kinds = {column: column_kind(column) for column in columns}
    numeric = [column for column in columns if kinds[column] == "number"]
    parsed = numbers.parse(numeric, options.decimal, table.delimiter)
    values = dict(zip(numeric, parsed, strict=True))
    reasons = {column: _counts(column.name, values[column][order]) for column in numeric}
    return Contents(kinds, values, {column: why for column, why in reasons.items() if why})


def column_kind(column: Column) -> str:
    if column.array is not None:
        if (column.array != column.array).all():
            return "missing"
        return "date" if column.array.dtype.kind == "M" else "number"
    cells = column.runs[0].split("\0")
    found = layout.usual_kind(map(layout.kind, cells[:: 1 + len(cells) // _SAMPLE]))
    if found in ("number", "date"):
        return found
    cells = [cell for cell in column.cells() if not numbers.is_missing(cell)]
    return layout.usual_kind(map(layout.kind, cells[:: 1 + len(cells) // _SAMPLE]))


def named_as_time(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(name.casefold().replace("_", " ")))


def _counts(name: str, values: Floats) -> str | None:
    """Why a numeric column counts time or rows, which is a perfect trend; None if it is data."""
    if named_as_time(name):
        return "named like a time"
    if _ROW_NAME.fullmatch(name.casefold()):
        return "named like a row number"
    values = values[np.isfinite(values)]
    if len(values) < _MIN_ROWS:
        return None
    steps = np.diff(values)
    whole = bool((values == np.floor(values)).all())
    rising = np.count_nonzero(steps > 0) >= _MIN_ROWS - 1 and not (steps < 0).any()
    if whole and rising and values[0] >= 1800 and values[-1] <= 2100:
        return "looks like years"
    if whole and rising and _as_yyyymmdd(values) is not None:
        return "looks like dates"
    step = np.median(steps)
    if step and np.mean(np.abs(steps - step) <= 0.02 * abs(step)) >= 0.7:
        return "counts in equal steps"
    if whole and rising and np.count_nonzero(steps == 1) >= max(8, 0.7 * np.count_nonzero(steps)):
        return "looks like a count of periods"
    if whole and np.ptp(values) == len(values) - 1 >= 20 and len(np.unique(values)) == len(values):
        return "looks like row numbers"
    return None


def find_time(contents: Contents, order: Ints) -> Column | None:
    """The likeliest time column: dates, else numbers named as time, else a rising counter."""

    def rank(column: Column) -> int:
        found, named = contents.kinds[column], named_as_time(column.name)
        if found == "date":
            return 7 if column.name.casefold() in ("date", "time", "timestamp", "datetime") else 6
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


def read_times(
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
    if times.dtype.kind != "M":
        return times, parts
    times = coarsest(times)
    clocks = [other for other, held in contents.kinds.items() if held == "clock"]
    if len(clocks) == 1 and times.dtype == "M8[D]" and clocks[0] is not column:
        return coarsest(times + dates.clocks(clocks[0])), parts + clocks
    return times, parts


def _from_numbers(
    column: Column, contents: Contents, form: str | None, notes: list[str]
) -> tuple[np.ndarray, list[Column]]:
    values, name = contents.values[column], column.name.casefold()
    if name == "year":
        named = {other.name.casefold(): other for other in contents.values}
        parts = [named[part] for part in ("year", "month", "day") if part in named]
        if "month" in named:
            year, month, *rest = (contents.values[part] for part in parts)
            day = rest[0] if rest else 1
            if (days := _as_yyyymmdd(10_000 * year + 100 * month + day)) is not None:
                return days, parts
    if not form and (days := _as_yyyymmdd(values)) is not None:
        return days, [column]
    low, high = values.min(), values.max()
    serial = not form and low > 20_000 and high < 80_000
    if form and max(-low, high) > (3e6 if form == "excel" else 2e11):
        column.refuse(int(np.argmax(np.abs(values))), f"is too large for --time-format {form}")
    if form == "excel" or (serial and "date" in name):
        notes.append(f"read {quoted(column.name)} as spreadsheet day numbers")
        return np.datetime64("1899-12-30") + np.round(values * 86_400).astype("m8[s]"), [column]
    for scale in (1, 1000):
        if form == "unix" or (named_as_time(name) and low > 5e8 * scale and high < 4e9 * scale):
            notes.append(f"read {quoted(column.name)} as Unix time, shown in UTC")
            return np.round(values * (1e6 / scale)).astype(np.int64).astype("M8[us]"), [column]
    if serial:
        notes.append(f"if {quoted(column.name)} holds day numbers, add --time-format excel")
    if column.array is not None and column.array.dtype.kind in "iu":
        return column.array, [column]
    whole = (values == np.floor(values)).all() and max(-low, high) < 2**63
    return values.astype(np.int64) if whole else values, [column]


def _as_yyyymmdd(values: Floats) -> np.ndarray | None:
    if not ((values > 15_000_000) & (values < 22_000_000) & (values == np.floor(values))).all():
        return None
    stamps = values.astype(np.int64)
    year, month, day = stamps // 10_000, stamps // 100 % 100, stamps % 100
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1).astype("m8[D]")
    return days if ((month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)).all() else None
