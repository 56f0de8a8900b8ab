"""The outcome of one test on a stretch of the series."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """The test of start:stop, with a p-value that allows for all such stretches.

    One that could not be made has no locations. `floor` is the least p-value that its resamples
    could give.
    """

    start: int
    stop: int
    locations: tuple[int, ...] = ()
    statistic: float | None = None
    pvalue: float = 1.0
    floor: float = 0.0
    block_size: int = 1
