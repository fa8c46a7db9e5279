"""The exact sign-flip permutation test of paired differences, and Holm's correction."""

import math

import numpy as np

from analysis.sweep.statistics import ALPHA
from sim.core.numeric import BELOW, Floats

_MOST_ENUMERATED = 16  # differences; each one more doubles the assignments of signs
_STEPS = 2**16  # that the sizes of more differences add up to, once they are rounded


def sign_flip_p_value(differences: Floats) -> float:
    """The chance of a sum at least this high, if each difference had its sign by a coin's toss.

    This is Fisher's (1935) one-sided test for pairs. Ties and NaN do not count, and an infinite
    difference outweighs all finite ones. Past 16 differences their sizes are rounded up to a fine
    grid, and the test is the exact one of those rounded sizes.
    """
    differences = differences[np.abs(differences) > 0]
    sizes = np.abs(differences)
    is_finite = np.isfinite(sizes)
    sizes = np.where(is_finite, sizes / sizes[is_finite].max(initial=0.0), len(sizes))
    # The sum is at least as high just if the sizes that turn negative add up to no more.
    if len(sizes) <= _MOST_ENUMERATED:
        sums = np.zeros(1)
        for size in sizes:
            sums = np.concatenate((sums, sums + size))
        return float(np.mean(sums * BELOW <= sizes[differences < 0].sum()))
    steps = np.ceil(sizes * BELOW * _STEPS / sizes.sum()).astype(np.int64).clip(1)
    chances = np.zeros(steps[differences < 0].sum() + 1)
    chances[0] = 1.0
    for step in steps:
        chances[step:] += chances[:-step]
        chances /= 2
    return float(chances.sum())


def holm(p_values: Floats) -> Floats:
    """Holm's (1979) adjusted p-values. NaN marks a test that was not made."""
    count = int((~np.isnan(p_values)).sum())
    order = np.argsort(p_values)[:count]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(count, 0, -1))
    return np.asarray(np.minimum(adjusted, 1.0))


def least_pairs(comparisons: int) -> int:
    """The fewest pairs with which the two-sided test can pass, among so many comparisons."""
    return math.ceil(math.log2(2 * max(comparisons, 1) / ALPHA))
