"""The online algorithm's capacities for a scenario; see `sim.optimum.capacities`."""

from scenarios.scenario import Scenario
from scenarios.schema.tables import ProtocolTable
from sim.core.errors import InputError
from sim.core.keys import Natural
from sim.optimum.capacities import level_capacities


class _Prediction(ProtocolTable):
    """The keys of `[protocol]` that the capacities depend on."""

    horizon: Natural | None = None


def scenario_capacities(
    scenario: Scenario, count: int | None, horizon: int | None
) -> dict[str, int]:
    """Capacities by edge id. Only the protocol's prediction is read, so any protocol will do."""
    game = scenario.game
    given = scenario.spec.protocol.keys
    table = _Prediction.parse(
        {key: given.get(key) for key in ("count", "offset", "horizon")}, "protocol"
    )
    if count is None:
        count = table.predicted_count(game.player_count)
    if horizon is None:
        horizon = max(count, table.horizon or 0)
    if game.is_weighted:
        raise InputError("online capacities count players. Remove the weights.", "players")
    if game.source is None or game.terminal is None:
        raise InputError(
            "online capacities need a symmetric game. Give all players the same ends.", "players"
        )
    capacities = level_capacities(
        game.network, game.source, game.terminal, count, horizon, scenario.spec.optimum.time_limit
    )[0]
    return dict(zip(game.network.edge_ids, capacities.tolist(), strict=True))
