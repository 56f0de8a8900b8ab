"""The kernel and the limits, against plain NumPy and against theory."""

import numpy as np
import pytest
from processes import arma
from scipy import special, stats

from cbpgraph._ext.permutation import Circle
from cbpgraph._ext.stream import Scanner, extremes
from cbpgraph._monitor import features, limits


def scorer_of(reference):
    chosen = features.chosen(reference, ("columns", "pairs", "dynamics"), False)
    return features.Scores(reference, reference.shape[1], chosen).scorer(), chosen


def test_features_are_normal_scores_of_midranks():
    rng = np.random.default_rng(0)
    x = np.column_stack([rng.lognormal(size=400), rng.poisson(2, 400)])
    scorer, chosen = scorer_of(x)
    found = dict(zip([f[1:3] for f in chosen], scorer.features(x).T, strict=True))

    def scores(values):
        return special.ndtri(stats.rankdata(values) / (len(values) + 1)).clip(-2.5, 2.5)

    for j in (0, 1):
        assert found["level", (j,)] == pytest.approx(scores(x[:, j]), abs=0.08)
        assert found["spread", (j,)] == pytest.approx(abs(scores(x[:, j])), abs=0.08)
        assert found["roughness", (j,)][1:] == pytest.approx(
            scores(abs(np.diff(x[:, j]))), abs=0.08
        )
    first, second = (scores(column).clip(-(2.5**0.5), 2.5**0.5) for column in x.T)
    assert found["correlation", (0, 1)] == pytest.approx(first * second, abs=0.15)


def test_only_a_run_of_far_values_passes_the_clip():
    scorer, _ = scorer_of(np.random.default_rng(0).standard_normal((300, 1)))
    levels = scorer.features(np.array([[50, -50, 50, 50, np.nan, 50, 1e300]], float).T)[:, 0]
    assert levels[:4].tolist() == [2.5, -2.5, 2.5, 2.5]
    assert np.isnan(levels[4])
    assert 8 < levels[5] == levels[6] < 16


def test_window_sums_and_crossings():
    rng = np.random.default_rng(1)
    reference, rows = rng.standard_normal((2, 300, 2))
    rows[rng.random(rows.shape) < 0.1] = np.nan
    table = scorer_of(reference)[0].features(rows)
    windows, centre = (
        np.array([3, 7, 40]),
        rng.normal(0, 0.1, table.shape[1]) + np.nanmean(table, 0),
    )
    upper, lower = (rng.uniform(1.5, 2.5, (3, len(centre))) * windows[:, None] ** 0.5 for _ in "ul")
    gain, leverage = rng.random(upper.shape), rng.random(300)
    usual = np.where(np.arange(len(centre)) < 2, 0.9, np.inf)
    scanner = Scanner(scorer_of(reference)[0], windows, centre, usual, lower, upper, gain)
    padded, crossings = np.vstack([np.zeros((40, len(centre))), np.nan_to_num(table - centre)]), 0
    for t in range(300):
        scanner.scan(rows[: t + 1], leverage[: t + 1], t)
        past = padded[: 41 + t][::-1]
        sums = np.array([past[:w].sum(axis=0) for w in windows])
        moves = np.array([abs(np.diff(past[: max(w, 33)], axis=0)).mean(axis=0) for w in windows])
        limit = np.where(sums > 0, upper, lower) * np.maximum(moves / usual, 1)
        expected = sums / limit / np.sqrt(1 + gain * leverage[t])
        assert scanner.ratios() == pytest.approx(expected)
        assert scanner.crossed == (abs(expected) > 1).any()
        crossings += scanner.crossed
    assert 0 < crossings < 200
    assert scanner.recent() == pytest.approx(past[:40])


def test_permutations_keep_blocks_together():
    x = np.zeros((200, 1))
    x[50:54], x[120] = 1, -3
    whole, single = (
        extremes(x, np.array([4]), Circle(200, size, size), 200, 40, 0)[:, :, 0, 0]
        for size in (20, 1)
    )
    assert np.mean(whole[0] == 4) > 0.7  # The run lies within a block at 17 starts of 20.
    assert single[0].max() < 4
    assert np.median(single[1]) == 3


def test_variance_of_a_window_is_that_of_ar1():
    phi, w = 0.8, np.array([1.0, 3, 20, 200])
    lags = [np.arange(1, k) for k in w]
    exact = [1 + 2 * np.sum((1 - lag / k) * phi**lag) for lag, k in zip(lags, w, strict=True)]
    long_run, memory = np.array([9.0]), np.array([2 * phi / (1 - phi**2)])
    assert limits._inflation(long_run, memory, w) == pytest.approx(exact)


def test_limits_widen_with_run_length_dependence_and_doubt():
    def width(phi, n, run_length):
        x = arma([phi])(np.random.default_rng(2), n, 1) * np.sqrt(1 - phi**2)
        found = limits.calibrated(x, np.array([True]), run_length, 0)
        return found.upper[limits.WINDOWS == 30, 0][0] / np.sqrt(30)

    assert 3.5 < width(0, 4000, 5000) < 4.8 < width(0, 4000, 1e7) < 6.5
    assert 2.4 < width(0.8, 4000, 5000) / width(0, 4000, 5000) < 3.3
    assert width(0, 100, 5000) > 1.15 * width(0, 4000, 5000)


def test_kernel_refuses_tables_that_do_not_fit():
    scorer, _ = scorer_of(np.random.default_rng(0).standard_normal((99, 2)))
    with pytest.raises(ValueError, match="2 values"):
        scorer.features(np.zeros((5, 3)))
    with pytest.raises(ValueError, match="each window"):
        Scanner(scorer, np.array([40]), *np.ones((2, 7)), *np.ones((3, 2, 7)))
    with pytest.raises(ValueError, match="each row"):
        extremes(np.zeros((5, 1)), np.array([2]), Circle(9, 1, 1), 4, 1, 0)
