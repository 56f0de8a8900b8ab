"""False alarms, in percent, on series with no change."""

import harness  # isort: skip
from functools import cache

import grid
import numpy as np
import peers

import cbpgraph as cbp

RAW = {"trend": None, "season": None}
PAPER = {"graph": "mst", "k": 1, "statistic": "original", "exclusion": 0, "pvalue": "skew"} | RAW
METHODS = ["seeded", "binary", "circular"]
CELLS = {
    f"{name}, n={n}, d={d}": (draw, n, d, options)
    for name, draw, n, d, options in grid.MAIN + grid.UNSEEN + grid.SHAPED + grid.NOISE
}


def series(label, args):
    draw, n, d, _ = CELLS[label]
    return (draw(rng, n, d) for rng in harness.generators(args, label))


def percent(flags):
    return (100 * np.mean(flags, axis=0)).tolist()


def single(label, args):
    options, flags = CELLS[label][3] | {"n_jobs": 1}, []
    for x in series(label, args):
        test, found = cbp.change_point(x, **options), cbp.segment(x, **options)
        flags.append([test.pvalue <= 0.05, len(found.change_points), not test.dependence_is_local])
    return percent(np.array(flags, bool))


def verdicts(label, args):
    flags = []
    for x in series(label, args):
        found, cuts = cbp.segment(x, n_jobs=1), cbp.partition(x, n_jobs=1).change_points
        flags.append([found.conclusive and not len(found.change_points), not len(cuts)])
    return percent(flags)


def multiple(label, args):
    options, flags = CELLS[label][3] | {"n_jobs": 1}, []
    for x in series(label, args):
        flags.append([len(cbp.segment(x, m, **options).change_points) > 0 for m in METHODS])
        flags[-1].append(cbp.changed_interval(x, **options).pvalue <= 0.05)
    return percent(flags)


@cache
def penalty(n, d, seed):
    return peers.fair_penalty(lambda rng: rng.standard_normal((n, d)), seed)


def others(label, args):
    flags = []
    for x in series(label, args):
        # The paper pads lengths that its block size does not divide, which would count against it.
        trimmed = x[: len(x) // 5 * 5]
        flags.append(
            [
                cbp.change_point(x, n_jobs=1, **CELLS[label][3]).pvalue <= 0.05,
                cbp.change_point(trimmed, block_size=5, n_jobs=1, **PAPER).pvalue <= 0.05,
                len(peers.forest(x)) > 0,
                len(peers.kernel(x)(penalty(*peers.table(x).shape, args.seed))) > 0,
            ]
        )
    return percent(flags)


RATES = ["change_point", "segment", "warned"]
TABLES = {
    "single": (single, RATES, grid.MAIN),
    "unseen": (single, RATES, grid.UNSEEN),
    "shaped": (single, RATES, grid.SHAPED),
    "verdicts": (verdicts, ['conclusive "no change"', "partition makes no cut"], grid.NOISE),
    "multiple": (multiple, [*METHODS, "changed_interval"], grid.SPREAD),
    "peers": (others, ["cbpgraph", "paper, L = 5", "changeforest", "KernelCPD"], grid.SPREAD),
}

if __name__ == "__main__":
    parser = harness.parser(__doc__, 400)
    parser.add_argument("table", choices=TABLES, nargs="?", default="single")
    args = parser.parse_args()
    measure, header, cells = TABLES[args.table]
    labels = [f"{name}, n={n}, d={d}" for name, _, n, d, _ in cells]
    rows = harness.table(["Process", *header], measure, labels, args)
    print(harness.row(["mean", *np.mean(rows, axis=0).tolist()]))
