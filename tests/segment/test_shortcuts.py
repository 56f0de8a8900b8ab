"""Each shortcut gives what the general way does, and a call leaves no memory behind."""

import gc
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import numpy as np
import pytest
from grid import ar

import cbpgraph as cbp
from cbpgraph._baseline import season
from cbpgraph._dependence import rhythm
from cbpgraph._graphs import Embedding, spectral
from cbpgraph._input.clock import Clock
from cbpgraph._segment import analysis, pooled
from cbpgraph._util.cached import cached_property
from cbpgraph._util.runtime import Runtime


def stepped(seed):
    """From no change to plain ones, so that p-values fall on both sides of each shortcut."""
    rng = np.random.default_rng(seed)
    x = ar(0.4 * (seed % 2))(rng, 240, 1 + seed % 3)
    x[90:, 0] += seed % 10 / 5
    x[170:, -1] *= 1 + seed % 4 / 2
    return x


def answers(x):
    found, one = cbp.segment(x, n_jobs=1), cbp.change_point(x, n_jobs=1)
    pvalues = [*found.pvalues, min(found.pvalue, 0.05), one.pvalue]
    return [*found.change_points, *found.views, one.location, one.view], pvalues


def test_leaving_the_other_views_unsampled_changes_no_answer(monkeypatch):
    matter, taken = pooled._others_matter, []
    monkeypatch.setattr(pooled, "_others_matter", lambda *a: taken.append(matter(*a)) or taken[-1])
    quick = [answers(stepped(seed)) for seed in range(30)]
    assert 0.1 < np.mean(taken) < 0.9
    monkeypatch.setattr(pooled, "_others_matter", lambda *_: True)
    for seed, (places, pvalues) in enumerate(quick):
        expected = answers(stepped(seed))
        assert places == expected[0]
        np.testing.assert_allclose(pvalues, expected[1], rtol=1e-9)


@pytest.mark.parametrize("period", [2, 7, 12.4, 150])
def test_a_moving_mean_over_gapless_rows_is_the_general_one(period):
    column, clock = np.random.default_rng(0).normal(size=200), Clock.of(None, 200)
    general = clock._replace(whole=False)
    assert (clock.gapless, general.gapless) == (True, False)
    means = (season.moving_mean(column, c, period) for c in (clock, general))
    np.testing.assert_array_equal(*means)


@pytest.mark.parametrize("shape", [(3, 1), (51, 1), (120, 4)])
def test_a_short_autocorrelation_is_that_of_the_fft(monkeypatch, shape):
    values = np.random.default_rng(0).normal(size=shape).cumsum(axis=0)
    direct = rhythm.autocorrelation(values)
    monkeypatch.setattr(rhythm, "_DIRECT", 0)
    np.testing.assert_allclose(direct, rhythm.autocorrelation(values), atol=1e-12)


def test_views_on_a_second_thread_give_the_same_result(monkeypatch):
    monkeypatch.setattr(analysis, "_THREADED", 0)
    for x in map(stepped, range(10)):
        assert cbp.segment(x, n_jobs=2).to_dict() == cbp.segment(x, n_jobs=1).to_dict()


@pytest.mark.parametrize("width", [1, 5, 33])
def test_sums_over_neighbours_are_a_matrix_product(monkeypatch, width):
    rng = np.random.default_rng(width)
    upper = np.triu(rng.random((80, 80)) < 0.05, 1)
    table = rng.integers(9, size=(80, width)).astype(np.float32)
    monkeypatch.setattr(spectral, "_TASK_EDGES", 20)
    sums = spectral.neighbour_sums(cbp.Graph(80, np.argwhere(upper)), table, Runtime(2))
    np.testing.assert_array_equal(sums, (upper | upper.T) @ table)


def test_threads_compute_cached_properties_at_once():
    both = Barrier(2, timeout=20)

    class Waiting:
        @cached_property
        def turn(self):
            return both.wait()

    objects = Waiting(), Waiting()
    with ThreadPoolExecutor(2) as pool:
        turns = list(pool.map(lambda one: one.turn, objects))
    assert sorted(turns) == [0, 1]
    assert [one.turn for one in objects] == turns


@pytest.mark.parametrize("function", [cbp.segment, cbp.partition, cbp.change_point])
def test_working_memory_is_freed_without_the_garbage_collector(function):
    def held():
        return sum(type(one) is Embedding for one in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = held()
        function(stepped(9))
        assert held() == before
    finally:
        gc.enable()
