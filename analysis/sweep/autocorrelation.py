"""A confidence interval for the mean over a history whose periods may be correlated.

A short history cannot settle how its periods are correlated, and an interval that trusts one
estimate of that covers too seldom. So the error of the mean is averaged over many Gaussian models,
each weighted by its likelihood (Bayesian model averaging). A model is independent noise, with or
without each of: a drift, which is an AR(1) process; a seasonal AR(1) process; and a fixed seasonal
pattern. The interval is never narrower than Student's with a correction for skewness.

The family of models and its priors are our own; `benchmarks/intervals.py` simulates the coverage.
For n periods, finding the season takes O(n²) time, and each of the 1,323 models of a season O(n).
"""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from sim.core.numeric import Floats

LEAST_PERIODS = 40  # with fewer, simulated intervals cover too seldom
LEAST_DIFFERING_PERIODS = 20  # in which two arms differ, for the same reason

_WEEK = 7  # always tried as the season, beside the lag that the values suggest
_LEAST_CYCLES = 4  # of such a lag
# A fixed pattern's variance over the noise's, and its prior.
_PATTERNS = ((0.0, 0.75), (1.0, 0.125), (15.0, 0.125))
_ABSENT = 0.7  # the prior that either AR(1) process is absent; so independence has about a half
_VARIANCES = (0.2, 1.0, 5.0, 40.0)  # of either AR(1) process, over that of the noise
_MEMORIES = 5  # its correlation times, in equal ratios from its lag to the longest
_LONGEST_MEMORY = 120  # periods, or a quarter of a longer history


class _Models(NamedTuple):
    """A row for each model, with noise of variance 1.

    Attributes:
        precisions: The inverse of each cosine coefficient's variance.
        log_weights: The part that does not depend on the values.
        variances: Of the mean.
    """

    precisions: Floats
    log_weights: Floats
    variances: Floats


def autocorrelated_margin(values: Floats, alpha: float) -> float:
    """The half-width of the mean's interval at the level 1 − alpha. The values must differ."""
    from scipy.optimize import brentq
    from scipy.special import ndtr, ndtri, stdtrit

    count = len(values)
    residuals = values - values.mean()
    size = float(np.abs(residuals).max())
    residuals = residuals / size
    weights, errors = _weighted_errors(residuals)

    def excess(margin: float) -> float:
        return float(weights @ ndtr(-margin / errors)) - alpha / 2

    student = float(stdtrit(count - 1, 1 - alpha / 2))
    normal = brentq(excess, 0.0, student * errors.max(), rtol=1e-10)
    averaged = normal * student / ndtri(1 - alpha / 2)
    # Gaussian models know nothing of skewness. This is the first term that it adds (Johnson, 1978).
    skewness = (residuals**3).mean() / residuals.std() ** 3
    critical = student + abs(skewness) * (2 * student**2 + 1) / (6 * math.sqrt(count))
    return float(size * max(averaged, critical * residuals.std(ddof=1) / math.sqrt(count)))


def _weighted_errors(residuals: Floats) -> tuple[Floats, Floats]:
    """The models' posterior weights, and the standard error of the mean under each."""
    from scipy.fft import dct
    from scipy.special import softmax

    count = len(residuals)
    powers = dct(residuals, norm="ortho")[1:] ** 2
    log_weights = []
    variances = []
    for season in sorted({_WEEK, _season_of(residuals)}):
        models = _models(count, season)
        # Whittle's likelihood: the cosine coefficients are independent, and the scale is fitted.
        scales = models.precisions @ powers / (count - 1)
        log_weights.append(models.log_weights - (count - 1) / 2 * np.log(scales))
        variances.append(scales * models.variances)
    return softmax(np.concatenate(log_weights)), np.sqrt(np.concatenate(variances))


def _season_of(residuals: Floats) -> int:
    """The lag at which the changes between periods are most alike, or a week if none stands out."""
    changes = np.diff(residuals)
    lags = range(2, len(residuals) // _LEAST_CYCLES + 1)
    products = np.array([changes[lag:] @ changes[:-lag] for lag in lags])
    # The changes of independent values have autocorrelations of variance 1.5 / n (Bartlett).
    by_chance = math.sqrt(2 * math.log(len(lags)) * 1.5 / len(changes))
    if products.max() <= by_chance * (changes @ changes):
        return _WEEK
    return lags[int(products.argmax())]


@lru_cache(maxsize=2)
def _models(count: int, season: int) -> _Models:
    # A fixed pattern sums to 0 over a season, and so hardly moves the mean.
    pattern = _spectrum((np.arange(count) % season == 0) - 1 / season)
    noises = [(1 + variance * pattern, prior) for variance, prior in _PATTERNS]
    parts = list(product(noises, _processes(count, 1), _processes(count, season)))
    spectra = np.array([sum(spectrum for spectrum, _ in three) for three in parts])
    priors = np.array([math.prod(prior for _, prior in three) for three in parts])
    log_weights = np.log(priors) - np.log(spectra[:, 1:]).sum(axis=1) / 2
    return _Models(1 / spectra[:, 1:], log_weights, spectra[:, 0] / count)


def _processes(count: int, lag: int) -> list[tuple[Floats, float]]:
    """The spectra of no process and of AR(1) processes at a lag, and the prior of each."""
    lags = np.arange(count)
    memories = np.geomspace(lag, max(_LONGEST_MEMORY, count / 4), _MEMORIES)
    shapes = [_spectrum(np.exp(-lags / memory) * (lags % lag == 0)) for memory in memories]
    spectra = [variance * shape for shape, variance in product(shapes, _VARIANCES)]
    prior = (1 - _ABSENT) / len(spectra)
    return [(np.zeros(count), _ABSENT), *((spectrum, prior) for spectrum in spectra)]


def _spectrum(covariances: Floats) -> Floats:
    """The expected periodogram at the cosines' frequencies. The first is that of the mean."""
    from scipy.fft import rfft

    count = len(covariances)
    tapered = covariances * (1 - np.arange(count) / count)
    return np.asarray(2 * rfft(tapered, 2 * count).real[:count] - tapered[0])
