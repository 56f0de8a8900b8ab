"""The commands and their flags."""

import argparse
import math
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from typing import NoReturn

from cbpgraph import __version__
from cbpgraph._cbp.design import PVALUES, STATISTICS
from cbpgraph._cbp.moments import VARIANCES
from cbpgraph._cli.flags import add_input, between, whole
from cbpgraph._segment.options import METHODS, TRANSFORMS, TRENDS, VIEWS
from cbpgraph._segment.wanted import DIRECTIONS
from cbpgraph._util.display import printable

_COMMANDS = {
    "test": "find the likeliest single change, with its p-value",
    "interval": "find the stretch that differs most from the rest, with its p-value",
    "segment": "find the changes that you can be sure of, with their p-values",
    "partition": "find the best description of the series as segments, with no p-values",
    "monitor": "watch rows as they arrive, and print an alarm at each change",
}
# Flags passed to the library under their own names, and only when given: it owns the defaults.
LIBRARY_OPTIONS = (
    *("graph", "k", "metric", "statistic", "block_size", "exclusion", "pvalue", "n_resamples"),
    *("scan_range", "nan_policy", "rng", "n_jobs", "progress", "method", "min_size"),
    *("max_changes", "fdr", "variance", "n_changes", "trend", "season", "window", "views"),
    *("transform", "direction", "min_effect", "last"),
)


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"cbpgraph: error: {printable(message)} (see {self.prog} --help)\n")


_LEVEL = between(0, 1, "a number between 0 and 1")


def _season(text: str) -> str | float:
    period = between(math.nextafter(2, 0), math.inf, "auto, none, or a period of 2 rows or more")
    return text.lower() if text.lower() in ("auto", "none") else period(text)


def _share(text: str) -> float:
    """A bare 5 is refused: as 500% it would let every build pass."""
    percent, least = text.endswith("%"), -math.ulp(0)
    read = between(least, math.inf if percent else 1, "a percentage such as 5%, or a share under 1")
    return read(text.removesuffix("%")) / (100 if percent else 1)


def _views(text: str) -> str | list[str]:
    names = [name.strip() for name in text.lower().split(",")]
    if names != ["auto"] and not set(names) <= set(VIEWS):
        raise ArgumentTypeError(f"expected auto, or some of {','.join(VIEWS)}, got {text!r}")
    return "auto" if names == ["auto"] else names


def _add_method(parser: ArgumentParser, command: str) -> None:
    flag = parser.add_argument_group("method (chosen from the data unless given)").add_argument
    if command == "partition":
        flag("--n-changes", type=whole(0), metavar="N", help="exactly this many changes")
    if command in ("segment", "partition"):
        flag("--min-size", type=whole(1), metavar="N", help="the shortest segment")
    flag("--trend", type=str.lower, choices=(*TRENDS, "none"), help="a trend that is no change")
    flag("--transform", type=str.lower, choices=(*TRANSFORMS, "none"), help="whether to take logs")
    flag("--season", type=_season, metavar="ROWS", help="the period of a season, auto or none")
    flag("--views", type=_views, metavar="NAMES", help=f"auto, or some of {','.join(VIEWS)}")
    flag("--metric", metavar="NAME", help="a metric such as cosine, or module:function")
    flag("--rng", "--seed", type=whole(0), metavar="SEED", help="the random seed (default: 0)")
    if command == "monitor":
        return
    flag("--window", type=whole(1, "auto"), metavar="N", help="compare runs of N rows (default: 1)")
    flag("--graph", metavar="NAME", help="a graph builder that `cbpgraph plugins` lists")
    flag("-k", "--k", type=whole(1), metavar="N", help="neighbours, or spanning trees")
    flag("--n-jobs", type=whole(1), metavar="N", help="threads (default: all cores)")


def _add_tests(parser: ArgumentParser, command: str) -> None:
    flag = parser.add_argument_group("tests").add_argument
    flag("--alpha", type=_LEVEL, default=0.05, help="the significance level (default: 0.05)")
    flag("--fdr", type=_LEVEL, help="false-discovery rate across series (default: 0.05)")
    flag("--fail-on-change", action="store_true", help="exit with status 3 if there is a change")
    if command == "segment":
        flag("--method", choices=METHODS, help="the search")
        flag("--max-changes", type=whole(1), metavar="N", help="the most changes to report")
        flag("--direction", choices=DIRECTIONS, help="report only changes of level that way")
        flag("--min-effect", type=_share, metavar="SHARE", help="and only of this size, as in 5%%")
        flag("--last", type=whole(2), metavar="N", help="report only changes in the newest N rows")
    else:
        bounded = "location" if command == "test" else "interval length"
        ends = ("N0", "N1")
        flag("--scan-range", type=whole(0), nargs=2, metavar=ends, help=f"bounds on the {bounded}")
    flag("--statistic", choices=STATISTICS, help="the scan statistic (default: max)")
    flag("--block-size", type=whole(1, "auto", "ratio"), metavar="N", help="or auto, or ratio")
    flag("--exclusion", type=whole(0, "auto"), metavar="N", help="no edge spans N steps or fewer")
    flag("--pvalue", choices=PVALUES, help="how the p-value is computed")
    flag("--variance", choices=VARIANCES, help="the variance between multiples of the block size")
    flag("--n-resamples", type=whole(1), metavar="N", help="for --pvalue permutation")


def _add_output(parser: ArgumentParser) -> None:
    flag = parser.add_argument_group("output").add_argument
    flag("--json", action="store_true", help="print JSON instead of a table")
    flag("--output", metavar="FILE", help="also write the result to a .csv or .json file")
    flag("--plot", metavar="FILE", help="draw the result in a .png, .svg or .pdf file")
    flag(
        "--explain",
        type=whole(0),
        default=3,
        metavar="N",
        help="name up to N things that moved at each change (default: 3)",
    )
    flag("--progress", action=argparse.BooleanOptionalAction, help="default: on a terminal")


def _add_monitor(parser: ArgumentParser) -> None:
    flag = parser.add_argument_group("monitoring").add_argument
    flag("--reference", metavar="FILE|N", help="a file of normal rows, or the first N of the input")
    flag("--run-length", type=whole(100), metavar="N", help="rows a false alarm (default: 10000)")
    flag("--state", metavar="FILE", help="resume from this file, and keep it up to date")
    flag("--direction", choices=DIRECTIONS, help="report only changes of level that way")
    flag("--min-effect", type=_share, metavar="SHARE", help="and only of this size, as in 5%%")
    flag("--fail-on-change", action="store_true", help="exit with status 3 after any alarm")
    flag("--json", action="store_true", help="print each alarm as a line of JSON")
    flag("--plot", metavar="FILE", help="at the end, draw this run's rows and alarms")
    parser.set_defaults(graph=None, k=None, fdr=None)


def parse(argv: Sequence[str] | None) -> Namespace:
    parser = _Parser(
        prog="cbpgraph",
        description="Change-point detection with p-values that hold under dependence.",
        epilog="Example: cbpgraph segment sales.csv --plot sales.png",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"cbpgraph {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary.capitalize() + ".",
            usage="%(prog)s FILE [options]",
            allow_abbrev=False,
        )
        add_input(command)
        _add_method(command, name)
        if name == "monitor":
            _add_monitor(command)
            continue
        if name == "partition":
            command.set_defaults(alpha=None, fdr=None, fail_on_change=False)
        else:
            _add_tests(command, name)
        _add_output(command)
    plugins = commands.add_parser(
        "plugins", help="list the graph builders and check that they load"
    )
    plugins.add_argument("--json", action="store_true", help="print JSON instead of a table")
    options = parser.parse_args(argv)
    if options.command != "plugins":
        _reconcile(options, commands.choices[options.command])
    return options


def _reconcile(options: Namespace, parser: ArgumentParser) -> None:
    """Settle the flags that imply or need one another."""
    options.custom_metric = ":" in (options.metric or "")
    if options.command == "monitor" and (options.group or options.each_column):
        parser.error("--group and --each-column do not apply; run a monitor for each series")
    for name, value, kind in (
        ("metric", "precomputed", "distances"),
        ("graph", "network", "graph"),
    ):
        if getattr(options, name) == value:
            if options.input not in ("auto", kind):
                parser.error(f"--{name} {value} needs --input {kind}")
            options.input = kind
            setattr(options, name, None)
    if options.input == "distances" and options.metric:
        parser.error("--metric does not apply to --input distances")
    if options.input == "graph" and (options.metric or options.graph or options.k):
        parser.error("--metric, --graph and -k do not apply to --input graph, which is ready made")
    if options.input == "text" and not options.metric:
        parser.error("--input text needs --metric module:function")
    if options.fdr and not (options.group or options.each_column):
        parser.error("--fdr needs --group or --each-column")
