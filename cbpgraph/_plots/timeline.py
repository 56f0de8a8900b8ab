"""The x axis: real dates or numbers where the index allows it, and labelled row numbers if not."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np
from matplotlib import dates, rcParams, ticker
from matplotlib.axes import Axes

from cbpgraph._input.index import plain_values
from cbpgraph._plots.canvas import LITERAL, short
from cbpgraph._util.types import Floats

# What matplotlib's dates can show, with room for ticks beyond the ends. All are in days.
_FIRST_DATE, _LAST_DATE = dates.date2num(np.array(["0500", "9000"], "M8[D]"))
_SHORTEST_SPAN = 1 / 86_400


def timeline(ax: Axes, index: Any, n: int, label: str = "{}") -> Floats:
    """Set up the x axis, and return the coordinate of each location from 0 to n."""
    x, zone = (None, None) if index is None else _coordinates(index)
    if x is None or not (np.isfinite(x).all() and (np.diff(x) > 0).all()):
        x = np.arange(n, dtype=float)
        _label_rows(ax, index)
    elif zone is not None:
        ax.xaxis_date(zone)
        locator = dates.AutoDateLocator(zone, minticks=4, maxticks=10)
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))
    name = "observation" if index is None else getattr(index, "name", None)
    ax.set_xlabel(label.format(short("time" if name is None else name)), **LITERAL)
    x = np.append(x, x[-1] + np.diff(x).min())
    ax.set_xlim(x[0], x[-1])
    return x


def _coordinates(index: Any) -> tuple[Floats | None, datetime.tzinfo | None]:
    """The index as numbers, if it has such a reading, and its time zone if they are dates."""
    try:
        values = plain_values(index)
    except (ValueError, OverflowError):  # Periods can lie beyond the range of timestamps.
        return None, None
    zone = getattr(index, "tz", None)
    if values.dtype.kind in "iuf":
        x = values.astype(float)
        # An axis cannot resolve a span that is tiny beside its offset.
        return (x if x[-1] - x[0] > 1e-10 * abs(x[0]) else None), None
    if values.dtype.kind == "O" and all(isinstance(t, datetime.date) and t == t for t in values):
        zones = [getattr(t, "tzinfo", None) for t in values]
        if 0 < zones.count(None) < len(zones):
            return None, None
        zone = zones[0]
    elif values.dtype.kind != "M":
        return None, None
    x = dates.date2num(values)
    if not _FIRST_DATE < x[0] < x[-1] - _SHORTEST_SPAN < _LAST_DATE:
        return None, None
    return x, zone or datetime.UTC


def _label_rows(ax: Axes, index: Any) -> None:
    if index is None:
        ax.xaxis.set_major_locator(ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
        return
    width = max(len(short(label)) for label in index[:: max(1, len(index) // 50)])
    ax.xaxis.set_major_locator(ticker.MaxNLocator(min(8, 80 // (width + 2)), integer=True))
    ax.xaxis.set_major_formatter(_RowLabels(index))
    for text in ax.get_xticklabels():
        text.set_usetex(False)


class _RowLabels(ticker.Formatter):
    """The index label of a row. Ticks made on zooming forget parse_math, so `$` is escaped."""

    def __init__(self, index: Any) -> None:
        self.index = index
        self.dollar = r"\$" if rcParams["text.parse_math"] else "$"

    def __call__(self, x: float, pos: int | None = None) -> str:
        row = round(x)
        return (
            short(self.index[row]).replace("$", self.dollar) if 0 <= row < len(self.index) else ""
        )
