"""The price of a cut, and the partitions that a view proposes."""

from itertools import pairwise

import numpy as np
import pytest
from processes import arma
from reference import running

from cbpgraph._dependence.models import models
from cbpgraph._ext.swings import Swings
from cbpgraph._graphs import Embedding
from cbpgraph._graphs.view import Feature, View
from cbpgraph._search.merging import merge
from cbpgraph._search.proposals import Search
from cbpgraph._search.pruning import LOG_PAID
from cbpgraph._util.runtime import Runtime


def draw(n, width=1, seed=0, rho=0):
    x = arma([rho])(np.random.default_rng(seed), n, width)
    return np.ascontiguousarray(x * np.sqrt(1 - rho**2))


def search(x):
    embedding = Embedding(running(x), float(np.sum((x - x.mean(axis=0)) ** 2)))
    return Search(View("kernel", (Feature("x"),), embedding), len(x), 5, 0, Runtime())


def weigh(x, cut):
    return search(x).weigh(np.array([0, cut, len(x)]), 1)


def paid(x):
    return [one for one in search(x).proposals if one.log_price <= LOG_PAID]


@pytest.mark.parametrize("width", [1, 3, 4, 9, 33])
def test_the_price_falls_with_the_step_and_ignores_units(width):
    x, after = draw(400, width), (np.arange(400) >= 150)[:, None]
    found = [weigh(x + size * after, 150).log_pvalue for size in (0, 1, 2, 8)]
    assert found[0] > 0
    assert all(a > b for a, b in pairwise(found))
    assert found[2] < -10
    assert weigh(50 * (x + 2 * after) - 7, 150).log_pvalue == pytest.approx(found[2], rel=1e-6)


@pytest.mark.parametrize("rho", [0, 0.8, 0.95])
@pytest.mark.parametrize("width", [1, 8])
def test_the_best_cut_of_noise_has_a_valid_p_value(rho, width):
    found = []
    for seed in range(200):
        x = draw(300, width, seed, rho)
        found.append(weigh(x, search(x).best_split(0, 300, 5, 295)).log_pvalue)
    # At a true 5%, 20 of 200 has a chance of 0.3%.
    assert np.sum(np.array(found) < np.log(0.05)) < 20


def test_a_step_taken_out_leaves_the_memory_and_left_in_lengthens_it():
    steps = [
        weigh(draw(800, 1, s, 0.6) + 3 * (np.arange(800) > 399)[:, None], 400) for s in range(9)
    ]
    assert np.median([step.memory for step in steps]) < 10
    assert np.median([step.memory_with for step in steps]) > 20


def test_without_noise_a_step_is_sure_and_nothing_has_a_memory():
    flat, step = weigh(np.zeros((60, 2)), 20), weigh(np.repeat([[0.0], [1.0]], [20, 40], 0), 20)
    assert flat.log_pvalue > 0 > step.log_pvalue + 25
    assert max(flat.memory, step.memory) < 0.01


def test_recurring_steps_pay_together_though_none_does_alone():
    truth = list(range(40, 800, 40))
    x = draw(800) + 4 * (np.arange(800) // 40 % 2)[:, None]
    assert weigh(x, 400).log_pvalue > 0
    found = paid(x)
    assert [one.cut for one in found] == pytest.approx(truth, abs=2)
    assert {one.peers for one in found} == {19}


def test_a_small_step_is_no_peer_of_large_ones():
    x = draw(800) + np.repeat([0, 20, 0, 2], 200)[:, None]
    assert [one.peers for one in paid(x)] == [2, 2, 1]


def test_two_views_of_one_change_merge_and_the_surer_places_it():
    after = (np.arange(400) >= 200)[:, None]
    sharp, blunt = paid(draw(400) + 9 * after), paid(draw(400, seed=1) + 2 * np.roll(after, 6))
    other = paid(draw(400, seed=2) + 3 * (np.arange(400) >= 330)[:, None])
    assert blunt[-1].cut != 200
    merged = merge([blunt[-1], *other, *sharp], 5)
    assert [one.cut for one in merged] == [200, other[0].cut]


@pytest.mark.parametrize("bounds", [[0, 0, 20], [0, 20, 20], [-1, 5, 20], [0, 5, 21], [0, 9, 4]])
def test_bad_bounds_raise(bounds):
    with pytest.raises(ValueError, match="bounds"):
        Swings(models(), running(draw(20)), False, 1).weigh(np.array(bounds, np.int64), 1)


def test_swings_too_slow_to_be_local_are_prominent_though_none_pays():
    def prominent(rho):
        searches = [search(draw(600, 1, seed, rho)) for seed in range(40)]
        unpaid = [one for one in searches if all(p.log_price > LOG_PAID for p in one.proposals)]
        assert len(unpaid) >= 30
        return np.mean([len(one.prominent()) > 0 for one in unpaid])

    assert prominent(0.995) > 1 / 3
    assert prominent(0.5) < 0.1
