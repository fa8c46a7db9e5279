"""The optimum of a small weighted game, by a depth-first search over its profiles.

Players are placed heaviest first. Costs never fall with the load, so a partial profile that costs
as much as the best whole one is given up. Players of one type take their paths in ascending order,
since swapping them changes nothing. The time is exponential in the players, whatever they weigh.
"""

from typing import NamedTuple

import numpy as np

from sim.core.compiled import lean_kernel
from sim.core.deadline import Deadline, GaveUpError
from sim.core.numeric import SEARCH_BELOW, Flags, Floats, Ints
from sim.costs.table import CostTable, table_increase
from sim.game.game import Game
from sim.game.strategies import player_types
from sim.optimum.result import Optimum

_MOST_PROFILES = 100_000_000  # about as many as a few seconds go through, with no pruning
_LISTING_SHARE = 0.2  # of the time


class _Choices(NamedTuple):
    """The players in the order of the search, with their paths numbered consecutively."""

    weights: Ints
    first_path: Ints
    stop_path: Ints
    first_edge: Ints
    edges: Ints


class _Search(NamedTuple):
    """By player: its path now and in the best profile, and the cost of those before it."""

    loads: Ints
    taken: Ints
    best: Ints
    cost_before: Floats


def search_profiles(game: Game, best: Optimum, deadline: Deadline, *, any_finite: bool) -> Optimum:
    """The exact optimum if the search ends in time, and otherwise `best` with any better profile.

    With `any_finite`, the search stops at the first profile of finite cost.
    """
    try:
        with Deadline(_LISTING_SHARE * deadline.remaining) as share:
            types = player_types(game, _MOST_PROFILES, share.is_flagged)
    except GaveUpError:
        return best
    if types is None:
        return best
    types.sort(key=lambda player_type: -player_type.weight)
    paths = [path for player_type in types for path in player_type.paths]
    positions = [member for player_type in types for member in player_type.members]
    sizes = [len(player_type.members) for player_type in types]
    bounds = np.cumsum([0, *(len(player_type.paths) for player_type in types)])
    choices = _Choices(
        weights=game.weights[positions],
        first_path=np.repeat(bounds[:-1], sizes),
        stop_path=np.repeat(bounds[1:], sizes),
        first_edge=np.cumsum([0, *map(len, paths)]),
        edges=np.concatenate(paths).astype(np.int64),
    )
    search = _Search(
        loads=np.zeros(game.network.edge_count, np.int64),
        taken=np.zeros(len(positions), np.int64),
        best=np.full(len(positions), -1),
        cost_before=np.zeros(len(positions) + 1),
    )
    is_complete = _search(game.table, choices, search, best.upper, any_finite, deadline.flag)
    if search.best[0] >= 0:
        chosen = search.best[np.argsort(positions)]
        best = best.with_profile(game, [paths[path] for path in chosen.tolist()])
    return Optimum.proven(game, best.paths, "search over profiles") if is_complete else best


@lean_kernel
def _search(
    table: CostTable,
    choices: _Choices,
    search: _Search,
    upper: float,
    any_finite: bool,
    stop: Flags,
) -> bool:
    """Keep the cheapest profile below `upper`. Return whether every other was ruled out."""
    taken = search.taken
    player = 0
    while not stop[0]:
        weight = choices.weights[player]
        path = taken[player]
        if path == choices.stop_path[player]:
            if player == 0:
                return True
            player -= 1
            _add_weight(choices, search.loads, taken[player], -choices.weights[player])
            taken[player] += 1
            continue
        cost = search.cost_before[player]
        for edge in choices.edges[choices.first_edge[path] : choices.first_edge[path + 1]]:
            cost += table_increase(table, edge, search.loads[edge], weight)
        if not cost < upper * SEARCH_BELOW:
            taken[player] += 1
        elif player + 1 < len(taken):
            _add_weight(choices, search.loads, path, weight)
            player += 1
            search.cost_before[player] = cost
            # Within a type this starts from the path just taken; a later type's paths all follow.
            taken[player] = max(path, choices.first_path[player])
        else:
            upper = cost
            for placed in range(len(taken)):
                search.best[placed] = taken[placed]
            if any_finite:
                return False
            taken[player] += 1
    return False


@lean_kernel
def _add_weight(choices: _Choices, loads: Ints, path: int, weight: int) -> None:
    for edge in choices.edges[choices.first_edge[path] : choices.first_edge[path + 1]]:
        loads[edge] += weight
