"""What a result says about the trends and seasons that were taken out."""

from typing import Any, NamedTuple


class Removed(NamedTuple):
    """What was taken out of one column before the search."""

    column: Any  # its label, or its position when the columns have no names
    trend: str | None  # "linear", "curved" or "difference"
    periods: tuple[float, ...]  # empty for no season


class Break(NamedTuple):
    """A step or a turn in a fitted trend, which enters the observations as a step.

    The step is surer than the fit was, so a change found there takes on the fit's own doubts.
    """

    row: int
    reach: int  # how far to either side it may lie
    pvalue: float
