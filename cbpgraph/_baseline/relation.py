"""Where the weights of the covariates change."""

from __future__ import annotations

import numpy as np

from cbpgraph._baseline import nodes, screen, trend
from cbpgraph._baseline.model import SHORTEST
from cbpgraph._baseline.wild import clipped
from cbpgraph._util.types import Floats


def shifts(y: Floats, x: Floats) -> dict[int, float]:
    """The rows at which `y` begins to follow `x` in another way, with p-values, by binary splits.

    Increments are free of steps and trends. What the covariates leave of them has no lean towards
    the side that a covariate moved to, unless its weight there is another than elsewhere.
    """
    n, least, x = len(y), max(SHORTEST // 2, 3 * x.shape[1]), x / (np.ptp(x, axis=0) + 1e-300)
    own, given = clipped(np.diff(y)), np.diff(x, axis=0)
    rest = own - given @ np.linalg.lstsq(given, own, None)[0]
    found: list[tuple[float, int]] = []
    for moves in given.T:
        rows = np.flatnonzero(moves)
        if len(rows) >= SHORTEST and np.abs(rest[rows]).max() > 1e-6 * np.abs(own).max():
            scores, times = clipped(rest[rows] * np.sign(moves[rows])), rows.astype(float)
            if screen.moves(scores, times):
                choice = trend.choose(scores, times, None, 2, np.empty((len(rows), 0)))
                found += zip(choice.pvalues, rows[[*choice.steps]].tolist(), strict=True)
    pvalue, row = min((each for each in found if least < each[1] < n - least), default=(1, 0))
    if not row:
        return {}
    # Each side's relation is carried into the other, as far as it fits better.
    reach, misfits = min(max(least, n // 32), row // 2, (n - row) // 2), []
    for side, edge in ((slice(row), row - 2 * reach), (slice(row, n), row + reach)):
        rest = y - x @ np.linalg.lstsq(given[side], own[side], None)[0]
        misfits.append(
            np.abs(rest - nodes.quantile(rest[edge:][:reach]))[row - reach : row + reach]
        )
    row += int(np.argmax(nodes.running(misfits[1] - misfits[0]))) - reach
    later = {row + place: each for place, each in shifts(y[row:], x[row:]).items()}
    return shifts(y[:row], x[:row]) | {row: min(1.0, pvalue * x.shape[1])} | later
