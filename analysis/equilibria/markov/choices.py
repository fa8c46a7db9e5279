"""Where a player goes on its turn, in every state."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.equilibria.markov.prices import Pricer
from analysis.equilibria.markov.profiles import Profiles
from sim.core.numeric import BELOW, Flags, Floats, Ints
from sim.dynamics.setup import Setup

SOLVABLE_RULES = ("best-response", "better-response", "stubborn", "logit")


class Choices:
    """The law of one turn.

    Attributes:
        chances: For each class and each of its paths, a sparse matrix: for a member on that path,
            the chance of each path afterwards, by state.
        social_costs: By state.
        satisfied: Whether play may end as far as every player goes, by state.
        equilibrium: Whether nobody could gain, by state.
        has_ties: Whether some turn depends on the choice among best responses.
    """

    def __init__(self, setup: Setup, profiles: Profiles) -> None:
        from scipy.sparse import csr_array

        self._setup, self.profiles, self.pricer = setup, profiles, Pricer(setup, profiles)
        self.social_costs = np.zeros(profiles.count)
        self.satisfied = np.ones(profiles.count, np.bool_)
        self.equilibrium = np.ones(profiles.count, np.bool_)
        self.has_ties = False
        self.chances: list[list[Any]] = [[] for _ in profiles.classes]
        for which, own, states, costs in self.situations():
            each, current = profiles.classes[which], costs[:, own]
            if each.paths[own] is not None:
                self.social_costs[states] += (
                    each.ways.counts[profiles.local(which, states), own] * current
                )
            chances = self._chances(which, own, states, costs)
            if each.paths[own] is None:
                self.satisfied[states] = False
            elif each.kind != "stubborn":
                self.satisfied[states] &= ~self._gains(own, costs).any(axis=1)
            self.equilibrium[states] &= (costs.min(axis=1) >= current * BELOW) & (
                each.paths[own] is not None
            )
            rows, columns = np.nonzero(chances)
            shape = (profiles.count, len(each.paths))
            self.chances[which].append(
                csr_array((chances[rows, columns], (states[rows], columns)), shape=shape)
            )

    def situations(self) -> Iterator[tuple[int, int, Ints, Floats]]:
        """For each class and path: the states with a member there, and its paths' costs in each."""
        everywhere = np.arange(self.profiles.count)
        for which, each in enumerate(self.profiles.classes):
            local = self.profiles.local(which, everywhere)
            for own in range(len(each.paths)):
                states = np.flatnonzero((each.ways.counts[:, own] > 0)[local])
                yield which, own, states, self.pricer.costs(which, own, states)

    def _gains(self, own: int, costs: Floats) -> Flags:
        """Whether each path saves more than `min_gain`."""
        return np.asarray(costs < costs[:, [own]] * (1 - self._setup.min_gain) * BELOW)

    def _chances(self, which: int, own: int, states: Ints, costs: Floats) -> Floats:
        each, least = self.profiles.classes[which], costs.min(axis=1, keepdims=True)
        entering, finite = each.paths[own] is None, costs < np.inf
        if each.kind == "logit":
            assert each.rule is not None
            excess = np.where(finite, costs, 0.0) - np.where(least < np.inf, least, 0.0)
            weights = np.exp(-each.rule.setting("beta") * np.maximum(excess, 0.0)) * finite
        else:
            gains = self._gains(own, costs)
            if each.kind != "better-response":
                gains = gains.any(axis=1, keepdims=True) & (costs * BELOW <= least)
            weights = gains * float(entering or each.kind != "stubborn")
        options = np.count_nonzero(weights, axis=1)
        asked = (options == 0) & entering
        if each.kind in ("best-response", "stubborn"):
            self.has_ties |= bool((options > 1).any())
            if not self._setup.random_ties:
                asked |= options > 1
        numbers = {
            path.tobytes(): number for number, path in enumerate(each.paths) if path is not None
        }
        weights[asked] = 0.0
        for row in np.flatnonzero(asked).tolist():
            weights[row, numbers[self.pricer.searched(which, own, int(states[row])).tobytes()]] = (
                1.0
            )
        weights[~weights.any(axis=1), own] = 1.0
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))
