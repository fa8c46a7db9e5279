"""The optimum or an extreme equilibrium of a small game, by backtracking.

Players are placed one at a time, on each of their simple paths in turn. Interchangeable players
take paths in non-decreasing order only. A search for the cheapest profile prunes by the cost so
far, where that can only rise. Under an ordered protocol each player is checked for a deviation as
it is placed; otherwise all are checked once the profile is complete.

The time is exponential in the number of players. The one function runs compiled on floats for the
search, and in plain Python on exact fractions for the proof.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from analysis.worst_case.candidate import Pair
from sim.core.compiled import kernel
from sim.core.numeric import Flags, Ints, Path
from sim.graphs.network import Network
from sim.graphs.path_lists import all_simple_paths
from sim.optimum.rerouting import OPTIMUM, WORST_EQUILIBRIUM

_MOST_PATHS = 60  # for one player; a game with more is passed over


class StrategySets(NamedTuple):
    """Every player's simple paths. Player p has those from `first[p]` up to `last[p]`."""

    first: Ints
    last: Ints
    edges: Ints
    lengths: Ints
    uses: Flags  # by path and edge

    @classmethod
    def of(
        cls, paths_between: Mapping[Pair, Sequence[Path]], ends: Sequence[Pair], edge_count: int
    ) -> "StrategySets":
        """The strategy sets of players with these ends. Players with equal ends share one."""
        paths: list[Path] = []
        spans = {}
        for pair, own in paths_between.items():
            spans[pair] = len(paths), len(paths) + len(own)
            paths += own
        lengths = np.array(list(map(len, paths)))
        padded = np.full((len(paths), lengths.max()), -1)
        uses = np.zeros((len(paths), edge_count), np.bool_)
        for number, path in enumerate(paths):
            padded[number, : len(path)] = path
            uses[number, path] = True
        first, last = np.array([spans[pair] for pair in ends]).T.copy()
        return cls(first, last, padded, lengths, uses)

    def paths(self, profile: Ints) -> list[Path]:
        """The edges of each player's path."""
        return [self.edges[path, : self.lengths[path]].astype(np.int32) for path in profile]


@lru_cache(maxsize=256)
def strategy_sets_of(
    edges: tuple[Pair, ...], ends: tuple[Pair, ...], directed: bool
) -> StrategySets | None:
    """Every player's simple paths; None if some player has none, or too many."""
    tails, heads = np.array(edges).T.copy()
    nodes = [str(node) for node in range(max(map(max, edges)) + 1)]
    edge_ids = [str(edge) for edge in range(len(edges))]
    network = Network(nodes, edge_ids, tails, heads, np.ones(len(edges)), directed)
    paths_between = {}
    for source, terminal in dict.fromkeys(ends):
        paths = all_simple_paths(network, source, terminal, _MOST_PATHS)
        if not paths:
            return None
        paths_between[source, terminal] = paths
    return StrategySets.of(paths_between, ends, len(edges))


class SearchOptions(NamedTuple):
    """Who may be swapped with whom, and how finely costs are told apart.

    Attributes:
        order: The players, in the order in which they are placed.
        ordered: Whether a share depends on the earlier players only.
        anonymous: Whether players with the same ends are interchangeable.
        rising: Whether an edge's social cost never falls as players join it.
        below: A cost is less than another if it is less than this much of it.
        budget: The most partial profiles to look at.
    """

    order: Ints
    ordered: bool
    anonymous: bool
    rising: bool
    below: Any
    budget: int


def search_profiles(
    strategy_sets: StrategySets,
    options: SearchOptions,
    goal: int,
    totals: Any,
    shares: Any,
    found: Ints,
) -> Any:
    """Write the extreme profile to `found`, and return its cost: -1 if none, or over budget.

    A set of users is a bit mask. `totals` is indexed by edge and set, and `shares` by player too.
    `totals[0, 0]`, the cost of an unused edge, serves as a zero of the right type of number.
    """
    players = len(options.order)
    extreme = totals[0, 0] - 1
    users = np.zeros(len(totals), np.int64)
    taken = np.full(players, -1)
    depth = 0
    budget = options.budget
    while depth >= 0:
        budget -= 1
        if budget < 0:
            return totals[0, 0] - 1
        player = options.order[depth]
        path = taken[player]
        bit = 1 << player
        if path >= 0:
            for step in range(strategy_sets.lengths[path]):
                users[strategy_sets.edges[path, step]] ^= bit
        start = strategy_sets.first[player]
        before = options.order[depth - 1]
        if (
            depth
            and strategy_sets.first[before] == start
            and (options.anonymous or goal == OPTIMUM)
        ):
            start = taken[before]
        path = path + 1 if path >= 0 else start
        if path == strategy_sets.last[player]:
            taken[player] = -1
            depth -= 1
            continue
        taken[player] = path
        for step in range(strategy_sets.lengths[path]):
            users[strategy_sets.edges[path, step]] |= bit
        cost = totals[0, 0]
        complete = depth == players - 1
        for edge in range(len(users)):
            cost += totals[edge, users[edge]]
        if goal == WORST_EQUILIBRIUM:
            prune = complete and cost <= extreme
        else:
            can_only_rise = complete or goal == OPTIMUM or options.rising
            prune = can_only_rise and 0 <= extreme <= cost
        if goal != OPTIMUM and (complete or options.ordered):
            # In an order, those placed earlier were found unable to gain, and stay so.
            first_unchecked = depth if options.ordered else 0
            for mover in options.order[first_unchecked : depth + 1]:
                own = totals[0, 0]
                for edge in strategy_sets.edges[
                    taken[mover], : strategy_sets.lengths[taken[mover]]
                ]:
                    own += shares[edge, users[edge], mover]
                for other in range(strategy_sets.first[mover], strategy_sets.last[mover]):
                    if prune:
                        break
                    price = totals[0, 0]
                    for edge in strategy_sets.edges[other, : strategy_sets.lengths[other]]:
                        price += shares[edge, users[edge] | 1 << mover, mover]
                    prune = price < own * options.below
        if prune:
            continue
        if complete:
            extreme = cost
            for player in range(players):
                found[player] = taken[player]
        else:
            depth += 1
    return extreme


compiled_search = kernel(search_profiles)
