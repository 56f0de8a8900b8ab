"""`segment` as a scikit-learn estimator."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any, Self

from cbpgraph._api import segment
from cbpgraph._graph import Graph
from cbpgraph._results import Segmentation
from cbpgraph._types import Ints, Seed

try:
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

    The parameters are those of `cbpgraph.segment`. After `fit`:

    change_points_: the first row of each segment but the first
    pvalues_: the p-value of each change point
    labels_: the number of the segment that each row is in
    result_: the whole `Segmentation`
    """

    def __init__(
        self,
        method: str = "auto",
        alpha: float = 0.05,
        min_size: int | None = None,
        *,
        max_changes: int | None = None,
        graph: Any = "auto",
        k: int | None = None,
        metric: Any = "auto",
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
        self.graph = graph
        self.k = k
        self.metric = metric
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

    def fit(self, X: Any, y: Any = None) -> Self:
        """Find the changes in `X`, which is any data that `segment` takes. `y` is ignored."""
        result = self.result_ = self._segment(X)
        self.change_points_ = result.change_points
        self.pvalues_ = result.pvalues
        self.labels_ = result.labels
        return self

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

    def _segment(self, X: Any) -> Segmentation:
        return segment(X, **self.get_params(deep=False))

    def __sklearn_clone__(self) -> Self:
        # An executor holds live workers: clones share it.
        params = self.get_params(deep=False)
        copies = {name: clone(params[name], safe=False) for name in params.keys() - {"executor"}}
        return type(self)(**params | copies)

    def __getstate__(self) -> dict[str, Any]:
        # An executor cannot be pickled, and has no effect on results.
        return {**super().__getstate__(), "executor": None}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self.metric == "precomputed" or self.graph == "network"
        tags.input_tags.sparse = self.metric != "precomputed"
        tags.input_tags.allow_nan = self.nan_policy == "omit"
        return tags
