"""With real changes present: the percentage of series with a false one, and with one missed."""

import harness  # isort: skip
import numpy as np
import scores
from grid import ar

import cbpgraph as cbp

MARGIN = 20
# The columns, and for each regime its length, its level and its AR(1) coefficient.
CELLS = {
    "independent, four steps": (1, [(100, level, 0) for level in (0, 3, 0, 3, 6)]),
    "AR(1) 0.5, n=200": (1, [(100, 0, 0.5), (100, 3, 0.5)]),
    "AR(1) 0.5, n=600, d=5": (5, [(300, 0, 0.5), (300, 2, 0.5)]),
    "AR(1) 0.5, four steps": (2, [(200, level, 0.5) for level in (0, 3, 0, 3, 6)]),
    "AR(1) 0.6, n=120": (2, [(60, 0, 0.6), (60, 5, 0.6)]),
    "AR(1) 0.8, n=1000": (1, [(400, 0, 0.8), (600, 4, 0.8)]),
    "0.85, then independent": (2, [(300, 0, 0.85), (900, 3, 0)]),
    "independent, then 0.8": (1, [(600, 0, 0), (400, 3, 0.8)]),
    "0, then 0.9, then 0.2": (3, [(300, 0, 0), (300, 3, 0.9), (300, 0, 0.2)]),
}


def measure(label, args):
    d, regimes = CELLS[label]
    truth, flags = np.cumsum([n for n, _, _ in regimes])[:-1].tolist(), []
    for rng in harness.generators(args, label):
        parts = [level + np.sqrt(1 - rho**2) * ar(rho)(rng, n, d) for n, level, rho in regimes]
        found = cbp.segment(np.concatenate(parts), n_jobs=1).change_points.tolist()
        right = scores.matches(truth, found, MARGIN)
        flags.append([len(found) > right, len(truth) > right])
    return (100 * np.mean(flags, axis=0)).tolist()


if __name__ == "__main__":
    harness.table(
        ["Series", "false", "missed"], measure, CELLS, harness.parser(__doc__, 400).parse_args()
    )
