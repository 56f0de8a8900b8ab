"""Whether a column of values such as 00:02:03 tells the time of day or measures a duration."""

import re

import numpy as np

from cbpgraph._files import quantities
from cbpgraph._files.order import direction
from cbpgraph._files.table import Column
from cbpgraph._util.types import Ints

_TIME_OF_DAY = re.compile(
    r"((start|end|local|utc|gmt) ?)?(time|hour|zeit|uhrzeit|heure|hora|ora|tijd|время|时间|時刻)"
    r"( of day| ?\(?(utc|gmt|local|[a-z]{1,2}[sde]?t)\)?)?|clock|utc|gmt|timestamp|start|end"
)
_DURATION = re.compile(r"dur(ation|ée|ación)?\b|dauer|length|latency|\b(pace|lap|avg|mean|total)\b")
_DAY = 86_400


def tells_time(column: Column, days: list[Column], order: Ints) -> bool:
    """Whether the column is part of each row's time, of which `days` hold the coarser parts."""
    name, cells = column.words, column.cells()
    parts = {cell: quantities.split(cell) for cell in set(cells)}
    seconds = {cell: part.scale for cell, part in parts.items() if part}
    if any(":" in cell and cell not in seconds for cell in parts if cell.strip() != ":"):
        return True  # It has am, pm or a zone.
    if _DURATION.search(name):
        return False
    values = np.array([seconds.get(cell, np.nan) for cell in cells])[order]
    same_day = np.ones(len(values) - 1, bool)
    for day in days:
        own = day.items()[order]
        same_day &= own[1:] == own[:-1]
    if len(set(seconds.values())) <= 1 or direction(values, 3, same_day):
        return True
    if direction(values, 5, share=0.75):
        return True
    # One reading a day that is always under an hour, or ever over a day, is a lap time.
    longest = max(seconds.values())
    brief = longest < 3600 and not same_day.any() and all(cell.count(":") == 2 for cell in seconds)
    return bool(_TIME_OF_DAY.fullmatch(name)) and longest <= _DAY and not brief
