"""Speed as ratios measured in one run, on the same data and the same number of threads."""

import argparse
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import baselines
import numpy as np
import peers
import scores

import cbpgraph as cbp

THREADS = os.cpu_count()
FIXED = {"block_size": 1, "exclusion": 0}


def seconds(job, repeats=1):
    """The best time of `repeats` runs, and what the last one returned."""
    best = np.inf
    for _ in range(repeats):
        began = time.perf_counter()
        value = job()
        best = min(best, time.perf_counter() - began)
    return best, value


def alternately(*jobs, repeats=5):
    """The best time of each job, taking turns so that a slow spell falls on them all."""
    return np.min([[seconds(job)[0] for job in jobs] for _ in range(repeats)], axis=0)


def nine_changes(n, d):
    rng = np.random.default_rng(n)
    x = rng.standard_normal((n, d))
    for part in np.split(x, 10):
        part += 0.3 * rng.standard_normal(d)
    return x


def found(points, n):
    truth = range(n // 10, n, n // 10)
    return f"{scores.matches(truth, list(points), 20)} of 9 found, {len(points)} reported"


def _isolated(name, n, d, options):
    function, x = getattr(cbp, name), nine_changes(n, d)
    function(nine_changes(5000, d), **options)
    taken, result = seconds(lambda: function(x, **options))
    with open("/proc/self/status") as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return taken, peak / 2**20, getattr(result, "change_points", None)


def isolated(name, n, d, **options):
    """Seconds, peak GB and change points, in a process of its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_isolated, name, n, d, options).result()


def segment_10k():
    x = nine_changes(10_000, 32)
    ours, result = seconds(lambda: cbp.segment(x), 3)
    yield f"ours {ours:.2f} s, {found(result.change_points, len(x))}"
    for name, job in [
        ("changeforest", lambda: peers.forest(x, THREADS)),
        ("KernelCPD", lambda: peers.kernel(x)(3.0)),
        ("KernelCPD with gamma given", lambda: peers.kernel(x, gamma=1 / 64)(3.0)),
    ]:
        theirs, points = seconds(job)
        yield f"{name} {theirs:.1f} s, {found(points, len(x))}: {theirs / ours:.1f}x"


def segment_100k():
    n = 100_000
    ours, peak, points = isolated("segment", n, 32)
    yield f"ours {ours:.1f} s, {peak:.2f} GB, {found(points, n)}"
    theirs, points = seconds(lambda: peers.forest(nine_changes(n, 32), THREADS))
    yield f"changeforest {theirs:.0f} s, {found(points, n)}: {theirs / ours:.1f}x"


def overhead():
    for n in (10_000, 100_000):
        x = nine_changes(n, 32)
        k = cbp.change_point(x).k
        ours, bare = alternately(
            partial(cbp.change_point, x, n_jobs=1), partial(baselines.faiss_search, x, k)
        )
        yield f"n={n}, one thread: ours {ours:.2f} s, bare faiss {bare:.2f} s: {ours / bare:.2f}x"


def million():
    for name in ("change_point", "segment"):
        small = min(isolated(name, 100_000, 16)[0] for _ in range(2))
        large, peak, points = isolated(name, 1_000_000, 16)
        note = "" if points is None else f", {found(points, 1_000_000)}"
        yield f"{name}: {small:.1f} s, then {large:.1f} s: {large / small:.1f}x"
        yield f"{name}: {peak:.2f} GB{note}"


def edges():
    for label, sizes in [
        ("nodes", [(20_000, 10), (200_000, 10)]),
        ("k", [(20_000, 10), (20_000, 100)]),
    ]:
        jobs = []
        for n, k in sizes:
            tails = np.repeat(np.arange(n), k)
            heads = (tails + np.random.default_rng(0).integers(1, n, n * k)) % n
            graph = cbp.Graph(n, np.column_stack([tails, heads]))
            jobs.append(partial(cbp.change_point, graph))
        small, large = alternately(*jobs)
        yield f"ten times the {label}: {small:.3f} s, then {large:.3f} s: {large / small:.1f}x"


def resampling():
    graph = cbp.build_graph(np.random.default_rng(0).standard_normal((1000, 10)), "mst", k=5)
    options = {"statistic": "original", "block_size": 5, "exclusion": 0, "pvalue": "permutation"}
    test = partial(cbp.change_point, graph, n_resamples=50_000, **options)
    one, two = alternately(partial(test, n_jobs=1), partial(test, n_jobs=2), repeats=9)
    numpy, maxima = seconds(lambda: baselines.resample(graph, 5, 50_000), 2)
    assert abs(np.quantile(maxima, 0.95) - test().critical_value(0.05)) < 0.05
    yield f"NumPy {numpy:.2f} s, one thread {one:.2f} s: {numpy / one:.1f}x"
    yield f"two threads {two:.2f} s: {one / two:.2f}x more"


def interval():
    graph = cbp.build_graph(np.random.default_rng(0).standard_normal((20_000, 10)))
    options = {"statistic": "original", "pvalue": "skew", "n_jobs": 1, **FIXED}
    ours, result = seconds(lambda: cbp.changed_interval(graph, **options), 3)
    numpy, statistic = seconds(lambda: baselines.interval(graph))
    assert abs(statistic - result.statistic) < 1e-6
    yield f"NumPy {numpy:.2f} s, ours {ours:.3f} s: {numpy / ours:.1f}x"


def mst():
    x = np.random.default_rng(0).standard_normal((4000, 100))
    ours, graph = seconds(lambda: cbp.build_graph(x, "mst", k=5, metric="euclidean", n_jobs=1), 3)
    theirs, pairs = seconds(lambda: baselines.spanning_trees(x, 5))
    assert graph == cbp.Graph(len(x), pairs)
    yield f"n=4000: SciPy {theirs:.1f} s, ours {ours:.2f} s: {theirs / ours:.1f}x"
    taken, peak, _ = isolated("build_graph", 50_000, 100, graph="mst", k=5)
    yield f"n=50000: {taken:.0f} s, {peak:.2f} GB"


def startup():
    def load(modules):
        return lambda: subprocess.run([sys.executable, "-c", f"import {modules}"], check=True)

    ours, base = alternately(load("cbpgraph"), load("numpy, scipy.special"), repeats=9)
    yield f"cbpgraph {ours:.3f} s, numpy and scipy.special {base:.3f} s: {ours / base:.2f}x"


JOBS = [segment_10k, segment_100k, overhead, million, edges, resampling, interval, mst, startup]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=", ".join(job.__name__ for job in JOBS))
    chosen = parser.parse_args().jobs
    for job in JOBS:
        for line in job() if not chosen or job.__name__ in chosen else ():
            print(f"{job.__name__}: {line}", flush=True)
