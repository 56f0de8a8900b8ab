"""The power of change_point, and the coverage and median width of its 95% location interval."""

import harness  # isort: skip
import changes
import numpy as np
from grid import ar

import cbpgraph as cbp

CELLS = {
    "mean 0.6, n=200, d=1": (changes.mean(0.6), 200, 1),
    "mean 0.8, n=200, d=10": (changes.mean(0.8), 200, 10),
    "mean 1.0, n=400, d=100": (changes.mean(1.0), 400, 100),
    "mean 1.5, n=200, d=3": (changes.mean(1.5), 200, 3),
    "scale 1.7, n=200, d=1": (changes.scale(1.7), 200, 1),
    "scale 1.12, n=400, d=10": (changes.scale(1.12), 400, 10),
    "correlation 0.35, n=200, d=10": (changes.correlation(0.35), 200, 10),
    "AR(1) 0.5, mean 1.0, n=500, d=10": (changes.mean(1.0, ar(0.5)), 500, 10),
    "AR(1) 0.5, scale 1.2, n=500, d=10": (changes.scale(1.2, ar(0.5)), 500, 10),
    "AR(1) 0.5, correlation 0.4, n=500, d=10": (changes.correlation(0.4, ar(0.5)), 500, 10),
    "AR(1) 0.8, mean 1.5, n=500, d=1": (changes.mean(1.5, ar(0.8)), 500, 1),
}


def measure(label, args):
    draw, n, d = CELLS[label]
    truth, rows = 2 * n // 5, []
    for rng in harness.generators(args, label):
        x = draw(rng, n, d, [truth])
        result = cbp.change_point(x, n_jobs=1)
        plain = np.nan
        if not label.startswith("AR"):
            plain = cbp.change_point(x, block_size=1, exclusion=0, n_jobs=1).pvalue <= 0.05
        low, high = result.confidence_interval
        rows.append([result.pvalue <= 0.05, plain, low <= truth <= high, high - low + 1])
    rows = np.array(rows, float)
    found = rows[rows[:, 0] == 1]
    return [*rows[:, :2].mean(0).tolist(), float(found[:, 2].mean()), float(np.median(found[:, 3]))]


if __name__ == "__main__":
    header = ["Change", "power", "power at L = 1", "coverage when found", "width"]
    harness.table(header, measure, CELLS, harness.parser(__doc__, 400).parse_args())
