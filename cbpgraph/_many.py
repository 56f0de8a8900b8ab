"""Many series at once, with false-discovery control across them."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from cbpgraph import _checks, _jobs, _single, _text
from cbpgraph._options import Options
from cbpgraph._results import ChangedInterval, ChangePoint, Segmentation
from cbpgraph._signatures import public
from cbpgraph._types import Floats, Seed
from cbpgraph._warn import NonLocalDependenceWarning, warn

R = TypeVar("R", ChangePoint, ChangedInterval, Segmentation)
Collection = Mapping[Any, Any] | Iterable[Any]


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Generic[R]):
    """One result for each series, in order. A series that failed has None, and an error."""

    names: tuple[Hashable, ...]
    results: tuple[R | None, ...]
    errors: dict[Hashable, str]
    fdr: float

    @property
    def pvalues(self) -> Floats:
        """Each series' p-value for having any change; NaN where it failed."""
        return np.array([np.nan if r is None else r.pvalue for r in self.results], float)

    @property
    def qvalues(self) -> Floats:
        """The p-values adjusted across the series by the method of Benjamini and Hochberg."""
        from scipy.stats import false_discovery_control

        values = self.pvalues
        known = ~np.isnan(values)
        if known.any():
            values[known] = false_discovery_control(values[known])
        return values

    @property
    def significant(self) -> NDArray[np.bool_]:
        """Which series have a change, with an expected share of at most `fdr` false ones."""
        return self.qvalues <= self.fdr

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, name: Hashable) -> R:
        """The result for a name, or for a position if the series had no names."""
        if name not in self.names:
            raise KeyError(name)
        result = self.results[self.names.index(name)]
        if result is None:
            raise ValueError(f"series {name!r} failed: {self.errors[name]}")
        return result

    def __iter__(self) -> Any:
        return iter(self.results)

    def to_dict(self) -> dict[str, Any]:
        """The results as plain values that `json.dumps` accepts."""
        rows = zip(self.names, self.results, self.qvalues, strict=True)
        return {
            "fdr": self.fdr,
            "series": [
                {
                    "name": _text.plain(name),
                    "qvalue": _text.plain(qvalue),
                    "significant": bool(qvalue <= self.fdr),
                    "error": self.errors.get(name),
                    "result": None if result is None else result.to_dict(),
                }
                for name, result, qvalue in rows
            ],
        }

    def __repr__(self) -> str:
        head = (
            f"Batch: {len(self)} series, {self.significant.sum()} with a change at fdr={self.fdr}"
        )
        columns = {"name": self.names, "pvalue": self.pvalues, "qvalue": self.qvalues}
        return f"{head}, {len(self.errors)} failed\n{_text.table(columns)}"


@public
def change_point_many(
    series: Collection,
    *,
    fdr: float = 0.05,
    graph: Any = "auto",
    k: int | None = None,
    metric: Any = "auto",
    trend: str | None = "auto",
    season: float | str | None = "auto",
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
    return _run(_single.change_point, series, fdr, Options.among(locals()))


@public
def changed_interval_many(
    series: Collection,
    *,
    fdr: float = 0.05,
    graph: Any = "auto",
    k: int | None = None,
    metric: Any = "auto",
    trend: str | None = "auto",
    season: float | str | None = "auto",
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
    return _run(_single.changed_interval, series, fdr, Options.among(locals()))


@public
def segment_many(
    series: Collection,
    *,
    fdr: float = 0.05,
    method: str = "auto",
    alpha: float = 0.05,
    min_size: int | None = None,
    max_changes: int | None = None,
    graph: Any = "auto",
    k: int | None = None,
    metric: Any = "auto",
    trend: str | None = "auto",
    season: float | str | None = "auto",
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
    return _run(_jobs.segment(method, alpha, min_size, max_changes), series, fdr, options)


def _run(analyse: Callable[..., R], series: Any, fdr: float, settings: Options) -> Batch[R]:
    fdr = _checks.probability("fdr", fdr)
    if isinstance(series, str) or hasattr(series, "columns") or getattr(series, "ndim", 3) < 3:
        raise TypeError(
            "series must be a list or dict of series, not one table, whose rows or columns could "
            "be meant; for a series a column, pass dict(frame.items()) or list(array.T)"
        )
    named = dict(series.items() if isinstance(series, Mapping) else enumerate(series))
    # One seed for all, so that a series gets the same answer alone as in any batch.
    seed = _checks.seed(settings.rng)
    rng = settings.rng if isinstance(settings.rng, Integral) else seed
    alone = replace(settings, rng=rng, n_jobs=1, progress=False, executor=None)
    task = partial(_attempt, analyse, alone)
    outcomes = list(settings.runtime().distribute(task, list(named.values()), "series", _describe))
    errors = {name: out for name, out in zip(named, outcomes, strict=True) if isinstance(out, str)}
    results = tuple(None if isinstance(out, str) else out for out in outcomes)
    if errors:
        name, message = next(iter(errors.items()))
        warn(
            f"{len(errors)} of {len(named)} series failed; see .errors. Series {name!r}: {message}",
        )
    if drifting := sum(r is not None and r.dependence_is_local is False for r in results):
        warn(
            f"the dependence is not local in {drifting} of {len(named)} series, so their p-values "
            "cannot be trusted; see each result's dependence_is_local. Difference those series, or "
            "remove their trend or season.",
            NonLocalDependenceWarning,
        )
    return Batch(tuple(named), results, errors, fdr)


def _attempt(analyse: Callable[..., R], options: Options, data: Any) -> R | str:
    try:
        return analyse(data, options=options)
    except Exception as error:
        return _describe(error)


def _describe(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"
