"""A finished analysis as records, JSON and CSV."""

import csv
import io
import json
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import Any

from cbpgraph._api import batch
from cbpgraph._cli.messages import in_flags
from cbpgraph._files.dataset import Dataset
from cbpgraph._results import report
from cbpgraph._results.records import SingleTest
from cbpgraph._util.cached import cached_property
from cbpgraph._util.display import percent, plain, printable

_CHANGE = ("location", "time", "low", "high", "low_time", "high_time", "pvalue")
_FIELDS = {
    "test": (*_CHANGE, "statistic"),
    "interval": ("start", "stop", "start_time", "end_time", "pvalue", "statistic"),
    "segment": _CHANGE,
    "partition": ("location", "time", "gain"),
}


@dataclass(frozen=True)
class Run:
    """`outcome` is the library's result, which for several series is a batch of results."""

    options: Namespace
    dataset: Dataset
    outcome: Any
    warnings: list[str]
    explanations: dict[str, Sequence[Any]] = field(default_factory=dict)  # by series, then change

    @property
    def grouped(self) -> bool:
        return self.dataset.group is not None or self.options.each_column

    @cached_property
    def results(self) -> dict[str, Any]:
        """The result of each series, None where it failed."""
        if not self.grouped:
            return {"": self.outcome}
        return dict(zip(self.outcome.names, self.outcome.results, strict=True))

    @property
    def errors(self) -> dict[str, str]:
        return self.outcome.errors if self.grouped else {}

    @cached_property
    def significant(self) -> set[str]:
        """The series that pass false-discovery control, or all of them where there is none."""
        if not self.grouped or self.outcome.fdr is None:
            return set(self.results)
        return set(compress(self.results, self.outcome.significant))

    @property
    def changed(self) -> bool:
        return any(map(self.has_changes, self.significant))

    def has_changes(self, name: str) -> bool:
        result = self.results[name]
        if result is None or hasattr(result, "change_points"):
            return result is not None and len(result.change_points) > 0
        return bool(result.pvalue <= self.options.alpha) or (
            self.grouped and name in self.significant
        )

    @cached_property
    def triage(self) -> tuple[list[str], list[str], list[str]]:
        """The changed series, largest first; the inconclusive ones to show; lines on the rest."""

        def size(name: str) -> float:
            effects = (f.effect for one in self.explanations.get(name, ()) for f in one.findings)
            return max((abs(effect) for effect in effects if effect == effect), default=0)

        if not self.grouped:
            return [""], [], []
        changed, unsure, rest = batch.triage(self.outcome)
        names = self.outcome.names
        ranked = sorted((names[at] for at in changed), key=size, reverse=True)
        return ranked, [names[at] for at in unsure], rest

    def data(self, name: str) -> Dataset:
        return self.dataset[name] if self.grouped else self.dataset

    def time(self, name: str, location: int) -> Any:
        """The time of a row, as the file's reader gives it."""
        times = self.data(name).index
        if times is None:
            return None
        label = times[min(location, len(times) - 1)]
        if times.dtype.kind == "M":
            return str(label).replace("T", " ")
        return label.item() if times.dtype.kind in "iuf" else str(label)

    def notes(self, name: str) -> list[str]:
        """What was removed from a series, what is in doubt, and what to try next."""
        result = self.results[name]
        return [] if result is None else list(map(in_flags, report.notes(result)))


def _findings(run: Run, name: str, result: Any) -> list[dict[str, Any]]:
    """One record for each change or interval."""
    columns = report.rows(result)
    values = {key: plain(cells) for key, cells in columns.items() if "time" not in key}
    found = [dict(zip(values, row, strict=True)) for row in zip(*values.values(), strict=True)]
    if run.options.command != "partition":
        floors = report.floors(result)
        found = [row | {"pvalue_floor": floor} for row, floor in zip(found, floors, strict=True)]
    if isinstance(result, SingleTest):
        found[0] |= {name: getattr(result, name) for name in report.TEST}
    moved = {change.location: change for change in run.explanations.get(name, ())}
    for row in found:
        rows = {"time": row.get("location"), "end_time": row["stop"] - 1 if "stop" in row else None}
        rows |= {f"{key}_time": row.get(key) for key in ("low", "high", "start")}
        row.update({key: run.time(name, at) for key, at in rows.items() if at is not None})
        if change := moved.get(row.get("location", row.get("start"))):
            row["explanation"] = change.describe(top=run.options.explain)
            level = next((one for one in change.findings if one.kind == "level"), None)
            if level and "before" not in row:
                size = level.column, level.before, level.after, percent(level.before, level.after)
                row.update(zip(report.SIZE, plain(size), strict=True))
    return found


def records(run: Run) -> list[dict[str, Any]]:
    """The findings of every series. One without any has a record too, if there is more to say."""
    every = []
    tested = run.grouped and run.outcome.fdr is not None
    if tested:
        qvalues, significant = run.outcome.qvalues, run.outcome.significant
    for at, (name, result) in enumerate(run.results.items()):
        about: dict[str, Any] = {"series": name} if run.grouped else {}
        if result is None:
            every.append(about | {"error": in_flags(run.errors[name])})
            continue
        if tested:
            about["qvalue"] = float(qvalues[at])
            about["significant"] = bool(significant[at])
            about["dependence_is_local"] = result.dependence_is_local
        if run.options.command == "segment":
            about["verdict"] = report.verdict(result)
            about["unconfirmed"] = " ".join(map(str, result.candidates))
            about["n_filtered"] = result.n_filtered
        about["notes"] = " ".join(run.notes(name))
        found = _findings(run, name, result)
        if not found and (run.grouped or about.get("verdict") == "inconclusive"):
            found = [{}]
        every += [about | record for record in found]
    return every


def dumps(document: Any) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def as_json(run: Run) -> str:
    return dumps(
        {
            "command": run.options.command,
            "input": _input(run.options.file, run.dataset),
            "warnings": run.warnings,
            "result": run.outcome.to_dict(),
            "notes": [
                _series(run, name) | {"text": note}
                for name in run.results
                for note in run.notes(name)
            ],
            "explanations": [
                _series(run, name) | change.to_dict(top=run.options.explain)
                for name, changes in run.explanations.items()
                for change in changes
            ],
        }
    )


def _input(file: str, data: Dataset) -> dict[str, Any]:
    return {
        "file": file,
        "kind": data.kind,
        "columns": data.used,
        "time": data.time,
        "group": data.group,
        "set_aside": [{"column": name, "reason": why} for name, why in data.set_aside],
        "notes": data.notes,
    }


def _series(run: Run, name: str) -> dict[str, Any]:
    return {"series": name if run.grouped else None}


def as_csv(run: Run) -> str:
    command = run.options.command
    fields = _FIELDS[command]
    if run.grouped:
        tests = ("qvalue", "significant", "dependence_is_local") * (command != "partition")
        fields = ("series", *fields, *tests, "error")
    fields += ("verdict", "unconfirmed") * (command == "segment") + ("explanation", "notes")
    fields += report.SIZE + ("pvalue_floor", *report.TEST) * (command != "partition")
    fields += ("n_filtered",) * (command == "segment")
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(fields)
    writer.writerows([_inert(record.get(name)) for name in fields] for record in records(run))
    # Without the mark, spreadsheets read UTF-8 as a legacy code page.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _inert(value: Any) -> Any:
    """Text that a spreadsheet will show, and not run as a formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
