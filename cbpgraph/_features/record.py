"""What a result says about the trends and seasons that were taken out."""

from typing import Any, NamedTuple


class Removed(NamedTuple):
    """What was taken out of one column before the search."""

    column: Any  # its label, or its position when the columns have no names
    trend: str | None  # "linear" or "difference"
    periods: tuple[float, ...]  # empty for no season
