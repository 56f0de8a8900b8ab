"""The kernels that look at one cut, against NumPy and against known dependence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import running
from scipy.signal import lfilter

from cbpgraph._ext import memory, steps


def autoregressive(seed, n, rho, d=1):
    return lfilter([1], [1, -rho], np.random.default_rng(seed).normal(size=(n, d)), axis=0)


X = autoregressive(0, 60, 0, 5)
SUMS = running(X)


def measure(x, places):
    return list(memory.Gauge(running(x), places, 0).whole(places[0]).values())


def test_along_projects_on_the_step():
    step = X[5:20].mean(axis=0) - X[20:50].mean(axis=0)
    assert_allclose(steps.along(SUMS, 5, 20, 50), SUMS[5:51] @ step / np.linalg.norm(step))


@pytest.mark.parametrize(("left", "right"), [(3, 8), (8, 3), (1, 1)])
def test_lean_starts_with_the_shorter_side(left, right):
    blocks = X[30 - 3 * left : 30 + 3 * right].reshape(-1, 3, 5).sum(axis=1)
    lean = blocks @ (blocks[:left].mean(axis=0) - blocks[left:].mean(axis=0))
    assert_allclose(steps.lean(SUMS, 30, 3, left, right), lean if left <= right else -lean[::-1])


@pytest.mark.parametrize("rho", [0, 0.5])
def test_long_run_variance(rho):
    line = running(autoregressive(1, 200_000, rho) + 7)[:, 0]
    assert steps.long_run(line, 100) == pytest.approx(1 / (1 - rho) ** 2, rel=0.1)


def test_a_jump_is_abrupt_and_the_same_rise_as_a_ramp_is_not():
    t = np.arange(200)[:, None]
    for seed in range(5):
        x = autoregressive(seed, 200, 0.5)
        assert steps.abruptness(running(x + 10 * (t >= 100)), 0, 100, 200) > 25
        assert steps.abruptness(running(x + t / 10), 0, 100, 200) < 5


@pytest.mark.parametrize("rho", [0.3, 0.6, 0.9])
def test_the_memory_of_an_autoregression(rho):
    found = [measure(autoregressive(seed, 20_000, rho), [9000]) for seed in range(9)]
    lost, least, inflation = np.median(found, axis=0)
    assert 0.9 < lost / (2 * rho / (1 - rho**2)) < 2
    assert 0.7 * lost < least < lost
    assert inflation == pytest.approx((1 + rho) / (1 - rho), rel=0.3)


def test_many_short_segments_leave_no_memory():
    places = np.arange(20, 4000, 20)
    x = autoregressive(0, 4000, 0) + 5 * (np.arange(4000)[:, None] // 20 % 2)
    assert measure(x, places)[0] < 1


BAD = {
    "a cut at the start": lambda: steps.along(SUMS, 5, 5, 9),
    "a stretch past the end": lambda: steps.abruptness(SUMS, 5, 9, 61),
    "blocks before the start": lambda: steps.lean(SUMS, 5, 3, 2, 1),
    "blocks past the end": lambda: steps.lean(SUMS, 55, 3, 1, 2),
    "no rows": lambda: steps.long_run(np.zeros(1), 1),
    "no such cut": lambda: memory.Gauge(SUMS, [20], 0).around(5, 30, 25, 4),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_arguments_raise(name):
    with pytest.raises(ValueError, match=r"cut|blocks|row"):
        BAD[name]()
