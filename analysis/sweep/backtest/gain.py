"""What a forecast gained over the baseline, and its share of the possible gain, with intervals.

The possible gain is that of the exact prediction. The mean gain gets the interval of
`autocorrelation`, and the share, a ratio of two means, gets Fieller's (1954) interval. Each costs
one call of `autocorrelated_margin`.
"""

import math
from dataclasses import dataclass

import numpy as np

from analysis.sweep.autocorrelation import (
    LEAST_DIFFERING_PERIODS,
    LEAST_PERIODS,
    autocorrelated_margin,
)
from analysis.sweep.statistics import ALPHA
from sim.core.numeric import TOLERANCE, Floats


@dataclass(frozen=True)
class Gain:
    """A gain, or a share of one, with its 95% interval. The ends are None if there is none."""

    estimate: float | None
    lower: float | None
    upper: float | None


def gain_share(gains: Floats) -> Gain:
    """The ratio of the means of two columns, won and possible, with a row for each period.

    There is no share if nothing was possible, and no interval if that gain may be 0, or if the
    share was the same in every period.

    The interval is Fieller's (1954): every share s for which the interval of the mean of
    won − s · possible includes 0, with the autocorrelation found at the estimate.
    """
    if not len(gains) or not np.isfinite(gains).all() or gains[:, 1].mean() <= TOLERANCE:
        return Gain(None, None, None)
    won, possible = gains.mean(axis=0).tolist()
    estimate = won / possible
    residuals = gains[:, 0] - estimate * gains[:, 1]
    if not _has_enough_periods(gains) or is_constant(residuals):
        return Gain(estimate, None, None)
    # The test is a quadratic in s − estimate.
    covariances = np.cov(residuals, gains[:, 1])
    spread = autocorrelated_margin(residuals, ALPHA) ** 2 * covariances / covariances[0, 0]
    curvature = possible**2 - spread[1, 1]
    if curvature <= 0:
        return Gain(estimate, None, None)
    reach = math.sqrt(spread[0, 1] ** 2 + curvature * spread[0, 0])
    lower = estimate + (-spread[0, 1] - reach) / curvature
    upper = estimate + (-spread[0, 1] + reach) / curvature
    return Gain(estimate, float(lower), float(upper))


def mean_gain(gains: Floats) -> Gain:
    """The mean of a gain in each period, with an interval on the same terms as the share's."""
    if not len(gains) or not np.isfinite(gains).all():
        return Gain(None, None, None)
    estimate = float(gains.mean())
    if not _has_enough_periods(gains[:, None]) or is_constant(gains):
        return Gain(estimate, None, None)
    margin = autocorrelated_margin(gains, ALPHA)
    return Gain(estimate, estimate - margin, estimate + margin)


def _has_enough_periods(gains: Floats) -> bool:
    """Whether there are enough periods, and enough with a gain or a loss, for an interval."""
    differing = (np.abs(gains) > TOLERANCE).any(axis=1).sum()
    return len(gains) >= LEAST_PERIODS and bool(differing >= LEAST_DIFFERING_PERIODS)


def is_constant(gains: Floats) -> bool:
    """Whether a difference of ratios is the same in every period."""
    return bool(np.ptp(gains) <= TOLERANCE)
