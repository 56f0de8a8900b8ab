"""Stationary series with no change. Each function takes (rng, n, d) and returns n rows."""

import numpy as np
from scipy.signal import lfilter

BURN_IN = 500


def gaussian(rng, shape):
    return rng.standard_normal(shape)


def student(df):
    return lambda rng, shape: rng.standard_t(df, shape)


def laplace(rng, shape):
    return rng.laplace(size=shape)


def exponential(rng, shape):
    return rng.exponential(size=shape) - 1


def arma(ar=(), ma=(), noise=gaussian):
    """Independent ARMA columns."""

    def draw(rng, n, d):
        burn = BURN_IN // 4 if ar or ma else 0
        shocks = noise(rng, (d, n + burn))
        return lfilter([1, *ma], [1, *(-a for a in ar)], shocks)[:, burn:].T

    return draw


def correlate(x, rho=0.6):
    """Give the columns the covariance rho^|i - j|, by its symmetric square root."""
    index = np.arange(x.shape[1])
    values, vectors = np.linalg.eigh(rho ** np.abs(index[:, None] - index))
    return x @ (vectors * np.sqrt(values)) @ vectors.T


def season(period, amplitude=1.0, rho=0.0):
    """A sine of random phase in each column, plus AR(1) noise."""

    def draw(rng, n, d):
        angle = 2 * np.pi * (np.arange(n)[:, None] / period + rng.random(d))
        return amplitude * np.sqrt(2) * np.sin(angle) + arma([rho])(rng, n, d)

    return draw


def garch(a, b):
    def draw(rng, n, d):
        x = rng.standard_normal((n + BURN_IN, d))
        variance = np.ones(d)
        for row in x:
            row *= np.sqrt(variance)
            variance = 1 - a - b + a * row**2 + b * variance
        return x[BURN_IN:]

    return draw


def volatility(phi, sd):
    """Stochastic volatility: one AR(1) log scale, of standard deviation sd, for all columns."""

    def draw(rng, n, d):
        log_scale = arma([phi])(rng, n, 1) * sd * np.sqrt(1 - phi**2)
        return np.exp(log_scale) * rng.standard_normal((n, d))

    return draw


def markov(stay, states):
    """Each column keeps its state with probability `stay`, and otherwise draws a new one."""

    def draw(rng, n, d):
        fresh = rng.random((n, d)) >= stay
        last = np.maximum.accumulate(np.where(fresh, np.arange(n)[:, None], 0))
        return np.take_along_axis(rng.integers(states, size=(n, d)), last, axis=0)

    return draw


def counts(mean, rho=0.0):
    """Poisson counts; with rho, around a rate that follows an AR(1) process."""

    def draw(rng, n, d):
        wobble = 0.5 * np.sqrt(1 - rho**2) * arma([rho])(rng, n, d) if rho else np.zeros((n, d))
        return rng.poisson(mean * np.exp(wobble))

    return draw


def networks(stay, density=0.2):
    """Adjacency matrices on d nodes, in which each pair is redrawn with probability 1 - stay."""

    def draw(rng, n, d):
        i, j = np.triu_indices(d, 1)
        matrices = np.zeros((n, d, d), np.int8)
        matrices[:, i, j] = markov(stay, 1000)(rng, n, len(i)) < 1000 * np.asarray(density)
        return matrices + matrices.transpose(0, 2, 1)

    return draw


def noisy(process, sd):
    """A process observed through independent noise."""
    return lambda rng, n, d: process(rng, n, d) + sd * rng.standard_normal((n, d))


def one_slow_column(rho):
    def draw(rng, n, d):
        return np.column_stack([arma([rho])(rng, n, 1), rng.standard_normal((n, d - 1))])

    return draw


def repeats(chance):
    """Independent rows, a few of which repeat the row before, as a stuck sensor does."""

    def draw(rng, n, d):
        fresh = rng.random(n) >= chance
        return rng.standard_normal((n, d))[np.maximum.accumulate(fresh * np.arange(n))]

    return draw


def moving_mean(width):
    return arma(ma=[1.0] * (width - 1))


def plus(process, *means):
    """A process about the sum of some means, each a function of (rng, times as a column, d)."""

    def draw(rng, n, d):
        return process(rng, n, d) + sum(mean(rng, np.arange(n)[:, None], d) for mean in means)

    return draw


def line(rise):
    """Each column rises or falls by about `rise` over the series."""
    return lambda rng, t, d: rise * rng.uniform(0.5, 1.5, d) * rng.choice([-1, 1], d) * t / len(t)


def growth(factor, height):
    return lambda rng, t, d: height * factor ** (t / len(t) - 1)


def walk(drift=0.0):
    return lambda rng, t, d: np.cumsum(drift + rng.standard_normal((len(t), d)), axis=0)


def wave(period, amplitude):
    return lambda rng, t, d: amplitude * np.sin(2 * np.pi * (t / period + rng.random(d)))


def on_off(period, height, share=0.5):
    return lambda rng, t, d: height * ((t + rng.integers(period, size=d)) % period < share * period)


def summed(process, drift=0.0):
    """A walk whose increments are the process."""
    return lambda rng, n, d: np.cumsum(drift + process(rng, n, d), axis=0)
