"""What a test finds."""

import math
from typing import NamedTuple


class Peak(NamedTuple):
    """The maximum of a scan. A single split has start 0, and its location in `stop`."""

    statistic: float
    start: int
    stop: int

    def ends(self, intervals: bool) -> tuple[int, ...]:
        return (self.start, self.stop) if intervals else (self.stop,)


class Outcome(NamedTuple):
    """A p-value, and the `method` that gave it: "permutation", "skew", "asymptotic" or "tail".

    `floor` is the least p-value that the resamples could give, or 0 if they did not give it.
    """

    log_pvalue: float
    floor: float
    method: str

    @property
    def pvalue(self) -> float:
        return math.exp(self.log_pvalue)


class Judged(NamedTuple):
    """What one view shows at one split or interval, and the p-value of that among all."""

    statistic: float
    outcome: Outcome
    view: int
    column: int
