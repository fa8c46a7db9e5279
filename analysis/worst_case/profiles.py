"""The extreme profile of a small game, by depth-first search: exponential in the players.

The search runs compiled on floats, and in plain Python on exact fractions.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from analysis.worst_case.candidate import Pair
from sim.core.compiled import kernel
from sim.core.numeric import Flags, Ints, Path
from sim.optimum.rerouting import OPTIMUM, WORST_EQUILIBRIUM

_MOST_PATHS = 60


class Menus(NamedTuple):
    """Every player's simple paths. Player p has those from `first[p]` up to `last[p]`."""

    first: Ints
    last: Ints
    edges: Ints
    lengths: Ints
    uses: Flags  # by path and edge

    def paths(self, profile: Ints) -> list[Path]:
        """The edges of each player's path."""
        return [self.edges[path, : self.lengths[path]].astype(np.int32) for path in profile]


@lru_cache(maxsize=256)
def menus_of(edges: tuple[Pair, ...], ends: tuple[Pair, ...], directed: bool) -> Menus | None:
    """None if some player has no path, or very many."""
    ways: dict[int, list[Pair]] = {node: [] for pair in edges for node in pair}
    for edge, (tail, head) in enumerate(edges):
        ways[tail].append((edge, head))
        ways[head] += [] if directed else [(edge, tail)]
    paths: list[tuple[int, ...]] = []
    spans = {}
    for source, terminal in dict.fromkeys(ends):
        first = len(paths)
        waiting: list[tuple[int, int, tuple[int, ...]]] = [(source, 1 << source, ())]
        while waiting and len(paths) - first <= _MOST_PATHS:
            node, seen, path = waiting.pop()
            if node == terminal:
                paths.append(path)
                continue
            waiting += [
                (other, seen | 1 << other, (*path, edge))
                for edge, other in ways[node]
                if not seen >> other & 1
            ]
        if not 0 < len(paths) - first <= _MOST_PATHS:
            return None
        spans[source, terminal] = first, len(paths)
    padded = np.array([path + (-1,) * (len(ways) - len(path)) for path in paths])
    uses = np.zeros((len(paths), len(edges) + 1), np.bool_)
    uses[np.arange(len(paths))[:, None], padded] = True
    firsts, lasts = np.array([spans[pair] for pair in ends]).T.copy()
    return Menus(firsts, lasts, padded, (padded >= 0).sum(axis=1), uses[:, :-1].copy())


class Rules(NamedTuple):
    """Who may be swapped with whom, and how finely costs are told apart.

    Attributes:
        order: The players, in the order in which they are placed.
        ordered: Whether a share depends on the earlier players only.
        anonymous: Whether players with the same ends are interchangeable.
        below: A cost is less than another if it is less than this much of it.
        budget: The most partial profiles to look at.
    """

    order: Ints
    ordered: bool
    anonymous: bool
    below: Any
    budget: int


def search_profiles(
    menus: Menus, rules: Rules, goal: int, totals: Any, shares: Any, found: Ints
) -> Any:
    """Write the extreme profile to `found`, and return its cost: -1 if none, or over budget.

    A set of users is a bit mask. `totals` is indexed by edge and set, and `shares` by player too.
    """
    players, extreme = len(rules.order), totals[0, 0] - 1
    users = np.zeros(len(totals), np.int64)
    taken = np.full(players, -1)
    depth, budget = 0, rules.budget
    while depth >= 0:
        budget -= 1
        if budget < 0:
            return totals[0, 0] - 1
        player = rules.order[depth]
        path, bit = taken[player], 1 << player
        if path >= 0:
            for step in range(menus.lengths[path]):
                users[menus.edges[path, step]] ^= bit
        start = menus.first[player]
        before = rules.order[depth - 1]
        if depth and menus.first[before] == start and (rules.anonymous or goal == OPTIMUM):
            start = taken[before]
        path = path + 1 if path >= 0 else start
        if path == menus.last[player]:
            taken[player] = -1
            depth -= 1
            continue
        taken[player] = path
        for step in range(menus.lengths[path]):
            users[menus.edges[path, step]] |= bit
        cost, complete = totals[0, 0], depth == players - 1
        for edge in range(len(users)):
            cost += totals[edge, users[edge]]
        if goal == WORST_EQUILIBRIUM:
            fruitless = complete and cost <= extreme
        else:
            can_only_rise = complete or goal == OPTIMUM or rules.ordered or rules.anonymous
            fruitless = can_only_rise and 0 <= extreme <= cost
        if goal != OPTIMUM and (complete or rules.ordered):
            for mover in rules.order[depth * rules.ordered : depth + 1]:
                own = totals[0, 0]
                for edge in menus.edges[taken[mover], : menus.lengths[taken[mover]]]:
                    own += shares[edge, users[edge], mover]
                for other in range(menus.first[mover], menus.last[mover]):
                    if fruitless:
                        break
                    price = totals[0, 0]
                    for edge in menus.edges[other, : menus.lengths[other]]:
                        price += shares[edge, users[edge] | 1 << mover, mover]
                    fruitless = price < own * rules.below
        if fruitless:
            continue
        if complete:
            extreme = cost
            for player in range(players):
                found[player] = taken[player]
        else:
            depth += 1
    return extreme


compiled_search = kernel(search_profiles)
