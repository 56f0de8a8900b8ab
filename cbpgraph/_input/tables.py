"""Read any data that a named metric applies to as one table of numbers."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from cbpgraph._input.frames import Column, Frame
from cbpgraph._input.index import is_instance, is_sparse
from cbpgraph._input.values import as_array, as_numbers, is_missing, without_offset

_MAX_LEVELS = 1000
_STRIP = 8192


@dataclass(frozen=True, eq=False)
class Table:
    """A 2-d or CSR array with a row an observation, each of which was flattened from `shape`.

    The columns listed in `categorical` hold codes. `owned` values are a copy of the caller's.
    """

    values: Any
    shape: tuple[int, ...]
    names: tuple[Any, ...] | None = None
    categorical: tuple[int, ...] = ()
    nodes: tuple[Any, ...] | None = None
    owned: bool = False

    def __post_init__(self) -> None:
        if not self.values.shape[0]:
            raise ValueError("the data are empty: there are no observations")
        if not self.values.shape[1]:
            raise ValueError("the data have no columns to analyse")

    @property
    def holds_networks(self) -> bool:
        """Whether each observation is a square matrix."""
        return len(self.shape) == 2 and self.shape[0] == self.shape[1]

    def place(self, row: int, column: int) -> str:
        """Where a value is, in the caller's terms."""
        if len(self.shape) > 1:
            entry = tuple(int(i) for i in np.unravel_index(column, self.shape))
            named = tuple(self.nodes[i] for i in entry) if self.nodes else entry
            return f"row {row}, entry {named}"
        if self.names is not None:
            return f"row {row}, column {self.names[column]!r}"
        return f"row {row}, column {column}" if self.shape else f"row {row}"


def read_table(data: Any, *, shiftable: bool = False) -> Table:
    """Read a frame, array or list. With `shiftable`, columns may lose a constant offset."""
    if isinstance(data, Frame):
        return _from_frame(data, shiftable)
    if is_sparse(data):
        return Table(
            as_csr(data.reshape((data.shape[0], math.prod(data.shape[1:])))), data.shape[1:]
        )
    if isinstance(data, list) and data and is_sparse(data[0]):
        return _from_sparse_list(data)
    if isinstance(data, list) and data and is_instance(data[0], "pandas", "Series"):
        _require_same_labels(data)
    array = as_numbers(as_array(data), "the data")
    if array.ndim == 0:
        raise TypeError(f"data must be a table or a sequence of observations, got {data!r:.60}")
    values = array.reshape(len(array), math.prod(array.shape[1:]))
    return Table(
        without_offset(values) if shiftable and array.ndim < 3 else values, array.shape[1:]
    )


def as_csr(matrix: Any) -> Any:
    """A float64 CSR copy of a matrix, sorted and without repeated entries or stored zeros."""
    from scipy import sparse

    result = sparse.csr_array(matrix, copy=True)
    try:
        result.check_format(full_check=True)
    except ValueError as error:
        raise ValueError(f"the sparse matrix is malformed: {error}") from error
    result.data = as_numbers(result.data, "the data").astype(np.float64, copy=False)
    result.sum_duplicates()
    result.eliminate_zeros()
    return result


def _from_frame(frame: Frame, shiftable: bool) -> Table:
    columns, values = frame.columns, frame.whole
    if values is not None:
        values = without_offset(values) if shiftable else values
    else:
        arrays = [_numbers(column) for column in columns]
        if shiftable:
            arrays = [without_offset(array) for array in arrays]
        values = _side_by_side(arrays) if arrays else np.empty((1, 0))
    categorical = tuple(j for j, column in enumerate(columns) if column.categorical)
    shape = () if frame.series else (len(columns),)
    return Table(values, shape, categorical=categorical, owned=frame.whole is None)


def _side_by_side(arrays: list[Any]) -> Any:
    """The columns as one array in C order, copied in strips that stay in the cache."""
    values = np.empty((len(arrays[0]), len(arrays)), np.result_type(*{a.dtype for a in arrays}))
    for top in range(0, len(values), _STRIP):
        for j, array in enumerate(arrays):
            values[top : top + _STRIP, j] = array[top : top + _STRIP]
    return values


def _numbers(column: Column) -> Any:
    subject = "the data" if column.name is None else f"column {column.name!r}"
    if column.values.ndim != 1:
        raise TypeError(f"{subject} holds arrays; split it into columns of numbers")
    if not column.categorical:
        return as_numbers(as_array(column.values), subject)
    levels = [level for level in dict.fromkeys(column.values) if not is_missing(level)]
    if len(levels) > _MAX_LEVELS:
        raise ValueError(
            f"{subject} has {len(levels):,} categories and the limit is {_MAX_LEVELS:,}; "
            "merge the rare ones or leave it out"
        )
    codes = {level: code for code, level in enumerate(sorted(levels, key=str))}
    return np.array([codes.get(value, np.nan) for value in column.values], np.float64)


def _require_same_labels(rows: list[Any]) -> None:
    for row, item in enumerate(rows):
        if is_instance(item, "pandas", "Series") and not item.index.equals(rows[0].index):
            raise ValueError(
                f"rows 0 and {row} have different labels; align them with pandas.DataFrame(data)"
            )


def _from_sparse_list(items: list[Any]) -> Table:
    from scipy import sparse

    shape = items[0].shape
    for row, item in enumerate(items):
        if not is_sparse(item) or item.shape != shape:
            raise ValueError(f"row {row} is not a sparse matrix of shape {shape}, as row 0 is")
    stacked = sparse.vstack([item.reshape((1, math.prod(shape))) for item in items], format="csr")
    return Table(as_csr(stacked), shape)
