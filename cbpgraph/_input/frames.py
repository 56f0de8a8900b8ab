"""Split pandas, polars, Arrow and structured tables into named columns and a time index."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cbpgraph._input import arrow, dates
from cbpgraph._input.index import holds_times, informative, is_instance, report_disorder
from cbpgraph._input.values import is_missing

_PARSE = "parse it first, as with parse_dates= and date_format= in pandas.read_csv"


@dataclass(frozen=True, eq=False)
class Column:
    """One column, as a 1-d array or as the pandas Index of a column of times."""

    name: Any
    values: Any
    categorical: bool = False
    is_index: bool = False


@dataclass(frozen=True, eq=False)
class Frame:
    """The columns to analyse. `whole` is all of them as one array, where that comes free."""

    columns: list[Column]
    index: Any
    series: bool
    whole: Any = None


def read_frame(data: Any, text_dates: bool = True) -> Frame | None:
    """The columns of `data`, or None if it is not a table with named columns.

    With `text_dates`, a column of dates written as text is the time, like one of parsed dates.
    """
    if is_instance(data, "pandas", "Categorical", "CategoricalIndex"):
        data = sys.modules["pandas"].Series(data)
    if is_instance(data, "polars", "LazyFrame"):
        raise TypeError("data is a polars LazyFrame; pass data.collect()")
    if is_instance(data, "pandas", "Series"):
        return _series(_from_pandas(data.name, data), data.index)
    if is_instance(data, "polars", "Series"):
        return _series(_from_polars(data), None)
    if is_instance(data, "pyarrow", "Array", "ChunkedArray") and arrow.is_dictionary(data):
        return _series(_from_arrow(arrow.Field(None, data, True)), None)
    index = whole = None
    if is_instance(data, "pandas", "DataFrame"):
        index, columns = data.index, [_from_pandas(*pair) for pair in data.items()]
        types = {column.values.dtype for column in columns}
        plain = len(types) == 1 and next(iter(types)).kind in "biuf"
        whole = data.to_numpy() if plain and set(data.dtypes) == types else None
    elif is_instance(data, "polars", "DataFrame"):
        columns = [_from_polars(column) for column in data.get_columns()]
    elif is_instance(data, "pyarrow", "Table", "RecordBatch"):
        columns = [_from_arrow(field) for field in arrow.fields(data)]
    elif isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        columns = [Column(name, data[name]) for name in data.dtype.names]
    else:
        return None
    analysed, index = _take_index(columns, index, text_dates)
    return Frame(analysed, index, False, whole if len(analysed) == len(columns) else None)


def _series(column: Column, index: Any) -> Frame:
    return Frame([column], _checked(index, getattr(index, "name", None), "index"), True)


def _checked(index: Any, name: Any, what: str) -> Any:
    index = informative(index)
    report_disorder(index, f"the {what}" if name is None else f"{what} {name!r}")
    return index


def _take_index(columns: list[Column], index: Any, text_dates: bool) -> tuple[list[Column], Any]:
    """The columns to analyse, and the time: a column of dates, else any index stored with them."""
    pandas = None if index is None else sys.modules["pandas"]
    stored = [c for c in columns if c.is_index or arrow.named_as_index(c.name)]
    if text_dates:
        levels = [_with_dates(c, pandas, strict=False) for c in stored]
        columns = [_with_dates(c, pandas, strict=True) for c in columns if c not in stored]
    else:
        levels, columns = stored, [c for c in columns if c not in stored]
    times = [c for c in columns if not c.categorical and holds_times(c.values)]
    if len(times) > 1:
        raise ValueError(
            f"columns {', '.join(repr(column.name) for column in times)} all hold dates or times; "
            "keep one as the time index and leave the others out"
        )
    if not (source := times or levels):
        return columns, _checked(index, getattr(index, "name", None), "index")
    name, index = source[0].name, source[0].values
    if len(source) > 1:
        index = _objects(list(zip(*(level.values for level in source), strict=True)))
    if pandas:
        index = pandas.Index(index, name=name)
    return [c for c in columns if c not in times], _checked(index, name, "column")


def _with_dates(column: Column, pandas: Any, strict: bool) -> Column:
    """The column as times if its text is dates. Unless `strict`, faulty ones stay as they are."""
    values = column.values
    if column.categorical or values.dtype.kind not in "OUT" or values.ndim != 1:
        return column
    first = next((value for value in values if not _is_blank(value)), None)
    if not isinstance(first, str) or not dates.is_date(first):
        return column
    rows = [row for row, value in enumerate(values) if not _is_blank(value)]
    cells = [str(value) for value in values[rows]]
    times: Any = np.full(len(values), "NaT", "M8[us]")
    try:
        times[rows] = dates.parse(cells)
    except dates.DateError as error:
        if not strict:
            return column
        fault = f"could be {error.alternatives()}" if error.readings else "is not spelled as one"
        raise ValueError(
            f"column {column.name!r} holds dates as text, but {cells[error.row]!r:.60} in row "
            f"{rows[error.row]} {fault}; {_PARSE}, or str.to_datetime(format) in polars"
        ) from None
    if pandas is None:
        return replace(column, values=dates.coarsest(times))
    zoned = dates.has_offset(first) or first.endswith(("Z", "UTC"))
    return replace(column, values=pandas.DatetimeIndex(times, tz="UTC" if zoned else None))


def _is_blank(value: Any) -> bool:
    return not value if isinstance(value, str) else is_missing(value)


def _from_pandas(name: Any, column: Any) -> Column:
    pandas, dtype = sys.modules["pandas"], column.dtype
    if isinstance(dtype, np.dtype):
        return Column(name, column.to_numpy())
    if isinstance(dtype, pandas.ArrowDtype):
        stored = column.array.__arrow_array__()
        if arrow.is_dictionary(stored):
            return _from_arrow(arrow.Field(name, stored, True))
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
    if type(dtype := column.dtype).__name__ == "Extension" and dtype.ext_name() == arrow.PERIOD:
        ordinals = column.ext.storage().fill_null(arrow.NO_PERIOD).to_numpy()
        return Column(name, arrow.period_starts(ordinals, dtype.ext_metadata()))
    if column.dtype in (polars.Categorical, polars.Enum):
        return Column(name, _objects(column.to_list()), categorical=True)
    if column.dtype.is_nested() or column.dtype == polars.Object:
        return Column(name, _objects(column.to_list()))
    if column.dtype == polars.Datetime and column.dtype.time_zone:
        # NumPy's times have no zone, and UTC would put some rows on another day.
        return Column(name, _objects(column.to_list()))
    wide = column.dtype.is_integer() and "128" in str(column.dtype)
    return Column(name, (column.cast(polars.Float64) if wide else column).to_numpy())


def _from_arrow(field: arrow.Field) -> Column:
    name, values, categorical, is_index = field
    if isinstance(values, np.ndarray):
        array = values
    elif categorical or getattr(values.type, "tz", None):
        array = _objects(values.to_pylist())
    else:
        array = values.to_numpy(zero_copy_only=False)
    return Column(name, array, categorical, is_index)


def _objects(items: list[Any]) -> Any:
    return np.fromiter(items, object, len(items))
