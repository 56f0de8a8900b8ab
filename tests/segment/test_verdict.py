"""`segment` says when large changes could have gone unconfirmed, and where they may be."""

import numpy as np
import pandas as pd
import pytest
from grid import IID, ar

import cbpgraph as cbp

pytestmark = pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")


def step(seed=1):
    return np.random.default_rng(seed).normal(size=60) + 12 * (np.arange(60) >= 25)


@pytest.mark.parametrize("process", [IID, ar(0.4)], ids=["independent", "AR(1)"])
@pytest.mark.parametrize("d", [1, 5])
def test_noise_is_conclusive(process, d):
    results = [cbp.segment(process(np.random.default_rng(seed), 500, d)) for seed in range(20)]
    quiet = [result for result in results if result.to_dict()["verdict"] == "no change"]
    assert len(quiet) >= 15
    assert all(result.conclusive and result.candidates.size == 0 for result in quiet)


@pytest.mark.parametrize("method", ["seeded", "binary", "circular"])
def test_a_confirmed_step_is_conclusive(method):
    results = [cbp.segment(step(seed), method) for seed in range(5)]
    found = [(r.change_points.tolist(), r.conclusive, r.candidates.tolist()) for r in results]
    assert found.count(([25], True, [])) >= 4


@pytest.mark.parametrize("method", ["seeded", "binary", "circular"])
def test_a_plain_step_that_cannot_be_confirmed_is_a_candidate(method):
    result = cbp.segment(step(), method, alpha=1e-30)
    assert (result.change_points.tolist(), result.candidates.tolist()) == ([], [25])
    assert result.conclusive is False
    assert result.segments == [(0, 60)]
    assert "inconclusive" in repr(result)
    assert "no change" not in repr(result)


def test_candidates_count_the_users_rows():
    x = pd.Series(np.append([np.nan] * 7, step()), pd.date_range("2024-01-01", periods=67))
    result = cbp.segment(x, alpha=1e-30, nan_policy="omit")
    assert result.candidates.tolist() == [32]
    assert result.to_dict()["candidate_times"] == ["2024-02-02"]


def test_too_few_independent_observations_are_inconclusive():
    series = [ar(0.97)(np.random.default_rng(seed), 300, 3) for seed in range(5)]
    assert sum(not cbp.segment(x, trend=None).conclusive for x in series) >= 4


def test_plain_regimes_are_never_no_change_and_candidates_come_from_partition():
    unsure = 0
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x = ar(0.9)(rng, 400, 3) + np.repeat(3 * rng.normal(size=(8, 3)), 50, axis=0)
        result = cbp.segment(x, trend=None)
        assert result.to_dict()["verdict"] != "no change"
        candidates = set(result.candidates)
        assert candidates <= set(cbp.partition(x, trend=None).change_points)
        assert not candidates & set(result.change_points)
        assert not (result.conclusive and candidates)
        unsure += bool(candidates)
    assert unsure >= 1


def test_changes_dropped_by_max_changes_are_not_called_no_change():
    assert "no change" not in repr(cbp.segment(step(), max_changes=0))


@pytest.mark.parametrize("n", [20, 50, 301])
def test_a_constant_is_a_conclusive_no_change(n):
    result = cbp.segment(np.full(n, 0.1))
    assert (len(result.change_points), result.conclusive) == (0, True)


def test_segments_too_long_for_any_cut_prove_nothing():
    assert not cbp.segment(np.repeat([0.0, 1.0], [100, 200]), min_size=200).conclusive
