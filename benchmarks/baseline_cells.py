"""Calibration cells whose baseline is no change: (name, process, n, d, options), as in grid.py."""

import numpy as np
import pandas as pd
import processes as p

NOISE = p.arma([0.4])
KEEP = {"nan_policy": "keep"}


def compound(factor, noise, *means):
    """Growth by `factor` over the series, with noise and seasons in proportion to the level."""

    def draw(rng, n, d):
        logs = noise * p.plus(NOISE, *means)(rng, n, d)
        return 100 * factor ** (np.arange(n)[:, None] / n) * np.exp(logs)

    return draw


def dated(process, present, frequency="D", zone=None):
    """The process at the times that `present` picks from twice as many."""

    def draw(rng, n, d):
        times = pd.date_range("2021-03-01", periods=2 * n, freq=frequency, tz=zone)
        rows = present(rng, n)
        return pd.DataFrame(process(rng, 2 * n, d)[rows], times[rows])

    return draw


def one_gap(rng, n):
    start = rng.integers(n // 5, 4 * n // 5)
    return np.arange(n) + (np.arange(n) >= start) * rng.integers(n // 25, n // 2)


def scattered(rng, n):
    return np.sort(rng.choice(2 * n, n, replace=False))


def weekdays(rng, n):
    """Less a few holidays."""
    return np.flatnonzero((np.arange(2 * n) % 7 < 5) & (rng.random(2 * n) > 0.03))[:n]


def holed(process, early, late):
    """Cells go missing at the rate `early` in the first half, and `late` in the second."""

    def draw(rng, n, d):
        rate = np.where(np.arange(n) < n // 2, early, late)[:, None]
        return np.where(rng.random((n, d)) < rate, np.nan, process(rng, n, d))

    return draw


def offline(process):
    """The first column is missing for a third of the series."""

    def draw(rng, n, d):
        x, start = process(rng, n, d).copy(), rng.integers(2 * n // 3)
        x[start : start + n // 3, 0] = np.nan
        return x

    return draw


def correlated(rng, n, d):
    return p.correlate(NOISE(rng, n, d), 0.8)


def driven(covariate):
    """Columns that follow the last one, which is to be given as their covariate."""

    def draw(rng, n, d):
        x = covariate(rng, n, 1)
        return np.hstack([3 * x + NOISE(rng, n, d - 1), x])

    return draw


def step(height):
    return lambda rng, t, d: height * (t >= rng.integers(len(t) // 5, 4 * len(t) // 5))


def promotions(rng, n, d):
    return 5.0 * (p.markov(0.8, 6)(rng, n, d) == 0)


LINE, WEEK, YEAR = p.line(60), p.wave(7, 4), p.wave(365.25, 6)
CELLS = [
    ("faint line, independent", p.plus(p.arma(), p.line(1)), 300, 1, {}),
    ("faint line", p.plus(NOISE, p.line(3)), 100, 1, {}),
    ("faint line", p.plus(NOISE, p.line(1)), 1000, 3, {}),
    ("compound growth x2", compound(2, 0.02), 120, 1, {}),
    ("compound growth x50", compound(50, 0.05), 500, 3, {}),
    ("compound growth x8 + wave 12", compound(8, 0.03, p.wave(12, 5)), 192, 1, {}),
    ("compound growth x10 + walk", compound(10, 0.01, p.walk()), 400, 1, {}),
    ("line, a gap in the dates", dated(p.plus(NOISE, LINE), one_gap), 300, 1, {}),
    ("walk, a gap in the dates", dated(p.summed(p.arma(), 0.3), one_gap), 300, 1, {}),
    ("line + week, half the dates", dated(p.plus(NOISE, LINE, WEEK), scattered), 300, 2, {}),
    ("year, half the dates", dated(p.plus(NOISE, YEAR), scattered), 1000, 1, {}),
    ("line + week, working days", dated(p.plus(NOISE, LINE, WEEK), weekdays), 400, 1, {}),
    ("20% holes", holed(NOISE, 0.2, 0.2), 300, 10, KEEP),
    ("holes from 0 to 40%", holed(p.arma([0.7]), 0, 0.4), 500, 3, KEEP),
    ("holes from 0 to 40%, correlated", holed(correlated, 0, 0.4), 500, 5, KEEP),
    ("holes from 30 to 5%, Poisson", holed(p.counts(2), 0.3, 0.05), 300, 4, KEEP),
    ("holes from 0 to 30%, line", holed(p.plus(NOISE, LINE, WEEK), 0, 0.3), 300, 3, KEEP),
    ("a column goes offline", offline(correlated), 500, 4, KEEP),
    ("covariate with a step", driven(p.plus(p.arma([0.9]), step(8))), 500, 2, {"covariates": [1]}),
    ("covariate walks", driven(p.summed(NOISE)), 300, 3, {"covariates": [2]}),
    ("covariate with a season", driven(p.plus(NOISE, WEEK, LINE)), 300, 2, {"covariates": [1]}),
    ("covariate is on or off", driven(promotions), 300, 2, {"covariates": [1]}),
]
