"""Which columns are proportional: their noise, or their season, grows with their level."""

from __future__ import annotations

import numpy as np

from cbpgraph import _tuning
from cbpgraph._util.types import Floats

_BLOCKS, _SHORTEST, _LONGEST = 16, 12, 256  # the stretches whose noise is compared, and their rows
_FEW = 8  # Up to one value in this many may be 0 or less, as when a count is late or an outage.


def logs(values: Floats) -> Floats:
    """Natural logs. Values that have none count as half of the least that does."""
    return np.log(np.maximum(values, values[values > 0].min(initial=np.inf) / 2))


def is_proportional(column: Floats, covariates: Floats | None) -> bool:
    """Whether the increments that covariates leave are more even over time in logs than not."""
    n = len(column)
    if _FEW * np.count_nonzero(column <= 0) > n or np.count_nonzero(column < 0) > 2:
        return False
    count = min(_BLOCKS, max(4, n // _SHORTEST))
    size = min(n // count, _LONGEST)
    rows = (np.arange(count) * (n - size) // (count - 1))[:, None] + np.arange(size)
    levels = logs(_quantiles(column[rows], 0.5))
    spreads = []
    for logged in (False, True):
        moves = np.diff(logs(column[rows]) if logged else column[rows] / column.max())
        moves -= _quantiles(moves, 0.5)
        if covariates is not None:
            given = np.diff((with_logs(covariates) if logged else covariates)[rows], axis=1)
            given = given.reshape(moves.size, -1)
            given /= np.abs(given).max(axis=0) + 1e-300
            moves -= (given @ np.linalg.lstsq(given, moves.ravel(), None)[0]).reshape(moves.shape)
        sizes = np.abs(moves)  # The largest may be those of a step, or of a wild value.
        # Most moves of a count may be alike, and then the least that differs sets the scale.
        least = sizes.min(axis=1, keepdims=True, where=sizes > 1e-12, initial=np.inf)
        usual = np.maximum(_quantiles(sizes, 0.6), least)
        spreads.append(np.minimum(sizes, _tuning.WILD * usual).mean(axis=1))
    varying = np.min(spreads, axis=0) > 0
    if 2 * np.count_nonzero(varying) < max(count, 5):
        return False
    raw, even = np.log(np.array(spreads)[:, varying]).var(axis=1) + 1e-9
    # Logs can even out no more than the level varies.
    raw = min(raw, even + levels[varying].var())
    return bool(np.count_nonzero(varying) * np.log(raw / even) > _tuning.PROPORTIONAL)


def _quantiles(rows: Floats, share: float) -> Floats:
    return np.sort(rows, axis=1)[:, [int(share * rows.shape[1])]]


def with_logs(covariates: Floats) -> Floats:
    """The regressors of a column in logs: the covariates, and then the logs of positive ones."""
    return np.hstack([covariates, np.log(covariates[:, covariates.min(axis=0) > 0])])
