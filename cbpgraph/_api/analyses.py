"""The public analyses of one series. The engines behind them take validated options."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from typing import Any, TypeVar

from cbpgraph._api import jobs
from cbpgraph._api.results import ChangedInterval, ChangePoint, Partition, Segmentation
from cbpgraph._api.signatures import public
from cbpgraph._results import report
from cbpgraph._segment.options import Options
from cbpgraph._util.types import Seed
from cbpgraph._util.warn import NonLocalDependenceWarning, warn

R = TypeVar("R", ChangePoint, ChangedInterval, Segmentation)


@public
def segment(
    data: Any,
    method: str = "auto",
    alpha: float = 0.05,
    min_size: int | None = None,
    *,
    max_changes: int | None = None,
    direction: str = "both",
    min_effect: float | None = None,
    last: int | None = None,
    views: str | Sequence[str] = "auto",
    graph: Any = "auto",
    k: int | None = None,
    metric: Any = "auto",
    trend: str | None = "auto",
    season: float | str | None = "auto",
    transform: str | None = "auto",
    covariates: Any = None,
    window: int | str = 1,
    statistic: str = "max",
    block_size: int | str = "auto",
    exclusion: int | str = "auto",
    pvalue: str = "auto",
    n_resamples: int = 1999,
    variance: str = "exact",
    nan_policy: str = "raise",
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Segmentation:
    """Find the changes in `data` that you can be sure of, with no penalty or count to choose.

    `data` is a table with a row for each observation, a sequence of networks or other objects, a
    distance matrix, or a `Graph`. If the result is not `conclusive`, try `partition`.
    """
    options = Options.among(locals())
    job = jobs.segment(method, alpha, min_size, max_changes, direction, min_effect, last)
    return _warned(job(data, options=options))


@public
def partition(
    data: Any,
    n_changes: int | None = None,
    min_size: int | None = None,
    *,
    views: str | Sequence[str] = "auto",
    graph: Any = "auto",
    k: int | None = None,
    metric: Any = "auto",
    trend: str | None = "auto",
    season: float | str | None = "auto",
    transform: str | None = "auto",
    covariates: Any = None,
    window: int | str = 1,
    nan_policy: str = "raise",
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> Partition:
    """Find the best description of `data` as segments, with no p-values.

    `data` is anything that `segment` takes. The result's `with_changes` gives other counts at once.
    """
    options = Options.among(locals())
    return jobs.partition(n_changes, min_size)(data, options=options)


@public
def change_point(
    data: Any,
    *,
    views: str | Sequence[str] = "auto",
    graph: Any = "auto",
    k: int | None = None,
    metric: Any = "auto",
    trend: str | None = "auto",
    season: float | str | None = "auto",
    transform: str | None = "auto",
    covariates: Any = None,
    window: int | str = 1,
    statistic: str = "max",
    block_size: int | str = "auto",
    exclusion: int | str = "auto",
    pvalue: str = "auto",
    n_resamples: int = 1999,
    variance: str = "exact",
    scan_range: tuple[int, int] | None = None,
    nan_policy: str = "raise",
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> ChangePoint:
    """Test for one change, and find the t that best splits data[:t] from data[t:].

    `data` is anything that `segment` takes.
    """
    return _warned(jobs.change_point(data, Options.among(locals())))


@public
def changed_interval(
    data: Any,
    *,
    views: str | Sequence[str] = "auto",
    graph: Any = "auto",
    k: int | None = None,
    metric: Any = "auto",
    trend: str | None = "auto",
    season: float | str | None = "auto",
    transform: str | None = "auto",
    covariates: Any = None,
    window: int | str = 1,
    statistic: str = "max",
    block_size: int | str = "auto",
    exclusion: int | str = "auto",
    pvalue: str = "auto",
    n_resamples: int = 1999,
    variance: str = "exact",
    scan_range: tuple[int, int] | None = None,
    nan_policy: str = "raise",
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | None = None,
    executor: Executor | None = None,
) -> ChangedInterval:
    """Test whether one stretch, data[start:stop], differs from the rest.

    `data` is anything that `segment` takes. `scan_range` bounds the length of the stretch.
    """
    return _warned(jobs.changed_interval(data, Options.among(locals())))


def _warned(result: R) -> R:
    if result.dependence_is_local is False:
        warn(report.not_local(result), NonLocalDependenceWarning)
    return result
