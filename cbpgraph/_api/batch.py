"""The results of many series, with false-discovery control across them."""

from __future__ import annotations

import html
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from cbpgraph._api.results import ChangedInterval, ChangePoint, Partition, Segmentation
from cbpgraph._results import report
from cbpgraph._util import display
from cbpgraph._util.types import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

R = TypeVar("R", ChangePoint, ChangedInterval, Segmentation, Partition)

_WHOLE_NUMBERS = "location", "low", "high", "start", "stop"


@dataclass(frozen=True, eq=False, repr=False)
class Batch(Generic[R]):
    """One result for each series, in order. A series that failed has None, and an error."""

    names: tuple[Hashable, ...]
    results: tuple[R | None, ...]
    errors: dict[Hashable, str]
    fdr: float | None  # None for partitions, which have no p-values

    @property
    def pvalues(self) -> Floats:
        """Each series' p-value for having any change; NaN where it failed."""
        if self.fdr is None:
            raise AttributeError("partitions have no p-values; for those, use segment_many")
        return np.array([getattr(result, "pvalue", np.nan) for result in self.results], float)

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
        return self.qvalues <= (self.fdr or 0)

    @property
    def inconclusive(self) -> NDArray[np.bool_]:
        """Which series got an inconclusive answer from `segment`."""
        return np.array([isinstance(r, Segmentation) and not r.conclusive for r in self], bool)

    @cached_property
    def _by_name(self) -> dict[Hashable, R | None]:
        return dict(zip(self.names, self.results, strict=True))

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, name: Hashable) -> R:
        """The result for a name, or for a position if the series had no names."""
        result = self._by_name[name]
        if result is None:
            raise ValueError(f"series {name!r} failed: {self.errors[name]}")
        return result

    def __iter__(self) -> Iterator[R | None]:
        return iter(self.results)

    def _significance(self) -> list[dict[str, Any]]:
        if self.fdr is None:
            return [{}] * len(self)
        return [{"qvalue": q, "significant": q <= self.fdr} for q in self.qvalues.tolist()]

    def to_dict(self) -> dict[str, Any]:
        """The results as plain values that `json.dumps` accepts."""
        rows = zip(self.names, self.results, self._significance(), strict=True)
        return {
            "fdr": self.fdr,
            "series": [
                {
                    "name": display.plain(name),
                    **display.plain(significance),
                    "error": self.errors.get(name),
                    "result": None if result is None else result.to_dict(),
                }
                for name, result, significance in rows
            ],
        }

    def to_frame(self) -> DataFrame:
        """A pandas data frame with a row for each change. A series without any has one row too."""
        records: list[dict[str, Any]] = []
        finding: dict[str, Any] = {}
        for name, result, about in zip(self.names, self.results, self._significance(), strict=True):
            found = []
            if result is not None:
                finding = report.rows(result)
                rows = zip(*finding.values(), strict=True)
                found = [dict(zip(finding, row, strict=True)) for row in rows]
            if isinstance(result, Segmentation):
                unsure = tuple(result.candidates.tolist())
                about = about | {"verdict": report.verdict(result), "candidates": unsure}
            ends = {"series": name, "error": self.errors.get(name)}
            records += [row | about | ends for row in found or [{}]]
        others: list[str] = [key for record in records for key in record if key != "error"]
        keys = dict.fromkeys(["series", *finding, *others, "error"])
        frame = display.frame({key: [record.get(key) for record in records] for key in keys})
        types = dict.fromkeys(_WHOLE_NUMBERS, "Int64") | {"pvalue": float, "gain": float}
        return frame.astype({key: types[key] for key in keys if key in types})

    def _headline(self) -> str:
        counts = [f"{len(self)} series"]
        if self.fdr is not None:
            counts.append(f"{self.significant.sum()} with a change at fdr={self.fdr}")
        if unsure := self.inconclusive.sum():
            counts.append(f"{unsure} inconclusive")
        return f"Batch: {', '.join(counts)}, {len(self.errors)} failed"

    def _table(self) -> dict[str, Any]:
        columns: dict[str, Any] = {"name": self.names}
        if self.fdr is not None:
            floors = [getattr(result, "pvalue_floor", 0.0) for result in self]
            columns["pvalue"] = list(map(display.pvalue_text, self.pvalues, floors))
            columns["qvalue"] = self.qvalues
        return columns | {"found": list(map(_found, self.results))}

    def _notes(self) -> list[str]:
        advice = (
            "In an inconclusive series, large changes could have gone unconfirmed. "
            "For the best cuts without p-values, use partition_many."
        )
        return [advice] if self.inconclusive.any() else []

    def __repr__(self) -> str:
        return "\n".join([self._headline(), display.table(self._table()), *self._notes()])

    def _repr_html_(self) -> str:
        head = f"<p><strong>{self._headline()}</strong></p>"
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self._notes())
        return f"<div>{head}{display.html_table(self._table())}{notes}</div>"


def _found(result: ChangePoint | ChangedInterval | Segmentation | Partition | None) -> str:
    """One series' finding in a few words."""

    def some(locations: Any) -> str:
        return display.listed(list(map(str, locations)), 3)

    if result is None:
        return "failed"
    if isinstance(result, ChangePoint):
        return f"best at {result.location}"
    if isinstance(result, ChangedInterval):
        return f"best at {result.start}:{result.stop}"
    changes = some(result.change_points)
    if isinstance(result, Partition):
        return changes or "one segment"
    if result.conclusive:
        return changes or "no change"
    parts = {"confirmed": changes, "unconfirmed": some(result.candidates)}
    return "; ".join(["inconclusive", *(f"{word} {at}" for word, at in parts.items() if at)])
