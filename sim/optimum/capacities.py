"""Online capacities for a symmetric game on any network.

The levels are those of `series_parallel.online`, with each optimum taken from `find_optimum`. An
edge's capacity is its highest load in the levels up to the first that holds the predicted count.
Each level takes O(log horizon) exact optima, and each of those can take exponential time.

Gkatzelis, Kollias, Sgouritsa and Tan, "Improved Price of Anarchy via Predictions", section 5.
"""

import bisect
from functools import cache

import numpy as np

from sim.core import limits
from sim.core.errors import InputError, warn
from sim.core.numeric import Ints
from sim.game.demand import check_demand
from sim.game.game import Game
from sim.graphs.network import Network
from sim.optimum.solve import find_optimum
from sim.series_parallel.online import level_sizes


def level_capacities(
    network: Network,
    source: int,
    terminal: int,
    count: int,
    horizon: int,
    time_limit: float,
    limit_key: str = "optimum.time_limit",
) -> tuple[Ints, int]:
    """The edge-wise maximum of the level loads, up to the first level that holds `count`.

    Returns:
        Those capacities, and the count, lowered if need be to what the network can carry.

    Raises:
        InputError: If an optimum is not proven within the limit.
    """
    if not 0 <= count <= horizon:
        raise InputError(f"got count {count} and horizon {horizon}. Keep 0 <= count <= horizon.")
    limits.PLAYERS.check(horizon)

    def game_with(players: int) -> Game:
        ends = (np.full(players, node) for node in (source, terminal))
        return Game.of(network, *ends)

    @cache
    def solved(players: int) -> tuple[float, Ints]:
        optimum = find_optimum(game_with(players), time_limit)
        if not optimum.exact:
            raise InputError(
                f"the optimum for {players:,} players was not proven in time. Allow more.",
                limit_key,
            )
        return optimum.upper, game_with(players).loads(optimum.paths)

    def fits(players: int) -> bool:
        try:
            check_demand(game_with(players))
        except InputError:
            return False
        return True

    carried = bisect.bisect_left(range(1, horizon + 1), True, key=lambda q: not fits(q))
    if carried < count:
        warn(
            f"the count {count:,} is more than the network can carry; it is lowered to {carried:,}."
        )
    capacities = np.zeros(network.edge_count, np.int64)
    for size in level_sizes(lambda players: solved(players)[0], carried if count else 0):
        capacities = np.maximum(capacities, solved(size)[1])
        if size >= count:
            break
    return capacities, min(count, carried)
