"""The best tree and the best lower bound so far."""

import math

import numpy as np

from sim.core.numeric import SEARCH_BELOW, Flags, Floats
from sim.optimum.result import check_bound
from sim.optimum.steiner.instance import Instance
from sim.optimum.steiner.local_search import improve
from sim.optimum.steiner.trees import shortest_path_tree

_ROUNDING_MARGIN = 1e-9  # relative slack, lest rounding lift a bound past a whole number
_LARGEST_WHOLE = 1e12  # well below 2⁵³, past which floats skip whole numbers


def in_units(weights: Floats) -> tuple[Floats, float, bool]:
    """Rescale positive finite weights. Return them, their unit, and whether they are now whole.

    Whole weights let a lower bound be rounded up, and make the search the same at any scale.
    """
    lightest, heaviest = float(weights.min()), float(weights.max())
    exponent = math.floor(math.log10(lightest))
    for unit in (lightest, *(10.0**power for power in range(exponent, exponent - 10, -1))):
        if heaviest > _LARGEST_WHOLE * unit:
            break
        scaled = weights / unit
        whole = np.rint(scaled)
        if (np.abs(scaled - whole) <= 1e-15 * whole).all():
            divisor = float(np.gcd.reduce(whole.astype(np.int64)))
            return whole / divisor, unit * divisor, True
    return weights / heaviest, heaviest, False


class Bounds:
    """What is known of the optimum, in the units of the original instance.

    Reductions may discard every tree that is no better than `tree`. A bound on a reduced
    instance therefore holds for better trees only, and goes to `bound_better_trees`.
    """

    def __init__(self, *, whole: bool, stop: Flags) -> None:
        self.lower, self.upper = 0.0, math.inf
        self.tree = np.zeros(0, np.bool_)
        self.method = "reductions"
        self._proven = False
        self._whole = whole
        self._stop = stop

    @property
    def cutoff(self) -> float:
        """The lower bound above which a subproblem cannot beat the best tree."""
        tied = self.upper * SEARCH_BELOW
        return min(tied, self.upper * (1 + _ROUNDING_MARGIN) - 1) if self._whole else tied

    @property
    def closed(self) -> bool:
        """Whether the best tree is proven optimal."""
        return self._proven or self.lower > self.cutoff

    def try_tree(self, instance: Instance, tree: Flags) -> None:
        """Keep a tree if it is the best so far."""
        cost = instance.fixed_cost + float(instance.weights[tree].sum())
        if cost < self.upper * SEARCH_BELOW:
            check_bound(self.lower, cost, self.method)
            self.upper = cost
            self.tree = instance.original_edges(tree)

    def try_guide(self, instance: Instance, arc_guide: Floats, start: int) -> None:
        """Grow a tree under guiding weights, improve it, and keep it if it is the best so far."""
        tree = shortest_path_tree(instance, arc_guide, start)
        if not instance.directed:
            improve(instance, tree, self._stop)
        self.try_tree(instance, tree)

    def raise_lower(self, bound: float, method: str) -> None:
        """Keep a lower bound on all trees if it is the best so far."""
        check_bound(bound, self.upper, method)
        if self._whole and bound < math.inf:
            bound = max(bound, math.ceil(bound * (1 - _ROUNDING_MARGIN)))
        if bound > self.lower and not self.closed:
            self.lower = bound
            self.method = method

    def bound_better_trees(self, bound: float, method: str) -> None:
        """Take a lower bound on the trees that beat the best. Above the cutoff, there are none."""
        if bound > self.cutoff:
            self.prove(method)
        else:
            self.raise_lower(bound, method)

    def prove(self, method: str) -> None:
        """Record that a method has ruled out every tree that beats the best."""
        if not self.closed:
            self._proven = True
            self.lower = self.upper
            self.method = method
