"""A column of dates or times of day, or the cell that keeps it from being one."""

import re
from datetime import datetime, timedelta

import numpy as np

from cbpgraph._files.table import Column
from cbpgraph._input import dates


def clocks(column: Column) -> np.ndarray:
    """Times of day, as timedelta64."""
    cells = column.cells()
    known = {cell: dates.split(cell)[1] if dates.is_clock(cell) else None for cell in set(cells)}
    values = np.array([known[cell] for cell in cells], "m8[us]")
    if np.isnat(values).any():
        column.refuse(int(np.argmax(np.isnat(values))), "is not a time of day such as 14:30")
    return values


def parse(column: Column, order: str | None, form: str | None) -> np.ndarray:
    """The column as datetime64."""
    if column.array is not None and column.array.dtype.kind == "M":
        if np.isnat(column.array).any():
            column.refuse(int(np.argmax(np.isnat(column.array))), "is not a date")
        return column.array
    cells = column.cells()
    if form:
        return _with_format(column, cells, form)
    try:
        return dates.parse(cells, order)
    except dates.DateError as error:
        if not error.readings:
            column.refuse(
                error.row,
                "is not a date in the spelling of this column; correct it, give the spelling with "
                "--time-format, or leave the column out with --exclude",
            )
        one, other = error.readings
        column.refuse(
            error.row,
            f"could be {error.alternatives()}; "
            f"add --date-order {one} for the first or --date-order {other} for the second",
        )


def _with_format(column: Column, cells: list[str], form: str) -> np.ndarray:
    known = {}
    for cell in dict.fromkeys(cells):
        try:
            time = datetime.strptime(cell.strip(), form)
        except (ValueError, re.error):
            column.refuse(cells.index(cell), f"does not fit --time-format {form!r}")
        offset = np.timedelta64(time.utcoffset() or timedelta())
        known[cell] = np.datetime64(time.replace(tzinfo=None)) - offset
    return np.array([known[cell] for cell in cells], "M8[us]")
