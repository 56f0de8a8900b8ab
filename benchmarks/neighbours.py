"""Power of the max statistic on independent data, by graph and k: the basis of the defaults."""

import harness  # isort: skip
import changes
import numpy as np

import cbpgraph as cbp

CELLS = {
    "mean, n=200, d=1": (changes.mean(0.6), 200, 1),
    "mean, n=200, d=10": (changes.mean(0.8), 200, 10),
    "mean, n=200, d=100": (changes.mean(1.3), 200, 100),
    "scale, n=200, d=1": (changes.scale(1.7), 200, 1),
    "scale, n=200, d=100": (changes.scale(1.04), 200, 100),
    "correlation, n=200, d=10": (changes.correlation(0.35), 200, 10),
    "mean, n=50, d=10": (changes.mean(1.6), 50, 10),
    "correlation, n=50, d=10": (changes.correlation(0.7), 50, 10),
    "mean, n=800, d=10": (changes.mean(0.45), 800, 10),
    "correlation, n=800, d=10": (changes.correlation(0.2), 800, 10),
}
GRAPHS = {
    "5-MST": lambda n: {"graph": "mst", "k": 5},
    "k = 5": lambda n: {"k": 5},
    "k = n^0.5": lambda n: {"k": round(n**0.5)},
    "k = n^0.65": lambda n: {"k": round(n**0.65)},
    "k = n/4": lambda n: {"k": n // 4},
    "k = n/2": lambda n: {"k": n // 2},
}


def measure(label, args):
    draw, n, d = CELLS[label]
    found = []
    for rng in harness.generators(args, label):
        x = draw(rng, n, d, [2 * n // 5])
        fixed = {"block_size": 1, "exclusion": 0, "pvalue": "skew", "n_jobs": 1}
        found.append([cbp.change_point(x, **fixed, **g(n)).pvalue <= 0.05 for g in GRAPHS.values()])
    return np.mean(found, axis=0).tolist()


if __name__ == "__main__":
    args = harness.parser(__doc__, 100).parse_args()
    rows = harness.table(["Change", *GRAPHS], measure, CELLS, args)
    print(harness.row(["mean", *np.mean(rows, axis=0).tolist()]))
