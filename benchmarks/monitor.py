"""Rows to a false alarm, delay, speed and memory of Monitor, beside river and focus-cpt.

python benchmarks/monitor.py [--data FOLDER] [--only REGEX]. FOLDER has tep.npz and steady.npz.
focus-cpt is built against Qhull, which must be installed first.
"""

import harness  # isort: skip

import pickle
import re
import time
import tracemalloc
import warnings
from argparse import Namespace
from functools import cache
from pathlib import Path

import numpy as np
import processes
from focus_cpt import Detector, focus_offline
from river import drift

import cbpgraph as cbp

REFERENCE, RUN_LENGTH = 500, 5000
LONGEST = 10_000  # A run that lasts so long counts as that, so every mean is a lower bound.
CHANGE = 100  # rows after the reference
noise = processes.arma()


def changed(change):
    def draw(rng, n, d):
        x = noise(rng, n, d)
        x[REFERENCE + CHANGE :, 0] = change(x[REFERENCE + CHANGE :, 0])
        return x

    return draw


STEADY = {
    "independent": noise,
    "AR(1) 0.5": processes.arma([0.5]),
    "AR(1) 0.8": processes.arma([0.8]),
    "t3": processes.arma(noise=processes.student(3)),
    "GARCH 0.1, 0.85": processes.garch(0.1, 0.85),
    "Markov chain": processes.markov(0.9, 3),
    "daily season": processes.season(24, 2, 0.3),
    "networks with memory": processes.networks(0.8),
}
CHANGED = {"1-sigma shift": changed(lambda x: x + 1), "doubled spread": changed(lambda x: 2 * x)}


def ours(x):
    """The row of the first alarm, len(x) if there is none, or None if the reference is refused."""
    try:
        monitor = cbp.Monitor(x[:REFERENCE], RUN_LENGTH)
    except ValueError:
        return None
    for top in range(REFERENCE, len(x), 500):
        if alarms := monitor.extend(x[top : top + 500]):
            return alarms[0].at
    return len(x)


def standard(x):
    return (x - x[:REFERENCE].mean()) / x[:REFERENCE].std()


def from_river(make):
    def prepare(x):
        def first(setting):
            detector = make(setting)
            for row, value in enumerate(standard(x).tolist()):
                detector.update(value)
                if detector.drift_detected and row >= REFERENCE:
                    return row
            return len(x)

        return first

    return prepare


def from_focus(arguments):
    def prepare(x):
        y, keywords = arguments(x)
        statistic = np.asarray(focus_offline(y, **keywords)["stat"])[:, 0]
        highest = np.maximum.accumulate(statistic[REFERENCE:])
        return lambda setting: REFERENCE + np.searchsorted(highest, setting)

    return prepare


def quantiles(x):
    return np.quantile(x[:REFERENCE], np.linspace(0.01, 0.99, 5))


def nonparametric(x):
    kind = {"type": "npfocus", "family": "npfocus", "threshold": [np.inf] * 2}
    return x, kind | {"quantiles": quantiles(x)}


def autoregressive(x):
    y = standard(x)
    rho = y[1:REFERENCE] @ y[: REFERENCE - 1] / REFERENCE
    kind = {"type": "arp", "family": "arp", "threshold": np.inf}
    return y / np.sqrt(1 - rho**2), kind | {"rho": np.array([rho])}


PEERS = {
    "ADWIN": from_river(lambda setting: drift.ADWIN(delta=1 / (1 + setting))),
    "PageHinkley": from_river(lambda setting: drift.PageHinkley(threshold=setting)),
    "NP-FOCuS": from_focus(nonparametric),
    "AR-FOCuS": from_focus(autoregressive),
}


@cache
def tuned(name, seed):
    """The setting that gives RUN_LENGTH on other independent series, by bisection."""
    streams = harness.generators(Namespace(seed=seed, runs=60), "tuning")
    runs = [PEERS[name](noise(rng, REFERENCE + LONGEST, 1)[:, 0]) for rng in streams]
    low, high, target = 0.01, 1000, RUN_LENGTH * -np.expm1(-LONGEST / RUN_LENGTH)
    for _ in range(11):
        middle = np.sqrt(low * high)
        short = np.mean([first(middle) - REFERENCE for first in runs]) < target
        low, high = (middle, high) if short else (low, middle)
    return middle


def cell(label, d, method, args):
    """The mean rows to the first alarm. Runs with an alarm before a change are left out."""
    start = REFERENCE + CHANGE * (label in CHANGED)
    draw, n = (STEADY | CHANGED)[label], start + (2000 if label in CHANGED else LONGEST)
    found = [method(draw(rng, n, d)) for rng in harness.generators(args, f"{label} {d}")]
    rows = [min(at + 1, n) - start for at in found if at is not None and at >= start]
    refused = f" ({found.count(None)} refused)" * (None in found)
    return f"{np.mean(rows):,.{int(label in CHANGED)}f}{refused}"


def peer(name, args):
    return lambda x: PEERS[name](x[:, 0].astype(float))(tuned(name, args.seed))


def rates(args):
    header = ["", "Monitor", "in ten columns", *(PEERS if args.peers else ())]
    print(harness.row(header), harness.row(["---"] * len(header)), sep="\n")
    for label in filter(re.compile(args.only).search, STEADY | CHANGED):
        narrow = "networks" not in label
        cells = [cell(label, 1, ours, args) if narrow else "", cell(label, 10, ours, args)]
        if args.peers:
            cells += [cell(label, 1, peer(name, args), args) if narrow else "" for name in PEERS]
        print(harness.row([label, *cells]), flush=True)


def speed(args):
    """Microseconds a row. At a short run length, that includes learning after false alarms."""
    x = np.random.default_rng(args.seed).standard_normal(REFERENCE + 200_000)
    values = x[REFERENCE:].tolist()

    def focus():
        for top in range(0, 50_000, RUN_LENGTH):
            detector = Detector(type="npfocus", quantiles=quantiles(x))
            for value in values[top : top + RUN_LENGTH]:
                detector.update(value)
                detector.get_statistics(family="npfocus")

    def timed(work, rows=200_000):
        start = time.process_time()
        work()
        return (time.process_time() - start) / rows * 1e6

    print(f"NP-FOCuS update: {timed(focus, 50_000):.2f} us")
    for run_length in (RUN_LENGTH, 10**6):
        one, all_ = (cbp.Monitor(x[:REFERENCE], run_length) for _ in range(2))
        update = timed(lambda m=one: [m.update(value) for value in values])
        extend = timed(lambda m=all_: m.extend(x[REFERENCE:]))
        print(f"run_length={run_length}: update {update:.2f} us, extend {extend:.2f} us")


def footprint(args):
    rng = np.random.default_rng(args.seed)
    monitor = cbp.Monitor(rng.standard_normal(REFERENCE), 10**9)
    tracemalloc.start()
    for stop in (100_000, 10_000_000):
        while monitor.n < stop:
            monitor.extend(rng.standard_normal(10_000))
        held = tracemalloc.get_traced_memory()[0] // 1000
        print(f"{stop:,} rows: {held} kB held, {len(pickle.dumps(monitor)) // 1000} kB pickled")
    tracemalloc.stop()


def plant(args):
    """Each fault of the Tennessee Eastman plant begins at row 160."""
    reference = np.load(args.data / "steady.npz")["tep_train"]
    stored, first = pickle.dumps(cbp.Monitor(reference, RUN_LENGTH)), {}
    for name, rows in np.load(args.data / "tep.npz").items():
        alarms = pickle.loads(stored).extend(rows)
        first[name] = alarms[0].at - len(reference) if alarms else None
    print(first, sum(at is not None and 160 <= at < 280 for at in first.values()), "in time")


if __name__ == "__main__":
    parser = harness.parser(__doc__, 200)
    parser.add_argument("--data", type=Path)
    parser.add_argument("--no-peers", dest="peers", action="store_false")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rates(arguments)
    for part in (speed, footprint, *[plant] * bool(arguments.data)):
        if re.search(arguments.only, part.__name__):
            part(arguments)
