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


def rbf(x, count=None):
    """KernelCPD with a penalty of 2 log n, or a known count. 300 rows give its bandwidth."""
    import ruptures
    from scipy.spatial.distance import pdist

    sample = x[np.random.default_rng(0).permutation(len(x))[:300]]
    gamma = 1 / (np.median(pdist(sample, "sqeuclidean")) or 1)
    fitted = ruptures.KernelCPD("rbf", params={"gamma": gamma}, min_size=2).fit(x)
    if count is None:
        return fitted.predict(pen=2 * np.log(len(x)))[:-1]
    return fitted.predict(n_bkps=count)[:-1] if count else []


def least_squares(x):
    """The best partition of the means, with a penalty of 3 log n times the total variance."""
    import ruptures

    penalty = 3 * np.log(len(x)) * x.var(axis=0).sum()
    return ruptures.KernelCPD("linear", min_size=2).fit(x).predict(pen=penalty)[:-1]


def seeded(x):
    """skchange's seeded binary segmentation, with its defaults."""
    from skchange.detectors import SeededBinarySegmentation

    return SeededBinarySegmentation().fit_predict(x)


def bootstrapped(x, seed):
    """The same at a level of 5%, calibrated by a block bootstrap of the series itself."""
    from skchange.detectors import SeededBinarySegmentation
    from skchange.tuning import BlockBootstrapSampler, CalibratedDetectorFWER

    options = {"sampler": BlockBootstrapSampler(), "n_simulations": 99, "random_state": seed}
    x = table(x)
    return CalibratedDetectorFWER(SeededBinarySegmentation(), **options).fit(x).predict(x)


def fpop(x):
    """skchange's functional pruning, for the mean of one column with unit noise."""
    from skchange.detectors import FPOP

    return FPOP().fit_predict(x)


def clasp(x):
    """ClaSP with its defaults, on one column."""
    from claspy.segmentation import BinaryClaSPSegmentation

    return BinaryClaSPSegmentation(n_jobs=1).fit_predict(x[:, 0])
