"""What the public functions return: the records, with the methods that show and explain them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from cbpgraph._results import records, report
from cbpgraph._util import display

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

    from cbpgraph._explain import Explanation


class _Shown(records.Result):
    def explain(self, data: Any, *, metric: Any = None) -> Explanation:
        """What moved at each change, and by how much.

        `data` is the series that was analysed. For objects, `metric` is the function that compared
        them, which picks a typical example from each side.
        """
        from cbpgraph import _explain

        return _explain.explain(self, data, metric=metric)

    def to_frame(self) -> DataFrame:
        """A pandas data frame with a row for each change."""
        return display.frame(report.rows(self))

    def __repr__(self) -> str:
        return report.as_text(self)

    def _repr_html_(self) -> str:
        return report.as_html(self)


class _Tested(_Shown, records.Tested):
    def plot_dependence(self, ax: Axes | None = None) -> Axes:
        """Plot the dependence at each lag, with the chosen exclusion and block size."""
        from cbpgraph import _plots

        return _plots.dependence(self, ax)


class ChangePoint(records.ChangePoint, _Tested):
    """The best single split, data[:location] against data[location:], and its p-value."""

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that `json.dumps` accepts."""
        return display.as_dict(self, "time")

    def plot(
        self,
        data: Any = None,
        ax: Axes | None = None,
        *,
        alpha: float = 0.05,
        view: str | None = None,
    ) -> Axes:
        """Plot the change over `data`; without it, or with view="scan", the scan and threshold."""
        from cbpgraph import _plots

        return _plots.change_point(self, data, ax, alpha, view)


class ChangedInterval(records.ChangedInterval, _Tested):
    """The stretch data[start:stop] that differs most from the rest, and its p-value."""

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that `json.dumps` accepts."""
        return display.as_dict(self, "start_time", "end_time")

    def plot(
        self,
        data: Any = None,
        ax: Axes | None = None,
        *,
        alpha: float = 0.05,
        view: str | None = None,
    ) -> Axes:
        """Plot the interval over `data`; without it, or with view="scan", a map of intervals."""
        from cbpgraph import _plots

        return _plots.changed_interval(self, data, ax, alpha, view, self._evidence.interval_map)


class Segmentation(records.Segmentation, _Tested):
    """The confirmed changes. Each change point is the first observation of a new segment.

    `conclusive` is False when large changes could have gone unconfirmed, and `candidates` then has
    the unconfirmed cuts of `partition`.
    """

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that `json.dumps` accepts."""
        return display.as_dict(self, "times", "segments", "percent", "n_filtered") | {
            "verdict": report.verdict(self),
            "candidate_times": display.plain(report.candidate_times(self)),
            "tree": self.tree._rows(),
        }

    def to_frame(self) -> DataFrame:
        """A pandas data frame with a row for each confirmed change, and `conclusive` in `attrs`."""
        frame = super().to_frame()
        frame.attrs.update(conclusive=self.conclusive, candidates=self.candidates.tolist())
        frame.attrs["n_filtered"] = self.n_filtered
        return frame

    def plot(self, data: Any = None, ax: Axes | None = None) -> Axes:
        """Plot the segments and location intervals, over `data` if it is given."""
        from cbpgraph import _plots

        return _plots.segments(self, data, ax)


class Partition(records.Partition, _Shown):
    """The best description of the series as segments. Its cuts are not tested.

    `gains` has, for each change point, the share of the total scatter that is lost without it.
    """

    def to_dict(self) -> dict[str, Any]:
        """The result as plain values that `json.dumps` accepts."""
        return display.as_dict(self, "times", "segments")

    def plot(self, data: Any = None, ax: Axes | None = None) -> Axes:
        """Plot the segments, over `data` if it is given."""
        from cbpgraph import _plots

        return _plots.segments(self, data, ax)

    def plot_gains(self, ax: Axes | None = None) -> Axes:
        """Plot what each further change gains, and where the count fell."""
        from cbpgraph import _plots

        return _plots.gains(self._path.explained, len(self.change_points), ax)
