"""The orders in which changes are sought, over the same proposals and tests."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cbpgraph._ext.cuts import Cuts
from cbpgraph._ext.noise import Noise
from cbpgraph._search.regimes import CLEAR
from cbpgraph._search.sureness import Standing
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.confirm import confirm
from cbpgraph._segment.finding import Finding
from cbpgraph._segment.scans import descend
from cbpgraph._segment.verdict import unclaimed
from cbpgraph._util.types import Ints

_SCAN_SHARE = 0.5  # of the level, where the proposals have had the other half


class Search:
    """`held` are the findings of the changes, in order, and `pvalue` is for there being any."""

    def __init__(self, analysis: Analysis, alpha: float) -> None:
        self.analysis, self.alpha = analysis, alpha
        self.findings: list[Finding] = []
        self.held: list[Finding] = []
        self.pvalue, self.floor = 1.0, 0.0

    @property
    def places(self) -> Ints:
        return np.array([found.locations[0] for found in self.held], np.int64)

    def seeded(self) -> None:
        """Test each cut that the search proposes, and then scan the segments that they leave."""
        self._confirm(range(len(self.analysis.regimes.places)))
        self._descend(False, _SCAN_SHARE)

    def top_down(self, intervals: bool) -> None:
        """Binary or circular segmentation, and the sure cuts that they have too few blocks for."""
        self._descend(intervals, 1.0)
        if not self.held:
            standings = self.analysis.sureness.standings
            self._confirm([i for i, standing in enumerate(standings) if standing.sure])
            return
        places = np.array(sorted(t for found in self.held for t in found.locations), np.int64)
        for cut in unclaimed(self.analysis.estimate.sure, places):
            if np.abs(places - cut).min() >= self.analysis.min_size:
                places = np.union1d(places, [cut])
        # An early split may fall between changes, so each is scanned again between its neighbours.
        known = {(f.start, f.stop): f for f in self.findings if not intervals}
        i, self.held = 0, []
        while i < len(places):
            start = self.held[-1].locations[0] if self.held else 0
            stop = int(places[i + 1]) if i + 1 < len(places) else self.analysis.n
            found = known.get((start, stop))
            if found is None:
                (found,) = descend(self.analysis, (start, stop), self.alpha, recurse=False)
                self.findings.append(found)
            if found.pvalue > self.alpha:
                found = self._second_opinion(np.append(self.places, places[i:]), len(self.held))
            if found.pvalue <= self.alpha:
                self.held.append(found)
            i += 1

    def _confirm(self, chosen: Sequence[int]) -> None:
        analysis = self.analysis
        regimes, standings = analysis.regimes, analysis.sureness.standings
        for i in analysis.series.runtime.track(chosen, len(chosen), "testing"):
            found = confirm(analysis, regimes.places, i, regimes.evidence[i], standings[i])
            if found.pvalue < self.pvalue:
                self.pvalue, self.floor = found.pvalue, 0.0
            if self._passes(found):
                self.held.append(found)

    def _second_opinion(self, places: Ints, i: int) -> Finding:
        """A short segment has too few blocks for a scan, and is tested as a proposal would be."""
        cuts = Cuts(self.analysis.series.embedding.sums, places, self.analysis.min_size)
        places[i] = cuts.settle(i + 1)
        evidence = Noise(cuts).evidence(i + 1)
        standing = Standing(sure=evidence >= CLEAR, certain=True)
        self.findings.append(confirm(self.analysis, places, i, evidence, standing))
        return self.findings[-1]

    def _descend(self, intervals: bool, share: float) -> None:
        """Split each segment at its best change, or interval, and go on in the parts."""
        analysis = self.analysis
        for stretch in list(pairwise([0, *self.places.tolist(), analysis.n])):
            for found in descend(analysis, stretch, self.alpha, share, intervals):
                if found.stop - found.start == analysis.n and found.pvalue < self.pvalue:
                    self.pvalue, self.floor = found.pvalue, found.floor
                if self._passes(found) and found.locations:
                    self.held.append(found)
        self.held.sort(key=lambda found: found.locations)

    def _passes(self, found: Finding) -> bool:
        self.findings.append(found)
        return found.pvalue <= self.alpha
