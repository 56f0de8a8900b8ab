import json
import pickle
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import signal, sparse, stats
from scipy.spatial.distance import pdist, squareform

import cbpgraph as cbp
from cbpgraph._baseline.record import Removed
from cbpgraph._explain import explain
from cbpgraph._input import Indexed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

N = 300
T = np.arange(N)[:, None]
AFTER = T >= 150
DAYS = pd.date_range("2024-01-01", periods=N)


def noise(seed, d=1, rho=0.0, n=N):
    """AR(1) with variance 1."""
    z = np.random.default_rng(seed).normal(size=(n + 200, d))
    return signal.lfilter([1], [1, -rho], z, axis=0)[200:] * np.sqrt(1 - rho**2)


def result(n=N, **fields):
    """A result with a change at 150, or with the fields given, whatever the data."""
    common = {"n_omitted": 0, "index": None, "columns": None, "removed": (), "graph": "knn"}
    common |= {"covariates": (), "n_missing": 0, "_forms": (), "_regressors": None}
    place = {} if "start" in fields else {"change_points": np.array([150])}
    return SimpleNamespace(**{"n": n, "metric": "euclidean"} | common | place | fields)


def change(data, trend=None, periods=(), **fields):
    removed = (Removed(0, trend, periods),) if trend or periods else ()
    (found,) = explain(result(**{"removed": removed} | fields), data).changes
    return found


def clear(found):
    """The columns and kinds that are said to have changed."""
    leaning = (found.note or "").startswith("No ")
    return [] if leaning else [(f.column, f.kind) for f in found.findings]


@pytest.fixture(scope="module")
def frame():
    x = noise(1, 3)
    columns = {"calm": x[:, 0], "wider": 1e6 + x[:, 1] * (1 + 2 * AFTER[:, 0])}
    return pd.DataFrame(columns | {"<b>": 20 + x[:, 2] + 4 * AFTER[:, 0]}, DAYS)


@pytest.mark.parametrize("analyse", [cbp.change_point, cbp.segment])
def test_findings_are_in_the_users_units(analyse, frame):
    found = analyse(frame).explain(frame)
    rows = found.to_frame()
    assert list(rows) == ["location", "column", "kind", "before", "after", "effect"]
    assert rows[["location", "column", "kind"]].values.tolist() == [
        [150, "<b>", "level"],
        [150, "wider", "spread"],
    ]
    before, after = frame[:150], frame[150:]
    assert rows.before.tolist() == pytest.approx([before["<b>"].mean(), before.wider.std()])
    assert rows.after.tolist() == pytest.approx([after["<b>"].mean(), after.wider.std()])
    assert found.changes[0].time == DAYS[150]


def test_the_effect_of_independent_data_is_students_t():
    samples = [noise(seed) + AFTER for seed in range(20)]
    ratios = [
        change(x).findings[0].effect / stats.ttest_ind(x[150:], x[:150])[0][0] for x in samples
    ]
    assert np.sum(np.abs(np.array(ratios) - 1) < 0.01) >= 17


def test_text_html_and_json(frame):
    found = explain(result(columns=tuple(frame), index=DAYS), frame)
    low, high = frame["<b>"][:150].mean(), frame["<b>"][150:].mean()
    assert repr(found).splitlines()[0] == "Change at 150 (2024-05-30)"
    assert repr(found).splitlines()[2].split()[:5] == [
        "<b>",
        "level",
        "mean",
        f"{low:.1f}",
        f"{high:.1f}",
    ]
    assert (
        found.changes[0].describe(1) == f"<b>: mean rose from {low:.1f} to {high:.1f}; and 1 more"
    )
    assert "<td>&lt;b&gt;</td>" in found._repr_html_()
    (plain,) = json.loads(json.dumps(found.to_dict(top=1), allow_nan=False))["changes"]
    assert plain["time"] == "2024-05-30"
    assert [(f["column"], f["after"]) for f in plain["findings"]] == [("<b>", pytest.approx(high))]
    assert pickle.loads(pickle.dumps(found)).to_dict() == found.to_dict()


def test_a_small_move_in_a_large_value_shows_in_the_text():
    found = change(np.where(AFTER, 1e6 + 0.25, 1e6))
    assert found.describe() == "column 0: mean rose from 1000000.00 to 1000000.25"


def test_no_change_gives_an_empty_frame():
    found = explain(result(change_points=np.array([], int)), noise(0))
    assert found.to_frame().shape == (0, 6)
    assert "no change point" in repr(found)


@pytest.mark.parametrize("confirmed", [[], [150]])
def test_an_inconclusive_result_is_explained_as_one(confirmed):
    points = np.array(confirmed, int)
    found = explain(result(change_points=points, conclusive=False), noise(0))
    for text in (repr(found), found._repr_html_()):
        assert "inconclusive" in text
        assert "partition(data)" in text
        assert "no change" not in text
    assert "inconclusive" not in repr(explain(result(change_points=points), noise(0)))


@pytest.mark.parametrize("key", ["north", 7])
def test_a_group_is_explained_with_its_key_column_still_in_it(key):
    table = pd.DataFrame(noise(0, 2) + [0, 5] * AFTER, DAYS, ["calm", "moved"]).assign(shop=key)
    groups = table.groupby("shop")
    (found,) = cbp.change_point_many(groups)[key].explain(groups.get_group(key)).changes
    assert clear(found) == [("moved", "level")]


def test_an_interval_on_a_trend_is_measured_at_its_middle():
    x = 0.1 * T + 5 * ((T >= 100) & (T < 200)) + 0.1 * noise(0)
    finding = change(x, "linear", start=100, stop=200).findings[0]
    assert finding.measure == "level mid-interval"
    assert (finding.before, finding.after) == pytest.approx((15, 20), abs=0.2)


def test_typical_rows_print_as_plain_values():
    table = pd.DataFrame({"size": 1.5 + AFTER[:, 0], "word": np.where(AFTER[:, 0], "new", "old")})
    assert change(table).describe() == "typical example (1.5, 'old') before, (2.5, 'new') after"


def test_each_change_compares_its_own_neighbours():
    x = noise(1, 2) + np.c_[5 * (T >= 100), -5 * (T >= 200)]
    rows = explain(result(change_points=np.array([100, 200])), x).to_frame()
    assert rows[["location", "column"]].values.tolist() == [[100, 0], [200, 1]]
    assert rows.before.tolist() == pytest.approx([x[:100, 0].mean(), x[100:200, 1].mean()])
    assert rows.after.tolist() == pytest.approx([x[100:200, 0].mean(), x[200:, 1].mean()])


@pytest.mark.parametrize(("start", "stop"), [(100, 140), (0, 40), (260, N)])
def test_an_interval_is_compared_with_the_rest(start, stop):
    inside = ((start <= T) & (stop > T))[:, 0]
    x = noise(2, 2) + np.outer(inside, [0, 3])
    (found,) = change(x, start=start, stop=stop).findings
    assert (found.location, found.column) == (start, 1)
    assert (found.before, found.after) == pytest.approx((x[~inside, 1].mean(), x[inside, 1].mean()))
    on_a_line = change(x[:, 1:] + T / 10, "linear", start=start, stop=stop).findings[0]
    assert on_a_line.after - on_a_line.before == pytest.approx(3, abs=0.6)


def test_changed_interval_explains_itself():
    x = noise(2, 3) + np.outer((T >= 100) & (T < 160), [0, 6, 0])
    assert clear(cbp.changed_interval(x).explain(x).changes[0]) == [(1, "level")]


@pytest.mark.parametrize(("rho", "shift", "scale"), [(0, 1, 1), (0.5, 1.5, 1), (0, 0, 2)])
def test_one_column_among_500(rho, shift, scale):
    named = 0
    for seed in range(10):
        x = noise(seed, 500, rho)
        x[150:, 7 * seed] = shift + scale * x[150:, 7 * seed]
        named += change(x).findings[0].column == 7 * seed
    assert named >= 9


def altered(seed, kind):
    """Column 3 of 12 changes at row 150."""
    x = noise(seed, 12)
    x[150:, 3] = {
        "level": x[150:, 3] + 1.5,
        "spread": 3 * x[150:, 3],
        "stuck": x[150, 3],
        "stuck at its least": x[:, 3].min(),
        "roughness": noise(seed + 99, 1, 0.85)[150:, 0],
        "correlation": 0.9 * x[150:, 7] + 0.44 * x[150:, 3],
    }[kind]
    return x


@pytest.mark.parametrize(
    ("kind", "graph", "columns", "first"),
    [
        ("level", "level", (3,), (3, "level")),
        ("spread", "spread", (3,), (3, "spread")),
        ("stuck", "roughness", (3,), (3, "spread")),
        ("stuck at its least", "roughness", (3,), (3, "spread")),
        ("roughness", "roughness", (3,), (3, "shape")),
        ("correlation", "correlation", (3, 7), ("3 & 7", "shape")),
    ],
)
def test_what_confirmed_a_change_is_named_first(kind, graph, columns, first):
    found = 0
    for seed in range(6):
        x = altered(seed, kind)
        led = change(x + 9 * AFTER * (np.arange(12) == 0), graphs=[graph], _columns=[columns])
        assert clear(led)[0] == first
        assert (0, "level") in clear(led)
        changes = cbp.segment(x).explain(x).changes
        near = [clear(c) for c in changes if abs(c.location - 150) < 20]
        found += any(first in each and each[0][0] == first[0] for each in near)
    assert found >= 3


def test_a_confirmed_measure_need_not_stand_out_again_unless_the_test_failed():
    x = noise(0, 500)
    for side in (x[:150, 9], x[150:, 9]):
        side[:] = (side - side.mean()) / side.std()
    x[150:, 9] += 0.42  # 3.6 standard errors, where 4.5 stand out among 500
    named = {"graph": "level(9)", "_columns": (9,)}
    assert clear(change(x, pvalue=0.01, **named)) == [(9, "level")]
    assert clear(change(x, pvalue=0.4, **named)) == []


def test_slow_columns_are_not_blamed():
    named = naive = 0
    for seed in range(20):
        x = np.c_[noise(seed) + AFTER, noise(seed + 99, 5).cumsum(axis=0)]
        named += change(x).findings[0].column == 0
        naive += np.abs(stats.ttest_ind(x[:150], x[150:]).statistic).argmax() == 0
    assert naive <= 5
    assert named >= 18


@pytest.mark.parametrize("rho", [0, 0.5, 0.9])
def test_noise_seldom_stands_out(rho):
    found = [change(noise(seed, 5, rho)) for seed in range(30)]
    assert sum(bool(clear(each)) for each in found) <= 3
    assert all(each.findings for each in found)


def wave(period):
    return 5 * np.sin(2 * np.pi * T / period)


# data, what was removed, and the kind and size of the one change
CASES = {
    "step on a trend": (lambda e: e + T / 20 + 3 * AFTER, "linear", (), "level", 3),
    "drop on a trend": (lambda e: e + T / 3 - 7 * AFTER, "linear", (), "level", -7),
    "misplaced turn": (lambda e: e + np.maximum(T - 135, 0) / 25, "linear", (), "slope", 0.04),
    "turn, nothing removed": (lambda e: e + np.maximum(T - 150, 0) / 25, None, (), "slope", 0.04),
    "drift": (lambda e: (e + 1.5 * (T >= 147)).cumsum(0), "difference", (), "slope", 1.5),
    "jump in a walk": (lambda e: (e + 0.3).cumsum(0) + 20 * AFTER, "difference", (), "level", 20),
    "long season": (lambda e: e + wave(100) + 3 * AFTER, None, (100,), "level", 3),
    "two seasons and a trend": (
        lambda e: e + wave(7.3) + 9 * (T % 30 < 9) + T / 9 + 3 * AFTER,
        "linear",
        (30, 7.3),
        "level",
        3,
    ),
    "seasonal walk": (
        lambda e: e.cumsum(0) + 30 * (T % 12 < 6) + 20 * AFTER,
        "difference",
        (12,),
        "level",
        20,
    ),
    "spread in a season": (lambda e: e * (1 + 2 * AFTER) + wave(12), None, (12,), "spread", 2),
}


@pytest.mark.parametrize("wild", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_what_was_removed_is_allowed_for(name, wild):
    make, trend, periods, kind, size = CASES[name]
    alone = 0
    for seed in range(6):
        x = make(noise(seed))
        if wild:
            x[[40, 149, 200], 0] = 1e9, -1e3, 1e5
        found = change(x, trend, periods)
        assert clear(found)[0] == (0, kind)
        assert found.findings[0].after - found.findings[0].before == pytest.approx(size, rel=0.3)
        alone += len(found.findings) == 1
    assert alone >= 4


def test_a_season_is_not_blamed_and_columns_are_found_by_name():
    data = pd.DataFrame(np.c_[noise(3) + wave(200), noise(4) + AFTER], columns=["sun", "load"])
    fields = {"columns": ("load", "sun"), "removed": (Removed("sun", None, (200,)),)}
    assert clear(change(data, **fields)) == [("load", "level")]


def test_wild_values_neither_hide_nor_make_a_change():
    x = noise(6, 3) + AFTER * [1, 0, 0]
    expected = np.delete(x[:150, 0], 40).mean()
    x[40, 0], x[200, 1] = 1e300, -1e4
    (found,) = change(x).findings
    assert (found.column, found.before) == (0, pytest.approx(expected, abs=0.01))


def test_rare_events_are_not_wild():
    rng = np.random.default_rng(7)
    x = rng.exponential(size=(3000, 1)) * (
        rng.random((3000, 1)) < np.repeat([[0.01], [0.09]], 1500, 0)
    )
    (found,) = change(x, n=3000, change_points=np.array([1500])).findings
    assert (found.before, found.after) == pytest.approx((x[:1500].mean(), x[1500:].mean()))


def test_shapes():
    faster = change(np.where(AFTER, np.sin(0.8 * T), np.sin(0.3 * T)) + 0.3 * noise(8))
    (found,) = faster.findings
    assert (found.kind, found.measure) == ("shape", "period in rows")
    assert (found.before, found.after) == pytest.approx(
        (2 * np.pi / 0.3, 2 * np.pi / 0.8), rel=0.03
    )

    found = change(np.where(AFTER, noise(9, 1, -0.7), noise(10, 1, 0.7))).findings[0]
    assert (found.kind, found.measure) == ("shape", "autocorrelation at lag 1")
    assert (found.before, found.after) == pytest.approx((0.7, -0.7), abs=0.15)

    flat = np.random.default_rng(0).uniform(-(3**0.5), 3**0.5, (600, 1))
    fields = {"n": 1200, "change_points": np.array([600])}
    tops = [change(np.r_[noise(seed, n=600), flat], **fields).findings[0] for seed in range(10, 18)]
    named = [f.after for f in tops if (f.kind, f.measure) == ("shape", "kurtosis")]
    assert len(named) >= 6
    assert named[0] == pytest.approx(stats.kurtosis(flat[:, 0], fisher=False))


def test_a_ripple_on_a_wave_is_roughness():
    x = np.sin(T / 8) + noise(21) * np.where(AFTER, 0.1, 0.02)
    (found,) = change(x).findings
    assert (found.kind, found.measure) == ("shape", "roughness at lag 1")
    expected = np.abs(np.diff(x[150:, 0], 2)).mean() / 2 / x[150:].std()
    assert found.after == pytest.approx(expected)


def test_only_the_relation_changed():
    x = noise(12, 4)
    x[150:, 3] = 0.8 * x[150:, 1] + 0.6 * x[150:, 3]
    found = change(pd.DataFrame(x, columns=list("abcd")))
    assert found.note == "Only the relation between columns changed."
    (pair,) = found.findings
    assert (pair.column, pair.kind, pair.measure) == ("b & d", "shape", "correlation")
    assert pair.after == pytest.approx(np.corrcoef(x[150:].T)[1, 3])
    assert change(x + AFTER * [3, 0, 0, 0]).note is None


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_categories(library):
    rng = np.random.default_rng(13)
    red = rng.random(N) < 0.2 + 0.6 * AFTER[:, 0]
    colour = np.where(red, "red", rng.choice(["blue", "green"], N)).tolist()
    kind = (
        pd.Categorical(colour) if library == "pandas" else pl.Series(colour, dtype=pl.Categorical)
    )
    data = (pd if library == "pandas" else pl).DataFrame({"x": noise(1)[:, 0], "colour": kind})
    found = change(data).findings[0]
    assert (found.column, found.kind, found.measure) == ("colour=red", "level", "share")
    assert (found.before, found.after) == pytest.approx((red[:150].mean(), red[150:].mean()))


@pytest.mark.parametrize("width", [30, 1500])
def test_sparse_tables_agree_with_dense_ones(width):
    rates = np.full((N, width), 0.02)
    rates[:, :5], rates[150:, 21], rates[:150, 28] = 0, 0.9, 0.5
    x = np.random.default_rng(14).poisson(rates)
    found = change(sparse.csr_array(x))
    assert clear(found) == [(21, "level"), (28, "level")]
    assert [f[3:6] for f in found.findings] == [
        pytest.approx(f[3:6]) for f in change(x).findings[:2]
    ]


def test_omitted_rows_keep_their_numbers():
    x = noise(15, 2) + AFTER * [0, 5]
    x[20:90, 0] = np.nan
    (found,) = cbp.change_point(x, nan_policy="omit").explain(x).changes[0].findings
    assert (found.location, found.column) == (150, 1)
    assert found.before == pytest.approx(np.r_[x[:20, 1], x[90:150, 1]].mean())
    x[:, 0] += np.maximum(T[:, 0] - 150, 0) / 5 + T[:, 0] / 10
    slope = next(f for f in change(x, "linear", n_omitted=70).findings if f.kind == "slope")
    assert (slope.before, slope.after) == pytest.approx((0.1, 0.3), abs=0.01)


@pytest.mark.parametrize("scale", [1e-200, -3, 1e200])
def test_units_change_no_effect(scale):
    x = noise(16, 2) * (1 + AFTER * [0, 2]) + AFTER * [2, 0] + T * [0.1, 0]
    plain, scaled = change(x, "linear").findings, change(x * scale, "linear").findings
    assert [f.effect for f in scaled] == pytest.approx([f.effect for f in plain], rel=0.01)
    assert abs(scaled[0].after / scale) == pytest.approx(plain[0].after)


@pytest.mark.parametrize("form", [nx.Graph, nx.DiGraph])
def test_networks_name_what_gained_and_lost(form):
    rng = np.random.default_rng(17)
    pairs = [(a, b) for a in "uvwxyz" for b in "uvwxyz" if a < b]
    rates = np.full((N, len(pairs)), 0.3)
    rates[150:, pairs.index(("u", "v"))], rates[:150, pairs.index(("y", "z"))] = 0.95, 0.95
    present = rng.random(rates.shape) < rates
    networks = [form({node: [] for node in "uvwxyz"}) for _ in range(N)]
    for network, row in zip(networks, present, strict=True):
        network.add_edges_from(pairs[j] for j in np.flatnonzero(row))
    found = {f.column: f for f in change(networks).findings}
    link = " -- " if form is nx.Graph else " to "
    gained = {name for name, f in found.items() if f.after > f.before}
    assert gained == {f"edge u{link}v", "node u", "node v"}
    assert set(found) - gained == {f"edge y{link}z", "node y", "node z"}
    assert found["node u"].after == pytest.approx(np.mean([g.degree("u") for g in networks[150:]]))
    assert found[f"edge u{link}v"].before == pytest.approx(present[:150, 0].mean())


def test_weighted_matrices_take_names():
    weights = np.zeros((N, 3, 3))
    weights[:, 0, 2] = 10 + noise(18)[:, 0] + 5 * AFTER[:, 0]
    (found,) = explain(result(), Indexed(weights, nodes=["a", "b", "c"])).changes
    edge = next(f for f in found.findings if f.column == "edge a to c")
    assert (edge.measure, edge.after) == ("weight", pytest.approx(weights[150:, 0, 2].mean()))


def test_objects_get_a_typical_example():
    rng = np.random.default_rng(19)
    words = [f"{'timeout' if t >= 150 else 'success'} {rng.integers(999)}" for t in range(N)]
    words[::4] = ["".join(rng.choice(list("qjzxv"), 9)) for _ in words[::4]]
    for items in (words, np.array(words), pd.Series(words)):
        found = change(items)
        (example,) = found.findings
        assert (example.before[:7], example.after[:7]) == ("success", "timeout")
        assert [words[row] for row in found.examples] == [example.before, example.after]
    example = change([set(word.split()) for word in words]).findings[0]
    assert "success" in example.before
    assert "timeout" in example.after
    few = change([word[:7] if word[0] in "st" else "other" for word in words])
    assert {f.column for f in few.findings} == {"value=success", "value=timeout", "typical example"}


def test_distances_graphs_and_functions_give_central_rows():
    x = noise(20) + 9 * AFTER
    objects = [SimpleNamespace(value=value) for value in x[:, 0]]
    found = [
        change(pdist(x), metric="precomputed"),
        change(squareform(pdist(x)), metric="precomputed"),
        explain(result(), objects, metric=lambda a, b: abs(a.value - b.value)).changes[0],
    ]
    for each in found:
        assert x[list(each.examples), 0] == pytest.approx([0, 9], abs=0.5)
    hubs = cbp.Graph(N, [(t, 70 if t < 150 else 222) for t in range(N) if t not in (70, 222)])
    assert change(hubs, graph="given").examples == (70, 222)
    assert clear(change(x, metric="precomputed")) == [(0, "level")]


def test_data_that_does_not_match_is_refused(frame):
    found = cbp.change_point(frame)
    faults = {
        "299 observations, but the result is for 300": frame[1:],
        "lacks 'calm'": frame.drop(columns="calm"),
        "has 'more' besides": frame.assign(more=noise(9)),
        "2 columns, but the result has 3": frame.to_numpy()[:, :2],
        "row 0 of data is at 2024-01-02": frame.shift(1, freq="D"),
        "1 rows of data have a missing": frame.mask(np.tile(T == 5, 3)),
        "holds networks": np.ones((N, 2, 2)),
    }
    for message, data in faults.items():
        with pytest.raises(ValueError, match=message):
            found.explain(data)
    with pytest.raises(TypeError, match="data is None"):
        found.explain(None)
    with pytest.raises(ValueError, match="at least 3"):
        replace(found, columns=None, removed=(Removed(2, "linear", ()),)).explain(noise(0, 2))
    expected = found.explain(frame).to_frame()
    for same in (frame.to_numpy(), frame[frame.columns[::-1]]):
        pd.testing.assert_frame_equal(found.explain(same).to_frame(), expected)


@pytest.mark.parametrize("seed", range(80))
def test_any_small_table_gives_finite_ordered_findings(seed):
    rng = np.random.default_rng(seed)
    n, d = int(rng.choice([2, 3, 5, 9, 30, 90])), int(rng.integers(1, 5))
    kinds = [
        np.full(n, 0.1),
        np.arange(n) * 0.1,
        np.arange(n) % 3,
        rng.random(n) < 0.1,
        rng.standard_cauchy(n) ** 3,
        rng.normal(size=n).cumsum(),
    ]
    x = np.column_stack([kinds[i] for i in rng.integers(6, size=d)]) * rng.choice(
        [1e-250, 1, 1e250]
    )
    omitted = np.flatnonzero(rng.random(n - 1) < rng.choice([0, 0.3]))
    x[omitted] = np.nan
    removed = [
        Removed(
            j,
            [None, "linear", "difference"][rng.integers(3)],
            [(), (2,), (3, 7.5)][rng.integers(3)],
        )
        for j in range(d)
    ]
    cuts = np.unique(rng.integers(1, n, size=2))
    place = {"change_points": cuts} if seed % 3 else {"start": cuts[0], "stop": cuts[-1] + 1}
    original = x.copy()
    found = explain(result(n, removed=removed, n_omitted=len(omitted), **place), x)
    np.testing.assert_array_equal(x, original)
    for each in found.changes:
        numbers = np.array([f[3:6] for f in each.findings]).reshape(-1, 3)
        assert np.isfinite(numbers).all()
        assert (np.diff(numbers[:, 2]) <= 0).all()
        assert each.describe()


@pytest.mark.parametrize(
    ("values", "trend", "periods"),
    [
        (np.full((N, 1), 0.1), None, ()),
        (T * 0.1, "linear", ()),
        (T * 0.1, "difference", ()),
        (T % 7 * 0.1 + T / 3, "linear", (7,)),
        (wave(12.5), None, (12.5,)),
    ],
)
def test_rounding_is_no_change(values, trend, periods):
    assert clear(change(values, trend, periods, change_points=np.array([113]))) == []


def test_pandas_and_matplotlib_are_not_imported():
    code = """
import sys, numpy, cbpgraph
x = numpy.random.default_rng(0).normal(size=60)
found = cbpgraph.change_point(x).explain(x)
repr(found), found._repr_html_(), found.to_dict()
print("pandas" in sys.modules, "matplotlib" in sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["False", "False"]
