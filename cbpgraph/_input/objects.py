"""Read data as the objects that a distance function receives."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from cbpgraph._input import missing
from cbpgraph._input.callables import SparseRow, require_few
from cbpgraph._input.frames import Frame
from cbpgraph._input.index import is_sparse
from cbpgraph._input.tables import read_table
from cbpgraph._input.values import as_array
from cbpgraph._util.types import Ints


def read_objects(data: Any, nan_policy: str, names: Any) -> tuple[list[Any], Ints | None]:
    """The items of a list or the unscaled rows of a table, and which to keep (None for all)."""
    if isinstance(data, Frame):
        data = _rows(data)
    elif not isinstance(data, list) and not is_sparse(data):
        data = as_array(data)
    if not isinstance(data, list) and data.ndim == 0:
        raise TypeError(f"data must be a table or a sequence of observations, got {data!r:.60}")
    n = len(data) if isinstance(data, list) else data.shape[0]
    if not n:
        raise ValueError("the data are empty: there are no observations")
    require_few(n)
    if isinstance(data, list) or data.dtype.kind not in "biuf":
        items = list(data)
        return items, missing.complete_objects(items, nan_policy, names)
    table = replace(read_table(data), names=names)
    kept = missing.complete_rows(table, nan_policy)
    if is_sparse(data):
        return [SparseRow(table.values[i : i + 1]) for i in range(n)], kept
    return list(np.asarray(data)), kept


def _rows(frame: Frame) -> Any:
    if not frame.columns:
        raise ValueError("the data have no columns to analyse")
    arrays = [as_array(column.values) for column in frame.columns]
    if frame.series:
        return arrays[0]
    numeric = all(array.dtype.kind in "biuf" for array in arrays)
    return np.stack([array if numeric else array.astype(object) for array in arrays], axis=1)
