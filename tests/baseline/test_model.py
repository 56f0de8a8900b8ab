"""The fit and its parts, against dense least squares and simulation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import detrend, lfilter

from cbpgraph._baseline import candidates, holes, model, nodes, screen
from cbpgraph._baseline.record import Form
from cbpgraph._ext import spectra
from cbpgraph._ext.forward import Forward, left_by
from cbpgraph._input.clock import Clock


def least_squares(design, y):
    return design @ np.linalg.lstsq(design, y, rcond=None)[0]


@pytest.mark.parametrize("wild", [False, True])
@pytest.mark.parametrize("periods", [(), (2,), (7,), (12, 5)])
def test_the_fit_is_least_squares_without_the_wild_values(periods, wild):
    rng = np.random.default_rng(5)
    t = np.sort(rng.choice(400, 330, replace=False))
    x = rng.normal(size=(330, 2))
    phases = [t[:, None] % period == np.arange(period) for period in periods]
    design = np.column_stack(
        [t**0, t / 50, t >= t[120], t >= t[200], (t - t[200]).clip(0) / 50, x, *phases]
    )
    y = design @ rng.normal(size=design.shape[1]) + 0.01 * rng.normal(size=330)
    expected, rows = least_squares(design, y), [0, 150, 329] * wild
    y[rows] = [1e6, -300, 50][: len(rows)]
    form = Form("linear", periods, 1, steps=(t[120],), turns=(t[200],))
    fit = model.fit(y, Clock.of(None, 400).take(t), x, form)
    assert_allclose(fit.level + fit.trend + fit.season + fit.explained, expected, atol=0.02)
    assert np.flatnonzero(fit.wild).tolist() == rows


@pytest.mark.parametrize("events", [[], [20], [20, 60 + 35]])
def test_the_next_event_is_the_best_by_enumeration(events):
    rng = np.random.default_rng(len(events))
    t = np.sort(rng.uniform(-1, 1, 60))

    def term(event):
        place = event % 60
        return (np.arange(60) >= place) * (t - t[place - 1 : place + 1].mean() if event > 60 else 1)

    for _ in range(5):
        x = rng.normal(size=60).cumsum()
        terms = [t**0, t, t**2, *map(term, events)]
        rest = x - least_squares(np.column_stack(terms), x)
        allowed = [e for e in range(3, 58) if 20 not in events or abs(e - 20) >= 3]
        allowed += [60 + e for e in range(6, 55) if 95 not in events or abs(e - 35) >= 6]
        left = [np.var(x - least_squares(np.column_stack([*terms, term(e)]), x)) for e in allowed]
        forward = Forward(t, candidates.polynomials(t, 2), 2, 3, 6)
        assert_allclose(forward.fit(x, events), rest, atol=1e-9)
        # With these events among the smooth terms, the next one is the first of a path.
        basis = candidates.orthonormal(np.array(terms))
        (rests,), (found,) = Forward(t, basis, 1, 3, 6).paths(x[None], 0)
        assert rests[1].var() <= min(left) + 1e-9
        assert rests[1].var() == pytest.approx(
            np.var(x - least_squares(np.column_stack([*terms, term(found[1, 0])]), x))
        )


def test_a_path_stops_when_an_event_explains_little():
    t, rng = np.linspace(-1, 1, 90), np.random.default_rng(0)
    x = np.repeat([0, 9, 4], 30) + rng.normal(size=90)
    (rests,), (found,) = Forward(t, candidates.polynomials(t, 1)[:1], 3, 1, 90).paths(x[None], 0.3)
    assert [sorted(row[row > 0]) for row in found] == [[], [30], [30, 60], []]
    assert_allclose(rests[2:], [x - nodes.levels(x, [30, 60])] * 2, atol=1e-9)


@pytest.mark.parametrize("events", [[0], [60], [120], [-1], [5, 10, 15]])
def test_events_outside_the_series_are_refused(events):
    t = np.linspace(-1, 1, 60)
    with pytest.raises(ValueError, match="too many events, or one outside"):
        Forward(t, candidates.polynomials(t, 1), 2, 3, 6).fit(t, events)


def test_no_tall_step_lies_inside_a_run():
    rows, rng = np.arange(5000), np.random.default_rng(0)
    for step in rng.integers(100, 4900, 20):
        assert step in nodes.edges(rows / 3 + 20 * (rows >= step) + rng.normal(size=5000))


@pytest.mark.parametrize("n", [60, 200, 3000])
def test_only_a_column_that_may_have_a_trend_is_fitted(n):
    t = np.arange(n)
    x = np.random.default_rng(n).normal(size=(n, 100))
    slow, steps = screen.judge(x + 4 * (t >= n // 3)[:, None], t)
    assert slow.mean() <= 0.1
    assert np.mean(np.abs(steps - n // 3).min(axis=1) <= 1 + n // 64) >= 0.95
    assert screen.judge(x, t)[0].mean() <= 0.05
    for shape in (8 * t / n, 6 * np.sin(np.pi * t / n), 8 * t / n - 6 * (t >= n // 2)):
        assert screen.judge(x + shape[:, None], t)[0].mean() >= 0.85
    assert screen.judge(x.cumsum(axis=0), t)[0].mean() >= 0.9


def test_a_walk_that_offsets_a_part_of_a_cycle_is_no_outage():
    rng, t, form = np.random.default_rng(0), np.arange(500), Form("difference", (24,), 1)
    for _ in range(60):
        x = 8 * np.sin(np.pi * t / 12) + rng.normal(size=500).cumsum() + rng.normal(size=500)
        assert not model.fit(x, Clock.of(None, 500), None, form).outages
    x[200:212] = x[200]
    assert len(model.fit(x, Clock.of(None, 500), None, form).outages) == 1


def mimicked(shape, z, runs):
    """The p-values against a line, of 200 rows of this shape with this z-score."""
    rng, shape = np.random.default_rng(z), shape - shape.mean()
    series = z * shape / np.linalg.norm(shape) + rng.normal(size=(runs, 200))
    each = (screen.mimic(x[:, None], np.arange(200.0)) for x in series)
    return np.array([found.pvalue if found else 1 for found in each])


@pytest.mark.parametrize("z", [3, 6])
def test_a_line_seldom_passes_for_a_step(z):
    pvalues = mimicked(np.arange(200.0), z, 200)
    assert np.mean(pvalues <= 0.1) <= 0.14
    assert np.mean(pvalues <= 0.5) >= 0.2


def test_a_plain_step_does_not_pass_for_a_line():
    x = np.random.default_rng(0).normal(size=(20, 200)) + 2 * (np.arange(200) >= 100)
    found = (screen.mimic(row[:, None], np.arange(200.0)) for row in x)
    assert max(each.pvalue if each else 0 for each in found) < 0.05


@pytest.mark.parametrize("long", [False, True], ids=["scattered", "in runs"])
def test_filled_cells_are_as_spread_rough_and_correlated_as_real_ones(long):
    rng = np.random.default_rng(1)
    x = lfilter([1], [1, -0.8], rng.normal(size=(6000, 2)), axis=0) @ [[1, 0.8], [0, 0.6]]
    missing = np.repeat(rng.random((6000, 2)) < 0.35, 1 + 29 * long, axis=0)[:6000]
    missing[:3000] = False
    filled = np.where(missing, 1e9, x)
    holes.fill(filled, missing, {}, 0)
    assert np.array_equal(filled[~missing], x[~missing])
    for measure in (np.std, lambda v: np.diff(v, axis=0).std(), lambda v: np.corrcoef(v.T)[0, 1]):
        assert measure(filled[3000:]) == pytest.approx(measure(x[3000:]), rel=0.08)


@pytest.mark.parametrize("gap", [0, 5000])
def test_polynomials_are_orthonormal_and_leave_the_residuals_of_each_degree(gap):
    t = nodes.unit(np.arange(200.0) + gap * (np.arange(200) > 150))
    basis, y = candidates.polynomials(t, 30), np.random.default_rng(0).normal(size=200)
    assert_allclose(basis @ basis.T, np.eye(31), atol=1e-9)
    for degree, rest in enumerate(left_by(basis, y)[:5]):
        assert_allclose(rest, y - least_squares(np.vander(t, degree + 1), y), atol=1e-7)
    assert not candidates.orthonormal(np.array([t, y, t - 2 * y]))[2].any()


@pytest.mark.parametrize("n", [17, 3000])
def test_the_passes_of_a_periodogram(n):
    x = np.random.default_rng(0).normal(size=(n, 3)) + 1e4 * np.arange(n)[:, None]
    rest = detrend(x, axis=0)
    window = 1 - np.cos(2 * np.pi * (np.arange(n) + 0.5) / n)[:, None]
    found = spectra.detrended(x, True)
    assert_allclose(found, rest * window / np.abs(rest).max(), atol=1e-5)
    reaches = [max(min(max(12, i // 64), i - 1), 0) for i in range(n)]
    bands = [found[i - r : i + r + 1].mean(axis=0) for i, r in enumerate(reaches)]
    assert_allclose(spectra.heights(found, 12), found - bands, atol=1e-5)
