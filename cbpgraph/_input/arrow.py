"""What the columns of an Arrow table stand for, by their types and by what pandas recorded."""

from __future__ import annotations

import json
import re
import sys
from typing import Any, NamedTuple

import numpy as np

PERIOD = "pandas.period"
NO_PERIOD = np.iinfo(np.int64).min

_INDEX_NAME = re.compile(r"__index_level_\d+__")
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_DAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_MONTHS_IN = {"Y": 12, "A": 12, "Q": 3, "M": 1}
# The units of NumPy for those of pandas, in its spellings before and since version 2.2.
_UNITS = {"H": "h", "T": "m", "min": "m", "S": "s", "L": "ms", "U": "us", "N": "ns"}


class Field(NamedTuple):
    """A column as an Arrow array, or as a NumPy array where Arrow has no type for it."""

    name: Any
    values: Any
    categorical: bool = False
    is_index: bool = False


def is_dictionary(values: Any) -> bool:
    return bool(sys.modules["pyarrow"].types.is_dictionary(values.type))


def named_as_index(name: Any) -> bool:
    """Whether `name` is the one that pandas stores an unnamed index under."""
    return isinstance(name, str) and bool(_INDEX_NAME.fullmatch(name))


def fields(table: Any) -> list[Field]:
    """The columns of a table or record batch, and any index that only its metadata holds."""
    about = table.schema.pandas_metadata or {}
    levels = about.get("index_columns", [])
    kinds = {c.get("field_name"): c.get("pandas_type") for c in about.get("columns", [])}
    found = []
    for field, values in zip(table.schema, table.columns, strict=True):
        # Parquet keeps the dictionary only of text.
        categorical = is_dictionary(values) or kinds.get(field.name) == "categorical"
        is_index = field.name in levels and table.num_columns > 1
        found.append(Field(field.name, _unwrapped(field, values), categorical, is_index))
    for level in levels:
        if isinstance(level, dict) and level.get("kind") == "range":
            steps = range(level["start"], level["stop"], level["step"])
            if len(steps) == table.num_rows and steps != range(len(steps)):
                counts = np.arange(steps.start, steps.stop, steps.step, dtype=np.int64)
                found.append(Field(level["name"] or "index", counts, is_index=True))
    return found


def _unwrapped(field: Any, values: Any) -> Any:
    """Periods as their starts. Their type is known to Arrow only once pandas has registered it."""
    if getattr(values.type, "extension_name", None) == PERIOD:
        about, values = values.type.__arrow_ext_serialize__(), values.cast(values.type.storage_type)
    elif (field.metadata or {}).get(b"ARROW:extension:name") == PERIOD.encode():
        about = field.metadata[b"ARROW:extension:metadata"]
    else:
        return values
    return period_starts(values.fill_null(NO_PERIOD).to_numpy(zero_copy_only=False), about)


def period_starts(ordinals: Any, about: str | bytes) -> Any:
    """When each pandas period begins, given its number and the metadata of its type."""
    unit, _, end = json.loads(about)["freq"].lstrip("0123456789").partition("-")
    absent = ordinals == NO_PERIOD
    counts = np.where(absent, 0, ordinals)
    if unit in _MONTHS_IN:
        months = counts * _MONTHS_IN[unit] + _MONTHS.index(end or "DEC") - 11
        starts = months.astype("M8[M]").astype("M8[D]")
    elif unit == "W":
        starts = (7 * counts - 10 + (_DAYS.index(end or "SUN") + 1) % 7).astype("M8[D]")
    elif unit == "B":
        starts = np.busday_offset(np.zeros(len(counts), "M8[D]"), counts)
    else:
        starts = counts.astype(f"M8[{_UNITS.get(unit, unit)}]")
    starts[absent] = "NaT"
    return starts
