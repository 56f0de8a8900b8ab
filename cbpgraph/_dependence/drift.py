"""Tell a gradual drift from the staircase that a search for steps makes of it."""

import numpy as np

from cbpgraph._dependence.cuts import Price
from cbpgraph._dependence.profile import Panel
from cbpgraph._ext import panel as kernel
from cbpgraph._types import Floats

_WAVES = 8
_MOST_CUTS = 12
# In chi-squared units: what a wave of the smooth fit pays, and a cut, whose place was searched for.
_WAVE_COST = 3.5
_CUT_COST = 14.0
_DOUBT = 2.0  # how much better the smooth fit must be; the first cut is free as well


def steps_on_a_drift(panel: Panel, cuts: list[int], price: Price) -> list[int] | None:
    """If slow waves explain the panel better than `cuts` do, the few cuts that they still need."""
    if not len(panel.jumps) < len(cuts) <= _MOST_CUTS:
        return None
    n = panel.size
    waves = np.polynomial.legendre.legvander(np.linspace(-1, 1, n), _WAVES)[:, 1:].astype(float)
    best = _gains(panel, price, cuts, waves[:, :0]).sum() - _CUT_COST * (len(cuts) - 1) + _DOUBT
    found = None
    options = [panel.jumps] if panel.jumps or len(cuts) < 2 else [[], price.split(panel)]
    for kept in options:
        gains = _gains(panel, price, kept, waves)
        smooth = np.cumsum(gains[len(kept) :] - _WAVE_COST).max() + gains[: len(kept)].sum()
        if smooth - _CUT_COST * len(kept) > best:
            best, found = smooth - _CUT_COST * len(kept), kept
    return found


def _gains(panel: Panel, price: Price, cuts: list[int], waves: Floats) -> Floats:
    """What each step, and then each wave, explains beyond those before, in chi-squared units."""
    n = panel.size
    basis = np.linalg.qr(np.column_stack([np.arange(n)[:, None] >= [0, *cuts], waves]))[0][:, 1:]
    rows = kernel.row_means(panel.table, np.array([0, n], np.int64))
    diagonal = 2 * rows - rows.sum() / (n - 1)
    similar = -np.einsum("ij,ij->j", basis, panel.values @ basis) - diagonal @ basis**2
    spread = (panel.remoteness @ basis) ** 2 / price.spread
    return (similar - price.mean) / (price.scale * price.lead**0.5) + spread
