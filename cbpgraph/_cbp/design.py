"""What defines a scan test, apart from its graph."""

from dataclasses import dataclass

from cbpgraph._ext import pvalues

STATISTICS = ("max", "original", "weighted", "generalized")
PVALUES = ("auto", "skew", "asymptotic", "permutation")
MIN_BLOCKS = pvalues.MIN_BLOCKS


@dataclass(frozen=True)
class Design:
    """Everything that defines a test, apart from its graph."""

    statistic: str
    block_size: int
    exclusion: int
    scan_range: tuple[int, int]
    intervals: bool = False
    paper: bool = False  # R(t) itself, on every blocking, with the skewness of L = 1
    variance: str = "exact"
    pvalue: str = "auto"
    n_resamples: int = 1999
    seed: int = 0
    shares: tuple[float, ...] = ()  # of the level, in proportion, for each view; by default equal
    others: float = 0  # beside a single view, the shares of those that Bonferroni allows for


def scan_limits(n: int, scan_range: tuple[int, int] | None) -> tuple[int, int]:
    """The given range checked against n, or 5% to 95% with at least two observations a side."""
    if scan_range is None:
        low = max(2, n // 20)
        return low, n - low
    if scan_range[1] >= n:
        raise ValueError(f"scan_range must lie within 1..{n - 1} for n={n}, got {scan_range}")
    return scan_range
