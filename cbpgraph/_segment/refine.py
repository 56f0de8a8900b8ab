"""Pruning and refinement: each change is tested and located again between its neighbours."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

from cbpgraph._runtime import Runtime
from cbpgraph._segment.search import Proposals, descend
from cbpgraph._segment.tester import Finding, Tester

_LEAST_RADIUS = 512
_SWEEPS = 3
_SEARCHES = 3


@dataclass
class Change:
    """A change, how far to either side its test looks, and the latest such test."""

    location: int
    radius: int
    step: bool = False
    finding: Finding | None = None


def settle(tester: Tester, proposals: Proposals, steps: list[int]) -> list[Change]:
    """Prune and refine, then look again inside the segments, until nothing new turns up."""
    changes = [Change(t, _LEAST_RADIUS, step=True) for t in steps]
    near = max(tester.min_size, tester.least_block)
    proposals = {t: size for t, size in proposals.items() if all(abs(t - j) >= near for j in steps)}
    for search in range(_SEARCHES):
        changes += [Change(t, max(_LEAST_RADIUS, 2 * size)) for t, size in proposals.items()]
        changes.sort(key=lambda change: change.location)
        _prune(tester, changes, None)
        if not changes or search == _SEARCHES - 1:
            break
        bounds = [0, *(change.location for change in changes), tester.n]
        tested = {(found.start, found.stop) for found in tester.findings}
        fresh = [span for span in pairwise(bounds) if span not in tested]
        if not (proposals := descend(tester, fresh, intervals=False)):
            break
    return changes


def strongest(tester: Tester, changes: list[Change], limit: int | None) -> list[Finding]:
    """The last tests of the changes, after dropping the weakest down to `limit`."""
    if limit is not None:
        _prune(tester, changes, limit)
    return [change.finding for change in changes if change.finding]


def _prune(tester: Tester, changes: list[Change], limit: int | None) -> None:
    """Drop the changes that fail their test, weakest first, and then any beyond `limit`."""
    while changes:
        for _ in range(_SWEEPS):
            # Neighbours never move at the same time, so the order of the changes is kept.
            if not _retest(tester, changes, 0) + _retest(tester, changes, 1):
                break
        weakness = [
            (tester.adjusted(found), -(found.statistic or 0), i)
            for i, change in enumerate(changes)
            if (found := change.finding)
        ]
        failed = [
            own[2]
            for own in weakness
            if own[0] > tester.alpha and own == max(weakness[max(own[2] - 1, 0) : own[2] + 2])
        ]
        if not failed and limit is not None and len(changes) > limit:
            failed = [max(weakness)[2]]
        if not failed:
            return
        for i in reversed(failed):
            del changes[i]


def _retest(tester: Tester, changes: list[Change], parity: int) -> int:
    """Test every other change whose stretch has moved, and return how many there were."""
    stale = []
    for i in range(parity, len(changes), 2):
        change, old = changes[i], changes[i].finding
        start = max(changes[i - 1].location if i else 0, change.location - change.radius)
        stop = changes[i + 1].location if i + 1 < len(changes) else tester.n
        stop = min(stop, change.location + change.radius)
        if old is None or abs(old.start - start) + abs(old.stop - stop) > (stop - start) // 50:
            stale.append((change, start, stop))

    def task(item: tuple[Change, int, int], runtime: Runtime) -> Finding:
        change, start, stop = item
        around = min(max(change.location, start + tester.min_size), stop - tester.min_size)
        return tester.scan(start, stop, runtime, around=around, step=change.step)

    longest = max((stop - start for _, start, stop in stale), default=0)
    for (change, _, _), found in zip(stale, tester.run(task, stale, longest), strict=True):
        change.finding = found
        if tester.passes(found):
            change.location = found.locations[0]
    return len(stale)
