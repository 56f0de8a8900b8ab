import datetime
import io
import pickle
import subprocess
import sys
from dataclasses import replace

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib import dates, pyplot
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from scipy import sparse
from scipy.spatial.distance import pdist, squareform

import cbpgraph as cbp
from cbpgraph import _plots
from cbpgraph._baseline.record import Removed
from cbpgraph._input import Indexed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

N = 80
X = np.random.default_rng(0).normal(size=(N, 3)) + 6 * (np.arange(N) >= 30)[:, None]
GAPS = np.where(np.isin(np.arange(N), [10, 11, 12, 50])[:, None], np.nan, X)
DAYS = pd.date_range("2024-01-01", periods=N)
NASTY = r"_$\nonsense{$ 50%"


@pytest.fixture
def ax():
    return Figure(figsize=(6, 3), dpi=40).subplots()


@pytest.fixture(scope="module")
def result():
    found = cbp.segment(X, trend=None, season=None)
    return replace(
        found,
        change_points=np.array([30]),
        pvalues=np.array([0.001]),
        confidence_intervals=np.array([[27, 32]]),
        conclusive=True,
        candidates=np.array([], int),
    )


def render(ax):
    ax.figure.savefig(io.BytesIO(), format="raw")
    return ax


def artist(ax, label):
    (found,) = (a for a in ax.get_children() if str(a.get_label()).startswith(label))
    return found


def mesh(ax):
    (found,) = (c for c in ax.collections if isinstance(c, QuadMesh))
    return found


def cells(ax):
    return mesh(ax).get_array().filled(np.nan)


def changes(ax):
    return [line[0, 0] for line in artist(ax, "change").get_segments()]


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def above(ax):
    """The labels of the changes."""
    return [label.get_text() for label in ax.child_axes[-1].get_xticklabels()]


def test_scan_shows_the_result(ax):
    found = cbp.change_point(GAPS, nan_policy="omit")
    assert found.plot(ax, alpha=0.01) is render(ax)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), found.scan)
    assert artist(ax, "threshold").get_ydata()[0] == found.critical_value(0.01)
    assert artist(ax, "best location").get_xdata()[0] == 30
    band = artist(ax, "location interval")
    box = band.get_path().get_extents(band.get_patch_transform())
    assert (box.x0, box.x1) == found.confidence_interval


@pytest.mark.parametrize("analyse", [cbp.change_point, cbp.changed_interval])
def test_plots_without_a_threshold_say_why(analyse, ax, monkeypatch):
    found = analyse(X, pvalue="permutation", n_resamples=5)
    assert "too few resamples" in render(found.plot(ax)).get_title("right")
    monkeypatch.setattr(type(found), "critical_value", lambda self, alpha: np.inf)
    assert "no finite threshold" in render(found.plot(ax)).get_title("right")
    with pytest.raises(ValueError, match="alpha"):
        found.plot(ax, alpha=5)


def test_interval_map_holds_every_interval_and_no_others(ax):
    found = cbp.changed_interval(GAPS, nan_policy="omit", scan_range=(5, 35), n_resamples=99)
    picture = cells(render(found.plot(ax)))
    kept = np.flatnonzero(np.isfinite(GAPS[:, 0]))
    lengths, starts = np.ogrid[5:36, : len(kept) - 4]
    assert np.array_equal(np.isnan(picture), starts + lengths > len(kept))
    row, column = np.unravel_index(np.nanargmax(picture), picture.shape)
    assert picture[row, column] == pytest.approx(found.statistic)
    assert (kept[column], kept[column + row + 4] + 1) == (found.start, found.stop)
    assert np.array_equal(mesh(ax).get_coordinates()[0, :-1, 0], kept[:-4])
    assert artist(ax, "best interval").get_xydata().tolist() == [[found.start, row + 5]]


@pytest.mark.parametrize("limits", [(20, 20), (50, 450)])
def test_a_coarse_interval_map_keeps_the_peak(limits, ax):
    data = np.random.default_rng(1).normal(size=900)
    found = cbp.changed_interval(data, k=3, scan_range=limits, pvalue="skew")
    picture = cells(render(found.plot(ax)))
    assert picture.size <= 401 * 300
    assert np.nanmax(picture) == pytest.approx(found.statistic)


def test_dependence_has_one_axis_and_a_noise_band(ax):
    found = cbp.change_point(X, exclusion=2)
    found = replace(found, dependence=replace(found.dependence, noise=0.04))
    assert found.plot_dependence(ax) is render(ax)
    assert ax.figure.axes == [ax]
    assert np.array_equal(artist(ax, "similarity").get_ydata(), found.dependence.similarity)
    assert artist(ax, "block size").get_xdata()[0] == found.block_size
    band = artist(ax, "noise")
    box = band.get_path().get_extents(band.get_patch_transform())
    assert (box.y0, box.y1) == pytest.approx((-0.08, 0.08))


def test_dependence_of_a_segmentation_and_of_fixed_settings(result, ax):
    assert render(result.plot_dependence(ax)).figure.axes == [ax]
    with pytest.raises(ValueError, match="both given"):
        cbp.change_point(X, block_size=2, exclusion=0).plot_dependence(ax)


def test_block_size_curve(ax):
    curve = cbp.select_block_size(cbp.build_graph(X))
    assert np.array_equal(render(curve.plot(ax)).lines[0].get_ydata(), curve.statistics)
    assert artist(ax, "block size").get_xdata()[0] == curve.block_size


def test_one_column_keeps_its_units_gaps_and_means(result, ax):
    render(result.plot(GAPS[:, 0], ax))
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), GAPS[:, 0])
    means = [line[0, 1] for line in artist(ax, "_mean").get_segments()]
    assert means == pytest.approx([np.nanmean(GAPS[:30, 0]), np.nanmean(GAPS[30:, 0])])
    assert changes(ax) == [30]
    assert set(artist(ax, "location interval").get_paths()[0].vertices[:, 0]) == {27, 32}


@pytest.mark.parametrize(
    "form", [np.array, np.ndarray.tolist, pd.DataFrame, pl.DataFrame, sparse.csr_array, Indexed]
)
def test_every_form_of_a_wide_table_gives_the_same_picture(form, result, ax):
    wide = np.tile(GAPS, 3) * np.arange(1, 10)
    wide[:, 4] = 0.1
    expected = (wide - np.nanmean(wide, axis=0)) / np.nanstd(wide, axis=0).clip(1e-3)
    expected[[10, 11, 12, 50]] = np.nan
    np.testing.assert_allclose(cells(render(result.plot(form(wide), ax))), expected.T, atol=1e-9)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_wide_data_shows_the_columns_that_changed(form, result):
    wide = np.random.default_rng(2).normal(size=(N, 300))
    wide[30:, [7, 250]] += [4, 8]
    few = render(result.plot(form(wide), Figure(dpi=40).subplots()))
    assert names(few) == ["column 250", "column 7"]
    assert few.get_ylabel() == "2 of 300 columns changed"
    wide[30:, 100:118] += 5
    many = render(result.plot(form(wide), Figure(dpi=40).subplots()))
    assert sorted(map(int, names(many))) == [7, *range(100, 118), 250]


def test_wide_noise_is_not_picked_to_flatter_a_split(result, ax):
    wide = np.random.default_rng(2).normal(size=(N, 1000))
    picture = cells(render(result.plot(wide, ax)))
    assert picture.shape == (60, N)
    elsewhere = replace(result, change_points=np.array([55]))
    assert np.array_equal(cells(elsewhere.plot(wide, Figure().subplots())), picture)


def test_columns_on_one_scale_keep_their_values(result, ax):
    wide = np.tile(X, 3)
    np.testing.assert_allclose(cells(render(result.plot(wide, ax))), wide.T)


def test_each_lane_has_its_own_values(result, ax):
    data = X * [1, 1000, 0.001] + [0, 0, 1e6]
    render(result.plot(data, ax))
    ticks = [
        (label.get_position()[1], float(label.get_text().replace(",", "")))
        for label in ax.get_yticklabels(minor=True)
    ]
    lines = [line for line in ax.lines if len(line.get_ydata()) == N]
    for lane, line in enumerate(lines):
        heights, values = np.array([tick for tick in ticks if round(tick[0]) == -lane]).T
        read = values[0] + (line.get_ydata() - heights[0]) * np.ptp(values) / np.ptp(heights)
        np.testing.assert_allclose(read, data[:, lane], atol=1e-4 * np.ptp(data[:, lane]), rtol=0)
    assert len(lines) == 3


def test_a_wild_value_is_marked_and_flattens_nothing(result, ax):
    data = X[:, 0].copy()
    data[7] = 1e9
    render(result.plot(data, ax))
    assert ax.get_ylim()[1] < 15
    assert artist(ax, "_wild").get_xdata().tolist() == [7]
    assert "off the scale" in ax.get_title("right")


def test_the_removed_trend_and_season_are_drawn(result, ax):
    t = np.arange(N)
    trend, season = t / 10 + 3 * (t >= 30), 2.0 * (t % 8 < 4) - 1
    data = pd.Series(trend + season + 0.01 * X[::-1, 0] - 0.04, name="b")
    found = replace(result, columns=("a", "b"), removed=(Removed("b", "linear", (8,)),))
    render(found.plot(data, ax))
    np.testing.assert_allclose(artist(ax, "_season").get_ydata(), trend + season, atol=0.1)
    ends = np.concatenate([line[[0, -1], 1] for line in artist(ax, "_mean").get_segments()])
    np.testing.assert_allclose(ends, trend[[0, 29, 30, N - 1]], atol=0.1)
    assert "trend removed" in ax.get_title("right")
    other = found.plot(data.rename("a"), Figure().subplots()).get_title("right")
    assert "black" not in other
    assert "trend and season removed from 1 column" in other


@pytest.mark.parametrize("analyse", [cbp.segment, cbp.change_point, cbp.changed_interval])
@pytest.mark.parametrize("data", [None, np.tile(X, 5)], ids=["bare", "heat map"])
def test_what_was_removed_is_named_where_it_is_not_drawn(analyse, data, ax):
    found = replace(analyse(X), removed=(Removed(0, None, (8,)), Removed(2, None, (8,))))
    assert "season removed from 2 columns" in found.plot(data, ax).get_title("right")


def test_bare_segments_alternate_in_colour(result, ax):
    assert len(np.unique(result.plot(ax).collections[0].get_facecolor(), axis=0)) == 2


@pytest.mark.parametrize("confirmed", [0, 1])
def test_inconclusive_is_never_no_change(confirmed, result, ax):
    fields = ("change_points", "pvalues", "confidence_intervals")
    kept = {name: getattr(result, name)[:confirmed] for name in fields}
    render(replace(result, conclusive=False, candidates=np.array([10, 60]), **kept).plot(X, ax))
    assert ax.get_title("right").startswith("inconclusive")
    assert "try partition" in ax.get_title("right")
    assert "no change" not in ax.get_title("right")
    assert "2 unconfirmed candidates" in ax.get_title("right")
    assert changes(ax) == [30] * confirmed
    unsure = artist(ax, "unconfirmed")
    assert [line[0, 0] for line in unsure.get_segments()] == [10, 60]
    assert unsure.get_linestyle()[0][1] is not None
    assert above(ax) == ["10?", *["30"] * confirmed, "60?"]


@pytest.mark.parametrize(
    ("index", "text"),
    [
        (DAYS, "2024-01-31"),
        (DAYS.to_numpy(), "2024-01-31"),
        (pd.period_range("2020-01", periods=N, freq="M"), "2022-07"),
        (pd.date_range("2024-01-01", periods=N, freq="min", tz="Asia/Tokyo"), "2024-01-01 00:30"),
        (1990 + np.arange(N) / 4, "1997.5"),
        (None, "30"),
    ],
)
def test_changes_show_their_dates(index, text, result, ax):
    assert above(render(replace(result, index=index).plot(X, ax))) == [text]


def test_crowded_dates_give_way_to_the_strongest(result, ax):
    places = np.arange(5, 5000, 5)
    pvalues = np.where(places == 2345, 1e-9, 0.01)
    fields = {"change_points": places, "confidence_intervals": np.c_[places, places]}
    shown = above(render(replace(result, n=5000, pvalues=pvalues, **fields).plot(ax=ax)))
    assert "2,345" in shown
    assert 10 < len(shown) < 50
    assert artist(ax, "change").get_segments()[0][0, 1] > 0.9


def test_single_tests_are_drawn_on_the_data(ax):
    data = pd.Series(X[:, 0], DAYS)
    found = cbp.change_point(data, pvalue="permutation", n_resamples=99, block_size=1, exclusion=0)
    assert found.plot(data, ax) is render(ax)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), data)
    assert above(ax) == ["2024-01-31"]
    assert ax.get_title("right").startswith("p ≤ 0.01")
    weak = replace(found, pvalue=0.3).plot(data, Figure().subplots())
    assert weak.get_title("right").startswith("p = 0.3; not significant")
    assert above(weak) == ["2024-01-31?"]

    pulse = X[:, 0] - 6 * (np.arange(N) >= 50)
    interval = cbp.changed_interval(pulse, n_resamples=99)
    drawn = render(interval.plot(pulse, Figure(dpi=40).subplots()))
    assert set(artist(drawn, "interval").get_paths()[0].vertices[:, 0]) == {30, 50}
    assert mesh(interval.plot(pulse, Figure().subplots(), view="scan"))
    with pytest.raises(ValueError, match="needs the data"):
        interval.plot(view="data")
    with pytest.raises(ValueError, match="view"):
        interval.plot(pulse, view="triangle")


@pytest.mark.parametrize(
    ("explained", "chosen"), [([0, 0.5, 0.7, 0.71], 2), ([0, 0.1], 0), ([0], 0)]
)
def test_gains(explained, chosen, ax):
    render(_plots.gains(np.array(explained, float), chosen, ax))
    assert artist(ax, "_gain").get_ydata() == pytest.approx(np.diff(explained))
    assert artist(ax, "chosen").get_xdata()[0] == chosen + 0.5


def test_a_million_points_keep_their_extremes_in_few_marks(result, ax):
    data = np.zeros(1_000_000)
    data[[123_457, 654_321, 17]] = 9, -4, np.nan
    render(replace(result, n=len(data)).plot(data, ax))
    envelope = np.concatenate([path.vertices for path in ax.collections[0].get_paths()])
    assert len(envelope) + len(ax.lines[0].get_xdata()) < 5000
    assert envelope[envelope[:, 1].argmax()] == pytest.approx([123_457, 9], rel=0.01)
    assert envelope[envelope[:, 1].argmin()] == pytest.approx([654_321, -4], rel=0.01)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array, nx.Graph, igraph.Graph.Adjacency])
def test_networks_have_a_row_for_each_edge(form, result, ax):
    matrices = np.zeros((N, 4, 4), int)
    matrices[:30, [0, 1], [1, 0]] = matrices[30:, [2, 3], [3, 2]] = 1
    render(result.plot([form(matrix) for matrix in matrices], ax))
    assert names(ax) == ["0, 1", "2, 3"]
    assert np.array_equal(cells(ax), [matrices[:, 0, 1], matrices[:, 2, 3]])


def test_directed_missing_and_empty_networks(result, ax):
    items = [nx.DiGraph([("a", "b") if t < 30 else ("b", "a")]) for t in range(N)]
    items[5] = None
    assert names(result.plot(items, ax)) == ["a, b", "b, a"]
    assert np.flatnonzero(np.isnan(cells(ax)[0])).tolist() == [5]
    assert changes(render(result.plot(np.zeros((N, 4, 4)), Figure().subplots()))) == [30]


@pytest.mark.parametrize("form", [np.asarray, squareform])
def test_distance_matrices(form, result, ax):
    render(replace(result, metric="precomputed").plot(form(pdist(GAPS)), ax))
    expected = squareform(pdist(GAPS)) + np.diag(np.full(N, np.nan))
    np.testing.assert_array_equal(cells(ax), expected)


@pytest.mark.parametrize("form", ["graph", "edges", "dense", "sparse", "networkx"])
def test_ready_made_graphs(form, result, ax):
    graph = cbp.build_graph(X, k=3)
    dense = np.zeros((N, N))
    dense[tuple(graph.edges.T)] = dense[tuple(graph.edges.T[::-1])] = 1
    forms = {"graph": graph, "edges": graph.edges, "dense": dense}
    forms |= {"sparse": sparse.csr_array(dense), "networkx": nx.Graph(dense)}
    render(replace(result, graph="given", metric=None).plot(forms[form], ax))
    assert np.array_equal(cells(ax), dense)


def test_strings_and_other_objects(result):
    def plot(data):
        return render(result.plot(data, Figure(dpi=40).subplots()))

    few = plot(["b"] * 30 + [NASTY] * 50)
    assert names(few) == [NASTY, "b"]
    assert cells(few).sum(axis=1).tolist() == [50, 30]
    for data in (pd.Series(["x" * t for t in range(N)]), [set(range(t)) for t in range(N)]):
        assert plot(data).lines[0].get_ydata().tolist() == list(range(N))
    assert plot([object()] * N).get_ylabel() == "objects not drawn"
    assert changes(plot(None)) == [30]


@pytest.mark.parametrize("data", [X[1:], ["a"] * 7, cbp.Graph(9, [(0, 5)]), pd.Series(["a"] * 7)])
def test_data_of_another_length_is_refused(data, result, ax):
    with pytest.raises(ValueError, match="result is for 80"):
        result.plot(data, ax)


def test_axes_may_come_first_but_not_twice(result, ax):
    assert changes(result.plot(ax)) == [30]
    with pytest.raises(TypeError, match="two Axes"):
        result.plot(ax, ax)
    with pytest.raises(TypeError, match="one matplotlib Axes"):
        result.plot(ax=ax.figure)


JAN_31 = dates.date2num(datetime.date(2024, 1, 31))
TOKYO = DAYS.tz_localize("Asia/Tokyo")


@pytest.mark.parametrize(
    ("index", "x"),
    [
        (DAYS, JAN_31),
        (DAYS.to_numpy().astype("M8[D]"), JAN_31),
        (DAYS.date, JAN_31),
        (DAYS.to_period("D"), JAN_31),
        (TOKYO, JAN_31 - 9 / 24),
        (TOKYO.to_pydatetime(), JAN_31 - 9 / 24),
        (np.arange(N) ** 2 / 2, 450),
        (DAYS[::-1], 30),
        (DAYS.repeat(2)[:N], 30),
        (DAYS.where(np.arange(N) != 4), 30),
        (pd.date_range("2024", periods=N, freq="ns"), 30),
        (np.arange(N).astype("M8[Y]") - 1969, 30),
        (np.arange(N) + 2**60, 30),
        (pd.to_timedelta(np.arange(N), unit="h"), 30),
        (pd.MultiIndex.from_product([range(8), range(10)]), 30),
    ],
)
def test_time_index(index, x, result, ax):
    assert changes(render(replace(result, index=index).plot(ax=ax))) == [pytest.approx(x)]


def test_dates_are_labelled_in_their_own_zone(result, ax):
    hours = pd.date_range("2024-01-01 03:00", periods=N, freq="min", tz="Asia/Tokyo")
    render(replace(result, index=hours).plot(ax=ax))
    assert "04:00" in [label.get_text() for label in ax.get_xticklabels()]


@pytest.mark.parametrize("width", [1, 3, 9])
def test_users_text_is_not_parsed(width, result, ax):
    index = pd.Index([f"{NASTY}{t}" for t in range(N)], name=NASTY)
    data = Indexed(np.tile(X, 3)[:, :width], columns=[NASTY] * width)
    render(replace(result, index=index).plot(data, ax))
    assert ax.get_xlabel() == NASTY
    assert NASTY in [ax.get_ylabel(), *names(ax)]
    ax.set_xlim(20, 26)
    labels = [label.get_text().replace(r"\$", "$") for label in render(ax).get_xticklabels()]
    assert labels == [index[round(x)] for x in ax.get_xticks()]
    assert changes(pickle.loads(pickle.dumps(ax))) == [30]


def test_constant_data(ax):
    data = np.ones((N, 70))
    assert "no change" in render(cbp.segment(data).plot(data, ax)).get_title("right")
    assert not cells(ax).any()


def test_a_new_figure_without_ax(result):
    pyplot.switch_backend("agg")
    first, second = result.plot(), result.plot()
    assert first.figure is not second.figure
    assert pyplot.gca() is second
    pyplot.close("all")


def test_imports():
    code = """
import sys, numpy, cbpgraph
found = cbpgraph.change_point(numpy.random.default_rng(0).normal(size=60))
sys.modules["matplotlib"] = None
try:
    found.plot()
except ImportError as error:
    print(error)
del sys.modules["matplotlib"]
from matplotlib.figure import Figure
found.plot(Figure().subplots())
print("matplotlib.pyplot" in sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    message, pyplot_loaded = run.stdout.splitlines()
    assert 'pip install ".[plot]"' in message
    assert pyplot_loaded == "False"
