"""Speed as ratios measured in one run, on the same data and the same number of threads."""

import argparse
import signal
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
from changes import mean
from processes import arma

import cbpgraph as cbp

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
    return f"{scores.matches(truth, list(points), 50)} of 9 found, {len(points)} reported"


def _isolated(name, n, d, options):
    function, x = getattr(cbp, name), nine_changes(n, d)
    function(nine_changes(5000, d), **options)
    # Python runs this handler when it would raise KeyboardInterrupt.
    chances = [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: chances.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.05, 0.05)
    taken, result = seconds(lambda: function(x, **options))
    signal.setitimer(signal.ITIMER_REAL, 0)
    with open("/proc/self/status") as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
    return taken, peak / 2**20, np.diff(chances).max(), getattr(result, "change_points", None)


def isolated(name, n, d, **options):
    """Seconds, peak GB, the longest wait for Ctrl-C, and change points, in a process of its own."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(_isolated, name, n, d, options).result()


def autoregressive(n, d, rho, changes, size=3.0):
    points = [n * (i + 1) // (changes + 1) for i in range(changes)]
    return mean(size, arma([rho]))(np.random.default_rng(n), n, d, points)


def against_peers(x, repeats):
    table = peers.table(x)
    jobs = partial(cbp.segment, x), partial(peers.rbf, table), partial(peers.seeded, table)
    ours, kernel, seeded = 1000 * alternately(*jobs, repeats=repeats)
    return (
        f"{len(cbp.segment(x).change_points)} found in {ours:.1f} ms; KernelCPD {kernel:.1f} ms "
        f"({ours / kernel:.2f}x), skchange {seeded:.1f} ms ({ours / seeded:.2f}x)"
    )


def short():
    for changes in (1, 0):
        yield f"200 x 1, {changes} step: {against_peers(autoregressive(200, 1, 0.5, changes), 30)}"


def wide():
    for rho in (0.0, 0.6):
        yield f"10,000 x 32, AR(1) {rho}: {against_peers(autoregressive(10_000, 32, rho, 9), 11)}"


def long():
    x = autoregressive(1_000_000, 1, 0.0, 99)
    ours, fpop = alternately(partial(cbp.segment, x), partial(peers.fpop, x), repeats=3)
    count = len(cbp.segment(x).change_points)
    yield f"1,000,000 x 1: {count} of 99 in {ours:.2f} s; FPOP {fpop:.2f} s ({ours / fpop:.1f}x)"


def many():
    rng = np.random.default_rng(0)
    series = [mean(3, arma([0.5]))(rng, 200, 1, [100]) for _ in range(10_000)]
    one, two = (seconds(partial(cbp.segment_many, series, n_jobs=n))[0] for n in (1, 2))
    with ProcessPoolExecutor(2) as pool:
        processes = seconds(partial(cbp.segment_many, series, executor=pool))[0]
    yield f"one thread {one:.1f} s; two threads {one / two:.2f}x, processes {one / processes:.2f}x"
    from dask.distributed import Client

    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        job = partial(cbp.segment_many, executor=client.get_executor())
        job(series[:20])
        yield f"two Dask workers {one / seconds(partial(job, series))[0]:.2f}x"


def scaling():
    for rho in (0.0, 0.6):
        for label, sizes in [
            ("rows", [(10_000, 8, 9), (100_000, 8, 9)]),
            ("rows", [(100_000, 8, 9), (1_000_000, 8, 9)]),
            ("columns", [(5000, 10, 9), (5000, 100, 9)]),
            ("columns", [(5000, 100, 9), (5000, 1000, 9)]),
            ("changes", [(1_000_000, 8, 100), (1_000_000, 8, 1000)]),
        ]:
            series = [autoregressive(n, d, rho, changes) for n, d, changes in sizes]
            timed = [[seconds(partial(cbp.segment, x)) for x in series] for _ in range(2)]
            small, large = np.min([[taken for taken, _ in pair] for pair in timed], axis=0)
            count = len(timed[0][1][1].change_points)
            yield (
                f"AR(1) {rho}, ten times the {label} to {sizes[1]}, {count} found: "
                f"{small:.2f} s, then {large:.2f} s: {large / small:.1f}x"
            )


def huge():
    for n in (1_000_000, 10_000_000):
        taken, peak, wait, points = isolated("segment", n, 8)
        yield f"{n:,} x 8: {taken:.1f} s, {peak:.2f} GB, Ctrl-C {wait:.1f} s, {found(points, n)}"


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
    taken, peak, *_ = isolated("build_graph", 50_000, 100, graph="mst", k=5)
    yield f"n=50000: {taken:.0f} s, {peak:.2f} GB"


def startup():
    def load(modules):
        return lambda: subprocess.run([sys.executable, "-c", f"import {modules}"], check=True)

    ours, base = alternately(load("cbpgraph"), load("numpy, scipy.special"), repeats=9)
    yield f"cbpgraph {ours:.3f} s, numpy and scipy.special {base:.3f} s: {ours / base:.2f}x"


JOBS = [short, wide, long, many, scaling, huge, edges, resampling, interval, mst, startup]

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", help=", ".join(job.__name__ for job in JOBS))
    chosen = parser.parse_args().jobs
    for job in JOBS:
        for line in job() if not chosen or job.__name__ in chosen else ():
            print(f"{job.__name__}: {line}", flush=True)
