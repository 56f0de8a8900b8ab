"""The long-run variance and the memory, against their closed forms."""

import numpy as np
import pytest
from processes import arma

from cbpgraph._dependence import noise
from cbpgraph._ext.noise import Fit, Models


def draw(rho, white, n, columns=100):
    rng = np.random.default_rng(0)
    slow = arma([rho])(rng, n, columns) * np.sqrt(1 - rho**2)
    return slow + white * rng.standard_normal((n, columns))


@pytest.mark.parametrize(("rho", "white"), [(0, 0), (0.3, 0), (0.8, 0), (0.9, 2)])
def test_ar1_plus_white_noise_is_recovered(rho, white):
    found, truth = noise.fit(draw(rho, white, 3000)), (1 + rho) / (1 - rho) + white**2
    assert np.median(found.long_run) == pytest.approx(truth, rel=0.12)
    assert np.median(found.short_run) == pytest.approx(1 - rho + white**2, rel=0.05)
    assert np.median(found.memory) == pytest.approx(2 * rho / (1 - rho) ** 2 / truth, 0.15, 1)


def test_steps_at_the_cuts_are_not_noise():
    x = draw(0.5, 0, 600)
    stepped = x + np.repeat([0, 40, -7], [100, 333, 167])[:, None]
    for one, other in zip(noise.fit(x, [100, 433]), noise.fit(stepped, [100, 433]), strict=True):
        np.testing.assert_allclose(one, other, rtol=1e-6)
    assert np.all(noise.fit(stepped).long_run > 100 * noise.fit(x).long_run)


def test_the_likelihood_follows_the_units():
    x = draw(0.5, 0, 256, 1)
    ratio = noise.fit(x).log_likelihood - noise.fit(1e6 * x).log_likelihood
    assert ratio == pytest.approx(255 * np.log(1e6))


@pytest.mark.parametrize("values", [[3.0], [1.0, 2.0], np.zeros(50)])
def test_too_little_to_fit_is_finite(values):
    assert np.isfinite(noise.fit(values)).all()


@pytest.mark.parametrize("n", [12, 90, 300])
def test_the_filter_gives_the_restricted_likelihood_of_the_dense_covariance(n):
    time = np.array([0.005, *np.repeat([0.5, 2, 8], 4)])
    white, prior = np.array([0, *[-0.02, 0, 0.3, 5] * 3]), np.array([0.5, *[0.25] * 12])
    y, bounds = draw(0.7, 0.5, n, 1)[:, 0], np.array([0, 5, n])
    each = []
    for slow, added in zip(time, white, strict=True):
        determinant = squares = 0
        for part in (y[:5], y[5:]):
            lags = np.abs(np.subtract.outer(*[np.arange(len(part))] * 2))
            inverse = np.linalg.inv(np.exp(-lags / slow) + added * (lags == 0))
            determinant += np.log(inverse.sum()) - np.linalg.slogdet(inverse)[1]
            squares += part @ inverse @ part - (inverse @ part).sum() ** 2 / inverse.sum()
        each.append(-(determinant + (n - 2) * np.log(squares / (n - 2))) / 2)
    # White noise has half of the prior, and so as much as the three times together.
    expected = np.logaddexp.reduce(each + np.log([3, *prior[1:]]))
    found = Fit(Models(time, white, prior, n)).columns(y[None].copy(), bounds, 4)[2, 0]
    assert found == pytest.approx(expected, abs=1e-6)
    with pytest.raises(ValueError, match="at most"):
        Fit(Models(time, white, prior, n - 1)).columns(y[None].copy(), bounds, 4)
