"""Where the weights of the covariates change."""

from __future__ import annotations

import numpy as np

from cbpgraph._baseline import steps, trend
from cbpgraph._baseline.model import SHORTEST
from cbpgraph._baseline.wild import clipped
from cbpgraph._util.types import Floats


def shifts(y: Floats, x: Floats) -> dict[int, float]:
    """The rows at which `y` begins to follow the columns of `x` in another way, with p-values.

    Increments are free of steps and trends. What the covariates leave of them has no lean towards
    the side that a covariate moved to, unless its weight there is another than elsewhere.
    """
    own, given = clipped(np.diff(y)), np.diff(x, axis=0)
    given = given / (np.abs(given).max(axis=0) + 1e-300)
    rest = own - given @ np.linalg.lstsq(given, own, None)[0]
    found: dict[int, float] = {}
    for moves in given.T:
        rows = np.flatnonzero(moves)
        scores = clipped(rest[rows] * np.sign(moves[rows]))
        if (
            len(rows) >= SHORTEST
            and np.abs(scores).max() > 1e-6 * np.abs(own).max()
            and trend.is_slow(scores[:, None])[0]
        ):
            for row, pvalue in trend.tested_steps(scores).items():
                found[int(rows[row]) + 1] = min(1.0, pvalue * x.shape[1])
    least = max(SHORTEST // 2, 2 * x.shape[1] + steps.LEAST)
    kept: dict[int, float] = {}
    for row in sorted(found, key=found.__getitem__):
        if all(abs(row - other) >= least for other in (0, *kept, len(y))):
            kept[row] = found[row]
    ends = [0, *sorted(kept), len(y)]
    for i in range(1, len(ends) - 1):
        start, row, stop = ends[i - 1 : i + 2]
        ends[i] = (
            start
            + 1
            + _crossing(own[start : stop - 1], given[start : stop - 1], row - start - 1, least)
        )
    return dict(zip(ends[1:-1], (kept[row] for row in sorted(kept)), strict=True))


def _crossing(y: Floats, x: Floats, cut: int, least: int) -> int:
    """The row from which the fit of the later rows does better than that of the earlier ones."""
    for _ in range(2):
        first, second = (
            np.linalg.lstsq(x[s], y[s], None)[0] for s in (slice(cut), slice(cut, None))
        )
        lead = np.cumsum((y - x @ second) ** 2 - (y - x @ first) ** 2)
        cut = int(np.clip(np.argmax(lead) + 1, least - 1, len(y) + 1 - least))
    return cut
