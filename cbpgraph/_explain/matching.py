"""Refuse data that cannot be what a result came from. Its length is checked as it is read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from cbpgraph._explain.reading import Columns, Data, Networks
from cbpgraph._results.analysed import Result

_ADVICE = "pass the data that was analysed"
_SHOWN = 5


def require_match(result: Result, data: Data, index: Any) -> None:
    """Raise ValueError if the times, columns or missing rows differ from the result's."""
    if index is not None and result.index is not None:
        _require_same_times(result.index, index)
    if isinstance(data, Networks):
        if result.columns is not None:
            raise ValueError(f"data holds networks, but the result is for a table; {_ADVICE}")
        data = data.edges
    if not isinstance(data, Columns):
        return
    missing = int(np.count_nonzero(~data.complete))
    if missing == result.n:
        raise ValueError(f"every row of data has a missing or infinite value; {_ADVICE}")
    # Distances and graphs say nothing of the table behind them, so any table may explain them.
    if result.metric == "precomputed" or result.graph == "given":
        return
    _require_same_columns(result, data)
    if missing != result.n_omitted:
        raise ValueError(
            f"{missing:,} rows of data have a missing or infinite value, but the result omitted "
            f"{result.n_omitted:,}; {_ADVICE}"
        )


def _require_same_times(expected: Any, index: Any) -> None:
    if index is expected:
        return
    if len(index) != len(expected):
        raise ValueError(
            f"the time index has {len(index)} entries for {len(expected)} observations"
        )
    # A sample shows another period or order, and spares a long index of objects.
    for row in np.unique(np.linspace(0, len(index) - 1, 50).astype(int)).tolist():
        ours, theirs = index[row], expected[row]
        # The same time can come as another type, from another library.
        if type(ours) is type(theirs) and str(ours) != str(theirs) and ours != theirs:
            raise ValueError(
                f"row {row} of data is at {ours}, but that of the result is at {theirs}; "
                f"{_ADVICE}, in the same order"
            )


def _require_same_columns(result: Result, data: Columns) -> None:
    if result.columns is None:
        width = max((column + 1 for column, _, _ in result.removed), default=0)
        if data.total < width:
            raise ValueError(
                f"data has {data.total:,} columns, but the result has at least {width:,}; {_ADVICE}"
            )
    elif data.labels is None:
        raise ValueError(
            f"data has {data.total:,} columns, but the result has {len(result.columns):,}; "
            f"{_ADVICE}"
        )
    elif (ours := Counter(data.labels)) != (theirs := Counter(result.columns)):
        faults = [f"lacks {_some(theirs - ours)}"] * bool(theirs - ours)
        faults += [f"has {_some(ours - theirs)} besides"] * bool(ours - theirs)
        raise ValueError(
            f"the columns of data are not the result's: it {' and '.join(faults)}; {_ADVICE}"
        )


def _some(names: Iterable[Any]) -> str:
    listed = list(map(repr, names))
    return ", ".join(listed[:_SHOWN]) + f" and {len(listed) - _SHOWN:,} more" * (
        len(listed) > _SHOWN
    )
