"""A finished analysis as text, JSON and CSV."""

import csv
import io
import json
import math
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cbpgraph._cli.messages import display_width, in_flags, listing, printable
from cbpgraph._cli.read import Dataset
from cbpgraph._report import caveats

_CHANGE = ("location", "time", "low", "high", "low_time", "high_time", "pvalue")
_FIELDS = {
    "test": (*_CHANGE, "statistic"),
    "interval": ("start", "stop", "start_time", "end_time", "pvalue", "statistic"),
    "segment": _CHANGE,
}


@dataclass(frozen=True)
class Run:
    """`outcome` is the library's result, which with --group is a batch of results."""

    options: Namespace
    dataset: Dataset
    outcome: Any
    warnings: list[str]

    @property
    def grouped(self) -> bool:
        return self.dataset.group is not None

    @property
    def results(self) -> dict[str, Any]:
        """The result of each series, None where it failed."""
        if not self.grouped:
            return {"": self.outcome}
        return dict(zip(self.outcome.names, self.outcome.results, strict=True))

    @property
    def errors(self) -> dict[str, str]:
        return self.outcome.errors if self.grouped else {}


def _findings(command: str, result: Any, times: Any) -> list[dict[str, Any]]:
    """One record for each change or interval."""

    def time(location: int) -> Any:
        if times is None:
            return None
        label = times[min(location, len(times) - 1)]
        if times.dtype.kind == "M":
            return str(label).replace("T", " ")
        return label.item() if times.dtype.kind in "iuf" else str(label)

    def change(location: int, bounds: Sequence[int], pvalue: float) -> list[Any]:
        low, high = map(int, bounds)
        return [int(location), time(location), low, high, time(low), time(high), float(pvalue)]

    if command == "segment":
        found = map(change, result.change_points, result.confidence_intervals, result.pvalues)
        rows = list(found)
    elif command == "test":
        rows = [change(result.location, result.confidence_interval, result.pvalue)]
    else:
        ends = [time(result.start), time(result.stop - 1)]
        rows = [[result.start, result.stop, *ends, float(result.pvalue)]]
    if command != "segment":
        rows[0].append(float(result.statistic))
    return [dict(zip(_FIELDS[command], row, strict=True)) for row in rows]


def _records(run: Run) -> list[dict[str, Any]]:
    """The findings of every series. In a batch, a series without any still has a record."""
    records = []
    if run.grouped:
        qvalues, significant = run.outcome.qvalues, run.outcome.significant
    for at, (name, result) in enumerate(run.results.items()):
        times = run.dataset.series[name].times
        found = [] if result is None else _findings(run.options.command, result, times)
        if run.grouped:
            about: dict[str, Any] = {"series": name}
            if result is None:
                about["error"] = in_flags(run.errors[name])
            else:
                about["qvalue"] = float(qvalues[at])
                about["significant"] = bool(significant[at])
                about["dependence_is_local"] = result.dependence_is_local
            found = [about | record for record in found or [{}]]
        records += found
    return records


def dumps(document: Any) -> str:
    return json.dumps(document, indent=2, allow_nan=False) + "\n"


def as_json(run: Run) -> str:
    return dumps(
        {
            "command": run.options.command,
            "input": {"file": run.options.file, **run.dataset.account()},
            "warnings": run.warnings,
            "result": run.outcome.to_dict(),
        }
    )


def as_csv(run: Run) -> str:
    fields = _FIELDS[run.options.command]
    if run.grouped:
        fields = ("series", *fields, "qvalue", "significant", "dependence_is_local", "error")
    records = _records(run)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(fields)
    writer.writerows([_inert(record.get(field)) for field in fields] for record in records)
    # Without the mark, spreadsheets read UTF-8 as a legacy code page.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _inert(value: Any) -> Any:
    """Text that a spreadsheet will show, and not run as a formula."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def aligned(header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    """A table's lines, without the columns that are empty."""
    kept = [j for j in range(len(header)) if any(row[j] for row in rows)]
    cells = [[printable(row[j]) for j in kept] for row in (header, *rows)]
    widths = [max(map(display_width, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell + " " * (width - display_width(cell))
            for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in cells
    ]


def as_text(run: Run) -> str:
    records = _records(run)
    shown = [_for_reading(record) for record in records]
    table = aligned(list(shown[0]), [list(row.values()) for row in shown]) if shown else []
    parts = [_account(run), [_verdict(run, len(records))], table, _settings(run)]
    return "\n\n".join("\n".join(map(printable, part)) for part in parts if part) + "\n"


def _for_reading(record: dict[str, Any]) -> dict[str, str]:
    def plain(name: str) -> str:
        return "" if record.get(name) is None else str(record[name])

    def span(low: str, high: str) -> str:
        return plain(low) and f"{plain(low)} to {plain(high)}"

    def rounded(name: str) -> str:
        value = record.get(name, math.nan)
        tiny = name != "statistic" and value < 1e-300
        return "" if math.isnan(value) else "<1e-300" if tiny else f"{value:.3g}"

    no_change = plain("series") and not record.keys() & {"location", "start", "error"}
    return {
        "series": plain("series"),
        "location": "none" if no_change else plain("location"),
        "start": plain("start"),
        "stop": plain("stop"),
        "time": plain("time") or span("start_time", "end_time"),
        "95% interval": span("low_time", "high_time") or span("low", "high"),
        "statistic": rounded("statistic"),
        "p-value": rounded("pvalue"),
        "q-value": rounded("qvalue"),
        "significant": {"True": "yes", "False": "no", "": ""}[plain("significant")],
        "problem": plain("error")
        or "dependence is not local" * (record.get("dependence_is_local") is False),
    }


def _account(run: Run) -> list[str]:
    """What was read, and which columns were and were not analysed."""
    data, results = run.dataset, [r for r in run.results.values() if r is not None]
    size = f"{run.outcome.n:,} observations" if not run.grouped else f"{len(data.series):,} series"
    name = "standard input" if run.options.file == "-" else run.options.file
    omitted = sum(result.n_omitted for result in results)
    reasons: dict[str, list[str]] = {}
    for column, why in data.set_aside:
        reasons.setdefault(why, []).append(column)
    facts = [
        ("Input", f"{name} ({data.kind}), {size}"),
        ("Columns", listing(data.columns)),
        ("Time", data.time),
        ("Group", data.group),
        *(("Set aside", f"{listing(names)} ({why})") for why, names in reasons.items()),
        ("Omitted", omitted and f"{omitted:,} rows with missing values"),
        *(("Note", note) for note in data.notes),
    ]
    return [f"{label + ':':<11}{fact}" for label, fact in facts if fact]


def _verdict(run: Run, count: int) -> str:
    result, level = run.outcome, f"at the {100 * run.options.alpha:g}% level"
    if run.grouped:
        return (
            f"{int(result.significant.sum()):,} of {len(result.names):,} series changed, "
            f"at a false-discovery rate of {100 * result.fdr:g}%."
        )
    doubt = ""
    if result.dependence_is_local is False:
        doubt = " The dependence is not local, so p-values are not reliable."
    if run.options.command == "segment":
        found = {0: "No change", 1: "1 change"}.get(count, f"{count:,} changes")
        capped = ", the most that --max-changes allows" * (count == run.options.max_changes)
        return " ".join([f"{found} {level}{capped}.{doubt}", *caveats(result)])
    what = "change" if run.options.command == "test" else "changed interval"
    if result.pvalue <= run.options.alpha:
        return f"A significant {what} {level}.{doubt}"
    return f"No significant {what} {level}.{doubt} The best candidate:"


def _settings(run: Run) -> list[str]:
    if run.grouped:
        return []
    labels = {"statistic_name": "statistic", "pvalue_method": "p-value", "block_size": "block size"}
    names = ("method", "graph", "k", "metric", "statistic_name", "block_size", "exclusion")
    values = {name: getattr(run.outcome, name, None) for name in (*names, "pvalue_method")}
    chosen = [f"{labels.get(name, name)} {v}" for name, v in values.items() if v is not None]
    return [f"{'Settings:':<11}{', '.join(chosen)}"]
