"""Accuracy and time on collections of real series with known changes, beside other detectors.

The folder holds COLLECTION.npz, with one array a series, and changes.json, which gives the changes
that each labeller saw, by collection and series.
"""

import harness  # isort: skip
import argparse
import json
import re
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import peers
import scores
from speed import alternately

import cbpgraph as cbp

MARGINS = {"tcpd": 5, "choi": 1, "prose": 2, "hydraulic": 2}
UNIT_ROWS = {"choi", "contacts", "prose"}  # counts, whose columns are not to be standardised


class Series(NamedTuple):
    collection: str
    name: str
    x: np.ndarray
    marks: list

    @property
    def count(self):
        return round(float(np.median([len(points) for points in self.marks])))

    @property
    def options(self):
        return {"metric": "euclidean"} if self.collection in UNIT_ROWS else {}

    @property
    def table(self):
        """What the peers are given."""
        return self.x.astype(float) if self.collection in UNIT_ROWS else peers.table(self.x)

    def score(self, found):
        n, found = len(self.x), [int(t) for t in found]
        margin = MARGINS.get(self.collection, min(max(n // 100, 5), 100))
        return scores.covering(self.marks, found, n), scores.annotated_f1(self.marks, found, margin)


def load(folder, only=""):
    for collection, labels in json.loads((Path(folder) / "changes.json").read_text()).items():
        if re.search(only, collection):
            with np.load(Path(folder) / f"{collection}.npz") as arrays:
                yield from (Series(collection, k, arrays[k], marks) for k, marks in labels.items())


METHODS = {
    "segment": lambda s: cbp.segment(s.x, **s.options),
    "partition": lambda s: cbp.partition(s.x, **s.options),
    "KernelCPD": lambda s: peers.rbf(s.table),
    "least squares": lambda s: peers.least_squares(s.table),
    "skchange": lambda s: peers.seeded(s.table),
    "changeforest": lambda s: peers.forest(s.x, -1),
    "no change": lambda s: [],
    "partition, count known": lambda s: cbp.partition(s.x, s.count, **s.options),
    "KernelCPD, count known": lambda s: peers.rbf(s.table, s.count),
}
SHAPES = {
    "segment, window": lambda s: cbp.segment(s.x, window="auto"),
    "partition, window": lambda s: cbp.partition(s.x, window="auto"),
    "ClaSP": lambda s: peers.clasp(s.table),
}


def run(method, everything):
    """The results, and the seconds that each took."""
    method(everything[0])  # Some peers compile at their first call.
    results, seconds = [], []
    for series in everything:
        began = time.perf_counter()
        results.append(method(series))
        seconds.append(time.perf_counter() - began)
    return results, np.array(seconds)


def timings(everything):
    """The total seconds of the quick methods, which take turns on each series."""
    names = ["segment", "partition", "KernelCPD", "skchange"]
    jobs = [[partial(METHODS[name], series) for name in names] for series in everything]
    return dict(zip(names, sum(alternately(*turn, repeats=3) for turn in jobs), strict=True))


def summary(everything, results):
    """The mean over collections of covering and of F1, and then each collection's covering."""
    groups = {}
    for series, result in zip(everything, results, strict=True):
        found = getattr(result, "change_points", result)
        groups.setdefault(series.collection, []).append(series.score(found))
    means = np.array([np.mean(rows, axis=0) for rows in groups.values()])
    return [*(f"{v:.3f}" for v in means.mean(axis=0)), *(f"{v:.2f}" for v in means[:, 0])]


def stability(everything, results):
    """The mean F1 of the answers with those for another seed, and with those for time reversed."""
    rows = []
    for series, result in zip(everything, results, strict=True):
        other = cbp.segment(series.x, rng=1, **series.options).change_points
        back = len(series.x) - cbp.segment(series.x[::-1], **series.options).change_points[::-1]
        own = series._replace(marks=[result.change_points.tolist()])
        rows.append([own.score(other)[1], own.score(back)[1]])
    return np.mean(rows, axis=0)


def wrongly_sure(everything, results):
    """Of the series with a change, shapes aside: those that get a conclusive "no change"; all."""
    changed = [
        (series.name, result)
        for series, result in zip(everything, results, strict=True)
        if series.count and series.collection != "tssb"
    ]
    return [name for name, r in changed if r.conclusive and not len(r.change_points)], len(changed)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="a regular expression that picks methods")
    parser.add_argument("--shapes", action="store_true", help="windows and ClaSP, on tssb")
    parser.add_argument("--stability", action="store_true", help="of segment")
    parser.add_argument("--speed", action="store_true", help="times alone, the best of three")
    args = parser.parse_args()
    everything = list(load(args.folder, "tssb" if args.shapes else ""))
    if args.speed:
        print(", ".join(f"{name} {taken:.1f} s" for name, taken in timings(everything).items()))
        parser.exit()
    collections = list(dict.fromkeys(series.collection for series in everything))
    header = ["Method", "covering", "F1", *collections, "seconds"]
    print(harness.row(header), harness.row(["---"] * len(header)), sep="\n")
    runs = {}
    for name, method in (SHAPES if args.shapes else METHODS).items():
        if re.search(args.only, name):
            results, seconds = runs[name] = run(method, everything)
            print(harness.row([name, *summary(everything, results), seconds.sum()]), flush=True)
    if "segment" in runs:
        names, total = wrongly_sure(everything, runs["segment"][0])
        print(f"\nA conclusive 'no change' in {len(names)} of {total} with a change: {names}")
        sure = [(s, r) for s, r in zip(everything, runs["segment"][0], strict=True) if r.conclusive]
        short = sum(2 * len(r.change_points) < s.count for s, r in sure)
        print(f"Of {len(sure)} conclusive results, {short} have under half of the true changes")
    if args.stability:
        agreed = stability(everything, runs["segment"][0])
        print("F1 with another seed {:.3f}, and with time reversed {:.3f}".format(*agreed))
    if "segment" in runs and "KernelCPD" in runs:
        ratios = runs["segment"][1] / runs["KernelCPD"][1]
        long = [(r, s.name) for r, s in zip(ratios, everything, strict=True) if len(s.x) > 1000]
        print("Over 1,000 rows, segment takes at most {:.1f}x KernelCPD ({})".format(*max(long)))
