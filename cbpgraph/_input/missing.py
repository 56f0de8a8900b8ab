"""Find missing and infinite values, and apply `nan_policy`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cbpgraph._input.metrics import DENSE
from cbpgraph._input.tables import Table
from cbpgraph._input.values import is_missing
from cbpgraph._util.types import Floats, Ints
from cbpgraph._util.warn import warn

POLICIES = "raise", "omit", "keep"
_MUCH = 0.1  # of the rows, dropped although they have values
_DONORS = 8  # to either side of a short hole


def complete_rows(table: Table, nan_policy: str, cells: bool = False) -> Ints | None:
    """The rows to keep, or None for all. `cells` says whether single cells can be done without."""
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
    n, first = values.shape[0], table.place(rows[0], cols[0])
    counts = np.bincount(rows, minlength=n)
    empty = np.flatnonzero(counts == values.shape[1])
    partial = int(np.count_nonzero(counts)) - len(empty)
    if nan_policy == "keep" and (cells or not partial):
        return omit(n, empty, first, "omit") if len(empty) else None
    kept = omit(n, rows, first, nan_policy, cells and partial > 0)
    if cells and partial > _MUCH * max(n, 100):
        warn(
            f'nan_policy="omit" dropped {n - len(kept):,} of {n:,} rows, for {len(rows):,} missing '
            f'of {stored.size:,} cells; nan_policy="keep" uses the cells that are there'
        )
    return kept


def filled(values: Floats, seed: int) -> Floats:
    """A copy in which each missing cell has a value drawn from nearby in its column.

    The longer the hole, the further the draws reach.
    """
    result, rng = values.copy(), np.random.default_rng(seed)
    for j in np.flatnonzero(np.isnan(values).any(axis=0)):
        absent = np.isnan(values[:, j])
        known, after = values[~absent, j], np.cumsum(~absent)[absent]
        reach = np.maximum(np.bincount(after)[after], _DONORS)
        low, high = np.maximum(after - reach, 0), np.minimum(after + reach, len(known))
        result[absent, j] = known[rng.integers(low, high)] if len(known) else 0
    return result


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


def omit(n: int, rows: Any, first: str, nan_policy: str, cells: bool = False) -> Ints:
    """The numbers below `n` that are not in `rows`, if the policy allows dropping those."""
    keep = np.ones(n, bool)
    keep[rows] = False
    other = ', or pass nan_policy="keep" to use the cells that are there' * cells
    if nan_policy == "keep":
        raise ValueError(
            f'missing value (NaN) at {first}, and nan_policy="keep" needs {DENSE}; '
            'pass nan_policy="omit" to skip such rows'
        )
    if not keep.any():
        raise ValueError(
            f"every row has a missing value, the first at {first}; "
            f"fill them in or leave out the columns that have them{other}"
        )
    if nan_policy == "raise":
        raise ValueError(
            f"missing value (NaN) at {first}; {n - keep.sum():,} of {n:,} rows have one. "
            f'Fill them in, or pass nan_policy="omit" to skip those rows{other}'
        )
    return np.flatnonzero(keep).astype(np.int64, copy=False)


def infinity(place: str) -> ValueError:
    """The error for an infinite value, which no policy skips."""
    return ValueError(f"infinite value at {place}; replace it with a finite number or with NaN")


def _place(row: int, bad: Any, names: Any) -> str:
    if names is not None:
        return f"row {row}, column {names[bad.argmax()]!r}"
    return f"row {row}, column {bad.argmax()}" if len(bad) > 1 else f"row {row}"
