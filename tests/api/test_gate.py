"""Filters by direction, size and place, and the newest rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy.signal import lfilter

import cbpgraph as cbp
from cbpgraph._segment import newest
from cbpgraph._segment.analysis import Analysis
from cbpgraph._segment.finding import Finding
from cbpgraph._segment.options import Options
from cbpgraph._segment.series import Series
from cbpgraph.estimator import Segmenter

SURE = {"alpha": 0.001}  # keeps chance findings out of tests that are about something else


def history(n=100, seed=0, **factors):
    """Timings with 2% noise. `at97=1.2` multiplies those from row 97 on."""
    values = 100 + 2 * np.random.default_rng(seed).normal(size=n)
    for name, factor in factors.items():
        values[int(name[2:]) :] *= factor
    return values


def stairs():
    """Up by 30%, down by 30%, and up by 8%."""
    return history(200, at50=1.3, at100=0.7, at160=1.08)


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({}, [50, 100, 160]),
        ({"direction": "up"}, [50, 160]),
        ({"direction": "down"}, [100]),
        ({"min_effect": 0.2}, [50, 100]),
        ({"min_effect": 0.2, "direction": "up"}, [50]),
        ({"last": 100}, [100, 160]),
        ({"last": 99}, [160]),
        ({"last": 1000}, [50, 100, 160]),
        ({"last": 20}, []),
        ({"direction": "down", "max_changes": 1}, [100]),
    ],
)
def test_filters_keep_some_changes_and_count_the_rest(options, kept):
    result = cbp.segment(stairs(), **SURE, **options)
    assert result.change_points == pytest.approx(kept, abs=1)
    assert sorted([*result.change_points, *result.filtered]) == pytest.approx([50, 100, 160], abs=1)
    assert result.to_dict()["n_filtered"] == result.n_filtered == 3 - len(kept)
    assert (f"{3 - len(kept)} filtered out" in repr(result)) == (len(kept) < 3)
    assert [change.location for change in result.explain(stairs()).changes] == [
        *result.change_points
    ]
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


@pytest.mark.parametrize("sign", [1, -1])
def test_sizes_are_in_the_users_units_between_all_the_changes(sign):
    values = sign * stairs()
    table = pd.DataFrame({"other": history(200, seed=1), "seconds": values})
    frame = cbp.segment(table, direction="down" if sign > 0 else "up", **SURE).to_frame()
    ((column, before, after, percent),) = frame[["column", "before", "after", "percent"]].values
    assert column == "seconds"
    assert [before, after] == pytest.approx([values[50:100].mean(), values[100:160].mean()], 0.003)
    assert percent == pytest.approx(-30 * sign, abs=1)


def test_a_change_of_spread_has_no_direction():
    found = []
    for seed in range(10):
        values = history(200, seed)
        values[100:] = 100 + 6 * (values[100:] - 100)
        found.append(cbp.segment(values, min_effect=0, **SURE))
    assert sum(result.n_filtered > 0 for result in found) >= 8
    assert sum(len(result.change_points) > 0 for result in found) <= 1


def test_any_column_may_pass_the_filter():
    table = np.c_[history(at50=0.5), history(seed=1, at50=1.1), history(seed=2)]
    assert cbp.segment(table, direction="up", **SURE).moved == (1,)
    assert cbp.segment(table, direction="up", min_effect=0.2, **SURE).n_filtered == 1


@pytest.mark.parametrize("count", [1, 2, 3, 4])
@pytest.mark.parametrize("factor", [10, 1.25, 0.1])
def test_newest_rows_far_out_are_never_no_change_nor_blamed_on_another(count, factor):
    for n in (40, 64, 300):
        result = cbp.segment(history(n, seed=count, **{f"at{n - count}": factor}), alpha=0.01)
        assert (result.conclusive, result.n_far_out) == (False, count)
        assert n - count in result.candidates
        assert not (result.change_points > n - 15).any()
        assert "far out" in repr(result)


@pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")
def test_far_out_rows_are_seen_whatever_came_before():
    t, base = np.arange(100), history(at97=1.25)
    spiked, holed = base * np.where(t == 40, 10, 1), np.where(t % 31 == 5, np.nan, base)
    for values, options in [
        (spiked, {}),
        (holed, {"nan_policy": "omit"}),
        (base * np.where(t >= 85, 0.6, 1), {}),
        (base + t, {}),
        (base + 20 * np.sin(2 * np.pi * t / 7), {}),
        (5.0 + (t >= 97), {}),
        (base, {"window": 3}),
        (base, {"graph": "mst"}),
        (base.tolist(), {"metric": lambda a, b: abs(a - b)}),
    ]:
        assert 97 in cbp.segment(values, **options).candidates, options


def test_a_chance_cut_just_before_them_does_not_hide_the_newest_rows():
    options = Options(trend=None, season=None, transform=None)
    analyses = (Analysis(Series(history(seed=seed, at97=1.16), options)) for seed in range(60))
    settled = [newest.settle(one, {88: Finding(0, 100, (88,))}, 0.05, None) for one in analyses]
    assert sum(one.n_far_out == 3 for one in settled) >= 58


def test_far_out_rows_are_filtered_like_changes():
    values = history(at97=1.25)
    options = [{"direction": "up"}, {"direction": "down"}, {"min_effect": 0.5}, {"last": 2}]
    assert [cbp.segment(values, **one).n_far_out for one in options] == [3, 0, 0, 0]


def test_the_plot_shows_the_true_size_of_the_newest_rows():
    values = history(at97=10)
    ax = cbp.segment(values).plot(values, Figure().subplots())
    assert max(np.nanmax(line.get_ydata()) for line in ax.lines) == values.max() < ax.get_ylim()[1]


@pytest.mark.parametrize("count", [2, 3, 4, 7])
def test_with_last_a_short_final_segment_is_a_change(count):
    result = cbp.segment(history(**{f"at{100 - count}": 1.3}), last=10, min_size=8)
    assert result.change_points.tolist() == [100 - count]
    assert result.confidence_intervals.tolist() == [[100 - count] * 2]
    assert (result.n_far_out, result.percent[0]) == (0, pytest.approx(30, abs=5))
    assert result.pvalue == result.pvalues[0] <= 0.05


def test_the_newest_rows_are_not_taken_for_slow_noise():
    runs = [history(seed=seed, at50=0.7, at97=1.25) for seed in range(10)]
    assert cbp.segment_many(runs, last=10).inconclusive.sum() <= 2


@pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")
def test_a_spike_is_no_change_whether_it_is_last_or_has_passed():
    for spike, alpha in (({"at99": 2}, 0.2), ({"at96": 2, "at98": 0.5}, 0.05)):
        runs = [history(seed=seed, **spike) for seed in range(20)]
        batch = cbp.segment_many(runs, last=4, alpha=alpha)
        assert sum(len(result.change_points) for result in batch) <= 2


def test_the_users_options_govern_the_test_of_the_newest_rows():
    values = history(at96=1.3)
    result = cbp.segment(values, last=10)
    assert (result.views, result.graphs) == (("columns",), ("innovations(0)",))
    assert cbp.segment(values, last=10, views="kernel").views == ("kernel",)
    counted = cbp.segment(values, last=10, pvalue="permutation", n_resamples=99)
    assert counted.pvalues[0] == pytest.approx(counted.pvalue_floors[0])
    assert counted.pvalues[0] >= 1 / 100
    assert "≤" in repr(counted) or "<=" in repr(counted)
    own = cbp.segment(values, last=10, graph="mst", block_size=2, exclusion=1, alpha=0.9)
    assert {*zip(own.graphs, own.block_sizes, own.exclusions, strict=True)} == {("mst", 2, 1)}


NOISES = {
    "heavy": lambda rng: rng.standard_t(3, 100),
    "dependent": lambda rng: lfilter([0.92], [1, -0.4], rng.normal(size=120))[20:],
}


@pytest.mark.parametrize("noise", NOISES)
def test_the_gate_fails_regressions_and_passes_the_rest(noise):
    rng, slower = np.random.default_rng(0), np.repeat([1, 1.2], [97, 3])
    runs = [1 + 0.02 * NOISES[noise](rng) for _ in range(40)]
    quiet = cbp.segment_many(runs, last=10)
    slowed = cbp.segment_many([run * slower for run in runs], last=10, direction="up")
    assert sum(len(result.change_points) > 0 for result in quiet) <= 3
    assert sum(result.change_points.tolist() == [97] for result in slowed) >= 35


def test_pvalues_of_the_newest_rows_hold_under_strong_dependence():
    rng, options = np.random.default_rng(0), Options(trend=None, season=None, transform=None)
    runs = lfilter([1], [1, -0.8], rng.normal(size=(400, 130)))[:, 30:]
    found = [newest._test(Analysis(Series(run, options)), 0, 10, 1, 0)[0].pvalue for run in runs]
    assert 0 < np.mean(np.array(found) <= 0.1) <= 0.12
    assert min(found) > 1e-4


def test_an_old_change_lends_no_significance_to_a_series():
    series = {"old": history(at50=1.5), "new": history(seed=1, at96=1.3), "none": history(seed=2)}
    batch = cbp.segment_many(series, last=10)
    assert batch.significant.tolist() == [False, True, False]
    assert "filtered out" in repr(batch).splitlines()[0]
    assert "innovations(0)" in repr(batch)
    frame = batch.to_frame().set_index("series")
    assert frame.n_filtered["old"] >= 1
    assert frame.percent["new"] == pytest.approx(30, abs=4)
    assert (frame.view["new"], frame.block_size["new"]) == ("columns", 1)


@pytest.mark.filterwarnings("ignore::cbpgraph.NonLocalDependenceWarning")
def test_a_batch_leads_with_the_largest_change_and_with_rows_far_out():
    sizes = {"small": 1.2, "large": 3, "middle": 1.6}
    series = {name: history(at50=factor) for name, factor in sizes.items()}
    walks = np.random.default_rng(0).normal(size=(12, 100)).cumsum(axis=1)
    lines = repr(cbp.segment_many(series, transform=None)).splitlines()
    assert [line.split()[0] for line in lines[2:5]] == ["large", "middle", "small"]
    batch = cbp.segment_many([*walks, history(at98=2)], trend=None, fdr=1e-9)
    assert repr(batch).splitlines()[2].split()[0] == "12"


def test_the_estimator_filters():
    model = Segmenter(direction="down", min_effect=0.1, last=150, **SURE).fit(stairs())
    assert model.change_points_.tolist() == [100]
    with pytest.raises(ValueError, match="last has no meaning"):
        Segmenter(last=10, n_changes=1).fit(stairs())


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"direction": "higher"}, ValueError, "'up'"),
        ({"min_effect": "5%"}, TypeError, "0.05"),
        ({"min_effect": -0.1}, ValueError, "0 or more"),
        ({"min_effect": np.nan}, ValueError, "finite"),
        ({"last": 1}, ValueError, "last"),
        ({"direction": "up", "metric": "cosine"}, ValueError, "about levels"),
    ],
)
def test_bad_filters_are_refused(options, error, words):
    with pytest.raises(error, match=words):
        cbp.segment(np.c_[history(), history(seed=1)], **options)
