"""Runs that the noise makes by itself, and bursts that recur."""

from itertools import groupby, pairwise

import numpy as np
import pytest
from reference import running

import cbpgraph as cbp
from cbpgraph._ext.excursions import log_expected


def by_definition(x, bounds, i, family):
    parts = [x[a:b] for a, b in pairwise(bounds)]
    own, other = (i - 1, i) if len(parts[i - 1]) < len(parts[i]) else (i, i - 1)
    step = parts[own].mean(axis=0) - parts[other].mean(axis=0)
    step *= np.abs(step) == np.abs(step).max() if family else 1
    runs = [
        len(list(run))
        for part in parts[:own] + parts[own + 1 :]
        for far, run in groupby((part - part.mean(axis=0)) @ step > step @ step / 2)
        if far
    ]
    stays = (sum(runs) - len(runs)) / (sum(runs) + 2)
    return len(runs) * stays ** (len(parts[own]) - 1)


def bursty(rng, n, rate, length):
    return np.convolve(rng.random(n) < rate, np.ones(length), "same") > 0


@pytest.mark.parametrize("family", [False, True])
@pytest.mark.parametrize("width", [1, 3, 11])
def test_the_expected_runs_are_those_of_the_definition(width, family):
    rng, bounds = np.random.default_rng(width), np.array([0, 150, 162, 260, 300, 305, 400])
    x = rng.normal(size=(400, width)) + 3 * bursty(rng, 400, 0.03, 4)[:, None]
    x[150:162] += 3
    expected = [by_definition(x, bounds, i, family) for i in range(1, 6)]
    assert max(expected) > 0.01
    assert np.exp(log_expected(running(x), family, bounds)) == pytest.approx(expected)


@pytest.mark.parametrize("bounds", [[0], [1, 5, 20], [0, 5, 21], [0, 9, 9, 20]])
def test_bad_bounds_raise(bounds):
    with pytest.raises(ValueError, match="bounds"):
        log_expected(np.zeros((21, 1)), False, np.array(bounds, np.int64))


def test_a_pulse_is_a_change_in_calm_noise_and_not_among_shorter_bursts():
    calm = among = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=1500) + 6 * (np.abs(np.arange(1500) - 700) < 5)
        calm += len(cbp.segment(x).change_points) == 2
        x = np.where(bursty(rng, 1500, 0.03, 3), 6 + rng.normal(size=1500), x)
        among += len(cbp.segment(x).change_points) > 0
    assert calm >= 9
    assert among <= 2


def test_partition_keeps_a_step_among_bursts_and_a_few_pulses():
    t, step, few = np.arange(2000), 0, 0
    for seed in range(6):
        rng = np.random.default_rng(seed)
        x = rng.normal(size=2000)
        found = cbp.partition(x + 8 * bursty(rng, 2000, 0.01, 8) + 4 * (t >= 900))
        step += found.change_points.tolist() == pytest.approx([900], abs=50)
        few += len(cbp.partition(x + 5 * (t % 700 // 20 == 15)).change_points) == 6
    assert min(step, few) >= 5


def test_two_states_that_take_turns_are_no_bursts():
    right = 0
    for seed in range(6):
        rng = np.random.default_rng(seed)
        sizes = 10 + rng.geometric(0.01, 60)
        x = np.repeat(10 * (np.arange(60) % 2), sizes) + rng.normal(size=sizes.sum())
        right += len(cbp.partition(x).change_points) == 59
    assert right >= 5
