"""Estimate how far the dependence in a series reaches. docs/method.md gives the reasoning."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cbpgraph import _panels
from cbpgraph._dependence import settings
from cbpgraph._dependence.cuts import Price
from cbpgraph._dependence.pilot import Pilot, set_changes_aside
from cbpgraph._dependence.profile import PANEL_SIZE, Panel
from cbpgraph._dependence.record import Dependence
from cbpgraph._dependence.settings import LEAST_BLOCKS
from cbpgraph._runtime import Runtime

_PANELS = 3
_OVERVIEW_SIZE = 500
_CLOSER_LOOKS = 8
_LEAST_EFFECTIVE = 16
_LEAST_CYCLES = 7
_STRONG_CYCLE = 0.3


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Estimate(Dependence):
    """With what the pilot found, for `segment`."""

    _steps: int
    _sure: tuple[int, ...]
    _price: Price | None


def estimate(source: _panels.Source, runtime: Runtime) -> Estimate:
    """Profile neighbouring observations, then ever sparser ones until the profile levels off."""
    n, stride = _panels.length(source), 1
    pilot, starts = _survey(source, stride, runtime)
    sure = sorted({a + t for a, cuts in zip(starts, pilot.sure, strict=True) for t in cuts})
    while pilot.pieces.time >= PANEL_SIZE / 32 and n > PANEL_SIZE * stride * 1.5:
        stride = min(8 * stride, math.ceil(n / PANEL_SIZE))
        pilot, starts = _survey(source, stride, runtime)
    pieces, drifts, steps = pilot.pieces, pilot.drifts, pilot.steps
    if len(starts) > max(1, len(sure)):
        # A drift too slow to show in any panel shows in one that spans the series.
        overview, _ = _survey(source, n // _OVERVIEW_SIZE, runtime)
        slow = overview.drifts or overview.pieces.time > _OVERVIEW_SIZE / LEAST_BLOCKS
        if slow and not _has_sharp_steps(source, runtime):
            drifts, steps = True, overview.steps

    similar = pieces.reaches[0]
    period = stride * similar.period if similar.period > 1 else 1
    if period > n // _LEAST_CYCLES and similar.rebound < _STRONG_CYCLE:
        period = 1
    effective = float(n / (stride * pieces.inflation))
    is_local = not drifts and effective >= min(_LEAST_EFFECTIVE, n / 3)
    is_local = is_local and period <= max(1, n // _LEAST_CYCLES)
    longest = max(1, n // LEAST_BLOCKS)
    exclusion, block_size = (
        settings.choose(pilot, stride, period, source) if is_local else (longest, longest)
    )
    shown = max(1, len(pieces.similarity.value) // 2)
    return Estimate(
        lags=stride * np.arange(1, shown + 1),
        similarity=pieces.similarity.value[:shown] / pieces.similarity.at_zero,
        spread=pieces.spread.value[:shown],
        effective_size=round(min(effective, LEAST_BLOCKS) if drifts else effective, 1),
        period=period if period > 1 else None,
        is_local=bool(is_local),
        exclusion=exclusion,
        block_size=block_size,
        _steps=steps,
        _sure=tuple(sure),
        _price=pilot.price if stride == 1 and is_local else None,
    )


def _survey(source: _panels.Source, stride: int, runtime: Runtime) -> tuple[Pilot, list[int]]:
    """The pilot on a few panels spread over the series, and where they start."""
    n = _panels.length(source)
    size = n // stride if n // stride <= 1.5 * PANEL_SIZE else PANEL_SIZE
    count = min(_PANELS, round(n / (size * stride)))
    starts = np.linspace(0, n - size * stride, count).astype(int).tolist()
    panels = runtime.map(lambda start: Panel(source, start, size, stride), starts, "dependence")
    return set_changes_aside(list(panels)), starts


def _has_sharp_steps(source: _panels.Source, runtime: Runtime) -> bool:
    """Whether a closer look shows steps, which from afar can merge into a drift."""
    span = _panels.length(source) // _CLOSER_LOOKS
    stride = max(1, span // _OVERVIEW_SIZE)
    pilots = runtime.map(
        lambda part: set_changes_aside([Panel(source, part * span, span // stride, stride)]),
        range(_CLOSER_LOOKS),
        "dependence",
    )
    return sum(-1 if pilot.drifts else any(pilot.sure) for pilot in pilots) > 1
