"""Array types, and comparisons that treat rounding noise as a tie."""

from dataclasses import dataclass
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
    "Interval",
    "Ints",
    "Path",
    "Records",
    "cost_ratio",
    "less",
    "record",
    "tie_classes",
    "ties",
]

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]

BELOW = 1.0 - TOLERANCE
"""A cost `a` is strictly less than `b` when `a < b * BELOW`."""

SEARCH_BELOW = 1.0 - TOLERANCE / 10
"""The `BELOW` of path searches: tighter, since what they overlook adds up along a path."""


@dataclass(frozen=True)
class Interval:
    """A quantity known to lie between two ends.

    Attributes:
        lower: A lower bound on the quantity.
        upper: An upper bound on the quantity.

    Example:
        >>> from costshare.typing import Interval
        >>> Interval(1.0, 1.5).upper
        1.5
    """

    lower: float
    upper: float


def less(a: float, b: float) -> bool:
    """Whether one non-negative cost is below another by more than the tolerance."""
    return a < b * BELOW


def ties(a: float, b: float) -> bool:
    """Whether two non-negative costs are equal within the tolerance."""
    return not less(a, b) and not less(b, a)


def record(**fields: Any) -> np.dtype[Any]:
    """A type of array element whose fields are attributes, in kernels and in plain Python."""
    assert not fields.keys() & set(dir(np.record)), "a field is named like a member of np.record"
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)), align=True)


def cost_ratio(cost: float, optimum: float) -> float:
    """`cost / optimum`, exactly 1 if they tie, as in 0/0."""
    if cost < np.inf and ties(cost, optimum):
        return 1.0
    return cost / optimum if optimum and cost < np.inf else np.inf


def tie_classes(costs: Floats) -> Ints:
    """Integers that sort like the costs, and are equal where the costs tie."""
    order = np.argsort(costs, kind="stable")
    ascending = costs[order]
    classes = np.zeros(len(costs), np.int64)
    classes[order[1:]] = np.cumsum(ascending[:-1] < ascending[1:] * BELOW)
    return classes
