"""The kernels that test stretches, against theory, least squares and a plain recursion."""

import numpy as np
import pytest
from reference import running
from scipy import stats
from scipy.signal import lfilter

from cbpgraph._ext.blocking import LEAST_BLOCKS, Planner
from cbpgraph._ext.descent import Descent
from cbpgraph._ext.memory import Gauge
from cbpgraph._ext.stretch import Stretch

ROWS = {"size": 1, "exclusion": 0}
NO_CUTS = np.array([], np.int64)


def noise(n, width=3, rho=0.0, seed=0):
    shocks = np.random.default_rng(seed).normal(size=(n + 100, width))
    return lfilter([np.sqrt(1 - rho**2)], [1, -rho], shocks, axis=0)[100:]


def judged(x, blocks=ROWS, level=0.05, seed=0):
    return Stretch(running(x), seed).run(0, len(x), 5, blocks, level)


def planner(x, given=NO_CUTS, period=0):
    gauge = Gauge(running(x), given, 0)
    return Planner(gauge, gauge.whole(len(x) // 2), 5, 1, period)


def steps(n, places, size=4):
    x = noise(n)
    for place in places:
        x[place:, 0] += size
    return x


@pytest.mark.parametrize("n", [30, 160, 161, 1003])
def test_pvalues_of_independent_rows_hold_their_level(n):
    pvalues = np.array([judged(noise(n, seed=seed), seed=seed)["pvalue"] for seed in range(600)])
    # The three counts share the level, and are much alike, so they spend less than all of it.
    assert 0.015 <= np.mean(pvalues <= 0.05) <= 0.07
    assert 0.1 <= np.mean(pvalues <= 0.2) <= 0.24


def test_blocks_undo_the_false_alarms_of_dependence():
    def alarms(blocks):
        runs = (judged(noise(160, rho=0.5, seed=seed), blocks) for seed in range(300))
        return np.mean([outcome["pvalue"] <= 0.05 for outcome in runs])

    assert alarms(ROWS) > 0.5
    assert alarms({"size": 10, "exclusion": 6}) < 0.08


def test_the_fitted_tail_overstates_a_known_pvalue():
    x = noise(160, width=1)
    x[80:] += 1.2
    outcome = judged(x, level=1e-4)
    assert outcome["floor"] == 0
    assert stats.ttest_ind(x[:80, 0], x[80:, 0]).pvalue < outcome["pvalue"] < 1e-4


@pytest.mark.parametrize("width", [2, 4, 9, 33])
@pytest.mark.parametrize(("n", "place"), [(40, 13), (333, 250), (5003, 1777)])
def test_a_plain_step_is_put_at_its_row(n, place, width):
    x = noise(n, width)
    x[place:, 0] += 12
    outcome = judged(x)
    assert outcome["place"] == place
    assert outcome["pvalue"] < 0.01


def test_a_step_in_a_faint_coordinate_is_seen():
    x = noise(160, width=9) * [1, 1, 1, 1, 1, 1, 1, 0.15, 1]
    x[60:, 7] += 0.45
    outcome = judged(x)
    assert outcome["pvalue"] < 0.01
    assert abs(outcome["place"] - 60) <= 3


def test_a_stretch_is_judged_by_its_own_rows():
    x = steps(300, [100, 200], size=50)
    inside = Stretch(running(x), 0).run(100, 200, 5, ROWS, 0.05)
    assert inside["statistic"] == pytest.approx(judged(x[100:200])["statistic"], rel=1e-4)


@pytest.mark.parametrize("value", [0.0, 0.1])
def test_constant_rows_have_no_change(value):
    assert judged(np.full((500, 3), value))["pvalue"] == 1


@pytest.mark.parametrize("n", [100, 300, 1000])
@pytest.mark.parametrize("period", range(2, 13))
def test_an_exact_cycle_has_no_change(period, n):
    x = np.eye(period)[np.arange(n) % period]
    assert judged(x, {"size": period, "exclusion": period // 2})["pvalue"] > 0.05


@pytest.mark.parametrize(
    "arguments",
    [
        (-1, 20, 2, ROWS, 0.05),
        (0, 21, 2, ROWS, 0.05),
        (0, 20, 11, ROWS, 0.05),
        (0, 20, 0, ROWS, 0.05),
        (0, 3, 1, ROWS, 0.05),
        (0, 20, 2, ROWS, 0),
        (0, 20, 2, {"size": 0, "exclusion": 0}, 0.05),
        (0, 20, 2, {"size": 1, "exclusion": -1}, 0.05),
    ],
)
def test_impossible_stretches_are_refused(arguments):
    with pytest.raises(ValueError, match="no such"):
        Stretch(running(noise(20)), 0).run(*arguments)


@pytest.mark.parametrize("rho", [0.3, 0.6, 0.8])
def test_memory_is_near_that_of_the_process(rho):
    gauges = [Gauge(running(noise(2000, rho=rho, seed=seed)), NO_CUTS, 0) for seed in range(20)]
    lost, least = np.array([[g.whole(1000)[key] for g in gauges] for key in ("lost", "least")])
    truth = 2 * rho / (1 - rho**2)
    assert np.median(least) == pytest.approx(truth, rel=0.4)
    assert np.all((truth < lost) & (least < lost))
    assert np.median(lost) < 3 * truth


def test_given_cuts_are_not_taken_for_memory():
    sums = running(steps(2000, [500, 1000, 1500]))
    assert Gauge(sums, np.array([500, 1500]), 0).whole(1000)["lost"] < 1
    assert Gauge(sums, NO_CUTS, 0).whole(1000)["lost"] > 50


def test_each_stretch_gets_the_blocks_of_its_own_noise():
    plans = planner(np.vstack([noise(3000), noise(3000, rho=0.8)]))
    assert plans.stretch(0, 3000)["size"] <= 2
    assert 20 < plans.stretch(3000, 6000)["size"] <= 3000 // LEAST_BLOCKS
    assert plans.stretch(4000, 4030)["size"] == 0


def test_blocks_hold_whole_periods():
    assert planner(noise(1000, rho=0.6), period=7).whole["size"] % 7 == 0


def test_the_descent_is_the_plain_recursion():
    places = list(range(50, 3000, 50))
    x = steps(3000, places)
    plans, stretch = planner(x, np.array(places)), Stretch(running(x), 7)

    def recursion(start, stop):
        blocks, weight = plans.stretch(start, stop), (stop - start) / len(x)
        if not blocks["size"]:
            return []
        outcome = stretch.run(start, stop, 5, blocks, 0.05 * weight)
        if outcome["pvalue"] > 0.05 * weight:
            return []
        cut = outcome["place"]
        return [*recursion(start, cut), cut, *recursion(cut, stop)]

    tests = Descent(plans, [], 0.05, 1, 7).run(0, len(x), True)
    found = sorted(outcome["place"] for *_, outcome in tests if outcome["pvalue"] <= 0.05)
    assert found == recursion(0, len(x))
    assert len(found) > 32  # more than one batch


def test_a_doubt_bounds_the_pvalue_in_its_range_alone():
    def pvalue(doubt):
        descent = Descent(planner(steps(200, [100])), [doubt], 0.05, 1, 0)
        ((*_, outcome),) = descent.run(0, 200, False)
        return outcome["pvalue"]

    assert pvalue((90, 110, 0.3)) == 0.3
    assert pvalue((10, 30, 0.3)) < 0.001
