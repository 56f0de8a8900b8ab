"""Convert arrays and nested lists to real numbers, with NaN for what is missing."""

from __future__ import annotations

import datetime
import sys
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

_TEXT = (
    "holds text. For categories, use a pandas or polars categorical type; to compare strings, "
    "pass metric=f, a function f(a, b) -> float; otherwise convert it to numbers or leave it out"
)
_REFUSALS = {
    "c": "holds complex numbers; use their real and imaginary parts as separate columns",
    "M": "holds dates or times, which are not analysed; use them as a pandas index instead",
    "m": "holds durations; convert them to numbers, such as seconds",
    "S": _TEXT,
    "T": _TEXT,
    "U": _TEXT,
}
_OBJECTS = "holds objects that are not numbers; pass metric=f, a function f(a, b) -> float"
_KINDS: tuple[tuple[Any, str], ...] = (
    ((np.timedelta64, datetime.timedelta), "m"),
    ((Real, np.bool_, Decimal), "f"),
    ((complex, np.complexfloating), "c"),
    ((np.datetime64, datetime.date, datetime.time), "M"),
    ((str, bytes), "U"),
)


def is_missing(value: Any) -> bool:
    """Whether `value` is None, NaN, masked, or one of pandas' markers of a missing value."""
    if value is None or value is np.ma.masked:
        return True
    if isinstance(value, float | np.floating):
        return bool(value != value)
    pandas = sys.modules.get("pandas")
    return pandas is not None and (value is pandas.NA or value is pandas.NaT)


def kind_of(value: Any) -> str:
    """The NumPy kind code that suits one Python value."""
    return next((kind for types, kind in _KINDS if isinstance(value, types)), "O")


def as_array(data: Any) -> Any:
    """`data` as a plain or masked array, without a copy if it is one."""
    if isinstance(data, np.ma.MaskedArray):
        return data
    listed = isinstance(data, list)
    try:
        if listed and np.ma.MaskedArray in set(map(type, data)):
            return np.ma.array(data)
        return np.asarray(data)
    except ValueError as error:
        shapes = [np.asarray(item, dtype=object).shape for item in data] if listed else []
        row = next((i for i, shape in enumerate(shapes) if shape != shapes[0]), None)
        where = "" if row is None else f": row 0 has shape {shapes[0]} and row {row} {shapes[row]}"
        raise ValueError(
            f"the observations differ in size{where}. Give them all the same columns or nodes, or "
            "pass metric=f, a function f(a, b) -> float"
        ) from error


def as_numbers(array: Any, subject: str) -> Any:
    """A plain array of booleans, integers or floats. `subject` names the array in errors."""
    if isinstance(array, np.ma.MaskedArray):
        mask = np.ma.getmaskarray(array)
        if not mask.any():
            return as_numbers(np.asarray(array.data), subject)
        return np.where(mask, np.nan, as_numbers(np.asarray(array.filled(0)), subject))
    kind = array.dtype.kind
    if kind in "biuf":
        return array
    if kind != "O":
        raise TypeError(f"{subject} {_REFUSALS.get(kind, _OBJECTS)}")
    numbers = np.full(array.size, np.nan)
    for place, value in enumerate(array.flat):
        if is_missing(value):
            continue
        if (kind := kind_of(value)) != "f":
            raise TypeError(
                f"{subject} {_REFUSALS.get(kind, _OBJECTS)} "
                f"(row {place // (array.size // len(array))} has {value!r:.60})"
            )
        numbers[place] = as_float(value)
    return numbers.reshape(array.shape)


def as_float(value: Any) -> float:
    """float(value), with infinity for an integer too large for that."""
    try:
        return float(value)
    except OverflowError:
        return np.inf


def without_offset(array: Any) -> Any:
    """Shift each column of integers to start at 0 if float64 could not hold them exactly."""
    if array.dtype.kind not in "iu" or array.dtype.itemsize < 8 or not array.size:
        return array
    if max(int(array.max()), -int(array.min())) <= 2**53:
        return array
    return array.astype(np.uint64) - array.min(axis=0, keepdims=True).astype(np.uint64)
