"""The other detectors, as the benchmarks run them. Each returns its change points."""

import numpy as np


def table(x):
    """Standardised columns. A network becomes its upper triangle."""
    x = np.asarray(x, float)
    if x.ndim == 3:
        x = x[(slice(None), *np.triu_indices(x.shape[1], 1))]
    return np.ascontiguousarray((x - x.mean(0)) / np.maximum(x.std(0), 1e-12))


def forest(x, n_jobs=1):
    """changeforest with its defaults: random forests and binary segmentation."""
    from changeforest import Control, changeforest

    control = Control(random_forest_n_jobs=n_jobs)
    return changeforest(table(x), "random_forest", "bs", control).split_points()


def kernel(x, **params):
    """A function from a penalty to the changes of ruptures' KernelCPD, with the rbf kernel."""
    import ruptures

    fitted = ruptures.KernelCPD("rbf", params=params or None, min_size=5).fit(table(x))
    return lambda penalty: fitted.predict(pen=penalty)[:-1]


def fair_penalty(draw, seed):
    """The least penalty, to 5%, that leaves 19 series from draw(rng) whole: a level of 1 in 20."""
    penalty = 0.5
    for run in range(19):
        predict = kernel(draw(np.random.default_rng([seed, run])))
        while predict(penalty):
            penalty *= 1.05
    return penalty
