"""The newest rows, too few for the search: whether they stand far out, and are a change."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from cbpgraph import _tuning
from cbpgraph._cbp.test import Joint
from cbpgraph._cbp.views import Family
from cbpgraph._dependence import noise
from cbpgraph._dependence.blocks import Null
from cbpgraph._graphs.view import Feature
from cbpgraph._search.proposals import Proposal
from cbpgraph._search.pruning import LOG_PAID
from cbpgraph._segment import locate
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.confirm import confirm
from cbpgraph._segment.finding import Finding, adjusted
from cbpgraph._segment.series import Series
from cbpgraph._segment.wanted import usual
from cbpgraph._util.types import Floats

_HISTORY = 512  # rows that the newest are compared with, at most
_LEAST_HISTORY = 6


class Settled(NamedTuple):
    """The confirmed changes, and the interval of any that was found here.

    The last `n_far_out` of the user's rows are unconfirmed, and start at about node `far`.
    """

    held: dict[int, Finding]
    intervals: dict[int, tuple[int, int]]
    far: int | None = None
    n_far_out: int = 0


def settle(analysis: Analysis, held: dict[int, Finding], alpha: float, last: int | None) -> Settled:
    """Look for rows far out. With `last`, test for a final segment of two rows or more."""
    series, n, least = analysis.series, analysis.n, analysis.min_size
    reach = max(least, _tuning.NEWEST)
    older = [cut for cut in sorted(held) if cut < n - reach]
    # The last of those may owe itself to the newest rows.
    count = _far_out(series, older, reach) or (_far_out(series, older[:-1], reach) if older else 0)
    first = n - max(count - series.window // 2, 1)
    if first <= n - least and any(abs(t - first) < least for t in held):
        count = 0
    # One wild row is no reason to doubt a change.
    held = _apart(analysis, held, first) if count > 1 else held
    start = max([0, n - _HISTORY, *(cut for cut in held if cut < n - reach)])
    longest = min(reach, last or 0, (n - start) // 2, n - start - _LEAST_HISTORY)
    if last and longest >= 2:
        # The search has its share of the level in these rows too.
        found, intervals = _test(analysis, start, longest, max(2, min(last, n) / reach), count)
        for cut in found.locations * (found.pvalue <= alpha):
            if cut not in held or found.pvalue < held[cut].pvalue:
                analysis.set_apart(cut)
                return Settled(_apart(analysis, held, cut) | {cut: found}, intervals)
    if not count:
        return Settled(held, {})
    analysis.set_apart(first)
    kept = series.prepared.positions
    return Settled(
        held, {}, first, count if kept is None else series.prepared.n - int(kept[-count])
    )


def _apart(analysis: Analysis, held: dict[int, Finding], cut: int) -> dict[int, Finding]:
    """Without the changes that are only as near to `cut` as the search could come.

    Those are beside it, or else show half their gain there and do not hold without its rows.
    """
    held = {t: found for t, found in held.items() if abs(t - cut) >= analysis.min_size}
    start, near = [0, 0, *sorted(t for t in held if t < cut)][-2:]
    if near:
        search, ends = held[near].search or analysis.searches[0], (start, analysis.n)
        price = search.weigh(np.array([start, near, cut]), 1).log_pvalue + search.log_rivals
        if price > LOG_PAID and 2 * search.gain(cut, *ends) > search.gain(near, *ends):
            del held[near]
    return held


def _far_out(series: Series, cuts: list[int], most: int) -> int:
    """How many of the last rows, up to `most`, all lie far to one side of their segment's level.

    They must also lie further out than any run of as many before them, in any column. So whatever
    the tails of the noise, that happens by chance about once in as many series as there are rows.
    """
    values = series.features.numeric
    if values is None:
        values = np.diff(series.embedding.sums[-_HISTORY - 1 :], axis=0)
    values = values[-_HISTORY:]
    offset = len(values) - series.n - series.window // 2
    bounds = [0, *(cut + offset for cut in cuts if cut + offset > 0), len(values)]
    most = min(most, (bounds[-1] - bounds[-2] - 1) // 2, len(values) - _LEAST_HISTORY)
    if most < 1:
        return 0
    levels = [np.median(values[:-most][start:stop], axis=0) for start, stop in pairwise(bounds)]
    moves = values - np.repeat(levels, np.diff(bounds), axis=0)
    # The last segment may spread more than the others, or be too short to show how much.
    moves /= np.maximum(usual(moves[:-most]), usual(moves[bounds[-2] : -most])) + 1e-9
    if np.abs(moves[-1]).max() <= _tuning.FAR_RUN:
        return 0
    runs = moves = np.hstack([moves, -moves])
    best = 0
    for length in range(1, most + 1):
        least = _tuning.WILD if length == 1 else _tuning.FAR_RUN
        far = runs[-1] > max(least, runs[: len(values) - 2 * length + 1].max())
        # The run starts here only if the row before is nearer to the old level.
        if (far & (moves[-length - 1] < runs[-1] / 2)).any():
            best = length
        runs = np.minimum(runs[1:], runs[:-1])
    return best


def _test(
    analysis: Analysis, start: int, longest: int, tries: float, far: int
) -> tuple[Finding, dict[int, tuple[int, int]]]:
    """The best final segment of start:n of 2 to `longest` rows, and where it may start.

    If some rows are `far` out, it holds them all.
    """
    series, options, n = analysis.series, analysis.options, analysis.n
    values, limits = series.features.numeric, (n - longest, n - 2)
    columns = options.views == "auto" or "columns" in options.views
    chosen = analysis.on_rows or series.window > 1 or options.statistic != "max" or not columns
    if values is None or chosen:
        return _as_usual(analysis, start, limits, tries), {}
    values, null = values[start:], Null(1, 0)
    scores = _scores(_innovations(values, longest))
    design = series.design("weighted", null, (limits[0] - start - 1, limits[1] - start - 1), False)
    joint = Joint([Family(scores)], design, series.runtime)
    column = joint.columns[0]
    likely = _likely_lengths(values[:, column], 4 * longest)
    likely = [far] if far > likely[0] else likely
    # A spike in the last row is no change, and nor is one that has passed.
    cuts = (n - likely[0],) * (likely[0] > 1 and 0 not in likely)
    outcome = adjusted(joint.outcome, tries, null.log_price, *map(series.log_doubt, cuts))
    feature = Feature("innovations", (series.features.labels[column],))
    found = Finding(start, n, cuts, joint.peak.statistic, outcome, "columns", feature, null=null)
    return found, dict.fromkeys(cuts, (n - max(likely), n - min(likely)))


def _as_usual(analysis: Analysis, start: int, limits: tuple[int, int], tries: float) -> Finding:
    """Propose the best cut within the limits, and test it as the user's options have it."""
    offers, n = [], analysis.n
    for search in analysis.searches:
        if cut := search.best_split(start, n, *limits):
            step = search.weigh(np.array([start, cut, n]), 1)
            offers.append(
                Proposal(search, start, cut, n, step, step.log_pvalue + search.log_rivals)
            )
    best = min(offers, key=lambda offer: offer.log_price, default=None)
    if best is None:
        return Finding(start, n)
    # So few rows make too few blocks: unless the user chose those, the noise has its say too.
    swing = analysis.guide.weigh(np.array([start, best.cut, n]), 1).log_pvalue
    price = swing if analysis.options.block_size == "auto" else -math.inf
    found = confirm(analysis, best)
    return replace(found, outcome=adjusted(found.outcome, tries, price))


def _innovations(values: Floats, newest: int) -> Floats:
    """What is left of each row but the first, given the one before it.

    A few rows make too few blocks, so the dependence is taken out, and single rows are permuted.
    It is measured before the `newest` rows, and overstated, which only makes sums of rows smaller.
    """
    earlier = _scores(values[:-newest])
    fit, variance = noise.fit(earlier, span=2 * newest), earlier.var(axis=0) + 1e-9
    # The correlation of AR(1) with that long-run variance, or with those increments.
    by_means = (fit.long_run - variance) / (fit.long_run + variance)
    correlation = np.maximum(by_means, 1 - fit.short_run / variance).clip(0) * (variance > 2e-9)
    correlation = np.minimum(correlation + _tuning.OVERSTATED / math.sqrt(len(earlier)), 1)
    return values[1:] - correlation * values[:-1]


def _scores(values: Floats) -> Floats:
    """Normal scores. Unlike ranks, they set the most extreme rows apart from those only high."""
    from scipy.stats import rankdata

    return special.ndtri((rankdata(values, axis=0) - 0.375) / (len(values) + 0.25))


def _likely_lengths(y: Floats, most: int) -> list[int]:
    """The lengths of a final segment, 0 too, that leave the least absolute deviations, best first.

    Scores cannot tell a high row from one of a step, and would blame the row before it.
    """

    def deviations(values: Floats) -> Floats:
        return np.abs(values - np.sort(values)[len(values) // 2 :][:1])

    cuts = len(y) - np.arange(min(most, len(y) // 2) + 1)
    costs = np.array([deviations(y[:cut]).sum() + deviations(y[cut:]).sum() for cut in cuts])
    order = np.argsort(costs, kind="stable")
    scale = np.median(deviations(y)) / math.log(2)  # that of Laplace's distribution
    return order[costs[order] <= costs.min() + locate.DROP * scale].tolist()
