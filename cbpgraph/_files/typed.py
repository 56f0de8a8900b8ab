"""Columns from files whose values have types, so that none is in doubt."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from cbpgraph._files import source
from cbpgraph._files.messages import InputError, warn
from cbpgraph._files.table import Column, tidy
from cbpgraph._util.display import quoted


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Parsers raise errors of every type for a damaged file."""
    try:
        yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the file is damaged or is not {what} ({error})") from error


def column(name: str, values: np.ndarray, rows: np.ndarray, unit: str = "row") -> Column:
    if values.ndim != 1 or values.dtype.kind not in "biufmMUSO":
        raise InputError(
            f"column {quoted(name)} holds {values.dtype} values of shape {values.shape}; "
            "only real numbers, dates, durations and text can be read"
        )
    if values.dtype.kind == "m":
        with reading("a table of durations"):
            values = values / np.timedelta64(1, "s")
    if values.dtype.kind in "biufM":
        return Column(tidy(name), rows, unit, array=values)
    return Column(tidy(name), rows, unit, runs=["\0".join(map(as_text, values.tolist()))])


def as_text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():.6f} s"
    text = str(value).replace("\0", "")
    # A stored number is not in doubt, but the text 1.234 could be read as thousands.
    return text + "0" if not isinstance(value, str) and text[-4:-3] == "." else text


def spread(
    name: str, lists: Any, rows: np.ndarray, unit: str = "row", advice: str = ""
) -> list[Column]:
    """A column of equally long lists, such as embeddings, as one column for each position."""
    lengths = {len(item) for item in lists if item is not None}
    if len(lengths) != 1 or any(_is_nested(item) for item in lists if item is not None):
        warn(f"column {quoted(name)} holds uneven or nested lists and was left out{advice}")
        return []
    gap = np.full(lengths.pop(), np.nan)
    source.check_cells(len(lists) * len(gap))
    matrix = np.stack([gap if item is None else item for item in lists])
    return [column(f"{name}[{j}]", values, rows, unit) for j, values in enumerate(matrix.T)]


def _is_nested(item: np.ndarray) -> bool:
    return item.dtype == object and any(
        isinstance(x, list | dict | tuple | np.ndarray) for x in item
    )
