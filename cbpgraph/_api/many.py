"""The public analyses of many series at once."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any, TypeVar

from cbpgraph._api import jobs
from cbpgraph._api.batch import Batch, R
from cbpgraph._api.results import ChangedInterval, ChangePoint, Partition, Segmentation
from cbpgraph._api.signatures import public
from cbpgraph._input import groups
from cbpgraph._results import report
from cbpgraph._segment.options import Options
from cbpgraph._util import checks, display
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Seed
from cbpgraph._util.warn import NonLocalDependenceWarning, warn

T = TypeVar("T")

_BUNDLE, _TASKS = 32, 256  # series in a task at most, once there are this many tasks
_SHORT = 2000  # values
Collection = Mapping[Any, Any] | Iterable[Any]


@public
def change_point_many(
    series: Collection,
    *,
    fdr: float = 0.05,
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
) -> Batch[ChangePoint]:
    """`change_point` on each of `series`: a mapping from names, a sequence, or a group-by.

    The series run on `executor` if one is given, and on `n_jobs` threads otherwise.
    """
    return _run(jobs.change_point, series, _rate(fdr), Options.among(locals()))


@public
def changed_interval_many(
    series: Collection,
    *,
    fdr: float = 0.05,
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
) -> Batch[ChangedInterval]:
    """`changed_interval` on each of `series`; see `change_point_many`."""
    return _run(jobs.changed_interval, series, _rate(fdr), Options.among(locals()))


@public
def segment_many(
    series: Collection,
    *,
    fdr: float = 0.05,
    method: str = "auto",
    alpha: float = 0.05,
    min_size: int | None = None,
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
) -> Batch[Segmentation]:
    """`segment` on each of `series`, at its own `alpha`; see `change_point_many`."""
    options = Options.among(locals())
    job = jobs.segment(method, alpha, min_size, max_changes, direction, min_effect, last)
    return _run(job, series, _rate(fdr), options)


@public
def partition_many(
    series: Collection,
    *,
    n_changes: int | None = None,
    min_size: int | None = None,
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
) -> Batch[Partition]:
    """`partition` on each of `series`, with no p-values; see `change_point_many`."""
    options = Options.among(locals())
    return _run(jobs.partition(n_changes, min_size), series, None, options)


def _rate(fdr: Any) -> float:
    return checks.probability("fdr", fdr)


def _run(analyse: Callable[..., R], series: Any, fdr: float | None, options: Options) -> Batch[R]:
    named = groups.named(series, options.covariates)
    # One seed for all, so that a series gets the same answer alone as in any batch.
    seed = checks.seed(options.rng)
    rng = options.rng if isinstance(options.rng, Integral) else seed
    alone = replace(options, rng=rng, n_jobs=1, progress=False, executor=None)
    runtime = options.runtime()
    if callable(options.metric):
        runtime = replace(runtime, n_jobs=1)  # It need not be thread-safe.
    if options.n_jobs is None and all(map(_is_short, named.values())):
        runtime = replace(runtime, n_jobs=1)
    task = partial(_attempt, analyse, alone)
    outcomes = _in_bundles(task, list(named.values()), runtime)
    errors = {name: out for name, out in zip(named, outcomes, strict=True) if isinstance(out, str)}
    results = tuple(None if isinstance(out, str) else out() for out in outcomes)
    batch = Batch(tuple(named), results, errors, fdr)
    _warn_about(batch)
    return batch


def _in_bundles(
    task: Callable[[Any], T | str], series: list[Any], runtime: Runtime
) -> list[T | str]:
    """Each outcome. A scheduler takes as long over a task as a short series does, so they share."""
    bundled = runtime.executor is not None and all(map(_is_short, series))
    size = min(_BUNDLE, 1 + len(series) // _TASKS) if bundled else 1
    bundles = [series[first : first + size] for first in range(0, len(series), size)]
    label = "series" if size == 1 else f"bundles of {size} series"
    results = runtime.distribute(partial(_each, task), bundles, label, _describe)
    outcomes: list[T | str] = []
    for bundle, done in zip(bundles, results, strict=True):
        if not isinstance(done, str):
            outcomes += done
        elif size > 1:  # One series that cannot be sent must not cost the others.
            outcomes += runtime.distribute(task, bundle, "series", _describe)
        else:
            outcomes.append(done)
    return outcomes


def _each(task: Callable[[Any], T], series: list[Any]) -> list[T]:
    return [task(one) for one in series]


def _is_short(data: Any) -> bool:
    """Whether a series would spend its time in Python, where threads only hold each other up."""
    shape = getattr(data, "shape", None)
    return isinstance(shape, tuple) and math.prod(shape) < _SHORT


def _attempt(analyse: Callable[..., R], options: Options, data: Any) -> Callable[[], R] | str:
    """The error, or the result in parts: pickling it whole would finish the work it has put off."""
    try:
        result = analyse(data, options=options)
    except Exception as error:
        return _describe(error)
    return partial(type(result), **vars(result))


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _warn_about(batch: Batch[Any]) -> None:
    if batch.errors:
        name, message = next(iter(batch.errors.items()))
        count = f"{len(batch.errors)} of {len(batch)}"
        warn(f"{count} series failed; see .errors. Series {name!r}: {message}")
    drifting = [
        repr(name) + report.slow_columns(result)
        for name, result in zip(batch.names, batch.results, strict=True)
        if result is not None and getattr(result, "dependence_is_local", None) is False
    ]
    if drifting:
        warn(
            f"the dependence is not local in {len(drifting)} of {len(batch)} series, so their "
            f"p-values cannot be trusted: {display.listed(drifting)}. "
            + report.REMEDIES.replace("partition(data)", "partition_many"),
            NonLocalDependenceWarning,
        )
