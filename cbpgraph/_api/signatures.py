"""The options, documented once for every public function that takes them."""

from __future__ import annotations

import difflib
import functools
import inspect
import textwrap
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

from cbpgraph._util import checks

P = ParamSpec("P")
T = TypeVar("T")

_MEANINGS = {
    "n_changes": "how many changes to find; None chooses the count",
    "method": '"auto" (which is "seeded"), "seeded", "binary" or "circular"',
    "alpha": "the chance of reporting any change in a series that has none",
    "min_size": "the fewest observations in a segment; None chooses it from the length",
    "max_changes": "keep at most this many, dropping the weakest first",
    "direction": '"both", or "up" or "down" to report only changes of level that go that way',
    "min_effect": "None, or a share such as 0.05, to report only changes of level that large",
    "last": "None, or report only changes in so many newest rows; two of them can then be a change",
    "fdr": "the expected share of false ones among the series called significant",
    "views": '"auto", or which to look at of "neighbours", "kernel", "columns", "pairs" and '
    '"dynamics"',
    "graph": '"auto", a plugin\'s name ("knn", "faiss", "mst", "network"), a builder, or a Graph',
    "k": "None, or the number of neighbours or of spanning trees",
    "metric": '"auto", a SciPy metric\'s name, "precomputed", or f(a, b) -> float',
    "trend": '"auto", None, "linear" (a slope is no change) or "difference" (nor is a wandering '
    "level); a step or a turn still is one",
    "season": '"auto", None, or a period in rows: a pattern that repeats is no change',
    "transform": '"auto", "log" or None: in logs, proportional growth, seasons and noise are no '
    "change",
    "covariates": "None, names of columns, or a table with a row for each observation: what they "
    "explain is no change, and they are not searched",
    "window": '1, a length, or "auto": compare runs of observations, so that changes of rhythm and '
    "shape show",
    "statistic": '"max", "original", "weighted" or "generalized"',
    "block_size": '"auto", "ratio" (the paper\'s rule), or an integer (1 is plain permutation)',
    "exclusion": '"auto", or w, so that no edge joins observations w or fewer steps apart',
    "pvalue": '"auto", "skew", "asymptotic" or "permutation"',
    "n_resamples": "how many permutations a resampled p-value takes",
    "variance": '"exact", or the paper\'s "interpolated"',
    "scan_range": "None (5% to 95%), or (n0, n1) with both included",
    "nan_policy": '"raise", "omit" to skip rows with missing values, or "keep" to use the cells '
    "that are there",
    "rng": "a seed or a numpy Generator; the same seed gives the same answer whatever n_jobs is",
    "n_jobs": "threads; None or -1 for all cores",
    "progress": "whether to show a progress bar; None shows it on a terminal",
    "executor": "a concurrent.futures executor, for costly distances or for many series",
}


def documented(text: str | None, names: Iterable[str]) -> str:
    """A docstring, followed by the meaning of each of `names` that is an option."""
    lines = [
        textwrap.fill(f"{name}: {_MEANINGS[name]}", 92, subsequent_indent="    ")
        for name in names
        if name in _MEANINGS
    ]
    return "\n".join([inspect.cleandoc(text or ""), "", *lines])


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Document the options in the signature, and answer any other with the list of them."""
    names = list(inspect.signature(function).parameters)
    known = frozenset(names)

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        # One set of options can be passed to `segment` and to the single tests alike.
        if "method" in known and (limits := kwargs.pop("scan_range", None)) is not None:
            checks.pair("scan_range", limits)
            raise ValueError("segment scans many stretches and takes no scan_range; use min_size")
        for name in sorted(kwargs.keys() - known):
            guess = "".join(
                f" (did you mean {near!r}?)"
                for near in difflib.get_close_matches(name, names, 1, 0.8)
            )
            raise TypeError(
                f"unknown option {name!r} for {function.__name__}{guess}; "
                f"the options are {', '.join(names[1:])}"
            )
        return function(*args, **kwargs)

    checked.__doc__ = documented(function.__doc__, names)
    return checked
