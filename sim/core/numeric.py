"""Array types, and comparisons that treat rounding noise as a tie."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from agents.decision import TOLERANCE, Path

__all__ = [
    "BELOW",
    "SEARCH_BELOW",
    "TOLERANCE",
    "Flags",
    "Floats",
    "Ints",
    "Path",
    "Records",
    "cost_ratio",
    "less",
    "tie_classes",
]

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]

BELOW = 1.0 - TOLERANCE
"""A cost `a` is strictly less than `b` when `a < b * BELOW`."""

SEARCH_BELOW = 1.0 - TOLERANCE / 10
"""The same inside path searches: tighter, since what they overlook adds up along a path."""


def less(a: float, b: float) -> bool:
    """Whether one non-negative cost is below another by more than the tolerance."""
    return a < b * BELOW


def cost_ratio(cost: float, optimum: float) -> float:
    """`cost / optimum`, exactly 1 if they tie, as in 0/0."""
    if cost < np.inf and not less(cost, optimum) and not less(optimum, cost):
        return 1.0
    return cost / optimum if optimum and cost < np.inf else np.inf


def tie_classes(costs: Floats) -> Ints:
    """Integers that sort like the costs, and are equal where the costs tie."""
    order = np.argsort(costs, kind="stable")
    ascending = costs[order]
    classes = np.zeros(len(costs), np.int64)
    classes[order[1:]] = np.cumsum(ascending[:-1] < ascending[1:] * BELOW)
    return classes
