"""`segment` and `partition` as a scikit-learn estimator."""

from __future__ import annotations

import inspect
from collections.abc import Sequence
from concurrent.futures import Executor
from numbers import Integral
from typing import Any, Self

import numpy as np

from cbpgraph import _storage
from cbpgraph._api.analyses import partition, segment
from cbpgraph._api.results import Partition, Segmentation
from cbpgraph._api.signatures import documented
from cbpgraph._graphs.graph import Graph
from cbpgraph._util.types import Ints, Seed

try:
    from joblib import cpu_count
    from sklearn.base import BaseEstimator, ClusterMixin, clone
    from sklearn.utils.validation import check_is_fitted
except ModuleNotFoundError as error:
    raise ImportError(
        "Segmenter needs scikit-learn: run pip install scikit-learn, or "
        'pip install ".[sklearn]" in cbpgraph\'s source folder'
    ) from error

__all__ = ["Segmenter"]


class Segmenter(ClusterMixin, BaseEstimator):
    """Split a series, whose rows are in time order, into segments.

    With n_changes=None this is `cbpgraph.segment`. With a count, or "auto" to have one chosen, it
    is `cbpgraph.partition`. A negative n_jobs counts back from all cores. After `fit`:

    change_points_: the first row of each segment but the first
    pvalues_: the p-value of each change point; NaN from `partition`
    labels_: the number of the segment that each row is in
    result_: the whole `Segmentation` or `Partition`
    n_features_in_, feature_names_in_: the columns of a table, and their names if all are strings

    The other parameters:
    """

    def __init__(
        self,
        method: str = "auto",
        alpha: float = 0.05,
        min_size: int | None = None,
        *,
        max_changes: int | None = None,
        direction: str = "both",
        min_effect: float | None = None,
        last: int | None = None,
        n_changes: int | str | None = None,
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
    ) -> None:
        self.method = method
        self.alpha = alpha
        self.min_size = min_size
        self.max_changes = max_changes
        self.direction = direction
        self.min_effect = min_effect
        self.last = last
        self.n_changes = n_changes
        self.views = views
        self.graph = graph
        self.k = k
        self.metric = metric
        self.trend = trend
        self.season = season
        self.transform = transform
        self.covariates = covariates
        self.window = window
        self.statistic = statistic
        self.block_size = block_size
        self.exclusion = exclusion
        self.pvalue = pvalue
        self.n_resamples = n_resamples
        self.variance = variance
        self.nan_policy = nan_policy
        self.rng = rng
        self.n_jobs = n_jobs
        self.progress = progress
        self.executor = executor

    def __setattr__(self, name: str, value: Any) -> None:
        # scikit-learn takes anything that has an attribute `transform` for a transformer.
        super().__setattr__("_transform" if name == "transform" else name, value)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters by name. This is the way to read `transform`, which is no attribute."""
        shown: Any = object.__new__(type(self))
        vars(shown).update(vars(self), transform=vars(self)["_transform"])
        return BaseEstimator.get_params(shown, deep)

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the changes in `X`, which is any data that `segment` takes. `y` is ignored."""
        result = self.result_ = self._segment(X)
        self.change_points_ = result.change_points
        self.pvalues_ = getattr(result, "pvalues", np.full(len(result.change_points), np.nan))
        self.labels_ = result.labels
        self._note_columns(X)
        return self

    def _note_columns(self, X: Any) -> None:
        # scikit-learn's own helper refuses some tables that `segment` takes, such as mixed labels.
        for name in ("n_features_in_", "feature_names_in_"):
            self.__dict__.pop(name, None)
        shape: Any = getattr(X, "shape", ())
        if isinstance(X, list | tuple):
            shape = len(X), *_row_shape(X[0])
        if 1 <= len(shape) <= 2:
            self.n_features_in_ = shape[1] if len(shape) == 2 else 1
        names = list(getattr(X, "columns", ())) if len(shape) == 2 else []
        if names and all(isinstance(name, str) for name in names):
            self.feature_names_in_ = np.array(names, object)

    def predict(self, X: Any) -> Ints:
        """Segment `X` afresh with the same parameters, and return each row's segment number.

        Changes belong to one series, so nothing is carried over from `fit`, and the fitted
        attributes stay as they are. For the fitted series, `labels_` saves the second run.
        """
        check_is_fitted(self)
        if isinstance(self.graph, Graph):
            raise ValueError(
                "graph is a ready-made Graph, which describes the fitted series whatever X is. "
                "Use labels_ for that series, or leave graph at 'auto' and pass each Graph as X"
            )
        return self._segment(X).labels

    def _segment(self, X: Any) -> Segmentation | Partition:
        params = self.get_params(deep=False)
        count = params.pop("n_changes")
        if isinstance(self.n_jobs, Integral) and self.n_jobs < -1:
            params["n_jobs"] = max(1, cpu_count() + 1 + self.n_jobs)
        if count is None:
            return segment(X, **params)
        if isinstance(count, str) and count != "auto":
            raise ValueError(f"n_changes must be None, 'auto' or an integer, got {count!r}")
        for name in sorted(params.keys() - inspect.signature(partition).parameters.keys()):
            if params.pop(name) != _DEFAULTS[name]:
                raise ValueError(
                    f"{name} has no meaning with n_changes, which gives the best cuts without "
                    "testing them; leave one of the two at its default"
                )
        return partition(X, None if count == "auto" else count, **params)

    def __sklearn_clone__(self) -> Self:
        # An executor holds live workers: clones share it.
        params = self.get_params(deep=False)
        copies = {name: clone(params[name], safe=False) for name in params.keys() - {"executor"}}
        return type(self)(**params | copies)

    def __getstate__(self) -> dict[str, Any]:
        # An executor cannot be pickled, and has no effect on results.
        return {**super().__getstate__(), "executor": None, "_format": _storage.VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = _DEFAULTS | state  # An older pickle lacks the newer parameters.
        state.setdefault("_transform", state.pop("transform"))
        _storage.check_version(state.pop("_format", 1))
        super().__setstate__(state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self.metric == "precomputed" or self.graph == "network"
        tags.input_tags.sparse = self.metric != "precomputed"
        tags.input_tags.allow_nan = self.nan_policy != "raise"
        return tags


def _row_shape(row: Any) -> tuple[int, ...]:
    """The shape of a row of numbers or of one number; two axes for any other observation."""
    if isinstance(row, list | tuple) and all(map(np.isscalar, row)):
        return (len(row),)
    return getattr(row, "shape", () if isinstance(row, int | float) else (0, 0))


_DEFAULTS = Segmenter().get_params()
Segmenter.__doc__ = documented(Segmenter.__doc__, list(inspect.signature(segment).parameters))
