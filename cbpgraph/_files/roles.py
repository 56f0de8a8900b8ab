"""What each column of a table holds, and which columns of numbers are not measurements."""

import re
from argparse import Namespace
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from cbpgraph._files import clocks, datenumbers, genome, numbers, quantities
from cbpgraph._files.kinds import column_kind
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.order import direction, label_ranks
from cbpgraph._files.table import Column, Table
from cbpgraph._util.display import listing, quoted
from cbpgraph._util.types import Floats, Ints

POSITIONS = "positions"

_TIME_NAME = re.compile(
    r"(.*[ _.])?(date|datetime|timestamp)([ _.].*)?|(time|t)( ?[(\[].*| s| ms)?|ts|ds|year|yr|"
    r"quarter|month|week|weekday|day|hour|minute|period|step|epoch|frame|"
    r"jahr|monat|tag|datum|zeit|année|mois|jour|año|ano|mes|fecha|anno|jaar|год|дата|年|日期|日付"
)
_ROW_NAME = re.compile(
    r"id|idx|index|table|row|rownames|#|no\.|nr\.?|unnamed: 0|__index_level_\d+__"
)
# Names that count only if the values are whole and run one way, and names that may be measured.
_RUN_NAME = re.compile(
    r"(.* )?(build|run|rev|revision|commit|iteration|job|pipeline|trial|kw|woche|id|no|nr|number)"
)
_MEASURE_NAME = re.compile(r"(time|t|zeit)( ?[(\[].*| s| ms)?|index|period|table")
_VERSION_NAME = re.compile(r"(.* )?(version|release|ver)")
_MIN_ROWS = 5
_LONG_RUN = 12


@dataclass
class Contents:
    """The kind of each column, the values of the numeric ones, and why some are not data."""

    kinds: dict[Column, str]
    values: dict[Column, Floats] = field(default_factory=dict)
    counters: dict[Column, str] = field(default_factory=dict)
    readings: dict[Column, quantities.Reading] = field(default_factory=dict)
    calendar: datenumbers.Calendar | None = None
    chromosome: Column | None = None


def survey(
    table: Table,
    columns: list[Column],
    order: Ints,
    options: Namespace,
    data: Collection[Column] = (),
) -> Contents:
    """Look at `columns`, whose rows are taken in `order` so that each group's are together.

    Those in `data` may be analysed; the others matter only if they are the time.
    """
    contents = Contents({column: column_kind(column) for column in columns})
    kinds, asked = contents.kinds, set(table.select(options.columns, "--columns"))
    time = table.one(options.time, "--time")
    days = [c for c in columns if kinds[c] in ("date", "number") and may_be_time(c)]
    for column in columns:
        clock = kinds[column] == "clock" and column is not time
        if clock and (column in asked or not clocks.tells_time(column, days, order)):
            kinds[column] = "quantity" if column in data else "duration"
        if kinds[column] in ("number", "date") and column not in asked and _holds_versions(column):
            kinds[column] = "text"
        if kinds[column] in ("number", "quantity"):
            _read_units(column, contents, column in asked)
    readings = contents.readings
    parsed = numbers.parse([r.bare for r in readings.values()], options.decimal, table.delimiter)
    for (column, reading), values in zip(readings.items(), parsed, strict=True):
        contents.values[column] = values if reading.factors is None else values * reading.factors
    contents.calendar = datenumbers.find(table, columns, contents.values, order)
    contents.chromosome = genome.chromosome(table)
    for column, values in contents.values.items():
        if why := _why_not_data(column, values[order], contents, table):
            contents.counters[column] = why
    return contents


def _read_units(column: Column, contents: Contents, asked: bool) -> None:
    """Settle whether a column of numbers, with or without units, can be read as one quantity."""
    reading = quantities.read(column)
    if not reading.conflict or contents.kinds[column] == "number":
        contents.kinds[column], contents.readings[column] = "number", reading
        return
    contents.kinds[column] = "text"
    if asked or not reading.is_labels:
        units = listing([quoted(unit) if unit else "none" for unit in reading.conflict], 6)
        message = f"{quoted(column.name)} has units that cannot be converted ({units})"
        if asked:
            raise InputError(f"--columns: {message}; write all its values in one unit")
        warn(f"{message}, so it was taken as text")


def named_as_time(column: Column) -> bool:
    return bool(_TIME_NAME.fullmatch(column.words))


def named_as_run(column: Column) -> bool:
    return bool(_RUN_NAME.fullmatch(column.words) or _VERSION_NAME.fullmatch(column.words))


def may_be_time(column: Column) -> bool:
    return named_as_time(column) or column_kind(column) == "date"


def _holds_versions(column: Column) -> bool:
    """Whether numbers are versions: by their name, or because 1.10 comes next to 1.9."""
    if _VERSION_NAME.fullmatch(column.words):
        return column_kind(column) == "number" or column.cells()[0].count(".") == 2
    if not column.runs or not re.search(r"(\d+)\.9\0\1\.10\0|(\d+)\.10\0\2\.9\0", column.runs[0]):
        return False
    return label_ranks(column.items()) is not None


def _is_measured(column: Column, values: Floats) -> bool:
    """Whether a column named like a time or a row number holds measurements all the same."""
    values = values[np.isfinite(values)]
    whole, steps = (values % 1 == 0).all(), np.diff(values)
    if not whole and _ROW_NAME.fullmatch(column.name.casefold()):
        return True
    against, along = sorted((steps[steps > 0], -steps[steps < 0]), key=len)
    if len(against) <= max(1, len(along) / 19) or datenumbers.unix_scale(values):
        return False
    if 3 * len(against) < len(along) and np.median(against) > 2 * np.median(along):
        return False  # It counts, and starts again.
    if not _MEASURE_NAME.fullmatch(column.words):
        return not whole and not re.search("date|datum|stamp|year", column.words)
    # Row numbers that were shuffled are all different, and start near 0.
    return not (whole and len(set(values)) == len(values) and values.min() <= np.ptp(values) / 4)


def _why_not_data(column: Column, values: Floats, contents: Contents, table: Table) -> str | None:
    has_unit, first = contents.readings[column].factors is not None, column is table.columns[0]
    whole, timely = bool((values == np.floor(values)).all()), named_as_time(column)
    # A "time" of 203 ms is a measurement, and any row of a turned table may be called "ID".
    by_name = not has_unit and (column.unit != "column" or first)
    named = timely or _ROW_NAME.fullmatch(column.name.casefold())
    if by_name and named and not _is_measured(column, values):
        return "named like a time" if timely else "named like a row number"
    if contents.calendar and column in contents.calendar.parts:
        return "part of a date"
    if column is contents.chromosome:
        return "chromosomes"
    if genome.holds_positions(column, values, contents.chromosome is not None):
        return POSITIONS
    if why := _counts(values) or column.aside:
        return why
    if has_unit and timely and (np.diff(values) >= 0).all():
        return "named like a time"
    if whole and by_name and len(table.columns) > 1:
        if named_as_run(column) and direction(values, _MIN_ROWS):
            return "named like a run number"
        distinct = len(np.unique(values)) == len(values)
        if distinct and table.has_header and column.name == "column 1":
            return "row names"
        beside_data = first and len(contents.values) > 1 and "date" not in contents.kinds.values()
        if distinct and beside_data and direction(values, _LONG_RUN, share=1) < 0:
            return "counts down"
    return None


def _counts(values: Floats) -> str | None:
    """Why numbers count time or rows, which is a perfect trend; None if they are data."""
    values = values[np.isfinite(values)]
    if len(values) < _MIN_ROWS:
        return None
    steps = np.diff(values)
    whole = bool((values == np.floor(values)).all())
    rising = np.count_nonzero(steps > 0) >= _MIN_ROWS - 1 and not (steps < 0).any()
    if whole and rising and values[0] >= 1800 and values[-1] <= 2100:
        return "looks like years"
    if whole and rising and datenumbers.from_yyyymmdd(values) is not None:
        return "looks like dates"
    step = np.median(steps)
    if step and np.mean(np.abs(steps - step) <= 0.02 * abs(step)) >= 0.7:
        return "counts in equal steps"
    if whole and rising and np.count_nonzero(steps == 1) >= max(8, 0.7 * np.count_nonzero(steps)):
        return "looks like a count of periods"
    if whole and np.ptp(values) == len(values) - 1 >= 20 and len(np.unique(values)) == len(values):
        return "looks like row numbers"
    return None
