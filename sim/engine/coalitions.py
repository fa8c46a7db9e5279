"""Finding a group of players who can move together, so that each of them strictly gains.

A member who keeps its path can be left out, so every member moves. Groups are tried smallest
first, and only one of those that differ by interchangeable players on the same path. Within a
group, a depth-first search gives the members new paths in turn. It backtracks once some member
could not gain, even if the members still to come joined just those edges where that helps it.

The time is exponential in the size of the group. The pruning is our own.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from sim.core.deadline import GaveUpError
from sim.core.numeric import BELOW, Path
from sim.engine.edge_shares import EdgeShares
from sim.engine.oracles import oracle_for
from sim.engine.resources import Resources
from sim.engine.state import State
from sim.game.game import Game
from sim.graphs.path_lists import all_simple_paths, simple_paths
from sim.protocols.base import Protocol
from sim.protocols.resource import Resource
from sim.protocols.traits import traits_of

_FEW_PATHS = 100  # so many are listed once; with more, a search lists those that may gain
_Edges = tuple[int, ...]


class Deviation(NamedTuple):
    """A group's move: for each member its position, its new path, and what it pays there."""

    players: list[int]
    paths: list[Path]
    costs: list[float]


class _Partial(NamedTuple):
    """The new paths of a group's first members, and the key of each edge's users so far."""

    paths: list[_Edges]
    keys: Counter[int]


class Coalitions:
    """The search for improving moves of groups, in any number of profiles of one game.

    Args:
        largest: The most members that a group may have.
        epsilon: Each member must save more than this fraction of its cost.
        should_stop: Asked at every step, which raises `GaveUpError` if it says so.
    """

    def __init__(
        self,
        game: Game,
        protocol: Protocol,
        resource_class: type[Resource] | None,
        largest: int,
        epsilon: float,
        should_stop: Callable[[], bool],
    ) -> None:
        self._game = game
        self._protocol = protocol
        self._largest = largest
        self._keep = (1 - epsilon) * BELOW
        self._should_stop = should_stop
        self._traits = traits = traits_of(protocol, resource_class, game)
        self._shares = EdgeShares(game, protocol, traits, should_stop)
        # A user's edges may charge by the whole profile, so no share is known before that is.
        has_own_edges = resource_class not in (None, Resource) and not traits.has_known_rule
        self._own_edges = resource_class if has_own_edges else None
        self._ends = list(zip(game.sources.tolist(), game.terminals.tolist(), strict=True))
        self._few_paths = cache(partial(_few_paths, game))
        self._least_share = cache(self._least_share_of)

    def improving_deviation(self, profile: Sequence[Path]) -> Deviation | None:
        """A smallest group that can gain, in a profile in which no player can gain alone."""
        if self._traits.always_resists_coalitions:
            return None
        paths = [tuple(path.tolist()) for path in profile]
        costs = self.costs(paths)
        alike: defaultdict[object, list[int]] = defaultdict(list)
        for player, path in enumerate(paths):
            options = self._few_paths(self._ends[player])
            if costs[player] > 0 and (options is None or len(options) > 1):
                alike[self._ends[player], self._shares.place_values[player], path].append(player)
        keys = self._keys(paths)
        for size in range(2, min(self._largest, sum(map(len, alike.values()))) + 1):
            for group in _groups(list(alike.values()), size):
                if deviation := self._joint_move(group, paths, costs, keys):
                    return deviation
        return None

    def costs(self, paths: Sequence[_Edges]) -> list[float]:
        """What each player pays in a profile."""
        if self._own_edges is not None:
            state = State(self._game, self._protocol, [np.array(path, np.int32) for path in paths])
            oracle = oracle_for(state, Resources(state, self._own_edges))
            return list(map(oracle.current_cost, self._game.listed))
        keys = self._keys(paths)
        shares = self._shares
        return [
            math.fsum(shares.share(edge, player, keys[edge] - own) for edge in path)
            for player, (path, own) in enumerate(zip(paths, shares.place_values, strict=True))
        ]

    def _keys(self, paths: Sequence[_Edges]) -> Counter[int]:
        keys: Counter[int] = Counter()
        for path, place_value in zip(paths, self._shares.place_values, strict=True):
            for edge in path:
                keys[edge] += place_value
        return keys

    def _joint_move(
        self, group: list[int], paths: list[_Edges], costs: list[float], keys: Counter[int]
    ) -> Deviation | None:
        """New paths on which all of a group's members gain, if there are any."""
        outsiders = keys.copy()
        for member in group:
            for edge in paths[member]:
                outsiders[edge] -= self._shares.place_values[member]
        targets = [costs[member] * self._keep for member in group]
        waiting = [self._extensions(group, paths, targets, _Partial([], outsiders))]
        while waiting:
            if self._should_stop():
                raise GaveUpError
            partial_move = next(waiting[-1], None)
            if partial_move is None:
                waiting.pop()
            elif len(partial_move.paths) < len(group):
                waiting.append(self._extensions(group, paths, targets, partial_move))
            else:
                moved = dict(zip(group, partial_move.paths, strict=True))
                after = self.costs([moved.get(player, path) for player, path in enumerate(paths)])
                new_costs = [after[member] for member in group]
                if all(cost < target for cost, target in zip(new_costs, targets, strict=True)):
                    new_paths = [np.array(path, np.int32) for path in partial_move.paths]
                    return Deviation(group, new_paths, new_costs)
        return None

    def _extensions(
        self, group: list[int], paths: list[_Edges], targets: list[float], so_far: _Partial
    ) -> Iterator[_Partial]:
        """Yield the ways to place the next member, after which all those placed may still gain."""
        place_values = self._shares.place_values
        placed = len(so_far.paths)
        member = group[placed]
        to_come = tuple(sorted(place_values[later] for later in group[placed + 1 :]))
        least_share = self._least_share

        def least_cost(player: int, path: _Edges, keys: Counter[int]) -> float:
            own = place_values[player]
            return sum(least_share(edge, player, keys[edge] - own, to_come) for edge in path)

        def price(edge: int) -> float:
            return least_share(edge, member, so_far.keys[edge], to_come)

        # Two members who are alike and on one path need their new paths in one order only.
        before = group[placed - 1]
        is_twin = placed and place_values[before] == place_values[member]
        is_twin = is_twin and (self._ends[before], paths[before]) == (
            self._ends[member],
            paths[member],
        )
        for path in self._paths_below(member, price, targets[placed]):
            if path == paths[member] or (is_twin and path < so_far.paths[-1]):
                continue
            keys = so_far.keys.copy()
            for edge in path:
                keys[edge] += place_values[member]
            earlier = zip(group, so_far.paths, targets, strict=False)
            if all(least_cost(player, own, keys) < target for player, own, target in earlier):
                yield _Partial([*so_far.paths, path], keys)

    def _paths_below(
        self, player: int, price: Callable[[int], float], target: float
    ) -> Iterator[_Edges]:
        """The player's paths that cost less than the target at these prices."""
        ends = self._ends[player]
        paths = self._few_paths(ends)
        if paths is not None:
            return (path for path in paths if sum(map(price, path)) < target)
        network = self._game.network
        prices = np.array(list(map(price, range(network.edge_count))))
        prices[np.isinf(network.weights)] = np.inf
        listed = simple_paths(network, prices, ends, target, self._should_stop)
        return (tuple(path.tolist()) for path in listed if prices[path].sum() < target)

    def _least_share_of(
        self, edge: int, player: int, others: int, to_come: tuple[int, ...]
    ) -> float:
        """The least that a player can pay beside some others, whichever of those to come join."""
        if self._own_edges is not None:
            return 0.0
        return min(self._shares.share(edge, player, others + key) for key in _subset_keys(to_come))


def _few_paths(game: Game, ends: tuple[int, int]) -> list[_Edges] | None:
    paths = all_simple_paths(game.network, *ends, _FEW_PATHS)
    return None if paths is None else [tuple(path.tolist()) for path in paths]


def _subset_keys(place_values: tuple[int, ...]) -> set[int]:
    """The keys of all subsets of some players."""
    keys = {0}
    for place_value, count in Counter(place_values).items():
        keys = {key + taken * place_value for key in keys for taken in range(count + 1)}
    return keys


def _groups(alike: list[list[int]], size: int, first: int = 0) -> Iterator[list[int]]:
    """Yield each way to take so many players, without telling apart those of one list."""
    if size == 0:
        yield []
        return
    for index in range(first, len(alike)):
        for count in range(1, min(size, len(alike[index])) + 1):
            for rest in _groups(alike, size - count, index + 1):
                yield alike[index][:count] + rest
