"""The searches. Each proposes changes, and gives a p-value for there being any at all."""

from __future__ import annotations

import bisect

import numpy as np

from cbpgraph._runtime import Runtime
from cbpgraph._segment.screen import screen
from cbpgraph._segment.tester import Finding, Tester

# Each proposed location, with the length of the stretch in which it was found.
Proposals = dict[int, int]

_WHOLE_SHARE = 0.5
_SCREEN_SLACK = 0.75
_SETTLED = 1e-6


def descend(tester: Tester, stretches: list[tuple[int, int]], intervals: bool) -> Proposals:
    """Split each stretch at its best change, or interval, and go on in the parts."""
    proposals: Proposals = {}
    while stretches:
        findings = tester.run(
            lambda span, runtime: tester.scan(*span, runtime, intervals=intervals),
            stretches,
            max(stop - start for start, stop in stretches),
        )
        stretches = []
        for found in findings:
            if not tester.passes(found):
                continue
            cuts = list(found.locations)
            if len(cuts) == 2 and cuts[1] - cuts[0] < tester.min_size:
                cuts.pop()
            proposals |= dict.fromkeys(cuts, found.stop - found.start)
            if cuts:
                stretches += zip([found.start, *cuts], [*cuts, found.stop], strict=True)
    return proposals


def top_down(tester: Tester, intervals: bool) -> tuple[Proposals, float]:
    """Binary or circular segmentation: nothing is proposed unless the whole series splits."""
    proposals = descend(tester, [(0, tester.n)], intervals)
    return proposals, tester.findings[0].pvalue


def seeded(tester: Tester) -> tuple[Proposals, float]:
    """Test the intervals that the screen picks out, clear and narrow ones first.

    The whole series and the intervals divide alpha among them in advance. The smallest p-value
    over its share is then a p-value for the series, whichever intervals are looked at.
    """
    spans, evidence = screen(tester)
    lengths = spans[:, 1] - spans[:, 0]
    shares = (1 - _WHOLE_SHARE) * lengths / max(lengths.sum(), 1)
    needed = np.log(tester.n / (tester.alpha * lengths))
    queue = np.flatnonzero(evidence > needed - _SCREEN_SLACK)
    queue = queue[np.lexsort((lengths[queue], -np.minimum(evidence / needed, 2)[queue]))]
    proposals: Proposals = {}
    changes: list[int] = []
    overall = 1.0

    def look(span: list[int], share: float) -> None:
        nonlocal overall
        start, stop = span

        def task(earned: float, runtime: Runtime) -> Finding:
            return tester.scan(start, stop, runtime, share=min(earned, (stop - start) / tester.n))

        # As in a step-up rule, each change found so far lowers the bar for the next.
        earned = share * (len(changes) + 1)
        (found,) = tester.run(task, [earned], stop - start)
        overall = min(overall, found.pvalue / share)
        passes = tester.passes(found) and found.pvalue <= tester.alpha * earned
        if passes and not _holds(changes, start, stop):
            bisect.insort(changes, found.locations[0])
            proposals[found.locations[0]] = stop - start

    for w in tester.analysis.runtime.track(queue.tolist(), len(queue), "searching"):
        start, stop = spans[w].tolist()
        if not _holds(changes, start, stop):
            look([start, stop], shares[w])
    if overall > _SETTLED:
        look([0, tester.n], _WHOLE_SHARE if len(spans) else 1)
    if overall > tester.alpha:
        return {}, overall
    # The other end of a short regime may lie in no interval that is clear of this one.
    bounds, flanks = [0, *changes, tester.n], set()
    for before, t, after in zip(bounds, changes, bounds[2:], strict=False):
        flanks |= {(max(before, t - proposals[t]), t), (t, min(after, t + proposals[t]))}
    for t, size in sorted(descend(tester, sorted(flanks), intervals=False).items()):
        if not _holds(changes, t - tester.min_size, t + tester.min_size):
            bisect.insort(changes, t)
            proposals[t] = size
    return proposals, overall


def _holds(changes: list[int], start: int, stop: int) -> bool:
    """Whether a change lies strictly inside start:stop."""
    return bisect.bisect_right(changes, start) < bisect.bisect_left(changes, stop)
