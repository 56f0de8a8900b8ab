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
from cbpgraph._input import Indexed
from cbpgraph._null.test import Test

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
    found = cbp.segment(X)
    return replace(
        found, change_points=np.array([30]), confidence_intervals=np.array([[27, 32]]), index=None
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
    monkeypatch.setattr(Test, "critical_value", lambda self, alpha: np.inf)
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


def test_dependence_curve_equals_separate_tests(ax):
    graph = cbp.build_graph(X, exclusion=2)
    found = cbp.change_point(graph, exclusion=2)
    assert found.plot_dependence(ax) is render(ax)
    assert np.array_equal(artist(ax, "similarity").get_ydata(), found.dependence.similarity)
    assert artist(ax, "block size").get_xdata()[0] == found.block_size
    curve = artist(ax.figure.axes[1], "scan maximum").get_xydata()
    assert len(curve) > 3
    for size, value in curve:
        again = cbp.change_point(graph, exclusion=2, block_size=int(size), pvalue="skew")
        assert value == pytest.approx(again.statistic)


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


def test_many_columns_show_those_that_move_whatever_was_found(result, ax):
    wide = np.random.default_rng(2).normal(size=(N, 1000))
    wide[30:, 500:520] += 5
    picture = cells(render(result.plot(wide, ax)))
    assert picture.shape == (60, N)
    assert np.sum(picture[:, 30:].mean(axis=1) > 0.6) == 20
    elsewhere = replace(result, change_points=np.array([55]))
    assert np.array_equal(cells(elsewhere.plot(wide, Figure().subplots())), picture)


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


def test_misplaced_axes_are_refused(result, ax):
    with pytest.raises(TypeError, match="ax="):
        result.plot(ax)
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
