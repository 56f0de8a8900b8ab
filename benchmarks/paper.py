"""The power table and the table of critical values of Chen (2019), beside the printed figures."""

import harness  # isort: skip
import numpy as np
import processes as p

import cbpgraph as cbp

OPTIONS = {"statistic": "original", "exclusion": 0, "trend": None, "season": None, "n_jobs": 1}
SCENARIOS = {10: p.gaussian, 100: p.student(5), 1000: p.laplace}
MODELS = {
    "M1": ([0.1], []),
    "M2": ([0.1, 0.05], []),
    "M3": ([], [0.1]),
    "M4": ([], [0.1, 0.05]),
    "M5": ([0.1], [0.1]),
}
BLOCK_SIZES = 2, 5, 10, 20
# The printed critical values in hundredths: A1, A2 and CBP, for each block size in turn.
PRINTED = {
    "d=10, M1": "305 294 292 305 294 292 305 294 292 304 294 294",
    "d=10, M2": "305 294 292 305 294 291 305 294 291 305 295 288",
    "d=10, M3": "305 295 294 305 295 295 306 296 296 306 296 298",
    "d=10, M4": "305 294 291 305 294 290 305 294 291 305 294 289",
    "d=10, M5": "305 296 293 305 296 293 305 296 293 306 296 295",
    "d=100, M1": "299 272 271 299 272 271 299 272 271 299 272 271",
    "d=100, M2": "300 277 273 300 277 274 300 277 272 300 277 269",
    "d=100, M3": "300 273 274 301 274 276 301 274 275 301 274 277",
    "d=100, M4": "300 271 272 299 271 269 300 271 272 300 271 272",
    "d=100, M5": "301 278 276 301 278 277 301 278 278 301 278 280",
    "d=1000, M1": "295 238 244 295 238 240 295 237 238 295 237 236",
    "d=1000, M2": "296 247 252 296 247 251 296 247 251 296 246 250",
    "d=1000, M3": "296 240 248 296 240 248 296 240 248 296 240 247",
    "d=1000, M4": "297 252 255 297 252 255 297 253 257 298 253 259",
    "d=1000, M5": "298 259 260 298 259 258 297 258 256 297 258 256",
}
POWER = {
    "independent, L = 1": (0.0, 1, 0.791),
    "independent, L = 5": (0.0, 5, 0.779),
    "AR(1) 0.1, L = 5": (0.1, 5, 0.775),
}


def critical_values(label, args):
    d, model = label.removeprefix("d=").split(", ")
    draw = p.arma(*MODELS[model], noise=SCENARIOS[int(d)])
    x = p.correlate(draw(next(harness.generators(args, label)), 1000, int(d)))
    graph = cbp.build_graph(x, "mst", k=1, metric="euclidean", n_jobs=1)
    ours = np.array(
        [
            cbp.change_point(
                graph, block_size=size, pvalue=pvalue, n_resamples=100_000, **OPTIONS
            ).critical_value(0.05)
            for size in BLOCK_SIZES
            for pvalue in ("asymptotic", "skew", "permutation")
        ]
    ).reshape(-1, 3)
    printed = np.array(PRINTED[label].split(), float).reshape(-1, 3) / 100
    cells = [
        "{:.2f} {:.2f} {:.2f} ({:.2f} {:.2f} {:.2f})".format(*own, *theirs)
        for own, theirs in zip(ours, printed, strict=True)
    ]
    return [*cells, float(np.abs(ours[:, 1] - ours[:, 2]).max())]


def power(label, args):
    rho, size, printed = POWER[label]
    found = []
    for rng in harness.generators(args, label):
        x = p.correlate(p.arma([rho])(rng, 200, 10))
        direction = rng.standard_normal(10)
        flags = []
        for shift in (np.ones(10), direction):
            y = x + 2 * shift / np.linalg.norm(shift) * (np.arange(200) >= 100)[:, None]
            paper = {"graph": "mst", "k": 1, "metric": "euclidean", "pvalue": "skew", **OPTIONS}
            flags.append(cbp.change_point(y, block_size=size, **paper).pvalue <= 0.05)
            if len(flags) == 1:
                default = cbp.change_point(y, n_jobs=1).pvalue <= 0.05
        found.append([*flags, default])
    return [printed, *np.mean(found, axis=0).tolist()]


if __name__ == "__main__":
    args = harness.parser(__doc__, 1000).parse_args()
    header = ["Power", "printed", "even shift", "random direction", "defaults, even shift"]
    harness.table(header, power, POWER, args)
    print()
    header = ["A1 A2 CBP (printed)", *(f"L = {size}" for size in BLOCK_SIZES), "worst A2 - CBP"]
    harness.table(header, critical_values, PRINTED, args)
