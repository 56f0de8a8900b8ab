"""Changes that anyone would see in a plot: `segment` finds each one, and no other."""

import numpy as np
import pytest
from scipy.signal import lfilter

import cbpgraph as cbp

pytestmark = pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")


def noise(rng, n, d=1, rho=0.0):
    """AR(1) with variance 1."""
    z = lfilter([1], [1, -rho], rng.standard_normal((n + 200, d)), axis=0)
    return z[200:] * np.sqrt(1 - rho**2)


def levels(rng, heights, lengths, d=1, rho=0.0):
    mean = np.repeat(heights, lengths)[:, None]
    return mean + noise(rng, len(mean), d, rho), np.cumsum(lengths)[:-1]


def plus(case, extra):
    x, changes = case
    return x + extra(np.arange(len(x))[:, None]), changes


def pulses(rng):
    lengths = np.c_[rng.integers(30, 90, 12), rng.integers(6, 12, 12)].ravel()
    return levels(rng, [0, 10] * 12 + [0], [*lengths, 50])


def wild_value(rng):
    x = noise(rng, 300, 3)
    x[150:, 0] += 2.5
    x[40, 0] = 1e4
    return x, [150]


def dropouts(rng):
    x, changes = levels(rng, [0, -5, 0], [700, 20, 680])
    x[[90, 400, 1000, 1250]] = -30
    return x, changes


def drifting_neighbour(rng):
    x, changes = levels(rng, [0, 3, 0], [100, 100, 100])
    return np.c_[x, noise(rng, 300, 2).cumsum(axis=0)], changes


def calm_after_slow(rng):
    return np.r_[noise(rng, 300, 2, 0.85), noise(rng, 900, 2) + 3], [300]


def walk_gains_drift(rng):
    x, changes = levels(rng, [0, 1.5], [140, 160])
    return x.cumsum(axis=0), changes


def faster_wave(rng):
    t = np.arange(500)[:, None]
    return np.r_[np.sin(0.3 * t), np.sin(0.8 * t)] + 0.3 * noise(rng, 1000), [500]


def wave(period):
    return lambda t: 5 * np.sin(2 * np.pi * t / period)


# name: (generator, tolerance, options)
CASES = {
    "eleven points": (lambda r: levels(r, [0, 30], [6, 5]), 0, {}),
    "off centre in twelve": (lambda r: levels(r, [0, 30], [8, 4]), 0, {}),
    "short staircase": (lambda r: levels(r, 4 * np.arange(5), [12] * 5), 1, {}),
    "long staircase": (lambda r: levels(r, 4 * np.arange(10), [20] * 10), 2, {}),
    "a raised third of 80": (lambda r: levels(r, [0, 3.5, 0], [30, 25, 25], 2, 0.5), 2, {}),
    "six tall among 2,500": (lambda r: levels(r, [0, 12, 0], [900, 6, 1594]), 1, {}),
    "twelve pulses": (pulses, 1, {}),
    "last six of 506": (lambda r: levels(r, [0, 20], [500, 6]), 0, {}),
    "last three of 83": (lambda r: levels(r, [0, 20], [80, 3]), 0, {"min_size": 3}),
    "one wild value": (wild_value, 5, {}),
    "a deletion among dropouts": (dropouts, 2, {}),
    "beside drifting columns": (drifting_neighbour, 3, {}),
    "calm after slow": (calm_after_slow, 10, {}),
    "faint in 100,000": (lambda r: levels(r, [0, 0.1], [40_000, 60_000]), 2000, {}),
    "step on a trend": (lambda r: plus(levels(r, [0, 3], [170, 130]), lambda t: t / 20), 5, {}),
    "drop on a trend": (lambda r: plus(levels(r, [0, -7], [170, 130]), lambda t: t / 33), 2, {}),
    "flat, then a ramp": (
        lambda r: plus(levels(r, [0, 0], [200, 200]), lambda t: np.maximum(t - 200, 0) / 25),
        30,
        {},
    ),
    "a walk gains drift": (walk_gains_drift, 10, {}),
    "eight years of months": (lambda r: plus(levels(r, [0, 3], [55, 41]), wave(12)), 3, {}),
    "three weeks of hours": (
        lambda r: plus(levels(r, [0, 3], [300, 204], 1, 0.3), wave(24)),
        5,
        {},
    ),
    "three years of days": (
        lambda r: plus(levels(r, [0, 3], [640, 455]), wave(365)),
        5,
        {"season": 365},
    ),
    "a faster wave": (faster_wave, 15, {"window": "auto"}),
    "autocorrelation flips": (
        lambda r: (np.r_[noise(r, 300, 1, 0.7), noise(r, 300, 1, -0.7)], [300]),
        15,
        {"window": 3},
    ),
}


def is_right(name, seed, turn=False):
    generator, tolerance, options = CASES[name]
    x, changes = generator(np.random.default_rng(seed))
    if turn:
        x, changes = 1000 - 0.01 * x[::-1], len(x) - np.flip(changes)
    found = cbp.segment(x, **options).change_points
    return len(found) == len(changes) and bool(np.all(abs(found - changes) <= tolerance))


# The aim is 17 seeds in 20. A case that is right 19 times in 20 fails this once in 170.
@pytest.mark.parametrize("name", CASES)
def test_as_drawn_and_backwards_in_other_units(name):
    right = 0
    for seed in range(8):
        right += is_right(name, seed, turn=seed % 2)
        if right == 6:
            break
    assert right == 6
