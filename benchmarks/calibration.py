"""False alarms, in percent, on series with no change."""

import harness  # isort: skip
from functools import cache

import grid
import numpy as np
import peers

import cbpgraph as cbp

PAPER = {"graph": "mst", "k": 1, "statistic": "original", "exclusion": 0, "pvalue": "skew"}
METHODS = ["seeded", "binary", "circular"]
CELLS = {
    f"{name}, n={n}, d={d}": (draw, n, d, options)
    for name, draw, n, d, options in grid.MAIN + grid.UNSEEN
}


def series(label, args):
    draw, n, d, _ = CELLS[label]
    return (draw(rng, n, d) for rng in harness.generators(args, label))


def percent(flags):
    return (100 * np.mean(flags, axis=0)).tolist()


def single(label, args):
    results = (cbp.change_point(x, n_jobs=1, **CELLS[label][3]) for x in series(label, args))
    return percent(
        [(r.pvalue <= 0.05, r.pvalue <= 0.01, not r.dependence_is_local) for r in results]
    )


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


TABLES = {
    "single": (single, ["at 5%", "at 1%", "warned"], grid.MAIN),
    "unseen": (single, ["at 5%", "at 1%", "warned"], grid.UNSEEN),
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
