"""How often the gate fails a build: benchmark histories of 100 runs with 2% noise.

The gate is `segment(history, last=10)`, with no direction or least effect to help it.
"""

import harness
import numpy as np
from scipy.signal import lfilter

import cbpgraph

RUNS, BURN = 100, 200


def autoregressive(correlation, shocks):
    return lfilter([np.sqrt(1 - correlation**2)], [1, -correlation], shocks)


def garch(shocks):
    variance, values = 1.0, []
    for shock in shocks:
        values.append(shock * np.sqrt(variance))
        variance = 0.05 + 0.1 * values[-1] ** 2 + 0.85 * variance
    return np.array(values)


NOISES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "t3": lambda rng, n: rng.standard_t(3, n),
    "AR 0.4": lambda rng, n: autoregressive(0.4, rng.normal(size=n)),
    "AR 0.4, t3": lambda rng, n: autoregressive(0.4, rng.standard_t(3, n)),
    "AR 0.8": lambda rng, n: autoregressive(0.8, rng.normal(size=n)),
    "AR 0.95 + white": lambda rng, n: (
        0.6 * autoregressive(0.95, rng.normal(size=n)) + 0.8 * rng.normal(size=n)
    ),
    "GARCH": lambda rng, n: garch(rng.normal(size=n)),
}


def measure(label, args):
    quiet, slowed = [], []
    for rng in harness.generators(args, label):
        history = 1 + 0.02 * NOISES[label](rng, RUNS + BURN)[BURN:]
        quiet.append(cbpgraph.segment(history, last=10).pvalues.min(initial=1))
        history[-args.newest :] *= 1 + args.size
        slowed.append(cbpgraph.segment(history, last=10).change_points.tolist())
    alarms = [100 * np.mean(np.array(quiet) <= level) for level in (0.05, 0.01, 0.001)]
    blamed = [found == [RUNS - args.newest] for found in slowed]
    return [100 * np.mean(list(map(bool, slowed))), 100 * np.mean(blamed), *alarms]


if __name__ == "__main__":
    parser = harness.parser(__doc__, 1000)
    parser.add_argument("--newest", type=int, default=3, help="runs that are slower")
    parser.add_argument("--size", type=float, default=0.2, help="the share by which they are")
    header = ["Noise", "Regression fails, %", "At its first run", "None: fails, %", "p ≤ 0.01"]
    harness.table([*header, "p ≤ 0.001"], measure, NOISES, parser.parse_args())
