"""What there is to say about a result, and the same as text, as HTML and as rows."""

from __future__ import annotations

import html
import math
from collections.abc import Sequence
from typing import Any

from cbpgraph._results.analysed import BASELINE_SETTINGS, baseline_notes, named_columns
from cbpgraph._results.records import (
    ChangedInterval,
    ChangePoint,
    Partition,
    Result,
    Segmentation,
    SingleTest,
    Tested,
)
from cbpgraph._util.display import (
    cell,
    counted,
    html_table,
    listed,
    percent_text,
    pvalue_text,
    table,
)

TEST = "view", "graph", "k", "block_size", "exclusion"  # what each change has of its own
SIZE = "column", "before", "after", "percent"
NEXT_STEP = "For the best cuts without p-values, use partition(data)."
REMEDIES = (
    "Take a trend out with trend='linear' or trend='difference', or a season with season=PERIOD; "
    "for the best cuts without p-values, use partition(data)."
)


def verdict(result: Segmentation) -> str:
    if not result.conclusive:
        return "inconclusive"
    return "change" if len(result.change_points) else "no change"


def floors(result: Tested) -> Sequence[float]:
    """The least that each change's p-value could have been."""
    if isinstance(result, Segmentation):
        return result.pvalue_floors or [0.0] * len(result.pvalues)
    return [result.pvalue_floor]


def candidate_times(result: Segmentation) -> Any:
    return None if result.index is None else result.index[result.candidates]


def slow_columns(result: Tested) -> str:
    """Where the dependence is not local, to follow a word; empty if that is not known."""
    found = result.dependence
    return f" in {named_columns(found.slow_columns)}" if found and found.slow_columns else ""


def not_local(result: Tested) -> str:
    """The warning for dependence that reaches too far."""
    found, n = result.dependence, result.n - result.n_omitted
    assert found is not None
    if found.period:
        cause = f"a cycle of about {found.period} steps is too long for {n} observations"
    else:
        cause = (
            f"the {n} observations are worth about {math.ceil(found.effective_size)} "
            "independent ones, as in a trend, a random walk or a long season"
        )
    return (
        f"the dependence is not local{slow_columns(result)}: {cause}. P-values cannot be trusted, "
        f"and real changes may be missed. {REMEDIES}"
    )


def notes(result: Result) -> list[str]:
    """Sentences on what was taken out, on what is in doubt, and on what to try next."""
    said = baseline_notes(result)
    if isinstance(result, Segmentation):
        far = bool(result.n_far_out)
        said += [_far_out(result)] if far else []
        if not result.conclusive and (not far or len(result.candidates) > 1):
            said.append(_doubt(result))
        said += [_filtered(result)] if result.n_filtered else []
    if result.suggested_window:
        said.append(
            "The series oscillates: to see changes of rhythm or shape, set "
            f"window={result.suggested_window}."
        )
    return said


def _far_out(result: Segmentation) -> str:
    count = result.n_far_out
    if count == 1:
        return "The newest row stands far out, but one row cannot confirm a change."
    said = f"The newest {count} rows stand far out, but are too few to confirm a change."
    if result.last:
        return said
    return f"{said} To test so short a final segment, set last={max(count, 10)}."


def _filtered(result: Segmentation) -> str:
    places, asked = listed(list(map(str, result.filtered))), _pairs(result, filters(result))
    return f"Filtered out {counted(result.n_filtered, 'change')}, at {places}, by {asked}."


def filters(result: Result) -> list[str]:
    """The names of the filters that were set."""
    names = "direction", "min_effect", "last"
    return [name for name in names if getattr(result, name, None) not in (None, "both")]


def _doubt(result: Segmentation) -> str:
    found, n = result.dependence, result.n - result.n_omitted
    cause = ""
    if found is not None and found.effective_size < n / 2:
        cause = (
            f": the {n:,} observations are worth about {math.ceil(found.effective_size):,} "
            "independent ones"
        )
    remedy = REMEDIES if result.dependence_is_local is False else NEXT_STEP
    return f"Large changes could have gone unconfirmed{cause}. {remedy}"


def rows(result: Result) -> dict[str, Any]:
    """Columns with a row for each change or interval. Times are None without an index."""

    def times(locations: Any) -> Any:
        return [None] * len(locations) if result.index is None else result.index[locations]

    if isinstance(result, ChangedInterval):
        return {
            "start": [result.start],
            "stop": [result.stop],
            "start_time": times([result.start]),
            "end_time": times([result.stop - 1]),
            "pvalue": [result.pvalue],
            "statistic": [result.statistic],
        }
    if isinstance(result, ChangePoint):
        return {
            "location": [result.location],
            "time": times([result.location]),
            "low": [result.confidence_interval[0]],
            "high": [result.confidence_interval[1]],
            "pvalue": [result.pvalue],
            "statistic": [result.statistic],
        }
    assert isinstance(result, Segmentation | Partition)
    where = {"location": result.change_points, "time": times(result.change_points)}
    if isinstance(result, Partition):
        return where | {"gain": result.gains}
    low, high = result.confidence_intervals.T
    tests = result.views, result.graphs, result.ks, result.block_sizes, result.exclusions
    unknown = [None] * len(low)  # in a result that was stored without them
    behind = {name: list(values) or unknown for name, values in zip(TEST, tests, strict=True)}
    sizes = result.moved, result.before, result.after, result.percent
    blanks = unknown, *[[math.nan] * len(low)] * 3
    size = {name: list(own) or blank for name, own, blank in zip(SIZE, sizes, blanks, strict=True)}
    return where | {"low": low, "high": high, "pvalue": result.pvalues} | behind | size


def as_text(result: Result) -> str:
    if isinstance(result, SingleTest):
        return "\n".join([_call(result), *notes(result)])
    lines = [_headline(result), _settings(result)]
    for caption, columns in _tables(result):
        lines += [*filter(None, [caption]), table(columns)]
    return "\n".join(lines + notes(result))


def as_html(result: Result) -> str:
    parts = [f"<p><strong>{html.escape(_headline(result))}</strong></p>"]
    for caption, columns in _tables(result):
        parts += [f"<p>{caption}</p>" * bool(caption), html_table(columns)]
    parts += [f"<p>{html.escape(note)}</p>" for note in notes(result)]
    return f"<div>{''.join(parts)}<p><small>{html.escape(_settings(result))}</small></p></div>"


def _headline(result: Result) -> str:
    if isinstance(result, SingleTest):
        return f"{type(result).__name__}: {_pairs(result, ['pvalue_method'])}"
    assert isinstance(result, Segmentation | Partition)
    count = len(result.change_points)
    if isinstance(result, Partition):
        return f"Partition: {counted(count + 1, 'segment')}, not tested"
    found = counted(count, "change") if count else "no change"
    if not result.conclusive:
        found = f"inconclusive, {counted(count, 'change')} confirmed"
    found += f", {result.n_filtered:,} filtered out" * bool(result.n_filtered)
    return f"Segmentation: {found}, {_pairs(result, ['method', 'alpha'])}"


def _tables(result: Result) -> list[tuple[str, dict[str, Any]]]:
    """The tables to show, each with its caption."""
    columns = rows(result)
    if "low" in columns:
        ends = zip(columns.pop("low"), columns.pop("high"), strict=True)
        columns["95% interval"] = [f"{low}..{high}" for low, high in ends]
    if isinstance(result, Tested):
        columns["pvalue"] = list(map(pvalue_text, columns.pop("pvalue"), floors(result)))
    if "percent" in columns:
        size = {name: columns.pop(name) for name in SIZE}
        size["percent"] = [percent_text(value) or None for value in size["percent"]]
        named = result.columns is not None or any(size["column"])
        known = filters(result) and not all(map(math.isnan, size["before"]))
        columns |= {name: size[name] for name in SIZE[not named :] if known}
    for name in TEST:
        if any(cells := columns.pop(name, [])) or 0 in cells:
            columns[name] = cells
    tables = [("", columns)]
    if isinstance(result, Segmentation):
        unsure = {"location": result.candidates, "time": candidate_times(result)}
        tables.append(("Unconfirmed candidates:", unsure))
    timed = result.index is not None
    return [
        (caption, {name: cells for name, cells in columns.items() if timed or "time" not in name})
        for caption, columns in tables
        if len(next(iter(columns.values())))
    ]


def _call(result: SingleTest) -> str:
    """A single test, written like a call: the finding, its significance, and the settings."""
    finding = ["start", "stop", "start_time", "end_time"]
    if isinstance(result, ChangePoint):
        finding = ["location", "time", "confidence_interval"]
    pvalue = pvalue_text(result.pvalue, result.pvalue_floor)
    lines = [
        _pairs(result, finding),
        f"statistic={cell(result.statistic)}, pvalue{'=' * pvalue[0].isdigit()}{pvalue}, "
        + _pairs(result, ["pvalue_method"]),
        _settings(result),
    ]
    return f"{type(result).__name__}(\n    " + ",\n    ".join(lines) + ",\n)"


def _pairs(result: Result, names: Sequence[str]) -> str:
    values = ((name, getattr(result, name, None)) for name in names)
    return ", ".join(
        f"{name}={value!r}" if isinstance(value, str | tuple) else f"{name}={cell(value)}"
        for name, value in values
        if value is not None
    )


def _settings(result: Result) -> str:
    own = isinstance(result, Segmentation) and result.views
    names = ["n", "statistic_name", *(() if own else TEST), *BASELINE_SETTINGS, *filters(result)]
    names += ["window"] * (result.window > 1) + ["n_omitted"] * (result.n_omitted > 0)
    if isinstance(result, Tested) and result.dependence_is_local is False:
        names.append("dependence_is_local")
    return _pairs(result, names)
