"""Batches of series, executors, the progress bar and interruption."""

import json
import pickle
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import cbpgraph as cbp
from cbpgraph import _runtime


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
    monkeypatch.setattr(_runtime, "_QUIET_SECONDS", -1)
    cbp.change_point_many(series, progress=progress)
    assert ("series" in capsys.readouterr().err) == bool(progress)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_work_that_would_take_hours():
    code = (
        "import numpy, signal, cbpgraph\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "x = numpy.random.default_rng(0).normal(size=2000)\n"
        "cbpgraph._runtime._QUIET_SECONDS = 0\n"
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
