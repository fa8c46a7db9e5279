"""Bounds on the cost of every equilibrium.

"The paper", here and throughout the protocols, is "Improved Price of Anarchy via Predictions" by
Gkatzelis, Kollias, Sgouritsa and Tan. `docs/background/model.md` says where we depart from it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sim.core.numeric import Floats, Interval, cost_ratio, less, tie_classes
from sim.protocols.prediction import Matchings, PredictionError

CONSISTENCY = 4.0
"""The paper's bound for an exact prediction, in Theorems 5, 9 and 10."""

_DISTANCE_FACTOR = 6.0  # the weight of D / OPT in the multicast bounds


def greedy_bound(terminals: int) -> float:
    """g(m) = 2·(1/2 + ... + 1/(m+1)): the ratio of connecting m terminals greedily."""
    return float(_greedy_bounds(terminals)[-1])


def spanning_tree_bound(terminals: int) -> float:
    """2m/(m+1): the most that a spanning tree of m terminals and the source costs over OPT."""
    return 2 * terminals / (terminals + 1)


def _greedy_bounds(most: int) -> Floats:
    return np.concatenate(([0.0], np.cumsum(2 / np.arange(2.0, most + 2))))


@dataclass(frozen=True)
class Guarantee:
    """What a protocol promises of every equilibrium of one game.

    Args:
        robust_bound: The bound on the ratio that does not depend on the optimum.
        slack: By how much the cost may exceed bound × optimum.
        matchings: Prediction errors, each of which gives a bound of 4 + 6D/OPT + g(δ).
        proven: Whether it is a theorem, and so may narrow an interval.
        sharper_bound: A proven bound on the ratio that is not the paper's.
        dearest: A function that returns a proven upper bound on every equilibrium's cost.

    Example:
        >>> costshare.Guarantee(2.0, slack=0.5).ceiling(optimum=10)
        20.5
    """

    robust_bound: float | None = None
    slack: float = 0.0
    matchings: Matchings | None = None
    proven: bool = False
    sharper_bound: float = math.inf
    dearest: Callable[[], float] | None = field(default=None, compare=False, repr=False)

    def bound(self, optimum: float) -> float | None:
        """Work out the stated bound on an equilibrium's cost over the optimum.

        Args:
            optimum: The optimal cost.

        Returns:
            The least of `robust_bound` and the matchings' bounds; None without a `robust_bound`.
        """
        if self.matchings is None or self.robust_bound is None:
            return self.robust_bound
        return min(self.robust_bound, float(self._matching_bounds(optimum).min()))

    def ceiling(self, optimum: float) -> float:
        """Work out the stated upper bound on an equilibrium's cost.

        Args:
            optimum: The optimal cost.

        Returns:
            The bound times the optimum, plus `slack`; infinity if there is no bound.
        """
        bound = self.bound(optimum)
        return math.inf if bound is None or bound == math.inf else bound * optimum + self.slack

    def sharper(self, optimum: float) -> float | None:
        """Work out the least proven bound on the ratio, from all that are known.

        Args:
            optimum: The optimal cost, or a lower bound on it.

        Returns:
            A ratio of at least 1; None if no finite bound is proven.
        """
        stated = self.bound(optimum) if self.proven else None
        by_cost = cost_ratio(self.dearest(), optimum) if self.dearest and optimum else math.inf
        least = min(math.inf if stated is None else stated, self.sharper_bound, by_cost)
        return max(1.0, least) if least < math.inf else None

    def holds(self, optimum: Interval, cost: Interval) -> bool | None:
        """Check an equilibrium's cost against the guarantee.

        Args:
            optimum: An interval that contains the optimal cost.
            cost: An interval that contains the equilibrium's cost.

        Returns:
            Whether the guarantee holds; None if there is none, or the intervals leave it open.
        """
        if self.robust_bound is None:
            return None
        if not less(self.ceiling(optimum.lower), cost.upper):
            return True
        return False if less(self.ceiling(optimum.upper), cost.lower) else None

    def best_error(self, optimum: float) -> PredictionError | None:
        """Find the prediction error that gives the least bound.

        Args:
            optimum: The optimal cost.

        Returns:
            The error of the best of the matchings; None if there are no matchings.
        """
        if self.matchings is None:
            return None
        return self.matchings.error(int(tie_classes(self._matching_bounds(optimum)).argmin()))

    def _matching_bounds(self, optimum: float) -> Floats:
        assert self.matchings is not None
        distances, outliers = self.matchings
        relative = distances / optimum if optimum else np.where(distances > 0, np.inf, 0.0)
        unmatched = 0.0 if outliers is None else _greedy_bounds(outliers.max())[outliers]
        return CONSISTENCY + _DISTANCE_FACTOR * relative + unmatched
