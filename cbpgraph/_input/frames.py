"""Split pandas, polars, Arrow and structured tables into named columns and a time index."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from typing import Any

import numpy as np

from cbpgraph._input.index import holds_times, informative, is_instance, report_disorder


@dataclass(frozen=True, eq=False)
class Column:
    """One column, as a 1-d array or as the pandas Index of a column of times."""

    name: Any
    values: Any
    categorical: bool = False


@dataclass(frozen=True, eq=False)
class Frame:
    """The columns to analyse. `whole` is all of them as one array, where that comes free."""

    columns: list[Column]
    index: Any
    series: bool
    whole: Any = None


def read_frame(data: Any) -> Frame | None:
    """The columns of `data`, or None if it is not a table with named columns."""
    index = whole = None
    if is_instance(data, "pandas", "Categorical"):
        data = sys.modules["pandas"].Series(data)
    series = is_instance(data, "pandas", "Series") or is_instance(data, "polars", "Series")
    if is_instance(data, "polars", "LazyFrame"):
        raise TypeError("data is a polars LazyFrame; pass data.collect()")
    if is_instance(data, "pandas", "DataFrame", "Series"):
        index = data.index
        pairs = [(data.name, data)] if series else data.items()
        columns = [_from_pandas(name, column) for name, column in pairs]
        types = set() if series else set(data.dtypes)
        if len(types) == 1 and all(isinstance(t, np.dtype) and t.kind in "biuf" for t in types):
            whole = data.to_numpy()
    elif is_instance(data, "polars", "DataFrame", "Series"):
        columns = [_from_polars(column) for column in ([data] if series else data.get_columns())]
    elif is_instance(data, "pyarrow", "Table", "RecordBatch"):
        columns = list(map(_from_arrow, data.schema.names, data.columns))
    elif isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        columns = [Column(name, data[name]) for name in data.dtype.names]
    else:
        return None
    times = [] if series else [c for c in columns if not c.categorical and holds_times(c.values)]
    if len(times) > 1:
        raise ValueError(
            f"columns {', '.join(repr(column.name) for column in times)} all hold dates or times; "
            "keep one as the time index and leave the others out"
        )
    if times:
        columns.remove(times[0])
        pandas = sys.modules["pandas"] if index is not None else None
        index = pandas.Index(times[0].values, name=times[0].name) if pandas else times[0].values
    index = informative(index)
    report_disorder(index)
    return Frame(columns, index, series, whole)


def _from_pandas(name: Any, column: Any) -> Column:
    pandas, dtype = sys.modules["pandas"], column.dtype
    if isinstance(dtype, np.dtype):
        return Column(name, column.to_numpy())
    if dtype.kind == "M" or isinstance(dtype, pandas.PeriodDtype):
        return Column(name, pandas.Index(column))
    if dtype.kind in "biuf":
        if not column.hasnans:
            return Column(name, np.asarray(column))
        return Column(name, column.to_numpy(np.float64, na_value=np.nan))
    categorical = isinstance(dtype, pandas.CategoricalDtype)
    return Column(name, column.to_numpy(object), categorical)


def _from_polars(column: Any) -> Column:
    polars, name = sys.modules["polars"], column.name or None
    if column.dtype in (polars.Categorical, polars.Enum):
        return Column(name, _objects(column.to_list()), categorical=True)
    if column.dtype.is_nested() or column.dtype == polars.Object:
        return Column(name, _objects(column.to_list()))
    if column.dtype == polars.Datetime and column.dtype.time_zone:
        # NumPy's times have no zone, and UTC would put some rows on another day.
        return Column(name, _objects(column.to_list()))
    wide = column.dtype.is_integer() and "128" in str(column.dtype)
    return Column(name, (column.cast(polars.Float64) if wide else column).to_numpy())


def _from_arrow(name: str, column: Any) -> Column:
    categorical = sys.modules["pyarrow"].types.is_dictionary(column.type)
    if categorical or getattr(column.type, "tz", None):
        return Column(name, _objects(column.to_pylist()), categorical)
    return Column(name, column.to_numpy(zero_copy_only=False))


def _objects(items: list[Any]) -> Any:
    return np.fromiter(items, object, len(items))
