"""False alarms, in percent, on series with no change."""

import harness  # isort: skip
from argparse import Namespace
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import baseline_cells
import grid
import numpy as np
import peers

import cbpgraph as cbp

RAW = {"trend": None, "season": None, "transform": None}
PAPER = {"graph": "mst", "k": 1, "statistic": "original", "exclusion": 0, "pvalue": "skew"} | RAW
METHODS = ["seeded", "binary", "circular"]
FUNCTIONS = [cbp.segment, cbp.change_point, cbp.changed_interval]
LEVELS = [0.05, 0.01, 1e-3, 1e-6]
# name: (cells, the multiple of --runs that each gets)
GROUPS = {
    "tails": (grid.TAILS, 8),
    "grid": (grid.MAIN + grid.FURTHER, 1),
    "baseline": (grid.SHAPED + baseline_cells.CELLS, 0.5),
}
LARGE = 50_000  # values, from which a cell gets a third as many runs
BATCH = 500


def labelled(cells):
    return {f"{name}, n={n}, d={d}": (draw, n, d, options) for name, draw, n, d, options in cells}


CELLS = labelled([cell for cells, _ in GROUPS.values() for cell in cells] + grid.NOISE)


def series(label, args):
    draw, n, d, _ = CELLS[label]
    return (draw(rng, n, d) for rng in harness.generators(args, label))


def percent(flags):
    return (100 * np.mean(flags, axis=0)).tolist()


def outcomes(label, args):
    """For each series: the functions' p-values, whether it warns, and whether it is conclusive."""
    rows = []
    for x in series(label, args):
        found = [function(x, n_jobs=1, **CELLS[label][3]) for function in FUNCTIONS]
        warned = found[1].dependence_is_local is False
        rows.append([*(one.pvalue for one in found), warned, found[0].conclusive])
    return np.array(rows)


def levels(group, args):
    """Print each cell's rates at 5%, the group's at every level, and the batches' discoveries."""
    cells, multiple = GROUPS[group]
    labels = harness.picked(labelled(cells), args)
    shares = [multiple / (3 if CELLS[c][1] * CELLS[c][2] >= LARGE else 1) for c in labels]
    each = [Namespace(seed=args.seed, runs=round(args.runs * share)) for share in shares]
    names = [function.__name__ for function in FUNCTIONS]
    harness.heading(["Process", "series", *names, "warned", "conclusive", "both", "least p"])
    tables = []
    with ProcessPoolExecutor() as pool:
        for label, rows in zip(labels, pool.map(outcomes, labels, each), strict=True):
            false = rows[:, :3] <= 0.05
            rates = percent(np.c_[false, rows[:, 3:], false[:, 0] * rows[:, 4]])
            print(harness.row([label, len(rows), *rates, float(rows[:, :3].min())]), flush=True)
            tables.append(rows[:, :3])
    pvalues = np.vstack(tables)
    harness.heading([f"{group}: {len(pvalues)} series", *LEVELS, "batches with a discovery"])
    for j, name in enumerate(names):
        batches = [
            np.sort(table[first : first + BATCH, j])
            for table in tables
            for first in range(0, len(table) - BATCH + 1, BATCH)
        ]
        found = sum((batch <= 0.05 * np.arange(1, BATCH + 1) / BATCH).any() for batch in batches)
        rates = percent(pvalues[:, [j]] <= LEVELS)
        print(harness.row([name, *rates, f"{found} of {len(batches)}"]), flush=True)


def verdicts(label, args):
    flags = []
    for x in series(label, args):
        found, cuts = cbp.segment(x, n_jobs=1), cbp.partition(x, n_jobs=1).change_points
        flags.append([not found.conclusive, len(cuts) > 0])
    return percent(flags)


def multiple(label, args):
    options = CELLS[label][3] | {"n_jobs": 1}
    found = ([cbp.segment(x, m, **options) for m in METHODS] for x in series(label, args))
    return percent([[len(one.change_points) > 0 for one in each] for each in found])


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
                cbp.segment(x, n_jobs=1, **CELLS[label][3]).pvalue <= 0.05,
                cbp.change_point(trimmed, block_size=5, n_jobs=1, **PAPER).pvalue <= 0.05,
                len(peers.forest(x)) > 0,
                len(peers.kernel(x)(penalty(*peers.table(x).shape, args.seed))) > 0,
                len(peers.bootstrapped(x, args.seed)) > 0,
            ]
        )
    return percent(flags)


TABLES = {
    "verdicts": (verdicts, ["inconclusive", "partition cuts"], grid.NOISE),
    "multiple": (multiple, METHODS, grid.SPREAD),
    "peers": (others, ["segment", "paper", "changeforest", "KernelCPD", "skchange"], grid.PEERS),
}

if __name__ == "__main__":
    parser = harness.parser(__doc__, 200)
    parser.add_argument("tables", choices=[*GROUPS, *TABLES], nargs="+")
    args = parser.parse_args()
    for name in args.tables:
        if name in GROUPS:
            levels(name, args)
        else:
            measure, header, cells = TABLES[name]
            rows = harness.table(["Process", *header], measure, labelled(cells), args)
            print(harness.row(["mean", *np.mean(rows, axis=0).tolist()]))
