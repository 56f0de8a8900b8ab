"""Batches of series, executors, the progress bar and interruption."""

import json
import pickle
import signal
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import polars as pl
import pytest
from cbpgraph_plugins import knn

import cbpgraph as cbp
from cbpgraph._cbp.test import Joint
from cbpgraph._util import runtime


@pytest.fixture
def series():
    rng = np.random.default_rng(1)
    return {f"s{i}": rng.normal(size=80) + 5 * (i < 2) * (np.arange(80) >= 30) for i in range(6)}


@pytest.fixture(scope="module")
def dask_executor():
    from dask.distributed import Client, LocalCluster

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        yield client.get_executor()


@pytest.mark.parametrize("function", [cbp.change_point, cbp.changed_interval, cbp.segment])
def test_each_series_gets_its_own_answer(function, series):
    batch = getattr(cbp, f"{function.__name__}_many")(series, n_jobs=2)
    assert [r.to_dict() for r in batch] == [function(x).to_dict() for x in series.values()]
    assert batch.significant[:2].all()
    assert batch.significant[2:].sum() <= 1


def test_qvalues_follow_the_step_up_rule(series):
    batch = cbp.change_point_many(list(series.values()))
    p = batch.pvalues
    expected = [min(len(p) * b / np.sum(p <= b) for b in p[p >= a]) for a in p]
    np.testing.assert_allclose(batch.qvalues, expected)
    assert batch[0].location == 30


def test_a_bad_series_does_not_lose_the_others(series):
    with pytest.warns(UserWarning, match="1 of 7 series failed"):
        batch = cbp.segment_many(series | {"bad": [1.0, np.nan, 2.0, 3.0, 4.0]})
    assert batch["s1"].change_points.tolist() == [30]
    assert "row 1" in batch.errors["bad"]
    assert np.isnan(batch.qvalues[-1])
    assert json.loads(json.dumps(batch.to_dict(), allow_nan=False))["series"][-1]["result"] is None
    with pytest.raises(ValueError, match="series 'bad' failed"):
        batch["bad"]


def test_bad_options_and_tables_fail_at_once(series):
    with pytest.raises(ValueError, match="unknown method"):
        cbp.segment_many(series, method="pelt")
    with pytest.raises(TypeError, match="not one table"):
        cbp.segment_many(np.zeros((50, 3)))


def long_table(series):
    """The series interleaved, as in a log, with the names in falling order."""
    names, days = list(series)[::-1], np.datetime64("2024-01-01") + np.arange(80)
    return {
        "sensor": np.tile(names, 80),
        "site": np.tile(np.arange(6) // 3, 80),
        "day": np.repeat(days, 6),
        "value": np.column_stack([series[name] for name in names]).ravel(),
    }


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_group_by_gives_a_series_for_each_key(series, library):
    table = long_table(series)
    frame = pd.DataFrame(table) if library == "pandas" else pl.DataFrame(table)
    group = frame.groupby if library == "pandas" else frame.group_by
    batch = cbp.change_point_many(group(["sensor", "site"]))
    assert batch.names == tuple((f"s{i}", (5 - i) // 3) for i in range(6))
    assert batch.pvalues.tolist() == cbp.change_point_many(series).pvalues.tolist()
    first = batch["s0", 1]
    assert (first.columns, first.to_dict()["time"]) == (("value",), "2024-01-31")
    assert cbp.change_point_many(group(["sensor"])).names == tuple(series)


def test_other_groupings(series):
    frame = pd.DataFrame(long_table(series))
    by_column = cbp.change_point_many(frame.set_index("day").groupby("sensor")["value"])
    assert by_column["s1"].time == pd.Timestamp("2024-01-31")
    one = frame.loc[frame.sensor == "s0", ["day", "value"]]
    monthly = cbp.change_point_many(one.groupby(pd.Grouper(key="day", freq="MS")))
    assert [result.index[0].month for result in monthly] == [1, 2, 3]
    with pytest.raises(TypeError, match="collect"):
        cbp.segment_many(pl.LazyFrame(long_table(series)).group_by("sensor"))


def test_a_batch_as_a_frame(series):
    flat = np.zeros(40)
    with pytest.warns(UserWarning, match="failed"):
        batch = cbp.segment_many({"bad": [1.0], "flat": flat, "s0": series["s0"]})
    frame = batch.to_frame().set_index("series")
    assert frame.location.tolist() == [pd.NA, pd.NA, 30]
    assert frame.verdict.tolist()[1:] == ["no change", "change"]
    assert frame.qvalue["s0"] == batch.qvalues[2]
    assert frame.error.notna().tolist() == [True, False, False]
    assert len(cbp.segment_many([]).to_frame()) == 0


def test_a_batch_shows_its_significant_series_and_counts_the_rest():
    noise = np.random.default_rng(0).normal(size=(60, 80))
    noise[[20, 50], 40:] += [[1.8], [6]]
    named = {f"s{j}": x for j, x in enumerate(noise)} | {
        "short": noise[0, :2],
        "tiny": noise[0, :3],
    }
    with pytest.warns(UserWarning, match="2 of 62 series failed"):
        batch = cbp.change_point_many(named, fdr=0.01, trend="linear")
    assert (batch.pvalues < 0.2).sum() > batch.significant.sum() > 0
    order = [batch.names[at] for at in np.argsort(batch.pvalues) if batch.significant[at]]
    lines = repr(batch).splitlines()
    assert [line.split()[0] for line in lines if "best at" in line] == order
    for text in (repr(batch), batch._repr_html_()):
        assert f"and {60 - len(order) - 5} more" in text
        assert text.count("Removed a linear trend") == text.count("too few observations") == 1


def test_reprs_escape_control_characters():
    name = "\x1b[2J\u202e\n"
    x = np.random.default_rng(0).normal(size=80) + 5 * (np.arange(80) >= 40)
    frame = pd.DataFrame({name: x}, [f"{name}{row}" for row in range(80)])
    with pytest.warns(UserWarning, match="failed"):
        batch = cbp.segment_many({name: frame, name * 2: x[:2], name * 3: x[:40]}, trend="linear")
    single = cbp.segment(frame), cbp.partition(frame), cbp.change_point(frame)
    for shown in (batch, *single, cbp.changed_interval(frame), single[0].explain(frame)):
        for text in (repr(shown), shown._repr_html_()):
            assert r"\x1b[2J" in text
            assert not {"\x1b", "\u202e"} & set(text)


def test_partitions_have_no_pvalues(series):
    batch = cbp.partition_many(series, n_changes=1)
    assert [r.to_dict() for r in batch] == [cbp.partition(x, 1).to_dict() for x in series.values()]
    assert list(batch.to_frame()) == ["series", "location", "time", "gain", "error"]
    assert "value" not in repr(batch) + batch._repr_html_() + json.dumps(batch.to_dict())
    with pytest.raises(AttributeError, match="segment_many"):
        _ = batch.significant


def test_a_python_metric_stays_on_the_callers_thread(series):
    threads = set()

    def distance(a, b):
        threads.add(threading.get_ident())
        return abs(a - b)

    objects = [x[10:50].tolist() for x in series.values()]
    assert cbp.change_point_many(objects, metric=distance, n_jobs=4)[0].location == 20
    assert threads == {threading.get_ident()}


def test_the_warning_filters_are_left_alone(series):
    seen, before = [], list(warnings.filters)

    def distance(a, b):
        seen.append(warnings.filters == before)
        return abs(a - b)

    cbp.change_point_many([series["s0"][:12].tolist()], metric=distance)
    assert set(seen) == {True}


def test_one_warning_names_the_drifting_series(series):
    walk = np.random.default_rng(0).normal(size=(300, 3)).cumsum(0)
    with pytest.warns(cbp.NonLocalDependenceWarning, match="1 of 7.*'walk'") as caught:
        cbp.change_point_many(series | {"walk": walk}, trend=None)
    assert [warning.filename for warning in caught] == [__file__]


def test_workers_do_not_resample_for_a_threshold_that_no_one_asked_for(series, monkeypatch):
    class Pickling(ThreadPoolExecutor):
        def submit(self, task, *items):
            return super().submit(lambda: pickle.loads(pickle.dumps(task(*items))))

    sizes, maxima = [], Joint.maxima
    monkeypatch.setattr(Joint, "maxima", lambda test, n: sizes.append(n) or maxima(test, n))
    options = {"pvalue": "permutation", "n_resamples": 99}
    with Pickling(1) as pool:
        result = cbp.changed_interval_many([series["s3"]], executor=pool, **options)[0]
    assert sizes == []
    alone = cbp.changed_interval(series["s3"], **options)
    assert result.critical_value() == alone.critical_value()
    assert sizes == [99, 99]


def test_processes_survive_a_series_that_cannot_be_sent(series):
    unsendable = series | {"bad": [lambda: None] * 9}
    with (
        ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool,
        pytest.warns(UserWarning, match="1 of 7"),
    ):
        batch = cbp.segment_many(unsendable, executor=pool)
    assert batch.to_dict()["series"][:6] == cbp.segment_many(series).to_dict()["series"]


def test_series_on_dask(series, dask_executor):
    batch = cbp.segment_many(series, executor=dask_executor)
    assert batch.to_dict() == cbp.segment_many(series).to_dict()


def test_distances_on_dask(series, dask_executor):
    options = {"metric": lambda a, b: abs(a - b)}
    objects = series["s0"].tolist()
    result = cbp.segment(objects, executor=dask_executor, **options)
    assert result.to_dict() == cbp.segment(objects, **options).to_dict()
    assert result.change_points.tolist() == [30]


def test_a_result_from_an_executor_pickles(series):
    with ThreadPoolExecutor(2) as pool:
        result = cbp.change_point(series["s0"], executor=pool)
    assert pickle.loads(pickle.dumps(result)).location == 30


@pytest.mark.parametrize("progress", [True, False, None])
def test_the_bar_shows_when_asked_or_on_a_terminal(series, progress, monkeypatch, capsys):
    monkeypatch.setattr(runtime, "_QUIET_SECONDS", -1)
    cbp.change_point_many(series, progress=progress)
    assert ("series" in capsys.readouterr().err) == bool(progress)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_work_that_would_take_hours():
    code = (
        "import numpy, signal, cbpgraph\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "x = numpy.random.default_rng(0).normal(size=2000)\n"
        "cbpgraph._util.runtime._QUIET_SECONDS = 0\n"
        "cbpgraph.change_point(x, block_size=1, exclusion=0, pvalue='permutation',\n"
        "                      n_resamples=10**8, n_jobs=2, progress=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE) as child:
        try:
            seen = b""
            while b"resampling" not in seen and (more := child.stderr.read1()):
                seen += more
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=120)[1]
        finally:
            child.kill()


def test_short_series_stay_on_one_thread_unless_asked():
    def graph(observations, **options):
        threads.add(threading.get_ident())
        return knn.build(observations, **options)

    series = list(np.random.default_rng(0).normal(size=(8, 60)))
    for n_jobs, here in ((None, True), (2, False)):
        threads = set()
        cbp.change_point_many(series, graph=graph, n_jobs=n_jobs)
        assert (threads == {threading.get_ident()}) is here


def test_bundled_series_keep_their_order_and_fail_alone(monkeypatch):
    class Picky(ThreadPoolExecutor):
        sizes = ()

        def submit(self, call):
            bundle = call._item if isinstance(call._item, list) else [call._item]
            self.sizes += (len(bundle),)
            if any(len(one) == 41 for one in bundle):
                raise TypeError("cannot be sent")
            return super().submit(call)

    monkeypatch.setattr("cbpgraph._api.many._TASKS", 3)
    series = [np.random.default_rng(n).normal(size=n) for n in range(40, 47)]
    with Picky(1) as pool, pytest.warns(UserWarning, match="1 of 7 series failed"):
        batch = cbp.segment_many(series, executor=pool)
    assert pool.sizes == (3, 3, 1, 1, 1, 1)
    assert list(batch.errors) == [1]
    assert [one.n for one in batch.results if one] == [40, 42, 43, 44, 45, 46]
