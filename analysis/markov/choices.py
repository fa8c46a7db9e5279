"""Where a player goes on its turn, in every state."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.markov.prices import Pricer
from analysis.markov.profiles import PlayerClass, Profiles
from sim.core.numeric import BELOW, Flags, Floats, Ints
from sim.dynamics.setup import Setup
from sim.graphs.strategy_sets import ListedStrategySet, StrategySets
from sim.protocols.base import warn_if_uncovered

SOLVABLE_RULES = ("best-response", "better-response", "stubborn", "logit")
_ROUNDING = 1e-14  # relative, in a sum of prices
_VISIBLE = 1e-7  # a relative change of a chance that could show in six digits


def magnifies_rounding(beta: float, excess: Floats, least: Floats) -> bool:
    """Whether exp(−beta · excess) tells apart costs that may differ by rounding alone."""
    return bool(((excess < _ROUNDING * least) & (beta * excess > _VISIBLE)).any())


class Choices:
    """The law of one turn.

    Attributes:
        chances: For each class and each of its paths, a sparse matrix: for a member on that path,
            the chance of each path afterwards, by state. One that underflows is a stored 0.
        social_costs: By state.
        satisfied: Whether play may end as far as every player goes, by state.
        equilibrium: Whether nobody could gain, by state.
        rounding_matters: Whether beta is so large that it magnifies rounding errors in costs.
        paths_weighed: The length of the shortest strategy set that leaves paths out, if any does.
        has_ties: Whether some turn depends on the choice among best responses.
    """

    def __init__(self, setup: Setup, profiles: Profiles) -> None:
        from scipy.sparse import csr_array

        self._setup = setup
        self.profiles = profiles
        self.pricer = Pricer(setup, profiles)
        self.social_costs = np.zeros(profiles.count)
        self.satisfied = np.ones(profiles.count, np.bool_)
        self.equilibrium = np.ones(profiles.count, np.bool_)
        self.has_ties = False
        self.rounding_matters = False
        self.paths_weighed: int | None = None
        strategy_sets = StrategySets(setup.game.network)
        self._on_strategy_set = [
            self._strategy_set_of(each, strategy_sets) for each in profiles.classes
        ]
        self.chances: list[list[Any]] = [[] for _ in profiles.classes]
        self._quoted: list[tuple[int, int, Ints, Floats]] | None = None
        if self.pricer.rule is None:
            # These come from the user's objects, which may have changed when a graph is asked for.
            self._quoted = list(self.situations())
        for which, own, states, costs in self.situations():
            each = profiles.classes[which]
            current = costs[:, own]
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
            possible = chances > 0
            if each.kind == "logit":
                possible |= self._weighed_by_logit(which, own, costs)
            rows, columns = np.nonzero(possible)
            shape = (profiles.count, len(each.paths))
            self.chances[which].append(
                csr_array((chances[rows, columns], (states[rows], columns)), shape=shape)
            )
        if setup.traits.is_refunded:
            self.social_costs = self.pricer.resource_costs()
        elif not setup.traits.covers_cost:
            costs = self.pricer.resource_costs()
            for state in np.flatnonzero(self.social_costs < costs * BELOW)[:1]:
                warn_if_uncovered(setup.protocol, self.social_costs[state], costs[state])
        if any(each.is_pinned for each in profiles.classes):
            for state in np.flatnonzero(self.equilibrium).tolist():
                self.equilibrium[state] = self.pricer.is_equilibrium(state)

    def situations(self) -> Iterator[tuple[int, int, Ints, Floats]]:
        """For each class and path: the states with a member there, and its paths' costs in each."""
        if self._quoted is not None:
            yield from self._quoted
            return
        everywhere = np.arange(self.profiles.count)
        for which, each in enumerate(self.profiles.classes):
            local = self.profiles.local(which, everywhere)
            for own in range(len(each.paths)):
                states = np.flatnonzero((each.ways.counts[:, own] > 0)[local])
                yield which, own, states, self.pricer.costs(which, own, states)

    def _gains(self, own: int, costs: Floats) -> Flags:
        """Whether each path saves more than `min_gain`."""
        return np.asarray(costs < costs[:, [own]] * (1 - self._setup.min_gain) * BELOW)

    def _strategy_set_of(self, each: PlayerClass, strategy_sets: StrategySets) -> Flags:
        """Whether the class weighs each of its paths, as it would in a run."""
        if each.rule is not None and each.kind in ("logit", "better-response"):
            game = self._setup.game
            member = each.members[0]
            most = each.rule.setting("paths")
            strategy_set = strategy_sets.best(
                int(game.sources[member]), int(game.terminals[member]), most
            )
            if isinstance(strategy_set, ListedStrategySet) and not strategy_set.complete:
                self.paths_weighed = min(most, self.paths_weighed or most)
                on_strategy_set = np.zeros(len(each.paths), np.bool_)
                on_strategy_set[[each.number_of(path) for path in strategy_set.paths]] = True
                return on_strategy_set
        return np.ones(len(each.paths), np.bool_)

    def _chances(self, which: int, own: int, states: Ints, costs: Floats) -> Floats:
        each = self.profiles.classes[which]
        entering = each.paths[own] is None
        if each.kind == "logit":
            weights = self._logit_weights(which, own, costs)
        elif each.kind == "better-response":
            weights = self._better_responses(which, own, states, costs)
        elif each.kind == "best-response" or entering:
            weights = self._best_responses(which, own, states, costs)
        else:
            weights = np.zeros(costs.shape)
        idle = ~weights.any(axis=1)
        if entering:
            # It must enter, even if all that it weighs is infinitely dear.
            weights[idle] = self._best_responses(which, own, states[idle], costs[idle])
        else:
            weights[idle, own] = 1.0
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def _logit_weights(self, which: int, own: int, costs: Floats) -> Floats:
        rule = self.profiles.classes[which].rule
        assert rule is not None
        weighed = self._weighed_by_logit(which, own, costs)
        least = np.where(weighed, costs, np.inf).min(axis=1, keepdims=True)
        excess = np.subtract(costs, least, out=np.zeros(costs.shape), where=weighed)
        beta = rule.setting("beta")
        self.rounding_matters |= magnifies_rounding(beta, excess, least)
        return np.where(weighed, np.exp(-beta * excess), 0.0)

    def _weighed_by_logit(self, which: int, own: int, costs: Floats) -> Flags:
        on_strategy_set = self._on_strategy_set[which].copy()
        on_strategy_set[own] = True
        return np.asarray(on_strategy_set & (costs < np.inf))

    def _best_responses(self, which: int, own: int, states: Ints, costs: Floats) -> Floats:
        """Equal weights on the paths that may be offered; none where no move is worth making."""
        each = self.profiles.classes[which]
        is_cheapest = costs * BELOW <= costs.min(axis=1, keepdims=True)
        offered = is_cheapest & self._gains(own, costs).any(axis=1, keepdims=True)
        options = np.count_nonzero(offered, axis=1)
        self.has_ties |= bool((options > 1).any())
        searched = np.zeros(len(states), np.bool_)
        if each.paths[own] is None:
            searched |= options == 0
        if not self._setup.random_ties:
            searched |= options > 1
        offered[searched] = False
        for row in np.flatnonzero(searched).tolist():
            offered[row, each.number_of(self.pricer.searched(which, own, int(states[row])))] = True
        return np.asarray(offered, float)

    def _better_responses(self, which: int, own: int, states: Ints, costs: Floats) -> Floats:
        """Uniform over the paths that gain, among the strategy set and the best response."""
        on_strategy_set = self._on_strategy_set[which]
        gains = self._gains(own, costs)
        weights = np.asarray(gains & on_strategy_set, float)
        is_cheapest = costs * BELOW <= costs.min(axis=1, keepdims=True)
        rows = (gains & is_cheapest & ~on_strategy_set).any(axis=1)
        offers = self._best_responses(which, own, states[rows], costs[rows])
        listed = weights[rows]
        # An offer from beyond the strategy set makes one more path to choose from.
        sizes = listed.sum(axis=1, keepdims=True) + np.where(on_strategy_set, 0, 1)
        shares = offers / np.maximum(sizes, 1)
        weights[rows] = listed * shares.sum(axis=1, keepdims=True) + np.where(
            on_strategy_set, 0, shares
        )
        return weights
