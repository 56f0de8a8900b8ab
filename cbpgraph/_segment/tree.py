"""The record of a search: every stretch tested, nested by containment."""

from __future__ import annotations

from cbpgraph._results.records import Split
from cbpgraph._segment.finding import Finding
from cbpgraph._segment.series import Series


def build(series: Series, findings: list[Finding], kept: list[Finding], alpha: float) -> Split:
    """Nest the findings under the whole series, in the user's numbering."""
    final = set(kept)
    latest = {(0, series.n): Finding(0, series.n)}
    for found in [*findings, *kept]:
        latest[found.start, found.stop] = found

    def close(found: Finding, children: list[Split]) -> Split:
        original = series.original
        if found.statistic is None:
            outcome = "untested"
        elif found in final:
            outcome = "change"
        else:
            outcome = "proposal" if found.pvalue <= alpha else "rejected"
        return Split(
            start=int(original(found.start)) if found.start else 0,
            stop=int(original(found.stop)),
            locations=tuple(int(original(t)) for t in found.locations),
            statistic=found.statistic,
            pvalue=None if found.statistic is None else found.pvalue,
            outcome=outcome,
            children=tuple(children),
        )

    path: list[tuple[Finding, list[Split]]] = []
    for found in sorted(latest.values(), key=lambda found: (found.start, -found.stop)):
        while path and found.stop > path[-1][0].stop:
            done = close(*path.pop())
            path[-1][1].append(done)
        path.append((found, []))
    while len(path) > 1:
        done = close(*path.pop())
        path[-1][1].append(done)
    return close(*path[0])
