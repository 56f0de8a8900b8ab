"""What is asked of a baseline, and what a result says about it."""

from typing import Any, NamedTuple


class Wanted(NamedTuple):
    """The options of the same names."""

    trend: str | None
    season: float | str | None
    transform: str | None


class Removed(NamedTuple):
    """What was taken out of one column before the search."""

    column: Any  # its label, or its position when the columns have no names
    trend: str | None  # "linear", "curved" or "difference"
    periods: tuple[float, ...]  # empty for no season


class Form(NamedTuple):
    """The terms of a column's model, which fix its fit. Places are rows of the data.

    The level is free to move at each of the `steps`, the slope or drift too at the `turns`, and
    the weights of the covariates too at the `shifts`.
    """

    trend: str | None = None
    periods: tuple[float, ...] = ()
    degree: int = 0
    steps: tuple[int, ...] = ()
    turns: tuple[int, ...] = ()
    shifts: tuple[int, ...] = ()
    log: bool = False


class Break(NamedTuple):
    """A step in the observations that a smooth baseline might also account for.

    `pvalue` tests it against that baseline, and no change within reach may claim a smaller one.
    """

    row: int
    reach: int  # how far to either side it may lie
    pvalue: float
