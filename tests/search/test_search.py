"""The kernels of the search, against NumPy, exhaustive search and enumeration."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import running
from scipy.stats import rankdata

from cbpgraph._ext import cuts, merge, ranks, rows
from cbpgraph._graphs import Embedding
from cbpgraph._search import path as paths
from cbpgraph._util.runtime import Runtime

# On either side of the widths that the vector instructions take at once.
widths = pytest.mark.parametrize("width", [*range(1, 10), 33])


def draw(n, width=2, seed=0):
    return np.random.default_rng(seed).normal(size=(n, width))


def chain(x, places, least=1):
    return cuts.Cuts(running(x), places, least)


def left(x, places):
    """The sum of squares that the segments' levels leave."""
    return sum(np.sum((part - part.mean(axis=0)) ** 2) for part in np.split(x, places))


def search(x, least):
    return paths.search(Embedding(running(x), left(x, [])), least, Runtime())


@widths
def test_gains_are_the_fall_in_the_sum_of_squares(width):
    x = draw(40, width) + 3
    part = x[7:31]
    expected = [left(part, []) - left(part, [t]) for t in range(1, 24)]
    assert_allclose(chain(x, [20]).gains(7, 31), expected, atol=1e-9)
    assert chain(x, []).gains(5, 6).size == 0


@widths
def test_a_cut_settles_at_the_best_place_between_its_neighbours(width):
    for seed in range(3):
        x = draw(60, width, seed)
        best = min(range(14, 47), key=lambda t: left(x, [10, t, 50]))
        linked = chain(x, [10, 30, 50], 4)
        assert linked.settle(2) == best
        assert linked.left() == {1: 10, 2: best, 3: 50}


@pytest.mark.parametrize("step", [5, 1234, 50_001, 99_995])
def test_a_cut_in_a_long_stretch_settles_to_the_row(step):
    x = 0.02 * draw(100_000, 1) + (np.arange(100_000) >= step)[:, None]
    assert chain(x, [70_000], 5).settle(1) == step


def test_a_cut_with_no_room_or_no_reason_to_move_stays():
    assert chain(draw(9), [3], 5).settle(1) == 3
    assert chain(np.zeros((40, 2)), [17]).settle(1) == 17


@pytest.mark.parametrize(("n", "least"), [(2, 1), (9, 5), (10, 5), (30, 1), (61, 2), (83, 5)])
def test_the_path_keeps_its_books(n, least):
    x = draw(n, 3) + 2 * (np.arange(n) // 13 % 2)[:, None]
    path, total = search(x, least), left(x, [])
    assert path.most == n // least - 1
    for count in range(path.most + 1):
        places, gains = path.cuts(count)
        assert len(places) == count
        assert np.diff([0, *places, n]).min() >= least
        rest = left(x, places)
        assert path.explained[count] == pytest.approx(1 - rest / total, abs=1e-9)
        without = np.array([left(x, np.delete(places, i)) for i in range(count)])
        assert_allclose(gains, (without - rest) / total, atol=1e-6)


def test_the_path_of_a_constant_explains_nothing():
    path = paths.search(Embedding(np.zeros((31, 2)), 0.0), 5, Runtime())
    assert path.explained.tolist() == [0] * 6
    assert path.cuts(2)[1].tolist() == [0, 0]


@pytest.mark.parametrize("count", [1, 2, 3])
def test_clear_steps_get_the_best_of_all_partitions(count):
    n, least, agreed = 30, 3, 0
    every = np.array([(0, *places, n) for places in combinations(range(1, n), count)])
    every = every[np.diff(every).min(axis=1) >= least]
    roomy = every[np.diff(every).min(axis=1) >= 5]
    for seed in range(20):
        truth = np.random.default_rng(seed).choice(roomy)
        x = draw(n, 2, seed) + 3 * np.repeat(np.arange(count + 1) % 2, np.diff(truth))[:, None]
        totals = np.diff(running(x)[every], axis=1)
        best = every[np.argmax(np.sum((totals**2).sum(axis=2) / np.diff(every), axis=1))]
        found = search(x, least).cuts(count)[0]
        assert left(x, found) <= 1.1 * left(x, best[1:-1])
        agreed += found.tolist() == best[1:-1].tolist()
    assert agreed >= 17


def test_a_queue_run_in_pieces_gives_the_same_record():
    records = []
    for steps in (1, 7, 1000):
        merger = merge.Merger(chain(draw(200), range(4, 200, 4), 4))
        merger.fill()
        while merger.queued:
            merger.run(steps)
        assert merger.removed == 49
        records.append([column.tolist() for column in merger.record()])
    assert records[0] == records[1] == records[2]


def test_the_cheapest_cut_goes_first():
    x = draw(60)
    linked = chain(x, range(5, 60, 5))
    merger = merge.Merger(linked)
    merger.fill()
    while before := linked.left():
        places = list(before.values())
        costs = [left(x, places[:i] + places[i + 1 :]) for i in range(len(places))]
        merger.run(1)
        assert before.keys() - linked.left().keys() == {list(before)[np.argmin(costs)]}
        lost = left(x, list(linked.left().values())) - left(x, places)
        assert merger.record()[-1][-1] == pytest.approx(lost)


@widths
def test_a_family_gains_what_its_best_column_does(width):
    x = draw(40, width)
    expected = [max(left(y, []) - left(y, [t]) for y in x.T[:, :, None]) for t in range(1, 40)]
    assert_allclose(cuts.Cuts(running(x), [], 1, family=True).gains(0, 40), expected, atol=1e-9)


def test_a_path_passes_through_the_cuts_that_it_is_given():
    x = draw(120) + 9 * (np.arange(120) >= 60)[:, None]
    path = paths.search(Embedding(running(x), left(x, [])), 5, Runtime(), through=[13, 101])
    assert path.cuts(2)[0].tolist() == [13, 101]
    assert path.cuts(3)[0].tolist() == [13, 60, 101]


@widths
def test_soften_and_accumulate(width):
    x = draw(7, width)
    distances, weights = np.abs(x), 1 / (1 + (x / 0.7) ** 2)
    closest = np.zeros(width)
    assert_allclose(rows.soften(distances, 0.7, closest), weights.sum(axis=1))
    assert_allclose(closest, weights.max(axis=0))
    assert_allclose(distances, weights)
    table = x.copy()
    assert rows.accumulate(table) == pytest.approx(np.sum(x[1:] ** 2))
    assert_allclose(table, x.cumsum(axis=0))


@pytest.mark.parametrize("n", [1, 2, 50, 1024, 1025])
def test_midranks_are_scipys(n):
    z = draw(n, 1)[:, 0]
    last_bits = 1 + np.round(300 * z) * 2.0**-52
    extremes = np.array([-np.inf, -1e308, -5e-324, -0.0, 0.0, 5e-324, 1e308, np.inf])
    odd = extremes[np.argsort(z) % 8]
    x = np.array([z, z.round(1), np.zeros(n), last_bits, -last_bits, np.sign(z) * last_bits, odd])
    expected = (rankdata(x, axis=1) - (n + 1) / 2) * np.sqrt(12) / n
    assert_allclose(ranks.midranks(x), expected, atol=1e-6)


X = draw(20)
BAD = {
    "a cut at the start": lambda: chain(X, [0]),
    "a cut at the end": lambda: chain(X, [20]),
    "a cut past the end": lambda: chain(X, [25]),
    "cuts out of order": lambda: chain(X, [9, 4]),
    "a cut twice": lambda: chain(X, [4, 4]),
    "no rows": lambda: chain(X[:0], []),
    "empty segments": lambda: chain(X, [4], 0),
    "settle an end": lambda: chain(X, [4]).settle(0),
    "settle no cut": lambda: chain(X, [4]).settle(2),
    "gains before the start": lambda: chain(X, []).gains(-1, 5),
    "gains past the end": lambda: chain(X, []).gains(0, 21),
    "gains of nothing": lambda: chain(X, []).gains(5, 5),
}


@pytest.mark.parametrize("name", BAD)
def test_bad_arguments_raise(name):
    with pytest.raises(ValueError, match=r"cut|cannot|no level"):
        BAD[name]()
