"""Small p-values of "auto", against the share of many permutations that reach them.

A column for a level holds that share over the level, so a valid p-value keeps it at 1 or under. It
is empty if under ten permutations could be expected there. The last column is the median factor by
which the p-values of the top permutations exceed their true ones.
"""

import harness
import numpy as np
from resampled import LEVELS, TAILS, VIEWS, shares

from cbpgraph._cbp.design import Design, scan_limits


def measure(label, args):
    kind, tails, d, blocks = label.split()
    n, found = int(blocks[2:]) * args.block_size, []
    for rng in harness.generators(args, label):
        view = VIEWS[kind](TAILS[tails](rng, (n, int(d[2:]))))
        # With one resample, nothing but the formulas stands behind a small p-value.
        options = {"intervals": args.intervals, "n_resamples": 1}
        design = Design(args.statistic, args.block_size, 0, scan_limits(n, None), **options)
        found.append(shares(view, design, args.resamples))
    return np.mean(found, axis=0).tolist()


if __name__ == "__main__":
    arguments = harness.parser(__doc__, runs=1)
    arguments.add_argument("--resamples", type=int, default=10_000_000)
    arguments.add_argument("--statistic", default="max")
    arguments.add_argument("--block-size", type=int, default=1)
    arguments.add_argument("--intervals", action="store_true")
    labels = [
        f"{kind} {tails} d={d} m={blocks}"
        for kind in VIEWS
        for tails in TAILS
        for d in (1, 3, 20, 200)
        for blocks in (8, 16, 32, 64, 128, *[400] * (kind == "knn"))
    ]
    header = ["View", *(f"{level:g}" for level in LEVELS), "Caution"]
    harness.table(header, measure, labels, arguments.parse_args())
