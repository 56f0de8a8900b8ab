"""Find missing and infinite values, and apply `nan_policy`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cbpgraph._input.tables import Table
from cbpgraph._input.values import is_missing
from cbpgraph._util.types import Ints


def complete_rows(table: Table, nan_policy: str) -> Ints | None:
    """The rows of a table to keep, or None for all of them."""
    values = table.values
    dense = isinstance(values, np.ndarray)
    stored = values if dense else values.data
    if stored.dtype.kind != "f":
        return None
    # A long double can be finite and yet overflow float64.
    finite = np.isfinite(stored) if stored.itemsize <= 8 else abs(stored) <= np.finfo(float).max
    if finite.all():
        return None
    if dense:
        rows, cols = np.nonzero(~finite)
    else:
        rows, cols = values.tocoo().row[~finite], values.indices[~finite]
    infinite = np.flatnonzero(~np.isnan(stored[~finite]))
    if len(infinite):
        raise infinity(table.place(rows[infinite[0]], cols[infinite[0]]))
    return omit(values.shape[0], rows, table.place(rows[0], cols[0]), nan_policy)


def complete_objects(objects: Sequence[Any], nan_policy: str, names: Any) -> Ints | None:
    """As `complete_rows`, for objects: only None and plain or flat numeric ones can be judged."""
    gaps: list[tuple[int, str]] = []
    for row, item in enumerate(objects):
        if isinstance(item, np.ndarray) and item.dtype.kind != "O":
            plain = np.asarray(item).ravel()
            numbers = plain if plain.dtype.kind == "f" else np.zeros(plain.size)
            absent = np.isnan(numbers) | np.ma.getmaskarray(item).ravel()
            infinite = np.isinf(numbers) & ~absent
        else:
            cells = np.ravel(item) if isinstance(item, np.ndarray) else item
            cells = cells if isinstance(item, list | tuple | np.ndarray) else [item]
            absent = np.array([is_missing(cell) for cell in cells], bool)
            infinite = np.array([isinstance(x, float | np.floating) and np.isinf(x) for x in cells])
        if infinite.any():
            raise infinity(_place(row, infinite, names))
        if absent.any():
            gaps.append((row, _place(row, absent, names)))
    if not gaps:
        return None
    return omit(len(objects), [row for row, _ in gaps], gaps[0][1], nan_policy)


def omit(n: int, rows: Any, first: str, nan_policy: str) -> Ints:
    """The numbers below `n` that are not in `rows`, if the policy allows dropping those."""
    keep = np.ones(n, bool)
    keep[rows] = False
    if not keep.any():
        raise ValueError(
            f"every row has a missing value, the first at {first}; "
            "fill them in or leave out the columns that have them"
        )
    if nan_policy == "raise":
        raise ValueError(
            f"missing value (NaN) at {first}; {n - keep.sum():,} of {n:,} rows have one. "
            'Fill them in, or pass nan_policy="omit" to skip those rows'
        )
    return np.flatnonzero(keep).astype(np.int64, copy=False)


def infinity(place: str) -> ValueError:
    """The error for an infinite value, which no policy skips."""
    return ValueError(f"infinite value at {place}; replace it with a finite number or with NaN")


def _place(row: int, bad: Any, names: Any) -> str:
    if names is not None:
        return f"row {row}, column {names[bad.argmax()]!r}"
    return f"row {row}, column {bad.argmax()}" if len(bad) > 1 else f"row {row}"
