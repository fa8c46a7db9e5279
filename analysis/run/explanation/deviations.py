"""The move that shows a profile to be no equilibrium: of one player, or of a group."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from sim.core.deadline import Deadline, GaveUpError
from sim.core.errors import InputError
from sim.engine.coalitions import Coalitions
from sim.engine.state import State
from sim.graphs.named_paths import written_path
from sim.protocols.resource import Resource

_COLUMNS = ("player", "cost", "new_cost", "gain", "path", "new_path", "edges", "new_edges")


def _table(rows: Iterable[tuple[Any, ...]]) -> pd.DataFrame:
    types = {"player": "int64", "cost": float, "new_cost": float, "gain": float}
    return pd.DataFrame(list(rows), columns=_COLUMNS).astype(types)


def lone_deviation(players: pd.DataFrame) -> pd.DataFrame:
    """A row for the player who gains most by moving alone, or no row if none gains."""
    mover = players[players["gain"] > 0].nlargest(1, "gain")
    columns = [name.replace("new_", "best_") for name in _COLUMNS]
    return _table(mover[columns].itertuples(index=False, name=None))


def group_deviation(
    state: State,
    resource_class: type[Resource] | None,
    players: pd.DataFrame,
    largest: int,
    time_limit: float,
) -> pd.DataFrame:
    """A row for each member of a smallest group that would leave an equilibrium, if any would."""
    game = state.game
    profile = [path for path in state.profile if path is not None]
    try:
        with Deadline(time_limit) as deadline:
            coalitions = Coalitions(
                game, state.protocol, resource_class, largest, 0.0, deadline.is_flagged
            )
            costs = coalitions.costs([tuple(path.tolist()) for path in profile])
            if not np.allclose(costs, players["cost"], rtol=1e-9, atol=0):
                raise InputError(
                    "a group's move is priced afresh, and your protocol or edges then give other "
                    "shares than in this profile. They must depend on the profile alone.",
                    "coalition",
                )
            found = coalitions.improving_deviation(profile)
    except GaveUpError:
        raise InputError(
            f"whether some group can gain was not decided in {time_limit:g} s. Allow more time, "
            "or ask about smaller groups.",
            "time_limit",
        ) from None
    rows = []
    for position, path, cost in sorted(zip(*found, strict=True)) if found else ():
        own = players.iloc[position]
        nodes = written_path(game.network, int(game.sources[position]), path)
        [edges] = game.network.edge_names([path])
        gain = own["cost"] - cost
        rows.append(
            (own["player"], own["cost"], cost, gain, own["path"], nodes, own["edges"], edges)
        )
    return _table(rows)
