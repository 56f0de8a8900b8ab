"""The results of many series, with false-discovery control across them."""

from __future__ import annotations

import html
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from cbpgraph._api.results import ChangedInterval, ChangePoint, Partition, Segmentation
from cbpgraph._results import report
from cbpgraph._util import display
from cbpgraph._util.cached import cached_property
from cbpgraph._util.types import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

R = TypeVar("R", ChangePoint, ChangedInterval, Segmentation, Partition)

_WHOLE_NUMBERS = "location", "low", "high", "start", "stop", "k", "block_size", "exclusion"
_FRACTIONS = "pvalue", "gain", "before", "after", "percent"
_UNSURE_SHOWN = 10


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
                about["n_filtered"] = result.n_filtered
            ends = {"series": name, "error": self.errors.get(name)}
            records += [row | about | ends for row in found or [{}]]
        others: list[str] = [key for record in records for key in record if key != "error"]
        keys = dict.fromkeys(["series", *finding, *others, "error"])
        frame = display.frame({key: [record.get(key) for record in records] for key in keys})
        types = dict.fromkeys(_WHOLE_NUMBERS, "Int64") | dict.fromkeys(_FRACTIONS, float)
        return frame.astype({key: types[key] for key in keys if key in types})

    def __repr__(self) -> str:
        return _as_text(self)

    def _repr_html_(self) -> str:
        return _as_html(self)


def _as_text(batch: Batch[Any]) -> str:
    tables, lines = _layout(batch)
    return "\n".join([_headline(batch), *map(display.table, tables), *lines])


def _as_html(batch: Batch[Any]) -> str:
    tables, lines = _layout(batch)
    head = f"<p><strong>{_headline(batch)}</strong></p>"
    below = "".join(f"<p>{html.escape(line)}</p>" for line in lines)
    return f"<div>{head}{''.join(map(display.html_table, tables))}{below}</div>"


def _headline(batch: Batch[Any]) -> str:
    counts = [f"{len(batch)} series"]
    if batch.fdr is not None:
        counts.append(f"{batch.significant.sum()} with a change at fdr={batch.fdr}")
    if unsure := batch.inconclusive.sum():
        counts.append(f"{unsure} inconclusive")
    if filtered := n_filtered(batch):
        counts.append(f"{display.counted(filtered, 'change')} filtered out")
    return f"Batch: {', '.join(counts)}, {len(batch.errors)} failed"


def n_filtered(batch: Batch[Any]) -> int:
    return sum(getattr(result, "n_filtered", 0) for result in batch)


def triage(batch: Batch[Any]) -> tuple[list[int], list[int], list[str]]:
    """The changed series, largest first; the inconclusive ones to show; lines on the rest."""
    worked = [(at, result) for at, result in enumerate(batch) if result is not None]
    if batch.fdr is None:
        gains = {at: r.gains.sum() for at, r in worked if isinstance(r, Partition)}
        changed = sorted((at for at in gains if gains[at]), key=lambda at: -gains[at])
        return changed, [], _counted(batch, {"One segment": [a for a in gains if not gains[a]]})
    pvalues, significant, inconclusive = batch.pvalues, batch.significant, batch.inconclusive
    ranked = sorted((at for at, _ in worked), key=pvalues.__getitem__)
    unsure = [at for at in ranked if inconclusive[at] and not significant[at]]
    unsure.sort(key=lambda at: not getattr(batch.results[at], "n_far_out", 0))
    others = [at for at, _ in worked if not (inconclusive[at] or significant[at])]
    rest = {"Also inconclusive": unsure[_UNSURE_SHOWN:], "Not significant": others}
    sizes = {at: max(getattr(result, "_effects", ()), default=0) for at, result in worked}
    changed = sorted((at for at in ranked if significant[at]), key=lambda at: -sizes[at])
    return changed, unsure[:_UNSURE_SHOWN], _counted(batch, rest)


def _counted(batch: Batch[Any], kinds: dict[str, list[int]]) -> list[str]:
    named = {kind: [display.cell(batch.names[at]) for at in own] for kind, own in kinds.items()}
    return [f"{kind}: {display.listed(own)}." for kind, own in named.items() if own]


def _layout(batch: Batch[Any]) -> tuple[list[dict[str, Any]], list[str]]:
    """The tables of changed and of inconclusive series, and the lines below them."""
    changed, unsure, rest = triage(batch)
    tables = []
    for rows in filter(None, (changed, unsure)):
        results = [batch[batch.names[at]] for at in rows]
        columns: dict[str, Any] = {"name": [batch.names[at] for at in rows]}
        if batch.fdr is not None:
            floors = [getattr(result, "pvalue_floor", 0.0) for result in results]
            columns["pvalue"] = list(map(display.pvalue_text, batch.pvalues[rows], floors))
            columns["qvalue"] = batch.qvalues[rows]
        columns["found"] = [_found(one, rows is changed) for one in results]
        tables.append(columns | (_behind(results) if rows is changed else {}))
    notes = [
        (name, note.replace("partition(data)", "partition_many"))
        for name, result in batch._by_name.items()
        if result is not None
        for note in report.notes(result)
    ]
    return tables, [*rest, *display.once(batch.errors.items()), *display.once(notes)]


def _behind(results: list[Any]) -> dict[str, list[str]]:
    """The size of each change that `_found` names, and the test behind it."""
    if not isinstance(results[0], Segmentation):
        return {}
    each, columns = list(map(report.rows, results)), {}
    for name in ("percent", *report.TEST):
        text = display.percent_text if name == "percent" else display.cell
        cells = [[text(value) or "-" for value in one[name][:3]] for one in each]
        if any(cell != "-" for own in cells for cell in own):
            columns[name] = [", ".join(own) for own in cells]
    return columns


def _found(result: ChangePoint | ChangedInterval | Segmentation | Partition, counts: bool) -> str:
    """One series' finding in a few words. Its changes are named only if the series `counts`."""

    def some(locations: Any) -> str:
        return display.listed(list(map(str, locations)), 3)

    if isinstance(result, ChangePoint):
        return f"best at {result.location}"
    if isinstance(result, ChangedInterval):
        return f"best at {result.start}:{result.stop}"
    changes = some(result.change_points) * counts
    if isinstance(result, Partition) or result.conclusive:
        return changes or "none to report"
    parts = {"confirmed": changes, "unconfirmed": some(result.candidates)}
    return "; ".join(["inconclusive", *(f"{word} {at}" for word, at in parts.items() if at)])
