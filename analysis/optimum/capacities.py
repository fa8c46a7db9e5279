"""Online capacities on any network (paper, section 5)."""

import bisect
from functools import cache

import numpy as np

from analysis.optimum.solve import find_optimum
from scenarios.build.protocols import as_table
from scenarios.scenario import Scenario
from scenarios.schema.tables import ProtocolTable
from sim.core import limits
from sim.core.errors import InputError, warn
from sim.core.keys import Natural
from sim.core.numeric import Ints
from sim.game.demand import check_demand
from sim.game.game import Game
from sim.series_parallel.online import level_sizes


class _Prediction(ProtocolTable):
    horizon: Natural | None = None


def scenario_capacities(
    scenario: Scenario, count: int | None, horizon: int | None
) -> dict[str, int]:
    """Capacities by edge id. The scenario's protocol lends its prediction, and need not suit."""
    game, given = scenario.game, as_table(scenario.spec.protocol)
    given = given if isinstance(given, dict) else {}
    table = _Prediction.parse(
        {key: given.get(key) for key in ("count", "offset", "horizon")}, "protocol"
    )
    if count is None:
        count = table.predicted_count(game.player_count)
    if horizon is None:
        horizon = max(count, table.horizon or 0)
    capacities = _level_capacities(game, count, horizon, scenario.spec.optimum.time_limit)
    return dict(zip(game.network.edge_ids, capacities.tolist(), strict=True))


def _level_capacities(game: Game, count: int, horizon: int, time_limit: float) -> Ints:
    """The edge-wise maximum of the level loads, up to the first level that holds `count`.

    Raises:
        InputError: If the game is not symmetric, or an optimum is not proven within the limit.
    """
    if game.source is None or game.terminal is None:
        raise InputError(
            "online capacities need a symmetric game. Give all players the same ends.",
            "players",
        )
    if not 0 <= count <= horizon:
        raise InputError(f"got count {count} and horizon {horizon}. Keep 0 <= count <= horizon.")
    limits.PLAYERS.check(horizon)

    def crowd(players: int) -> Game:
        ends = (np.full(players, node) for node in (game.source, game.terminal))
        return Game.of(game.network, *ends)

    @cache
    def solved(players: int) -> tuple[float, Ints]:
        optimum = find_optimum(crowd(players), time_limit)
        if not optimum.exact:
            raise InputError(
                f"the optimum for {players:,} players was not proven in time. Allow more.",
                "optimum.time_limit",
            )
        return optimum.upper, game.loads(optimum.paths)

    def fits(players: int) -> bool:
        try:
            check_demand(crowd(players))
        except InputError:
            return False
        return True

    carried = bisect.bisect_left(range(1, horizon + 1), True, key=lambda q: not fits(q))
    if carried < count:
        warn(
            f"the count {count:,} is more than the network can carry; it is lowered to {carried:,}."
        )
    capacities = np.zeros(game.network.edge_count, np.int64)
    for size in level_sizes(lambda players: solved(players)[0], carried if count else 0):
        capacities = np.maximum(capacities, solved(size)[1])
        if size >= count:
            break
    return capacities
