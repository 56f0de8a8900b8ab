"""Whether the confirmed changes are the whole story."""

from __future__ import annotations

import numpy as np

from cbpgraph import _tuning
from cbpgraph._search.merging import merge
from cbpgraph._search.pruning import LOG_PAID
from cbpgraph._segment.analysis import Analysis


def judge(analysis: Analysis, confirmed: list[int]) -> tuple[bool, list[int]]:
    """Whether the result is conclusive, and if it is not, the places where a change may hide."""
    series, least = analysis.series, analysis.min_size
    left = merge(analysis.description, least, cuts=confirmed)
    missed = any(found.log_price <= LOG_PAID for found in left)
    missed = missed or len(left) > max(len(confirmed), 1)
    middle = (series.window - 1) // 2
    suspects = [min(max(row - middle, 1), series.n - 1) for row in series.features.suspects]
    suspects = _unclaimed(suspects, confirmed, max(least, series.n // 16))
    suspects += _unclaimed(analysis.searches[0].bursts, confirmed, least)
    suspects += _large_split(analysis) if analysis.estimated and not confirmed else []
    blind = 2 * least > series.n or (analysis.estimated and analysis.is_blind)
    mimics = (series.near(series.features.mimics, cut) for cut in confirmed)
    sloping = any(mimic.pvalue > 4 * _tuning.MIMICKED for mimic in mimics)
    if not (missed or suspects or blind or sloping):
        return True, []
    cuts = [found.cut for found in left]
    return False, sorted({*cuts, *_unclaimed(suspects, cuts, least)})


def _large_split(analysis: Analysis) -> list[int]:
    """The best split, if it explains much. In a short series, a wild row can leave it unproven."""
    n, least, broad = analysis.n, analysis.min_size, analysis.searches[0]
    cut = broad.best_split(0, n, least, n - least) if broad.view.name == "kernel" else None
    if not cut or broad.gain(cut, 0, n) <= 1e-9:  # Rounding is all that a constant has.
        return []
    return [cut] if _tuning.PEERS * broad.share(cut, 0, n) > 1 else []


def _unclaimed(cuts: list[int], changes: list[int], reach: int) -> list[int]:
    """The cuts that have no change within `reach`. The changes are sorted."""
    own = np.array(cuts, np.int64)
    near = np.searchsorted(changes, own - reach, "right") < np.searchsorted(changes, own + reach)
    return own[~near].tolist()
