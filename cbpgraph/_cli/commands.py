"""What each command does."""

import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

import cbpgraph
from cbpgraph import _files, _graphs
from cbpgraph._cli import files, metric, plot, report, summary
from cbpgraph._cli.arguments import LIBRARY_OPTIONS
from cbpgraph._cli.messages import CommandError, in_flags, show, tell
from cbpgraph._files.dataset import Dataset
from cbpgraph._files.messages import InputWarning, require, warn
from cbpgraph._util.display import once

_OPTIONAL = "trend", "season", "transform"
_FUNCTIONS = {"test": "change_point", "interval": "changed_interval"}


def analyse(options: Namespace) -> int:
    """Run `test`, `interval`, `segment` or `partition`."""
    if options.output is not None:
        output_format = files.check("--output", options.output, ("csv", "json"), options.file)
    if options.plot is not None:
        plot_format = files.check("--plot", options.plot, plot.FORMATS, options.file)
        require("matplotlib", "plot", "--plot")
    told: list[str] = []
    with _quietly(told):
        keywords = _keywords(options)
        dataset = _files.load(options)
    with _quietly(told):
        outcome = _call(options, dataset, keywords)
    run = report.Run(options, dataset, outcome, told)
    try:
        with _quietly(told):
            _explain(run, keywords.get("metric"))
        contents = {}
        if options.plot is not None:
            with _quietly(told):
                contents[options.plot] = plot.draw(run, plot_format)
        if options.output is not None:
            text = report.as_csv(run) if output_format == "csv" else report.as_json(run)
            contents[options.output] = text.encode(errors="backslashreplace")
        files.write(contents)
    finally:  # The answer is worth having even when a file could not be written.
        show(report.as_json(run) if options.json else summary.as_text(run))
    if run.errors:
        name, error = next(iter(run.errors.items()))
        count = f"{len(run.errors):,} of {len(run.results):,} series failed"
        tell("error", f"{count}; the first is {name!r}: {in_flags(error)}")
        return 1
    return 3 if options.fail_on_change and run.changed else 0


def _keywords(options: Namespace) -> dict[str, Any]:
    given = {name: getattr(options, name, None) for name in LIBRARY_OPTIONS}
    keywords = {name: value for name, value in given.items() if value is not None}
    if "scan_range" in keywords:
        keywords["scan_range"] = tuple(keywords["scan_range"])
    keywords |= {name: None for name in _OPTIONAL if keywords.get(name) == "none"}
    if options.custom_metric:
        keywords["metric"] = metric.load(options.metric)
    if options.command == "segment":
        keywords["alpha"] = options.alpha
    return keywords


def _call(options: Namespace, dataset: Dataset, keywords: dict[str, Any]) -> Any:
    function = _FUNCTIONS.get(options.command, options.command)
    if options.each_column and dataset.columns is None:
        raise CommandError("--each-column needs a table of numbers")
    keywords = keywords | ({"covariates": dataset.covariates} if dataset.covariates else {})
    if dataset.group is None and not options.each_column:
        return getattr(cbpgraph, function)(dataset, **keywords)
    warnings.filterwarnings("ignore", r"\d+ of \d+ series failed")  # It ends the run as an error.
    return getattr(cbpgraph, function + "_many")(dataset, **keywords)


def _explain(run: report.Run, distance: Any) -> None:
    """Add what moved at each change that is reported as one. A graph alone cannot say."""
    from cbpgraph._explain import explain

    if not run.options.explain or run.dataset.kind in ("graph", "distances"):
        return
    distance = distance if callable(distance) else None
    failures = []
    for name, result in run.results.items():
        if not run.has_changes(name):
            continue
        try:
            found = explain(result, run.data(name), metric=distance)
            run.explanations[name] = found.changes
        except (ValueError, TypeError) as error:
            failures.append((name, f"the changes could not be explained: {in_flags(str(error))}"))
    for line in once(failures) if run.grouped else dict(failures).values():
        warn(line)


@contextmanager
def _quietly(told: list[str]) -> Iterator[None]:
    """Keep others' printing off standard output. On success, give each new warning as a line."""
    with warnings.catch_warnings(record=True) as caught, redirect_stdout(sys.stderr):
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        yield
    for warning in caught:
        text = str(warning.message)
        text = text if warning.category is InputWarning else in_flags(" ".join(text.split()))
        if text not in told:
            told.append(text)
            tell("warning", text)


def plugins(options: Namespace) -> int:
    """List the graph plugins, loading each so that a broken one shows its error."""
    rows = []
    for name, plugin in _graphs.plugins().items():
        problem = None
        try:
            with _quietly([]):
                _graphs.load(name)
        except (Exception, SystemExit) as error:
            problem = f"{type(error).__name__}: {error}"
        rows.append({"name": name, **plugin._asdict(), "error": problem})
    if options.json:
        show(report.dumps({"plugins": rows}))
    else:
        cells = [[*list(row.values())[:3], row["error"] or "ok"] for row in rows]
        show("\n".join(summary.aligned(["name", "distribution", "target", "status"], cells)) + "\n")
    return int(any(row["error"] for row in rows))
