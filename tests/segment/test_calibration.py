"""A small seeded part of benchmarks/calibration.py, and the estimate of dependence behind it."""

import warnings

import changes
import numpy as np
import processes as p
import pytest
from grid import IID, ar, given

import cbpgraph as cbp

RUNS = 60
CELLS = {
    "independent": (IID, 100, 5),
    "AR(1) 0.8": (ar(0.8), 300, 10),
    "AR(1) 0.5, many columns": (ar(0.5), 150, 100),
    "AR(1) -0.7": (ar(-0.7), 150, 20),
    "season": (p.season(7), 150, 10),
    "volatility": (p.volatility(0.8, 0.4), 300, 10),
    "Markov": (p.markov(0.6, 3), 200, 1),
    "sticky chain": (p.markov(0.9, 2), 400, 1),
    "networks": (p.networks(0.6), 120, 10),
    "given graph": (given(ar(0.8)), 300, 10),
}


def draws(process, n, d, runs=RUNS):
    return [process(np.random.default_rng([run, n]), n, d) for run in range(runs)]


@pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")
@pytest.mark.parametrize("name", CELLS)
def test_defaults_hold_the_level(name):
    # At a true 5%, 9 or more of 60 has a chance of 0.3%.
    assert sum(cbp.change_point(x).pvalue <= 0.05 for x in draws(*CELLS[name])) < 9


@pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")
@pytest.mark.parametrize("method", ["seeded", "binary", "circular"])
@pytest.mark.parametrize("process", [IID, ar(0.5)], ids=["independent", "AR(1)"])
def test_segment_holds_the_level(method, process):
    assert sum(len(cbp.segment(x, method).change_points) > 0 for x in draws(process, 60, 3)) < 9


def test_a_short_pulse_is_no_surer_than_the_signs_of_a_burst():
    x = np.random.default_rng(0).normal(size=400)
    x[200:207] += 30
    result = cbp.segment(x)
    assert result.change_points.tolist() == [200, 207]
    assert result.pvalue == pytest.approx(0.05 / 64)


def test_plain_permutation_fails_where_the_defaults_hold():
    series = draws(ar(0.8), 300, 10, 20)
    assert sum(cbp.change_point(x, block_size=1, exclusion=0).pvalue <= 0.05 for x in series) > 17


@pytest.mark.parametrize(
    "change",
    [changes.mean(2, ar(0.5)), changes.scale(1.6, ar(0.5)), changes.correlation(0.7, ar(0.5))],
    ids=["mean", "scale", "correlation"],
)
def test_changes_are_found_and_covered_under_dependence(change):
    results = [
        cbp.change_point(change(np.random.default_rng(s), 400, 10, [160])) for s in range(20)
    ]
    assert sum(r.pvalue <= 0.05 for r in results) >= 16
    assert sum(r.confidence_interval[0] <= 160 <= r.confidence_interval[1] for r in results) >= 16


def test_many_changes_are_not_dependence():
    points = list(range(25, 600, 25))
    series = [changes.mean(3)(np.random.default_rng(s), 600, 4, points) for s in range(5)]
    assert np.median([cbp.change_point(x, k=10).block_size for x in series]) == 1


def test_the_reach_grows_with_the_dependence():
    reaches = []
    for rho in (0.3, 0.6, 0.9):
        found = [
            cbp.change_point(x, k=5, pvalue="skew").dependence for x in draws(ar(rho), 1000, 5, 5)
        ]
        size, *reach = np.median([(f.effective_size, f.exclusion, f.block_size) for f in found], 0)
        assert size == pytest.approx(1000 * (1 - rho) / (1 + rho), rel=0.5)
        reaches.append(reach)
    exclusions, block_sizes = np.transpose(reaches)
    assert exclusions[0] < exclusions[1] < exclusions[2]
    assert block_sizes[0] <= block_sizes[1] < block_sizes[2]  # The least allows for faint memory.


def test_dependence_longer_than_a_panel_is_followed():
    x = ar(0.99)(np.random.default_rng(0), 14_000, 2)[1000:]
    result = cbp.change_point(x, pvalue="skew")
    assert result.dependence_is_local
    assert result.block_size > 150  # half as long again as the correlation time


def test_blocks_hold_whole_seasons():
    result = cbp.change_point(draws(p.season(12), 600, 3, 1)[0], season=None)
    assert result.dependence.period == 12
    assert result.block_size % 12 == 0


def test_a_few_repeated_rows_widen_the_window():
    x = draws(p.repeats(0.04), 3000, 30, 1)[0]
    assert cbp.change_point(x, k=1).exclusion >= 1


NON_LOCAL = {
    "line": lambda rng: np.arange(400.0),
    "noisy trend": lambda rng: rng.normal(size=(400, 3)) + np.linspace(0, 3, 400)[:, None],
    "random walk": lambda rng: rng.normal(size=(400, 5)).cumsum(0),
}
# These are worth about as many observations as the warning allows.
BORDERLINE = {
    "slow trend": lambda rng: rng.normal(size=(8000, 2)) + np.linspace(0, 3, 8000)[:, None],
    "long season": lambda rng: p.season(130, 2)(rng, 400, 3),
}


@pytest.mark.parametrize("name", NON_LOCAL)
def test_non_local_dependence_is_reported(name):
    x = NON_LOCAL[name](np.random.default_rng(0))
    with pytest.warns(cbp.NonLocalDependenceWarning, match="trend='linear'") as caught:
        result = cbp.segment(x, trend=None, season=None)
    assert caught[0].filename == __file__
    assert result.dependence_is_local is False
    assert not result.conclusive


@pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")
@pytest.mark.parametrize("name", BORDERLINE)
def test_slow_movement_that_is_left_in_is_never_conclusive(name):
    series = (BORDERLINE[name](np.random.default_rng(seed)) for seed in range(8))
    assert not any(cbp.segment(x, trend=None, season=None).conclusive for x in series)


def test_a_step_is_local():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert cbp.change_point(
            changes.mean(4)(np.random.default_rng(0), 400, 2, [150])
        ).dependence_is_local


def test_a_long_staircase_is_not_a_trend():
    levels = np.arange(12_000) // 1000
    x = np.random.default_rng(0).normal(size=(12_000, 2)) + 0.8 * levels[:, None]
    result = cbp.change_point(x)
    assert result.dependence_is_local
    assert result.pvalue < 1e-9
