"""The scan test, on one view or on several at once. The kernel `pvalues` gives its policy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from cbpgraph._cbp.design import Design
from cbpgraph._cbp.outcome import Judged, Outcome, Peak
from cbpgraph._cbp.tails import Tail
from cbpgraph._cbp.views import View
from cbpgraph._ext.moments import Moments
from cbpgraph._ext.permutation import Circle
from cbpgraph._ext.pvalues import Scans
from cbpgraph._graphs.graph import Graph
from cbpgraph._util.cached import cached_property
from cbpgraph._util.runtime import Runtime
from cbpgraph._util.types import Floats


def scans(views: Sequence[View], design: Design, runtime: Runtime, level: float = 0) -> Scans:
    """The kernel of a test."""
    return Scans([_outside(view, design.exclusion) for view in views], design, runtime, level)


def _outside(view: View, exclusion: int) -> View:
    """The view, without any edges inside the exclusion window."""
    if not isinstance(view, Graph) or exclusion <= 0:
        return view
    lags = view._lag_counts()
    crowded = lags[: exclusion + 1].any() or lags[-exclusion:].any()
    return view._restrict(0, view.n, exclusion) if crowded else view


class Joint:
    """Views of the same nodes, judged on the same permutations. Nothing is done until it is asked.

    Each p-value allows for every view, column and place. `level` is the p-value that matters, if
    only one does: resampling stops early once it is clear that p is larger, and p stays valid.
    One thread at a time may use a test.
    """

    def __init__(
        self, views: Sequence[View], design: Design, runtime: Runtime, level: float | None = None
    ) -> None:
        self.views, self.design, self.level = tuple(views), design, level
        # The executor is left out: a test may be sent to another process.
        self.runtime = Runtime(runtime.n_jobs, runtime.progress)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy leaves the working memory behind."""
        return Joint, (self.views, self.design, self.runtime, self.level)

    @cached_property
    def _scans(self) -> Scans:
        return scans(self.views, self.design, self.runtime, self.level or 0)

    @cached_property
    def _best(self) -> tuple[int, Peak, Outcome]:
        view, _, peak, outcome = self._scans.verdict(-1, 0, 0, -1)
        return view, Peak(*peak), Outcome(*outcome)

    @property
    def best(self) -> int:
        """The view with the least p-value, whose `peak` and `outcome` are those of the test."""
        return self._best[0]

    @property
    def peak(self) -> Peak:
        return self._best[1]

    @property
    def outcome(self) -> Outcome:
        return self._best[2]

    @cached_property
    def peaks(self) -> list[Peak]:
        return [Peak(*self._scans.peak(v)[0]) for v in range(len(self.views))]

    @cached_property
    def columns(self) -> list[int]:
        """The column of each view's peak; 0 for a graph."""
        return [self._scans.peak(v)[1] for v in range(len(self.views))]

    @cached_property
    def outcomes(self) -> list[Outcome]:
        return [Outcome(*self._scans.verdict(v, 0, 0, -1)[3]) for v in range(len(self.views))]

    def at(
        self, stop: int, start: int = 0, view: int | None = None, column: int | None = None
    ) -> Judged:
        """The p-value of what start:stop shows; by default in the view and column that see best."""
        if stop <= start or (view is None and column is not None):
            raise ValueError("give a stop after the start, and a column only with its view")
        view, column, peak, outcome = self._scans.verdict(
            _or_best(view), start, stop, _or_best(column)
        )
        return Judged(peak[0], Outcome(*outcome), view, column)

    def scores(self, view: int, start: int = 0, column: int | None = None) -> Floats:
        """The statistic of the t nodes from `start`, for each t in the scan range.

        By default a family shows the column of its peak.
        """
        graph = not hasattr(self.views[view], "values")
        column = (0 if graph else self._scans.peak(view)[1]) if column is None else column
        return self._scans.scores(view, start, column)

    @property
    def resampled(self) -> bool:
        """Whether the body of the null distribution comes from resamples."""
        return not self._scans.ready()

    def maxima(self, size: int) -> Floats:
        """The maximum of each view, a row each, in the first `size` resamples."""
        return self._scans.maxima(self.design, self.runtime, size)

    def tail(self, view: int) -> Tail:
        """The formula for that view's p-value, over its share of the level."""
        terms, count = self._scans.terms(view), 1 / self._scans.shares[view]
        return Tail(
            np.array(terms.skewness),
            np.array(terms.decay),
            count * np.asarray(terms.weight),
            count * np.asarray(terms.portion),
            terms.ends,
            terms.radial,
            terms.cubic,
        )


def _or_best(index: int | None) -> int:
    return -1 if index is None else index


class Test:
    """The joint test of a single view."""

    __test__ = False

    def __init__(
        self, graph: View, design: Design, runtime: Runtime, level: float | None = None
    ) -> None:
        self.graph, self.design = graph, design
        self.joint = Joint([graph], design, runtime, level)

    @property
    def peak(self) -> Peak:
        return self.joint.peaks[0]

    @property
    def outcome(self) -> Outcome:
        return self.joint.outcome

    def at(self, stop: int, start: int = 0) -> Judged:
        return self.joint.at(stop, start)

    def scores(self, start: int = 0) -> Floats:
        return self.joint.scores(0, start)

    def maxima(self, size: int) -> Floats:
        return self.joint.maxima(size)[0]

    @property
    def tail(self) -> Tail:
        return self.joint.tail(0)

    @property
    def circle(self) -> Circle:
        return self.joint._scans.circle

    @property
    def moments(self) -> Moments:
        """Those of a graph's cut."""
        self.joint._scans.ready()
        return self.joint._scans.views[0].moments
