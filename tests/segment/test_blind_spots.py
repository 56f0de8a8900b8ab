"""Each view sees a kind of change that the broad kernel does not, and the result names it."""

import changes
import numpy as np
import pytest
from grid import ar

import cbpgraph as cbp

T = np.arange(600)
AFTER = T >= 350


def noise(rng, d=1, rho=0.0):
    return ar(rho)(rng, 600, d) * np.sqrt(1 - rho**2)


def one_spreads(rng):
    x = noise(rng, 20, 0.3)
    x[AFTER, 7] *= 3
    return x


def two_part(rng):
    x = noise(rng, 10)
    x[~AFTER, 6] = 0.9 * x[~AFTER, 2] + 0.44 * x[~AFTER, 6]
    return x


def turns_smooth(rng):
    return np.where(AFTER, noise(rng, 1, 0.85)[:, 0], noise(rng)[:, 0])


def leaves_its_curve(rng):
    x = rng.uniform(-1, 1, 600)
    return np.c_[x, 8 * np.sin(3 * x) + 0.8 * AFTER + rng.normal(0, 0.1, 600)]


# name: (the series, its view, the graph that confirms it)
CASES = {
    "spread": (one_spreads, "columns", "spread(7)"),
    "pair": (two_part, "pairs", "correlation(2, 6)"),
    "roughness": (turns_smooth, "dynamics", "roughness(0)"),
    "curve": (leaves_its_curve, "neighbours", "knn"),
}


def is_found(result):
    return bool(np.any(np.abs(result.change_points - 350) <= 25))


@pytest.mark.parametrize("name", CASES)
def test_the_view_finds_it_and_the_others_are_not_needed(name):
    make, view, graph = CASES[name]
    series = [make(np.random.default_rng(seed)) for seed in range(6)]
    assert sum(is_found(cbp.segment(x)) for x in series) >= 5
    assert sum(is_found(cbp.partition(x)) for x in series) >= 5
    alone = [cbp.segment(x, views=[view]) for x in series]
    assert sum(is_found(one) and graph in one.graphs for one in alone) >= 5
    assert {name for one in alone for name in one.views} == {view}


@pytest.mark.parametrize("name", ["pair", "curve"])
def test_the_single_test_names_the_view_that_the_kernel_needs(name):
    make, view, _ = CASES[name]
    series = [make(np.random.default_rng(seed)) for seed in range(6)]
    assert sum(cbp.change_point(x, views="kernel").pvalue < 0.001 for x in series) <= 1
    found = [cbp.change_point(x) for x in series]
    assert sum(one.pvalue < 0.01 and one.view == view for one in found) >= 5


def test_changes_in_different_views_make_one_list():
    right = 0
    for seed in range(6):
        x = two_part(np.random.default_rng(seed))
        x[T >= 150, 0] += 3
        found = cbp.segment(x)
        near = found.change_points.tolist() == pytest.approx([150, 350], abs=25)
        right += near and found.views[1] != found.views[0]
    assert right >= 5


def test_distances_alone_get_the_views_that_need_no_more():
    words = ["ab" * (1 + i % 3) for i in range(40)] + ["cd" * (1 + i % 3) for i in range(40)]

    def distance(a, b):
        return len(set(a) ^ set(b)) + abs(len(a) - len(b)) / 10

    assert cbp.segment(words, metric=distance).change_points.tolist() == [40]
    with pytest.raises(ValueError, match="'pairs' need a dense table"):
        cbp.segment(words, metric=distance, views=["kernel", "pairs"])


def test_recurring_bursts_are_one_regime():
    uncut = 0
    for seed in range(6):
        rng = np.random.default_rng(seed)
        bursts = np.convolve(rng.random(2000) < 0.02, np.ones(8), "same") > 0
        uncut += len(cbp.partition(rng.normal(size=2000) + 8 * bursts).change_points) <= 1
    assert uncut >= 5


def test_most_slow_noise_is_left_uncut():
    series = (ar(0.8)(np.random.default_rng(seed), 500, 1) for seed in range(30))
    assert sum(len(cbp.partition(x).change_points) > 0 for x in series) < 10


def test_the_denser_stretch_of_networks_is_one_segment():
    right = 0
    for seed in range(6):
        density = np.repeat([0.03, 0.3, 0.03], [60, 80, 60])[:, None, None]
        upper = np.triu(np.random.default_rng(seed).random((200, 20, 20)) < density, 1)
        found = cbp.partition(upper | upper.transpose(0, 2, 1)).change_points
        right += found.tolist() == pytest.approx([60, 140], abs=1)
    assert right >= 5


@pytest.mark.parametrize(
    ("change", "n", "d"),
    [(changes.mean(1.2), 400, 100), (changes.correlation(0.15), 300, 50)],
    ids=["a shift", "a common factor"],
)
def test_a_change_spread_thinly_over_many_columns_is_found(change, n, d):
    series = (change(np.random.default_rng(seed), n, d, [2 * n // 5]) for seed in range(20))
    assert sum(cbp.change_point(x).pvalue <= 0.05 for x in series) >= 17


def test_a_common_factor_is_explained_as_one():
    x = changes.correlation(0.2)(np.random.default_rng(0), 400, 30, [160])
    for result in cbp.segment(x), cbp.change_point(x):
        assert "correlation of many columns" in result.explain(x).changes[0].note
