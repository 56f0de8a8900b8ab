"""The time index that comes with the data."""

from __future__ import annotations

import json
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from cbpgraph._input import dates
from cbpgraph._input.arrow import period_starts
from cbpgraph._input.values import is_missing, kind_of
from cbpgraph._util.types import Floats
from cbpgraph._util.warn import warn


@dataclass(frozen=True, eq=False)
class Indexed:
    """Any accepted data, with a time for each observation and a name for each column."""

    values: Any
    index: Any = None
    columns: Sequence[Any] | None = None
    nodes: Sequence[Any] | None = None  # the names of the rows of adjacency matrices
    holds_distances: bool = False


def is_instance(value: Any, module: str, *names: str) -> bool:
    """isinstance for the classes of a library, without importing it."""
    library = sys.modules.get(module)
    if library is not None:
        for name in names:
            if isinstance(value, getattr(library, name, ())):
                return True
    return False


def is_sparse(value: Any) -> bool:
    """Whether `value` is a SciPy sparse array or matrix."""
    return is_instance(value, "scipy.sparse", "sparray", "spmatrix")


def informative(index: Any) -> Any:
    """`index` as a pandas Index or an array of our own, or None if it only counts from 0."""
    if index is None:
        return None
    if not is_instance(index, "pandas", "Index"):
        index = np.array(index)
        if index.ndim != 1:
            raise ValueError(f"the time index must be 1-d, got shape {index.shape}")
    counts = index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))
    return None if counts else index


def plain_values(index: Any) -> Any:
    """`index` as an array, in which periods are their starts and zoned times are in UTC."""
    if is_instance(index, "pandas", "PeriodIndex"):
        # The timestamps of pandas 2 begin in 1677.
        return period_starts(index.asi8, json.dumps({"freq": index.freqstr}))
    return np.asarray(index if getattr(index, "tz", None) is None else index.tz_convert(None))


def instants(index: Any) -> tuple[Floats, Floats, bool] | None:
    """The time since the first row, the local time, and whether they are seconds and not numbers.

    None if the index holds neither times nor numbers. Missing entries are NaN.
    """
    values = local = plain_values(index)
    if getattr(index, "tz", None) is not None:
        local = np.asarray(index.tz_localize(None))
    elif isinstance(values[0], str):
        try:
            values = local = (
                dates.parse(list(map(str, values))) if dates.is_date(values[0]) else values
            )
        except dates.DateError:
            return None
    elif values.dtype.kind == "O":
        if not all(isinstance(time, date) and time == time for time in values):
            return None
        moments = [isinstance(time, datetime) for time in values]
        naive = [
            t.replace(tzinfo=None) if has else t for t, has in zip(values, moments, strict=True)
        ]
        shifts = [t.utcoffset() if has else None for t, has in zip(values, moments, strict=True)]
        local = np.array(naive, "M8[us]")
        values = local - np.array([shift or timedelta() for shift in shifts], "m8[us]")
    if values.dtype.kind in "iuf":
        numbers = values.astype(float) - float(values[0])
        return numbers, numbers, False
    if values.dtype.kind not in "Mm":
        return None
    if np.datetime_data(values.dtype)[0] in "YM":
        values = local = values.astype(f"{values.dtype.kind}8[D]")
    second = np.timedelta64(1, "s")
    return (values - values[0]) / second, (local - np.zeros((), local.dtype)) / second, True


def holds_times(values: Any) -> bool:
    """Whether a 1-d array or pandas Index holds dates, times or periods."""
    if values.dtype.kind != "O":
        return bool(values.dtype.kind == "M")
    first = next((value for value in values if not is_missing(value)), None)
    return kind_of(first) == "M" or is_instance(first, "pandas", "Period")


def report_disorder(index: Any, subject: str) -> None:
    """Warn if `index` holds times, and they ever go backwards. `subject` says where they are."""
    if index is None or not (holds_times(index) or index.dtype.kind == "m"):
        return
    if is_instance(index, "pandas", "Index"):
        if index.is_monotonic_increasing:
            return
        known = np.flatnonzero(index.notna())
    elif index.dtype != object and (index[1:] >= index[:-1]).all():
        return
    else:
        known = np.flatnonzero(
            [t is not None for t in index] if index.dtype == object else index == index
        )
    times = index[known]
    try:
        back = np.flatnonzero(times[1:] < times[:-1])
    except TypeError as error:
        raise TypeError(
            f"the times in {subject} cannot be put in order ({error}); give them one type"
        ) from error
    for step in back[:1]:
        warn(
            f"the times in {subject} are out of order: row {known[step + 1]} ({times[step + 1]}) "
            f"follows {times[step]}. Rows are analysed in the order given; sort them by time first"
        )
