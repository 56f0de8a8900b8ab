"""The calibration cells: (name, process, n, d, options)."""

import processes as p
from processes import arma

import cbpgraph as cbp

IID = arma()


def ar(rho, noise=p.gaussian):
    return arma([rho], noise=noise)


def given(process):
    """A graph built with no regard for dependence, as a user's own would be."""
    return lambda rng, n, d: cbp.build_graph(process(rng, n, d), k=5, n_jobs=1)


MAIN = [
    ("independent", IID, 100, 1, {}),
    ("independent", IID, 100, 1000, {}),
    ("independent", IID, 203, 10, {}),
    ("independent", IID, 1000, 1, {}),
    ("independent", IID, 1000, 100, {}),
    ("independent", IID, 5000, 10, {}),
    ("AR(1) -0.7", ar(-0.7), 203, 1, {}),
    ("AR(1) -0.7", ar(-0.7), 1000, 100, {}),
    ("AR(1) -0.3", ar(-0.3), 100, 10, {}),
    ("AR(1) 0.1", ar(0.1), 203, 1000, {}),
    ("AR(1) 0.2", ar(0.2), 100, 1, {}),
    ("AR(1) 0.2", ar(0.2), 1000, 100, {}),
    ("AR(1) 0.5", ar(0.5), 100, 10, {}),
    ("AR(1) 0.5", ar(0.5), 203, 1, {}),
    ("AR(1) 0.5", ar(0.5), 203, 100, {}),
    ("AR(1) 0.5", ar(0.5), 1000, 10, {}),
    ("AR(1) 0.5", ar(0.5), 1000, 1000, {}),
    ("AR(1) 0.8", ar(0.8), 203, 10, {}),
    ("AR(1) 0.8", ar(0.8), 1000, 1, {}),
    ("AR(1) 0.8", ar(0.8), 1000, 10, {}),
    ("AR(1) 0.9", ar(0.9), 100, 10, {}),
    ("AR(1) 0.9", ar(0.9), 1000, 1, {}),
    ("AR(1) 0.9", ar(0.9), 1000, 100, {}),
    ("AR(1) 0.9", ar(0.9), 5000, 1, {}),
    ("AR(2) 0.5, 0.3", arma([0.5, 0.3]), 1000, 10, {}),
    ("AR(2) 1.2, -0.7", arma([1.2, -0.7]), 1000, 100, {}),
    ("AR at lag 12, 0.5", arma([0] * 11 + [0.5]), 1000, 10, {}),
    ("MA(1) -0.8", arma(ma=[-0.8]), 203, 100, {}),
    ("MA(5)", arma(ma=[0.8] * 5), 203, 1, {}),
    ("MA(5)", arma(ma=[0.8] * 5), 1000, 100, {}),
    ("season 7", p.season(7), 203, 10, {}),
    ("season 12", p.season(12), 100, 1, {}),
    ("season 24 + AR(1) 0.5", p.season(24, rho=0.5), 1000, 10, {}),
    ("GARCH 0.1, 0.85", p.garch(0.1, 0.85), 1000, 1, {}),
    ("GARCH 0.2, 0.7", p.garch(0.2, 0.7), 203, 10, {}),
    ("GARCH 0.1, 0.85", p.garch(0.1, 0.85), 1000, 10, {}),
    ("volatility 0.9", p.volatility(0.9, 0.5), 1000, 10, {}),
    ("volatility 0.95", p.volatility(0.95, 0.5), 1000, 1, {}),
    ("volatility 0.8", p.volatility(0.8, 0.3), 203, 100, {}),
    ("Cauchy", arma(noise=p.student(1)), 203, 10, {}),
    ("t3, AR(1) 0.5", ar(0.5, p.student(3)), 1000, 100, {}),
    ("Poisson 1", p.counts(1), 203, 1, {}),
    ("Markov 2 states, 0.8", p.markov(0.8, 2), 1000, 1, {}),
    ("Markov 5 states, 0.5", p.markov(0.5, 5), 203, 1, {}),
    ("Markov 3 states, 0.9", p.markov(0.9, 3), 1000, 10, {}),
    ("networks 0.7", p.networks(0.7), 203, 20, {}),
    ("networks 0.9", p.networks(0.9), 1000, 15, {}),
    ("AR(1) 0.5, approximate", ar(0.5), 1000, 100, {"graph": "faiss-approx"}),
    ("AR(1) 0.8, approximate", ar(0.8), 5000, 10, {"graph": "faiss-approx", "k": 10}),
    ("AR(1) 0.8, 5-MST", ar(0.8), 203, 10, {"graph": "mst"}),
    ("AR(1) 0.8, given 5-NN graph", given(ar(0.8)), 500, 10, {}),
    ("AR(1) 0.5, given 5-NN graph", given(ar(0.5)), 203, 100, {}),
]

# Further kinds of process.
FURTHER = [
    ("ARMA(1, 1) 0.7, 0.4, Laplace", arma([0.7], [0.4], p.laplace), 500, 3, {}),
    ("ARMA(1, 1) 0.9, -0.6", arma([0.9], [-0.6]), 600, 20, {}),
    ("AR(3) 0.3, -0.2, 0.4, skewed", arma([0.3, -0.2, 0.4], noise=p.exponential), 400, 2, {}),
    ("moving mean of 12", p.moving_mean(12), 600, 5, {}),
    ("season 5.5 + AR(1) 0.3", p.season(5.5, 0.7, 0.3), 300, 30, {}),
    ("one AR(1) 0.9 column", p.one_slow_column(0.9), 600, 5, {}),
    ("counts with a drifting rate", p.counts(4, 0.7), 400, 4, {}),
    ("5% repeated rows", p.repeats(0.05), 500, 20, {}),
    ("Markov 4 states, 0.7, noisy", p.noisy(p.markov(0.7, 4), 0.5), 400, 2, {}),
    ("ARCH 0.6", p.garch(0.6, 0), 400, 1, {}),
]


def about(*means, rho=0.4):
    return p.plus(ar(rho), *means)


# Trends, seasons and windows. The noise is AR(1) 0.4 unless stated.
SHAPED = [
    ("faint line", about(p.line(1.5)), 300, 1, {}),
    ("line", about(p.line(6)), 100, 1, {}),
    ("line", about(p.line(10)), 500, 3, {}),
    ("line, AR(1) 0.7", about(p.line(15), rho=0.7), 1000, 1, {}),
    ("growth", about(p.growth(20, 30)), 400, 1, {}),
    ("walk", p.summed(ar(0.4)), 300, 1, {}),
    ("walk", p.summed(ar(0.4)), 1000, 3, {}),
    ("walk with drift", p.summed(ar(0.4), 0.5), 300, 1, {}),
    ("walk + noise", about(p.walk()), 500, 1, {}),
    ("walk with drift + noise", about(p.walk(0.3)), 500, 2, {}),
    ("wave 12", about(p.wave(12, 4)), 96, 1, {}),
    ("wave 52.2", about(p.wave(52.2, 3)), 520, 2, {}),
    ("on/off 30", about(p.on_off(30, 5)), 330, 1, {}),
    ("on/off 7", about(p.on_off(7, 4, 0.28)), 365, 3, {}),
    ("line + wave 12", about(p.line(10), p.wave(12, 4)), 240, 1, {}),
    ("line + on/off 24", about(p.line(8), p.on_off(24, 5)), 500, 1, {}),
    ("walk + wave 24", about(p.walk(0.2), p.wave(24, 8)), 500, 1, {}),
    ("line + wave 168 + on/off 24", about(p.line(8), p.wave(168, 3), p.on_off(24, 4)), 1344, 1, {}),
    ("window 3", about(), 500, 1, {"window": 3}),
    ("window 10", about(), 500, 3, {"window": 10}),
    ("window 20, AR(1) 0.7", about(rho=0.7), 1000, 1, {"window": 20}),
    ("window auto", about(), 1000, 1, {"window": "auto"}),
    ("window 4, wave 17.4", about(p.wave(17.4, 3)), 600, 1, {"window": 4}),
    ("window auto, wave 20", about(p.wave(20, 3)), 1000, 1, {"window": "auto"}),
    ("window auto, on/off 30", about(p.on_off(30, 5)), 1000, 1, {"window": "auto"}),
]

# Where small p-values are hardest to keep true.
TAILS = [
    ("independent", IID, 300, 1, {}),
    *((f"AR(1) {rho}", ar(rho), 300, 1, {}) for rho in (0.5, 0.8, 0.9)),
    ("AR(1) 0.9", ar(0.9), 1500, 1, {}),
    ("GARCH 0.1, 0.85", p.garch(0.1, 0.85), 1000, 1, {}),
]

NOISE = [
    (f"AR(1) {rho}", ar(rho), n, d, {})
    for rho, n, d in [(0, 500, 1), (0, 500, 20), (0.4, 500, 3), (0.6, 288, 1), (0.8, 500, 1)]
]

SPREAD = [
    cell
    for cell in MAIN
    if (cell[0], cell[2], cell[3])
    in {
        ("independent", 100, 1),
        ("independent", 203, 10),
        ("independent", 1000, 100),
        ("AR(1) -0.7", 203, 1),
        ("AR(1) 0.5", 203, 1),
        ("AR(1) 0.5", 203, 100),
        ("AR(1) 0.8", 1000, 10),
        ("season 7", 203, 10),
        ("GARCH 0.1, 0.85", 1000, 1),
        ("Cauchy", 203, 10),
        ("Markov 5 states, 0.5", 203, 1),
        ("networks 0.7", 203, 20),
    }
]

PEERS = [cell for cell in SPREAD if cell[2] * cell[3] <= 10_000 and "networks" not in cell[0]]
