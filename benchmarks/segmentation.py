"""F1 on series with several changes, and the coverage and median width of location intervals."""

import harness  # isort: skip
import changes
import numpy as np
import peers
import scores
from grid import ar

import cbpgraph as cbp

# A scenario is a function from the noise's autocorrelation to a series, then n, d and the changes.
SCENARIOS = {
    "mean, d=1": (lambda r: changes.mean(1.5, ar(r)), 1000, 1, 5),
    "mean, d=10": (lambda r: changes.mean(1.8, ar(r)), 1000, 10, 5),
    "mean, d=100": (lambda r: changes.mean(3, ar(r)), 600, 100, 3),
    "scale, d=1": (lambda r: changes.scale(2.5, ar(r)), 1000, 1, 4),
    "scale, d=10": (lambda r: changes.scale(1.4, ar(r)), 1000, 10, 4),
    "correlation, d=10": (lambda r: changes.correlation(0.6, ar(r)), 1000, 10, 4),
    "networks": (lambda r: changes.communities(0.4, r), 600, 16, 3),
    "short segments, d=3": (lambda r: changes.mean(4, ar(r)), 600, 3, 14),
    "50 changes, d=5": (lambda r: changes.mean(3, ar(r)), 2000, 5, 50),
}
CELLS = {
    f"{noise}: {name}": (rho, *scenario)
    for noise, rho in (("independent", 0.0), ("dependent", 0.5))
    for name, scenario in SCENARIOS.items()
}
METHODS = ["seeded", "binary", "circular"]
MULTIPLES = 0.7, 1, 1.5, 2, 3, 4


def spaced(rng, n, count):
    """Random change points. No segment is under 40% of the mean length."""
    lengths = 0.4 / (count + 1) + 0.6 * rng.dirichlet(np.full(count + 1, 2.0))
    return np.round(n * np.cumsum(lengths)[:-1]).astype(int).tolist()


def measure(label, args):
    rho, scenario, n, d, count = CELLS[label]
    if not args.alone:
        penalty = peers.fair_penalty(lambda rng: scenario(0.0)(rng, n, d, []), args.seed)
    rows, hits, widths = [], [], []
    for rng in harness.generators(args, label):
        truth = spaced(rng, n, count)
        x = scenario(rho)(rng, n, d, truth)
        results = [cbp.segment(x, m, n_jobs=1) for m in METHODS[: 1 if args.alone else None]]
        found = [result.change_points.tolist() for result in results]
        if not args.alone:
            kernel = peers.kernel(x)
            found += [peers.forest(x), *(kernel(penalty * m) for m in MULTIPLES)]
        rows.append([scores.f1(truth, points) for points in found])
        for low, high in results[0].confidence_intervals:
            hits.append(any(low <= t <= high for t in truth))
            widths.append(high - low + 1)
    f1 = np.mean(rows, axis=0).tolist()
    if not args.alone:
        f1[4:] = f1[4 + MULTIPLES.index(1)], max(f1[4:])
    return [*f1, float(np.mean(hits)), float(np.median(widths))]


if __name__ == "__main__":
    parser = harness.parser(__doc__, 20)
    parser.add_argument("--alone", action="store_true", help="only the default method")
    args = parser.parse_args()
    names = [*METHODS, "changeforest", "KernelCPD", "KernelCPD, hindsight"]
    header = ["Series", *names[: 1 if args.alone else None], "coverage", "width"]
    rows = harness.table(header, measure, CELLS, args)
    if not args.only:
        for name, half in zip(
            ("independent", "dependent"), np.split(np.array(rows), 2), strict=True
        ):
            print(harness.row([f"{name}: mean", *half.mean(axis=0).tolist()]))
