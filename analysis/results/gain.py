"""The share of the possible gain that a forecast won, and how sure that is."""

import math
from dataclasses import dataclass

import numpy as np

from sim.core.numeric import TOLERANCE, Floats

# With fewer periods, or fewer in which the arms differ, simulated intervals cover too seldom.
LEAST_PERIODS = 40
LEAST_TELLING_PERIODS = 20


@dataclass(frozen=True)
class GainShare:
    """The part of the exact prediction's gain that the forecast won, with its 95% interval.

    All are None where the exact prediction gained nothing, and the ends where the periods are too
    few, or that gain too unsure, for an honest interval.
    """

    estimate: float | None
    lower: float | None
    upper: float | None


def gain_share(gains: Floats) -> GainShare:
    """The ratio of the means of two columns, won and possible, with a row for each period.

    The interval is Fieller's (1954): every share s for which the mean of won − s · possible passes
    a t-test of being 0. Neighbouring periods are alike, so they count as fewer independent ones.
    """
    if not len(gains) or not np.isfinite(gains).all() or gains[:, 1].mean() <= TOLERANCE:
        return GainShare(None, None, None)
    won, possible = gains.mean(axis=0).tolist()
    estimate = won / possible
    telling = (np.abs(gains) > TOLERANCE).any(axis=1).sum()
    if len(gains) < LEAST_PERIODS or telling < LEAST_TELLING_PERIODS:
        return GainShare(estimate, None, None)
    residuals = gains[:, 0] - estimate * gains[:, 1]
    independent = _independent_periods(residuals)
    # The test is a quadratic in s − estimate.
    spread = (
        _critical_value(residuals, independent) ** 2 * np.cov(residuals, gains[:, 1]) / independent
    )
    curvature = possible**2 - spread[1, 1]
    if curvature <= 0:
        return GainShare(estimate, None, None)
    reach = math.sqrt(spread[0, 1] ** 2 + curvature * spread[0, 0])
    lower = estimate + (-spread[0, 1] - reach) / curvature
    upper = estimate + (-spread[0, 1] + reach) / curvature
    return GainShare(estimate, float(lower), float(upper))


def _independent_periods(residuals: Floats) -> float:
    """How many independent values a series of mean 0 is worth, if each follows the one before."""
    count, total = len(residuals), float(residuals @ residuals)
    if total <= count * TOLERANCE**2:
        return count
    correlation = float(residuals[1:] @ residuals[:-1]) / total
    # A short series understates its own correlation (Kendall, 1954).
    correlation += (1 + 4 * correlation) / count
    correlation = min(max(correlation, 0.0), 1.0)
    return max(2.0, count * (1 - correlation) / (1 + correlation))


def _critical_value(residuals: Floats, independent: float) -> float:
    """Student's, widened by the first term that skewness adds to it (Johnson, 1978)."""
    from scipy.special import stdtrit

    student = float(stdtrit(independent - 1, 0.975))
    deviation = float(residuals.std())
    skewness = float((residuals**3).mean()) / deviation**3 if deviation > TOLERANCE else 0.0
    return student + abs(skewness) * (2 * student**2 + 1) / (6 * math.sqrt(len(residuals)))
