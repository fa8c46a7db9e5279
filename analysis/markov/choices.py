"""The chance of each path that a player may take on its turn, in every state.

Each decision rule is restated here on arrays with a row for each state and a column for each path.
Best response is uniform over the cheapest paths, or takes the engine's choice if ties are fixed.
Better response is uniform over the paths that gain. Logit weighs a path by exp(−beta · cost), as in
Blume (1993).

The work grows as the states, times the paths in use in each, times a player's paths.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from analysis.markov.prices import Pricer
from analysis.markov.profiles import PlayerType, Profiles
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
    """The distribution of a player's next path, and what else the prices say of each state.

    Attributes:
        chances: A sparse matrix for each player type and each of its paths. For a member on that
            path, it has the chance of each next path, by state. One that underflows is a stored 0.
        social_costs: By state.
        satisfied: Whether all have entered and none but the stubborn gains `min_gain`, by state.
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
        self._in_strategy_set = [
            self._strategy_set_of(player_type, strategy_sets) for player_type in profiles.types
        ]
        self.chances: list[list[Any]] = [[] for _ in profiles.types]
        self._quoted: list[tuple[int, int, Ints, Floats]] | None = None
        if self.pricer.is_quoted:
            # Kept, since the user's objects may have changed by the time a graph is asked for.
            self._quoted = list(self.situations())
        for type_index, own, states, costs in self.situations():
            player_type = profiles.types[type_index]
            current = costs[:, own]
            if player_type.paths[own] is not None:
                users = player_type.compositions.counts[profiles.local(type_index, states), own]
                self.social_costs[states] += users * current
            chances = self._chances(type_index, own, states, costs)
            if player_type.paths[own] is None:
                self.satisfied[states] = False
            elif player_type.kind != "stubborn":
                self.satisfied[states] &= ~self._gains(own, costs).any(axis=1)
            self.equilibrium[states] &= (costs.min(axis=1) >= current * BELOW) & (
                player_type.paths[own] is not None
            )
            possible = chances > 0
            if player_type.kind == "logit":
                possible |= self._weighed_by_logit(type_index, own, costs)
            rows, columns = np.nonzero(possible)
            shape = (profiles.count, len(player_type.paths))
            self.chances[type_index].append(
                csr_array((chances[rows, columns], (states[rows], columns)), shape=shape)
            )
        if setup.traits.is_refunded:
            self.social_costs = self.pricer.resource_costs()
        elif not setup.traits.covers_cost:
            costs = self.pricer.resource_costs()
            for state in np.flatnonzero(self.social_costs < costs * BELOW)[:1]:
                warn_if_uncovered(
                    setup.protocol, setup.game, self.social_costs[state], costs[state]
                )
        if any(player_type.is_pinned for player_type in profiles.types):
            for state in np.flatnonzero(self.equilibrium).tolist():
                self.equilibrium[state] = self.pricer.is_equilibrium(state)

    def situations(self) -> Iterator[tuple[int, int, Ints, Floats]]:
        """Yield each type and path, the states with a member on it, and its costs in each."""
        if self._quoted is not None:
            yield from self._quoted
            return
        everywhere = np.arange(self.profiles.count)
        for type_index, player_type in enumerate(self.profiles.types):
            local = self.profiles.local(type_index, everywhere)
            for own in range(len(player_type.paths)):
                states = np.flatnonzero((player_type.compositions.counts[:, own] > 0)[local])
                yield type_index, own, states, self.pricer.costs(type_index, own, states)

    def _gains(self, own: int, costs: Floats) -> Flags:
        """Whether each path saves more than `min_gain`."""
        return np.asarray(costs < costs[:, [own]] * (1 - self._setup.min_gain) * BELOW)

    def _strategy_set_of(self, player_type: PlayerType, strategy_sets: StrategySets) -> Flags:
        """Whether each of a type's paths is in the strategy set that it has in a run."""
        if player_type.rule is not None and player_type.kind in ("logit", "better-response"):
            game = self._setup.game
            member = player_type.members[0]
            most = player_type.rule.setting("paths")
            strategy_set = strategy_sets.best(
                int(game.sources[member]), int(game.terminals[member]), most
            )
            if isinstance(strategy_set, ListedStrategySet) and not strategy_set.complete:
                self.paths_weighed = min(most, self.paths_weighed or most)
                in_strategy_set = np.zeros(len(player_type.paths), np.bool_)
                in_strategy_set[[player_type.number_of(path) for path in strategy_set.paths]] = True
                return in_strategy_set
        return np.ones(len(player_type.paths), np.bool_)

    def _chances(self, type_index: int, own: int, states: Ints, costs: Floats) -> Floats:
        player_type = self.profiles.types[type_index]
        entering = player_type.paths[own] is None
        if player_type.kind == "logit":
            weights = self._logit_weights(type_index, own, costs)
        elif player_type.kind == "better-response":
            weights = self._better_responses(type_index, own, states, costs)
        elif player_type.kind == "best-response" or entering:
            weights = self._best_responses(type_index, own, states, costs)
        else:
            weights = np.zeros(costs.shape)
        idle = ~weights.any(axis=1)
        if entering:
            # It must enter, even if all that it weighs is infinitely costly.
            weights[idle] = self._best_responses(type_index, own, states[idle], costs[idle])
        else:
            weights[idle, own] = 1.0
        return np.asarray(weights / weights.sum(axis=1, keepdims=True))

    def _logit_weights(self, type_index: int, own: int, costs: Floats) -> Floats:
        rule = self.profiles.types[type_index].rule
        assert rule is not None
        weighed = self._weighed_by_logit(type_index, own, costs)
        least = np.where(weighed, costs, np.inf).min(axis=1, keepdims=True)
        excess = np.subtract(costs, least, out=np.zeros(costs.shape), where=weighed)
        beta = rule.setting("beta")
        self.rounding_matters |= magnifies_rounding(beta, excess, least)
        return np.where(weighed, np.exp(-beta * excess), 0.0)

    def _weighed_by_logit(self, type_index: int, own: int, costs: Floats) -> Flags:
        in_strategy_set = self._in_strategy_set[type_index].copy()
        in_strategy_set[own] = True
        return np.asarray(in_strategy_set & (costs < np.inf))

    def _best_responses(self, type_index: int, own: int, states: Ints, costs: Floats) -> Floats:
        """Equal weights on the best responses; all 0 where no move gains enough."""
        player_type = self.profiles.types[type_index]
        is_cheapest = costs * BELOW <= costs.min(axis=1, keepdims=True)
        chosen = is_cheapest & self._gains(own, costs).any(axis=1, keepdims=True)
        options = np.count_nonzero(chosen, axis=1)
        self.has_ties |= bool((options > 1).any())
        searched = np.zeros(len(states), np.bool_)
        if player_type.paths[own] is None:
            searched |= options == 0
        if not self._setup.random_ties:
            searched |= options > 1
        chosen[searched] = False
        for row in np.flatnonzero(searched).tolist():
            path = self.pricer.best_response(type_index, own, int(states[row]))
            chosen[row, player_type.number_of(path)] = True
        return np.asarray(chosen, float)

    def _better_responses(self, type_index: int, own: int, states: Ints, costs: Floats) -> Floats:
        """Uniform over the paths that gain, among the strategy set and the best response."""
        in_strategy_set = self._in_strategy_set[type_index]
        gains = self._gains(own, costs)
        weights = np.asarray(gains & in_strategy_set, float)
        is_cheapest = costs * BELOW <= costs.min(axis=1, keepdims=True)
        rows = (gains & is_cheapest & ~in_strategy_set).any(axis=1)
        best = self._best_responses(type_index, own, states[rows], costs[rows])
        listed = weights[rows]
        # A best response from beyond the strategy set makes one more path to choose from.
        sizes = listed.sum(axis=1, keepdims=True) + np.where(in_strategy_set, 0, 1)
        shares = best / np.maximum(sizes, 1)
        unlisted = np.where(in_strategy_set, 0, shares)
        weights[rows] = listed * shares.sum(axis=1, keepdims=True) + unlisted
        return weights
