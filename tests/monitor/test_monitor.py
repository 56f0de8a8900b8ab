"""Monitor as its user meets it: kinds of data, what alarms say, bad rows, and pickles."""

import copy
import datetime
import json
import pickle
import pickletools
import warnings
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import processes
import pytest
from matplotlib.figure import Figure
from scipy import sparse

import cbpgraph as cbp

DATA = Path(__file__).parents[1] / "data"
RARE = 10**7  # a run length at which no test meets a false alarm
pytestmark = pytest.mark.filterwarnings("error")


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def alarms_of(data, size=400, **options):
    return cbp.Monitor(data[:size], RARE, **options).extend(data[size:])


def only(data, location, size=400, within=100, **options):
    (alarm,) = alarms_of(data, size, **options)
    assert location <= alarm.at < location + within
    assert abs(alarm.location - location) <= within / 4
    return alarm


def hourly(n=900):
    t = np.arange(n)
    load = 100 + 20 * np.sin(2 * np.pi * t / 24) + noise(n) + 5 * (t >= 600)
    times = pd.date_range("2024-01-01", periods=n, freq="h", name="time")
    return pd.DataFrame({"load": load, "queue": noise(n, seed=1)}, times)


def words(n=330):
    rng = np.random.default_rng(0)
    return ["".join(rng.choice(list("abcdef" if i < 260 else "defxyz"), 6)) for i in range(n)]


def letters(a, b):
    return float(len(set(a) ^ set(b)))


def networks(n=330):
    x = processes.networks(0.3)(np.random.default_rng(0), n, 9)
    x[260:, 2], x[260:, :, 2] = 1, 1
    x[:, 2, 2] = 0
    return x


def test_alarm_says_when_where_and_what():
    frame = hourly()
    monitor = cbp.Monitor(frame[:400], RARE)
    assert monitor.removed == (("load", None, (24,)),)
    (alarm,) = monitor.extend(frame[400:700])
    assert (alarm.kind, alarm.columns) == ("level", ("load",))
    assert alarm.view in monitor.views
    assert 600 <= alarm.at < 612
    assert abs(alarm.location - 600) <= 1
    assert (alarm.at_time, alarm.location_time) == tuple(frame.index[[alarm.at, alarm.location]])
    assert alarm.after == pytest.approx(frame.load[alarm.location : alarm.at + 1].mean(), abs=0.01)
    assert alarm.after - alarm.before == pytest.approx(5, abs=1.5)
    assert json.loads(json.dumps(alarm.to_dict()))["at_time"] == alarm.at_time.isoformat()
    assert "the level of load rose from" in repr(alarm)
    assert monitor.learning
    assert f"learning a new regime for {alarm.at + 251 - 700} more rows" in repr(monitor)
    assert monitor.extend(frame[700:]) == []
    assert (monitor.learning, monitor.n, monitor.removed) == (False, 900, (("load", None, (24,)),))


def test_each_view_sees_its_kind():
    x = noise(900, 3)
    wider, related, rough, split = x.copy(), x.copy(), x.copy(), x[:, 0].copy()
    wider[600:, 1] *= 3
    alarm = only(wider, 600, views="columns")
    assert (alarm.kind, alarm.columns) == ("spread", (1,))
    assert (alarm.before, alarm.after) == pytest.approx((1, 3), rel=0.4)
    related[:, 2] = np.where(np.arange(900) < 600, 0.8, -0.8) * x[:, 0] + 0.6 * x[:, 2]
    alarm = only(related, 600, views="pairs")
    assert (alarm.view, alarm.kind, alarm.columns) == ("pairs", "correlation", (0, 2))
    assert (alarm.before, alarm.after) == pytest.approx((0.8, -0.8), abs=0.2)
    rough[600:, 0] = processes.arma([0.9])(np.random.default_rng(1), 300, 1)[:, 0] * 0.19**0.5
    assert only(rough, 600, views="dynamics", within=250).view == "dynamics"
    split[600:] = np.sign(split[600:]) + 0.2 * x[600:, 1]
    assert only(split, 600, views="kernel", within=250).kind == "shape"
    angle = np.random.default_rng(0).uniform(0, 7, 900)
    ring = np.column_stack([np.sin(angle), np.cos(angle)]) + 0.03 * x[:, :2]
    ring[600:, 1] = np.random.default_rng(1).permutation(ring[600:, 1])
    assert only(ring, 600, views="neighbours", within=160).view == "neighbours"


def test_a_change_while_learning_is_reported_late():
    x = noise(1300)
    x[600:700] += 6
    first, second = alarms_of(x)
    assert (first.location, second.location) == pytest.approx((600, 700), abs=1)
    assert second.at == first.at + 250
    assert (second.kind, second.before, second.after) == pytest.approx(("level", 6, 0), abs=0.5)


def test_a_constant_that_moves():
    x = np.zeros(1200)
    x[600:] = 1e-9
    alarm = only(x, 600, within=8)
    assert (alarm.location, alarm.before, alarm.after) == (600, 0, pytest.approx(1e-9))


@pytest.mark.parametrize("options", [{"transform": "log"}, {"trend": "linear"}, {"covariates": 1}])
def test_a_sensor_that_sticks_and_recovers(options):
    x = 50 + noise(1400, 1 + ("covariates" in options))
    x[500:1100, 0] = 50
    assert [a.location for a in alarms_of(x, **options)] == pytest.approx([500, 1100], abs=12)


def test_a_named_view_outlasts_a_lost_column():
    x = noise(4000, 3)
    x[400:, 0] = np.nan
    monitor = cbp.Monitor(x[:100], RARE, views="kernel", nan_policy="keep")
    assert (monitor.extend(x[100:]), monitor.views) == ([], ("kernel",))
    with pytest.raises(ValueError, match="more rows with all their cells"):
        cbp.Monitor(x[395:], views="kernel", nan_policy="keep")


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_units_do_not_matter(unit):
    x = hourly().to_numpy()
    assert only(x * unit, 600).at == only(x, 600).at


def test_exact_patterns_raise_no_alarm():
    t = np.arange(2500)
    for x in (0.1 * t + 3, np.sin(2 * np.pi * t / 20), t % 7 + 0.01 * t):
        assert alarms_of(x) == []


FORMS = {
    "frame": lambda frame: (frame, [row for _, row in frame.iterrows()]),
    "one-row frames": lambda frame: (frame, [frame[i : i + 1] for i in range(len(frame))]),
    "dicts": lambda frame: (frame.reset_index().to_dict("records"),) * 2,
    "text times": lambda frame: (frame.reset_index().astype({"time": str}).to_dict("records"),) * 2,
    "polars": lambda frame: (
        table := pl.DataFrame(frame.reset_index().to_dict("list")),
        table.to_dicts(),
    ),
    "other order": lambda frame: (frame, frame[["queue", "load"]].to_dict("records")),
    "bare rows": lambda frame: (frame, frame.to_numpy().tolist()),
    "structured": lambda frame: (frame.to_records(),) * 2,
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_a_table(form):
    frame = hourly(620)
    (expected,) = alarms_of(frame, 560)
    whole, rows = FORMS[form](frame)
    monitor = cbp.Monitor(whole[:560], RARE)
    (alarm,) = filter(None, map(monitor.update, rows[560:]))
    assert (alarm.at, alarm.location, alarm.columns) == (expected.at, expected.location, ("load",))
    assert alarm.at_time == (None if form in ("other order", "bare rows") else expected.at_time)


def test_dict_of_columns_and_times_apart():
    frame = hourly(620)
    monitor = cbp.Monitor(frame[:560].reset_index().to_dict("list"), RARE)
    rows = zip(frame.index[560:], frame.to_numpy()[560:], strict=True)
    (alarm,) = filter(None, (monitor.update(row, time=time) for time, row in rows))
    assert [alarm] == alarms_of(frame, 560)


def test_seasons_follow_the_times_across_gaps():
    frame = hourly(1100).drop(index=hourly().index[450:487]).tz_localize("UTC")
    alarm = only(frame, 600 - 37, within=20)
    assert alarm.location_time == frame.index[alarm.location]
    days = pd.bdate_range("2020-01-01", periods=900)
    series = pd.Series(
        8.0 * (days.day_of_week == 0) + noise(900) + 2 * (np.arange(900) >= 700), days
    )
    assert only(series, 700).kind == "level"
    with pytest.raises(ValueError, match="row 400 needs a time"):
        cbp.Monitor(series[:400]).update(1.0)


def test_growth_is_no_change_but_a_step_in_it_is():
    t = np.arange(1000)
    x = np.exp(0.006 * t + 0.05 * noise(1000) + 0.2 * (t >= 700))
    assert "Takes logs of column 0" in repr(cbp.Monitor(x[:400]))
    alarm = only(x, 700)
    assert alarm.after / alarm.before == pytest.approx(np.exp(0.2), abs=0.08)
    monitor = cbp.Monitor(x[:400], transform="log")
    with pytest.raises(ValueError, match="positive values, and row 401"):
        monitor.extend([1.0, 0.0])
    assert monitor.n == 400


def test_a_walk_is_refused_unless_its_increments_are_asked_for():
    x = np.cumsum(noise(900) + 1.5 * (np.arange(900) >= 600))
    with pytest.raises(ValueError, match=r'too short for its dependence.*trend="difference"'):
        cbp.Monitor(x[:400])
    alarm = only(x, 600, trend="difference")
    assert alarm.after > alarm.before
    x = np.cumsum(noise(900))
    x[500] += 1000
    x[600:] += 1000
    only(x, 600, trend="difference", within=8)


def test_covariates_by_name_or_apart():
    t, traffic = np.arange(900), 5 * noise(900, seed=1)
    traffic[500:] += 10
    kind = pd.Categorical(np.random.default_rng(2).choice(["a", "b"], 900))
    cpu = 3 * traffic + 9 * (kind == "a") + noise(900) + 3 * (t >= 700)
    frame = pd.DataFrame({"traffic": traffic, "cpu": cpu, "kind": kind})
    alarm = only(frame, 700, covariates=["traffic", "kind"])
    assert alarm.columns == ("cpu",)
    assert alarms_of(frame)[0].at < 560
    given = frame[["traffic", "kind"]]
    monitor = cbp.Monitor(frame.cpu[:400], RARE, covariates=given[:400])
    with pytest.raises(ValueError, match="need covariates="):
        monitor.update(1.0)
    monitor = pickle.loads(pickle.dumps(monitor))
    assert monitor.update(cpu[400], covariates=given.iloc[400]) is None
    assert [a.at for a in monitor.extend(cpu[401:], covariates=given[401:])] == [alarm.at]


def test_missing_cells():
    x = noise(900, 4)
    x[600:, 2] += 2
    x[np.random.default_rng(1).random(x.shape) < 0.15] = np.nan
    x[450:470], x[:420, 3] = np.nan, np.nan
    with pytest.warns(
        cbp.NonLocalDependenceWarning, match="too few independent values of column 3"
    ):
        assert only(x, 600, nan_policy="keep").columns == (2,)
    with pytest.warns(UserWarning, match="dropped"):
        assert only(x[:, :3], 600, nan_policy="omit").columns == (2,)
    with pytest.raises(ValueError, match="missing value"):
        cbp.Monitor(x[:400])


def test_categories():
    rng = np.random.default_rng(0)
    codes = [*rng.choice(["ok", "slow"], 600), *rng.choice(["ok", "slow", "down"], 300)]
    frame = pd.DataFrame({"status": pd.Categorical(codes), "size": noise(900)})
    assert only(frame, 600).columns == ("status=other",)
    assert cbp.Monitor(frame[:400]).update({"status": "ok", "size": 0.1}) is None


def test_networks_in_any_form():
    x = networks()
    alarm = only(x, 260, 200)
    assert (alarm.kind, alarm.columns, alarm.after) == (
        "degree",
        ("node 2",),
        pytest.approx(8, 0.2),
    )
    assert only([sparse.csr_array(one) for one in x], 260, 200) == alarm
    graphs = [nx.relabel_nodes(nx.from_numpy_array(one), "abcdefghi".__getitem__) for one in x]
    monitor = cbp.Monitor(graphs[:200], RARE)
    shuffled = [nx.Graph(sorted(graph.edges, reverse=True)) for graph in graphs[200:]]
    (found,) = filter(None, map(monitor.update, shuffled))
    assert (found.at, found.columns) == (alarm.at, ("node c",))


def test_a_season_of_networks():
    rng = np.random.default_rng(0)
    density = np.where(np.arange(900) % 50 < 25, 0.1, 0.5) + 0.1 * (np.arange(900) >= 700)
    only(rng.random((900, 12, 12)) < density[:, None, None], 700, season=50, within=160)


@pytest.mark.parametrize("metric", ["cosine", "mahalanobis", "cityblock", "hamming"])
def test_named_metrics(metric):
    x = np.random.default_rng(0).poisson(2, (700, 12)) + 1
    x[500:, :4] += 5
    only(x, 500, metric=metric)
    if metric != "mahalanobis":
        only(sparse.csr_array(x), 500, metric=metric)


def test_objects():
    alarm = only(words(), 260, 200, metric=letters)
    assert (alarm.kind, alarm.before) == ("distribution", None)
    monitor = cbp.Monitor(words()[:200], metric=letters, nan_policy="omit")
    assert monitor.update(None) is None
    with pytest.raises(ValueError, match=r"metric failed for observations \d+ and 201"):
        monitor.update(7)
    assert monitor.n == 201


def test_direction_and_size():
    x = 100 + noise(2600)
    for row, step in ((500, -10), (1000, 2), (1500, 8), (2000, -8)):
        x[row:] += step
    x[2300:] += 3 * noise(300, seed=1)

    def locations(**options):
        return [alarm.location for alarm in alarms_of(x, **options)]

    assert locations() == pytest.approx([500, 1000, 1500, 2000, 2300], abs=8)
    assert locations(direction="up") == pytest.approx([1000, 1500], abs=8)
    assert locations(min_effect=0.05) == pytest.approx([500, 1500, 2000], abs=8)
    assert locations(direction="down", min_effect=0.09) == pytest.approx([500], abs=8)


def test_a_wanted_change_soon_after_an_unwanted_one():
    x = 100 + noise(1200)
    x[500:] -= 10
    x[600:] += 5
    assert [a.location for a in alarms_of(x, direction="up")] == pytest.approx([600], abs=2)


def streams():
    x = noise(1500)
    x[500:] += 2
    x[600:] -= 4
    x[1200:] *= 3
    yield x, {}
    yield (
        np.exp(0.05 * x + np.sin(np.arange(1500) * np.pi / 6) + np.arange(1500) / 200),
        {"transform": "log"},
    )
    yield x + 50, {"direction": "up"}
    yield np.cumsum(x), {"trend": "difference"}
    yield np.column_stack([hourly().to_numpy(), np.arange(900) % 3 == 0]), {}
    yield words(), {"metric": letters}
    yield networks(), {}


@pytest.mark.parametrize(("data", "options"), list(streams()))
def test_same_alarms_however_the_rows_come(data, options):
    start = cbp.Monitor(data[:200], 2000, **options)
    expected = copy.copy(start).extend(data[200:])
    assert expected
    single = copy.deepcopy(start)
    assert [*filter(None, map(single.update, data[200:]))] == expected
    rng, monitor, found, top = np.random.default_rng(0), start, [], 200
    while top < len(data):
        rows = data[top : (top := top + rng.choice([0, 1, 7, len(data) // 5]))]
        found += filter(None, map(monitor.update, rows)) if top % 2 else monitor.extend(rows)
        monitor = pickle.loads(pickle.dumps(monitor))
    assert found == expected


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1.0, np.nan], "missing value .* row 430, column 'queue'"),
        ([np.inf, 1.0], "infinite value at row 430, column 'load'"),
        (3.0, "2 values a row, but got 1 in row 430"),
        ([1, "x"], "row 430 holds text"),
        ({"load": 1}, "'queue' is missing from row 430"),
        ({"load": 1, "queue": 2, "disk": 3}, "'disk' was not in the reference"),
        ({"load": 1, "queue": "high"}, "column 'queue' of row 430 holds text"),
        (hourly()[:2], "one row, and got 2"),
        (None, "row 430"),
    ],
)
def test_a_bad_row_changes_nothing(row, message):
    frame = hourly(620)
    monitor = cbp.Monitor(frame[:400], RARE)
    monitor.extend(frame[400:430])
    before = pickle.dumps(monitor)
    with pytest.raises((ValueError, TypeError), match=message):
        monitor.update(row)
    assert pickle.dumps(monitor) == before
    assert monitor.extend(frame[430:]) == alarms_of(frame)


def test_a_failure_midway_is_undone():
    broken, calls = False, 0

    def fragile(a, b):
        nonlocal calls
        if broken and (calls := calls + 1) > 3000:
            raise KeyboardInterrupt
        return letters(a, b)

    monitor = cbp.Monitor(words()[:200], RARE, metric=fragile)
    broken = True
    with pytest.raises(KeyboardInterrupt):
        monitor.extend(words()[200:])
    broken = False
    assert monitor.extend(words()[200:]) == alarms_of(words(), 200, metric=letters)


def test_bad_numbers_after_bare_ones():
    monitor = cbp.Monitor(noise(100))
    for value in (0.1, 1, np.float32(0.2)):
        monitor.update(value)
    for value in (np.nan, np.inf, 10**400):
        with pytest.raises(ValueError, match="row 103"):
            monitor.update(value)
    with pytest.raises(TypeError, match="use update"):
        monitor.extend(np.float64(1))
    assert monitor.n == 103


def test_references_that_will_not_do():
    x = noise(600) + 4 * (np.arange(600) >= 200)
    with pytest.warns(UserWarning, match="holds a change, at row 200; only the 300 rows"):
        monitor = cbp.Monitor(x[:500], RARE)
    assert (monitor.learning, monitor.extend(x[500:])) == (False, [])
    with pytest.warns(UserWarning, match="is learning"):
        assert cbp.Monitor(x[:260]).learning
    with pytest.raises(ValueError, match="20 usable rows, and needs at least 50"):
        cbp.Monitor(x[:20])


def test_a_slow_column_among_others_is_mostly_named():
    with warnings.catch_warnings(record=True, action="always") as caught:
        for seed in range(8):
            x = noise(400, 3, seed=seed)
            cbp.Monitor(np.column_stack([x[:, :2], np.cumsum(x[:, 2])]))
    assert sum("values of column 2," in str(warning.message) for warning in caught) >= 5


def test_short_dependent_references_are_mostly_refused():
    refused = 0
    for seed in range(12):
        x = processes.arma([0.97])(np.random.default_rng(seed), 100, 1)
        with warnings.catch_warnings(action="ignore"):
            try:
                cbp.Monitor(x)
            except ValueError as error:
                refused += "rows or more" in str(error)
    assert refused >= 8


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (noise(99), {"run_length": 0.05}, "at least 100"),
        (noise(99), {"run_length": "long"}, "number of rows"),
        (noise(99), {"views": "pairs"}, "cannot be had"),
        (noise(99), {"direction": "up", "views": "kernel"}, "about levels"),
        (noise(99), {"trend": "cubic"}, "unknown trend"),
        (noise(99), {"season": 60}, "two whole cycles"),
        (networks(99), {"min_effect": 0.1}, "about levels"),
        (networks(99), {"trend": "linear"}, "dense table"),
        (1 - np.eye(99), {"metric": "precomputed"}, "observations themselves"),
        ({"a": [1, 2], "b": [1]}, {}, "one length"),
    ],
)
def test_options_govern_or_are_refused(data, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        cbp.Monitor(data, **options)


def test_state_does_not_grow():
    monitor, sizes = cbp.Monitor(noise(500), 10**9), []
    for seed, count in enumerate((30_000, 170_000)):
        monitor.extend(noise(count, seed=seed + 1))
        sizes.append(len(pickle.dumps(monitor)))
    assert sizes[1] == pytest.approx(sizes[0], rel=0.01)


def test_pickles_hold_plain_values():
    monitor = cbp.Monitor(hourly()[:400].tz_localize("UTC"))
    alarms = monitor.extend(hourly()[400:].tz_localize("UTC"))
    texts = {str(text) for _, text, _ in pickletools.genops(pickle.dumps((monitor, alarms)))}
    assert [text for text in texts if "cbpgraph" in text or "pandas" in text] == [
        "cbpgraph._storage"
    ]


def test_the_stored_sample_loads_and_goes_on():
    """It was made from hourly()[:200], and had taken the rows up to 590."""
    monitor, old = pickle.loads((DATA / "monitor-v2.pickle").read_bytes())
    assert (old.at, old.location_time, old.columns) == (
        605,
        datetime.datetime(2024, 1, 26),
        ("load",),
    )
    assert (monitor.n, monitor.run_length) == (590, RARE)
    (alarm,) = monitor.extend(hourly()[590:])
    assert (alarm.location, alarm.columns) == (pytest.approx(600, abs=1), ("load",))


@pytest.mark.parametrize(
    ("data", "first"), [(hourly(), 0), (hourly().load.values, 300), (networks(), 0)]
)
def test_plot(data, first):
    monitor = cbp.Monitor(data[:200], RARE)
    (alarm,) = monitor.extend(data[200:])
    ax = monitor.plot(data[first:], [alarm], Figure().subplots())
    ax.figure.canvas.draw()
    (mark,) = (each for each in ax.collections if each.get_label() == "alarm")
    assert mark.get_segments()[0][0, 0] == ax.lines[0].get_xdata()[alarm.at - first]
    assert ax.get_title("right").startswith("1 alarm")
