"""A finished analysis as text for a terminal."""

import math
from collections.abc import Sequence
from typing import Any

from cbpgraph._api.batch import n_filtered
from cbpgraph._cli.messages import display_width, in_flags
from cbpgraph._cli.report import Run, records
from cbpgraph._files.dataset import account
from cbpgraph._results import report
from cbpgraph._util.display import (
    ROWS_SHOWN,
    cell,
    counted,
    listed,
    once,
    percent_text,
    printable,
    pvalue_text,
)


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
    changed, unsure, rest = run.triage
    shown = {name: place for place, name in enumerate(changed[:ROWS_SHOWN])}
    found = [one for one in records(run) if one.get("series", "") in shown]
    found = [one for one in found if run.grouped or _place(one) is not None]
    found.sort(key=lambda one: shown[one.get("series", "")])
    more = [f"... and {len(changed) - len(shown):,} more series, which --output and --json give."]
    sized = any(report.filters(result) for result in run.results.values())
    findings = [
        [_verdict(run, len(found))],
        _table([_for_reading(record, sized) for record in found])
        + more * (len(changed) > len(shown)),
        _moved(found),
        _candidates(run, [*shown, *unsure]),
        rest + once((name, in_flags(error)) for name, error in run.errors.items()),
        _notes(run),
    ]
    parts = (
        [*findings, _account(run)] if run.grouped else [_account(run), *findings, _settings(run)]
    )
    return "\n\n".join("\n".join(map(printable, part)) for part in parts if part) + "\n"


def _place(record: dict[str, Any]) -> int | None:
    return record.get("location", record.get("start"))


def _table(rows: list[dict[str, str]]) -> list[str]:
    return aligned(list(rows[0]), [list(row.values()) for row in rows]) if rows else []


def _for_reading(record: dict[str, Any], sized: bool) -> dict[str, str]:
    def plain(name: str) -> str:
        return "" if record.get(name) is None else str(record[name])

    def span(low: str, high: str) -> str:
        return plain(low) and f"{plain(low)} to {plain(high)}"

    def rounded(name: str) -> str:
        if (value := record.get(name)) is None or math.isnan(value):
            return ""
        return "<1e-300" if name != "statistic" and value < 1e-300 else f"{value:.3g}"

    unsure = record.get("verdict") == "inconclusive"
    nothing = _place(record) is None and not unsure
    floor = record.get("pvalue_floor", 0.0)
    bound = floor and record["pvalue"] <= floor * (1 + 1e-9)
    # A lone test has its settings on a line of their own.
    tested = report.TEST if "verdict" in record or "series" in record else ()
    change = record.get("percent") if sized else None
    moved = "" if record.get("column") == record.get("series") else plain("column")
    doubts = ["inconclusive"] * (unsure and "series" in record)
    doubts += ["dependence is not local"] * (record.get("dependence_is_local") is False)
    return {
        "series": plain("series"),
        "location": "none" if nothing else plain("location"),
        "start": plain("start"),
        "stop": plain("stop"),
        "time": plain("time") or span("start_time", "end_time"),
        "95% interval": span("low_time", "high_time") or span("low", "high"),
        "gain": f"{record['gain']:.1%}" if "gain" in record else "",
        "column": moved * sized,
        "level": "" if change is None else percent_text(change),
        "statistic": rounded("statistic"),
        "p-value": pvalue_text(record["pvalue"], floor) if bound else rounded("pvalue"),
        "q-value": rounded("qvalue"),
        **{name.replace("_", " "): plain(name) for name in tested},
        "problem": "; ".join(doubts),
    }


def _moved(found: list[dict[str, Any]]) -> list[str]:
    lines = []
    for record in found:
        if record.get("explanation"):
            when = record.get("time", record.get("start_time"))
            where = f"{record['series']}, " if "series" in record else ""
            where += f"{_place(record) if when is None else when}"
            moved = record["explanation"].removeprefix(f"{record.get('series')}: ")
            lines.append(f"  {where}: {moved}")
    return ["What changed:", *lines] if lines else []


def _candidates(run: Run, names: list[str]) -> list[str]:
    rows = []
    for name in (name for name in names if not getattr(run.results[name], "conclusive", True)):
        places = run.results[name].candidates.tolist()
        # Each of several series gets one line, and a lone series a line for each candidate.
        for own in [places] if run.grouped else [[at] for at in places]:
            times = [str(when) for at in own if (when := run.time(name, at)) is not None]
            where = listed(list(map(str, own)), 3) or "none"
            rows.append({"series": name, "candidate": where, "time": listed(times, 3)})
    return ["Unconfirmed candidates:", *_table(rows)] if rows else []


def _notes(run: Run) -> list[str]:
    said = [(name, note) for name in run.results for note in run.notes(name)]
    return once(said) if run.grouped else [note for _, note in said]


def _account(run: Run) -> list[str]:
    size = f"{len(run.results):,} series" if run.grouped else f"{run.outcome.n:,} observations"
    name = "standard input" if run.options.file == "-" else run.options.file
    omitted = sum(result.n_omitted for result in run.results.values() if result is not None)
    return account(run.dataset, f"{name} ({run.dataset.kind}), {size}", omitted)


def _verdict(run: Run, count: int) -> str:
    result, command = run.outcome, run.options.command
    if command == "partition":
        if run.grouped:
            return "The best cuts of each series. They have not been tested."
        if not count:
            return "Best described as one segment. Nothing has been tested."
        return f"Best described as {count + 1:,} segments. The cuts have not been tested."
    if run.grouped:
        unsure = int(result.inconclusive.sum())
        return (
            (
                f"{int(result.significant.sum()):,} of {len(result.names):,} series changed, "
                f"at a false-discovery rate of {100 * result.fdr:g}%."
            )
            + f" {unsure:,} {'is' if unsure == 1 else 'are'} inconclusive." * bool(unsure)
            + _filtered(n_filtered(result))
            + f" {len(run.errors):,} failed." * bool(run.errors)
        )
    level, doubt = f"at the {100 * run.options.alpha:g}% level", ""
    if result.dependence_is_local is False:
        doubt = " The dependence is not local, so p-values are not reliable."
    if command == "segment":
        found = counted(count, "change") if count else "No change"
        if not result.conclusive:
            found = f"The result is inconclusive: {counted(count, 'change')} confirmed"
        capped = ", the most that --max-changes allows" * (count == run.options.max_changes)
        return f"{found} {level}{capped}.{_filtered(result.n_filtered)}{doubt}"
    what = "change" if command == "test" else "changed interval"
    if result.pvalue <= run.options.alpha:
        return f"A significant {what} {level}.{doubt}"
    return f"No significant {what} {level}.{doubt} The best candidate:"


def _filtered(count: int) -> str:
    return f" Filtered out: {counted(count, 'change')}." * bool(count)


def _settings(run: Run) -> list[str]:
    """What was used. The changes of `segment` each have a test of their own, in the table."""
    result = run.outcome
    labels = {"statistic_name": "statistic", "pvalue_method": "p-value"}
    names = ["method", "view", "graph", "k", "metric", "trend", "season", "transform"]
    names += ["window"] * (result.window > 1) + ["statistic_name", "block_size", "exclusion"]
    names += ["pvalue_method", *report.filters(result)]
    own = report.TEST if getattr(result, "views", ()) else ()
    values = {name: getattr(result, name, None) for name in names if name not in own}
    chosen = [
        f"{labels.get(name, name.replace('_', ' '))} {cell(value)}"
        for name, value in values.items()
        if value is not None
    ]
    return [f"{'Settings:':<11}{', '.join(chosen)}"]
