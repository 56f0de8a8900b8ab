"""A call leaves the caller's process as it found it, and works on every platform and executor."""

import io
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import threadpool_info, threadpool_limits

import cbpgraph as cbp
from cbpgraph._input import metrics, prepare
from cbpgraph._util import blas
from cbpgraph._util.blas import single_threaded
from cbpgraph._util.runtime import Runtime, checkpoint

X = np.random.default_rng(0).normal(size=(120, 3)) + 2 * (np.arange(120) >= 70)[:, None]
WAIT = 60


def blas_threads():
    ours = {library.filepath for library in blas._libraries()}
    return {found["num_threads"] for found in threadpool_info() if found["filepath"] in ours}


@pytest.fixture
def three_threads():
    """BLAS on three threads, with no thread in control of the limit, as in a fresh process."""
    before = [(library, library.get_num_threads()) for library in blas._libraries()]
    for library, _ in before:
        blas._set(library, 3)
    if blas_threads() != {3}:
        pytest.skip("this BLAS has no limit to set")
    yield
    for library, threads in before:
        blas._set(library, threads)


@pytest.mark.usefixtures("three_threads")
class TestBlasLimit:
    def test_it_ends_with_a_batch(self):
        cbp.change_point_many([X] * 10, n_jobs=2)
        assert blas_threads() == {3}

    def test_it_holds_in_workers(self):
        assert list(Runtime(2).map(lambda _: blas_threads(), range(4), "")) == [{1}] * 4
        assert blas_threads() == {3}

    def test_the_first_thread_in_may_be_the_first_out(self):
        first, second = single_threaded(), single_threaded()
        with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
            one.submit(first.__enter__).result()
            other.submit(second.__enter__).result()
            one.submit(first.__exit__, None, None, None).result()
            assert other.submit(blas_threads).result() == {1}
            other.submit(second.__exit__, None, None, None).result()
            assert blas_threads() == {3}
            with threadpool_limits(2):  # Neither thread, still alive, has kept control.
                assert blas_threads() == {2}

    def test_the_callers_own_limit_survives(self):
        with threadpool_limits(2):
            cbp.change_point_many([X] * 4, n_jobs=2)
            cbp.change_point(X)
            assert blas_threads() == {2}
        assert blas_threads() == {3}

    @pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
    @pytest.mark.filterwarnings("ignore:.*fork")
    def test_a_forked_worker_does_not_inherit_it(self):
        with single_threaded():
            if not (child := os.fork()):
                free = blas_threads()
                with single_threaded():
                    held = blas_threads()
                os._exit((free, held, blas_threads()) != ({3}, {1}, {3}))
            assert blas_threads() == {1}
        assert os.waitpid(child, 0)[1] == 0


class Logger:
    def write(self, text):
        return len(text)


def closed():
    stream = io.StringIO()
    stream.close()
    return stream


@pytest.mark.parametrize("stream", [None, Logger(), closed()], ids=["none", "logger", "closed"])
def test_any_standard_error_will_do(stream, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream)
    assert Runtime.from_options().progress is False
    assert cbp.change_point(X).location == 70


@pytest.mark.parametrize("inner_jobs", [1, 2])
def test_an_interrupt_ends_the_tasks_still_running(inner_jobs):
    started, outlived = threading.Event(), []

    def step(_):
        started.set()
        for _ in range(100 * WAIT):
            checkpoint()
            threading.Event().wait(0.01)
        outlived.append(True)

    def task(interrupts):
        if interrupts:
            started.wait(WAIT)
            raise KeyboardInterrupt
        return list(Runtime(inner_jobs).map(step, range(2), ""))

    with pytest.raises(KeyboardInterrupt):
        list(Runtime(2).map(task, [True, False], ""))
    assert started.is_set()
    assert not outlived


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("metric", ["jensenshannon", "cityblock", "cosine"])
def test_costly_tiles_are_made_in_bounded_pieces(form, metric, monkeypatch):
    observations = prepare(form(np.abs(X)), metric=metric).observations
    rows, cols = np.arange(0, 120, 7), np.arange(120)[::-1]
    whole, between, terms = observations.distances(rows, cols), metrics.between, []

    def counted(metric, a, b, centre=None):
        terms.append(a.shape[0] * b.shape[0] * a.shape[1])
        return between(metric, a, b, centre)

    monkeypatch.setattr(metrics, "between", counted)
    monkeypatch.setattr(metrics, "terms_at_once", lambda *_: 400)
    np.testing.assert_array_equal(observations.distances(rows, cols), whole)
    assert max(terms) <= 400
    assert sum(terms) == whole.size * 3


@pytest.mark.parametrize("call", [cbp.build_graph, cbp.change_point, cbp.segment, cbp.partition])
def test_all_pairs_of_too_many_rows_are_refused(call, monkeypatch):
    monkeypatch.setattr("cbpgraph._baseline.step.extract", None)  # It must come before any work.
    x = np.random.default_rng(0).normal(size=(500_001, 1))
    chosen = {} if call is cbp.build_graph else {"k": 3}
    for data, options in (
        (x, {"metric": "cityblock"}),
        (x, {"graph": "mst"}),
        (sparse.csr_array(x * (x > 1)), {}),
    ):
        with pytest.raises(ValueError, match="every pair of 500,001"):
            call(data, **options, **chosen)


def test_the_search_needs_no_pairs_of_rows():
    x = np.random.default_rng(0).normal(size=500_001) + 20 * (np.arange(500_001) >= 123_456)
    assert cbp.partition(x, 1, metric="cityblock", trend=None).change_points.tolist() == [123_456]


def test_masked_arrays_cross_dask():
    from distributed import Client

    masked = np.ma.array(X, mask=X > 4)
    expected = cbp.change_point(masked, nan_policy="omit")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with Client(processes=False, n_workers=1, **local) as client:
        executor = client.get_executor()
        batch = cbp.change_point_many([masked, list(masked)], nan_policy="omit", executor=executor)
    assert expected.n_omitted
    assert [(r.n_omitted, r.pvalue) for r in batch] == [(expected.n_omitted, expected.pvalue)] * 2


@pytest.fixture
def narrow_integers(monkeypatch):
    """Python's integers become int32 in our own calls to NumPy, as in NumPy 1 on Windows."""

    def narrowed(function, position):
        def call(*args, **keywords):
            result = function(*args, **keywords)
            ours = sys._getframe(1).f_globals["__name__"].startswith("cbpgraph")
            dtype = keywords.get("dtype", args[position] if len(args) > position else None)
            source = args[position == 2]
            while isinstance(source, list | tuple | range) and len(source):
                source = source[0]
            default = dtype is int or (dtype is None and type(source) is int)
            return result.astype(np.int32) if ours and default and result.dtype == "i8" else result

        return call

    for name, position in (("arange", 3), ("array", 1), ("asarray", 1), ("full", 2)):
        monkeypatch.setattr(np, name, narrowed(getattr(np, name), position))

    class Generator(np.random.Generator):
        def permutation(self, x):
            result = super().permutation(x)
            return result.astype(np.int32) if isinstance(x, int) else result

    monkeypatch.setattr(np.random, "default_rng", lambda seed: Generator(np.random.PCG64(seed)))


@pytest.mark.parametrize("graph", ["knn", "mst", "faiss-exact", "faiss-approx"])
def test_graphs_with_32_bit_default_integers(graph, request):
    cases = [(X, "auto"), (X[:, 0], "auto"), (X.round(), "auto"), (X, "cosine")]
    expected = [cbp.build_graph(x, graph, metric=metric, exclusion=2) for x, metric in cases]
    request.getfixturevalue("narrow_integers")
    assert [
        cbp.build_graph(x, graph, metric=metric, exclusion=2) for x, metric in cases
    ] == expected


@pytest.mark.parametrize("name", ["change_point", "changed_interval", "segment", "partition"])
def test_analyses_with_32_bit_default_integers(name, request):
    expected = getattr(cbp, name)(X).to_dict()
    request.getfixturevalue("narrow_integers")
    assert getattr(cbp, name)(X).to_dict() == expected
