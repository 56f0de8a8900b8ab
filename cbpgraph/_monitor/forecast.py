"""The baseline of the reference, carried on to the rows that follow it."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from cbpgraph import _tuning
from cbpgraph._baseline import season
from cbpgraph._input.clock import Clock
from cbpgraph._util.types import Flags, Floats

# A walk is watched through its change over this many rows. A jump then shows in a run of rows,
# which a wild value does not.
LAG = 4
_ROUNDS = 3
_FOLDS = 4
_FAR = 1e6  # units, at which a value is as wild as at any greater distance
_GRID = 2.0**24  # steps a unit, to which residuals are rounded


class Terms(NamedTuple):
    """What is taken out of one column. `periods` are in the units of the times."""

    log: bool = False
    line: bool = False
    periods: tuple[float, ...] = ()


class Forecast:
    """Least squares for the columns `y` on a line, seasons and the covariates `x`.

    `residuals` are those of the reference. Each is from seasons that were fitted without it, as
    those of later rows will be.
    """

    def __init__(
        self,
        y: Floats,
        x: Floats,
        times: Floats,
        step: float,
        terms: Mapping[int, Terms],
        walk: bool,
    ) -> None:
        everyone = range(y.shape[1] * bool(x.shape[1]))
        self.terms = {j: Terms() for j in everyone} | dict(terms)
        self.logged = [j for j, own in self.terms.items() if own.log]
        self.is_plain = not (self.terms or walk)
        self.lag, self._step, self._origin = LAG * walk, step, times[0]
        self._floors = np.where(x.min(axis=0) > 0, x.min(axis=0) / 1000, 0) * bool(self.logged)
        self._sloped = any(own.line for own in self.terms.values()) and not walk
        y, design = self._compared(y, x, times)
        known = design[self.lag :]
        self._centre = known.mean(axis=0)
        self._units = np.abs(known - self._centre).max(axis=0)
        self._units[self._units <= 1e-12 * np.abs(self._centre)] = np.inf
        design = self._standard(design)
        self._precision = np.linalg.pinv(design.T @ design / len(design), 1e-10, hermitian=True)
        # The columns with a term in `design`, whose means are uncertain far from the reference.
        self.extrapolated = np.zeros(y.shape[1], bool)
        self._fits: dict[int, _Fit] = {}
        self.residuals = y.copy()
        for j, own in self.terms.items():
            chosen = np.r_[
                own.line, np.ones(x.shape[1], bool), [own.log] * np.count_nonzero(self._floors)
            ]
            if np.count_nonzero(rows := ~np.isnan(y[:, j])) < _FOLDS * _FOLDS:
                continue
            ticks, periods = self._ticks(times), [period / step for period in own.periods]
            self._fits[j] = fit = _Fit(
                y[rows, j], design[rows], chosen.astype(bool), ticks[rows], periods
            )
            self.residuals[rows, j], self.extrapolated[j] = fit.residuals, chosen.any()

    def __call__(self, y: Floats, x: Floats, times: Floats) -> tuple[Floats, Floats]:
        """The residuals of successive rows, of which the first `lag` have none, and their leverage:
        the squared Mahalanobis distance of their time and covariates from the reference's."""
        if self.is_plain:
            return y, np.zeros(len(y))
        y, design = self._compared(y, x, times)
        design, ticks = self._standard(design), self._ticks(times)
        for j, fit in self._fits.items():
            y[:, j] = fit.rest(y[:, j], design, ticks)
        return y, self._leverage(design)

    def ahead(self, times: Floats) -> Callable[[float], tuple[float, float]]:
        """For one column with no covariates or lag: a function that takes its value at each of the
        `times` in turn, and gives the residual and the leverage with no call of NumPy."""
        design = self._standard(self._ticks(times)[:, None] * self._sloped)
        fit, logged = self._fits[0], bool(self.logged)
        expected = fit.expected(design, self._ticks(times))
        steps = zip(expected.tolist(), self._leverage(design).tolist(), strict=True)

        def residual(value: float) -> tuple[float, float]:
            mean, leverage = next(steps)
            scaled = ((math.log(value) if logged else float(value)) - fit.middle) / fit.unit
            return round(
                (min(max(scaled, -_FAR), _FAR) - mean) * _GRID
            ) / _GRID * fit.unit, leverage

        return residual

    def _leverage(self, design: Floats) -> Floats:
        return np.sum(design @ self._precision * design, axis=1)

    def scaled(self, y: Floats) -> Floats:
        """A copy with the logs taken. A value that has none is lower than any that has."""
        y = y.copy()
        y[:, self.logged] = np.log(np.maximum(y[:, self.logged], np.finfo(float).tiny))
        return y

    def _compared(self, y: Floats, x: Floats, times: Floats) -> tuple[Floats, Floats]:
        logs = np.log(np.maximum(x, self._floors)[:, self._floors > 0])
        y, design = self.scaled(y), np.column_stack([self._ticks(times) * self._sloped, x, logs])
        if self.lag:
            for part in (y, design):
                part[LAG:], part[:LAG] = part[LAG:] - part[:-LAG], np.nan
        return y, design

    def _standard(self, design: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.nan_to_num((design - self._centre) / self._units).clip(-_FAR, _FAR)

    def _ticks(self, times: Floats) -> Floats:
        return (times - self._origin) / self._step


class _Fit:
    """One column's weights and seasonal patterns, by backfitting. Wild values are drawn in."""

    def __init__(
        self, y: Floats, design: Floats, chosen: Flags, ticks: Floats, periods: list[float]
    ) -> None:
        self.middle = float(np.median(y))
        gaps = np.abs(y - self.middle)
        self.unit = float(np.quantile(gaps[gaps > 0], 0.9, method="lower")) if gaps.any() else 1.0
        y, n = self._scaled(y), len(y)
        terms = np.column_stack([design * chosen, np.ones(n)])
        whole = np.allclose(ticks, np.rint(ticks), 0, 1e-6)
        steps = np.rint(ticks) if whole else ticks
        clock, everyone = Clock(np.arange(n), steps, steps, steps, whole), np.ones(n, bool)
        periods = [round(p) if abs(p - round(p)) < 1e-6 else p for p in periods]
        patterns, fitted, inverse = (
            np.zeros((len(periods), n)),
            np.zeros(n),
            np.linalg.pinv(terms, 1e-8),
        )
        for _ in range(_ROUNDS):
            tame = fitted + _drawn_in(y - fitted)
            self._weights = inverse @ (tame - patterns.sum(axis=0))
            fitted = terms @ self._weights
            for i, period in enumerate(periods):
                others = fitted + patterns.sum(axis=0) - patterns[i]
                patterns[i] = season.fit(tame - others, clock, [period], everyone)
            fitted += patterns.sum(axis=0)
        self._tables = []
        for period, pattern in zip(periods, patterns, strict=True):
            phases, rows = np.unique((steps % period).round(6), return_index=True)
            phases = np.r_[phases[-1] - period, phases, phases[0] + period]
            self._tables.append((period, phases, pattern[np.r_[rows[-1], rows, rows[0]]]))
        held_out = fitted.copy()
        for period, pattern in zip(periods, patterns, strict=True):
            for fold in np.arange(n) * _FOLDS // n == np.arange(_FOLDS)[:, None]:
                without = season.fit(tame - fitted + pattern, clock, [period], ~fold)
                held_out[fold] += (without - pattern)[fold]
        self.residuals = self._rounded(y - held_out)

    def rest(self, y: Floats, design: Floats, ticks: Floats) -> Floats:
        return self._rounded(self._scaled(y) - self.expected(design, ticks))

    def expected(self, design: Floats, ticks: Floats) -> Floats:
        """In units, from the middle."""
        mean = design @ self._weights[:-1] + self._weights[-1]
        for period, phases, pattern in self._tables:
            mean += np.interp(ticks % period, phases, pattern)
        return mean

    def _scaled(self, y: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return ((y - self.middle) / self.unit).clip(-_FAR, _FAR)

    def _rounded(self, rest: Floats) -> Floats:
        """In the column's units. What rounding leaves of an exact line would look like changes."""
        return np.rint(rest * _GRID) / _GRID * self.unit


def _drawn_in(rest: Floats) -> Floats:
    reach = _tuning.WILD * np.quantile(np.abs(rest), 0.9)
    return rest.clip(-reach, reach) if reach else rest
