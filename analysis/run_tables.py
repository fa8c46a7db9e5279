"""The end of a run as tables of players, edges and nodes."""

import math
from typing import Any

import numpy as np
import pandas as pd

from analysis.playing import Outcome
from sim.protocols.base import Ordered
from sim.protocols.counts import PredictedCount
from sim.protocols.multicast import PointProtocol


def table_of(outcome: Outcome, name: str) -> pd.DataFrame:
    """One of the tables `trace`, `players`, `edges` and `nodes`."""
    if name == "trace":
        return outcome.model.trace
    return pd.DataFrame({"players": _players, "edges": _edges, "nodes": _nodes}[name](outcome))


def _text(values: Any) -> pd.Series:
    return pd.Series(values, dtype=str)


def _players(outcome: Outcome) -> dict[str, Any]:
    model, game = outcome.model, outcome.model.game
    router, network = model.scheduler.router, game.network
    names, ids = np.array(network.nodes, object), np.array(network.edge_ids, object)
    ranks = router.state.board.players["rank"][game.numbers]
    ordered = isinstance(model.protocol, Ordered)
    paths = [None if path is None else ids[path].tolist() for path in router.state.profile]
    return {
        "player": game.numbers,
        "source": _text(names[game.sources]),
        "terminal": _text(names[game.terminals]),
        "terminal_label": _text([network.labels.get(node, "") for node in game.terminals.tolist()]),
        "priority": pd.array(ranks if ordered else [None] * len(ranks), dtype="Int64"),
        "share": [router.current_cost(player) for player in game.numbers.tolist()],
        "path": pd.Series(paths, dtype=object),
    }


def _edges(outcome: Outcome) -> dict[str, Any]:
    game, protocol = outcome.model.game, outcome.model.protocol
    network, state = game.network, outcome.model.scheduler.router.state
    names, absent = np.array(network.nodes, object), [None] * network.edge_count
    tariffs, loads = state.board.charges.tariffs, state.loads
    penalised = isinstance(protocol, Ordered) and protocol.thresholds is not None
    online_costs: Any = math.nan
    if isinstance(protocol, PredictedCount):
        online_costs = network.table(protocol.horizon + 1).costs(tariffs["threshold"])
    best = game.loads(outcome.optimum.paths) if outcome.optimum else absent
    return {
        "id": _text(network.edge_ids),
        "from": _text(names[network.tails]),
        "to": _text(names[network.heads]),
        "load": loads,
        "cost": game.table.costs(loads),
        "overloaded": loads > np.minimum(tariffs["threshold"], tariffs["capacity"]),
        "threshold": pd.array(tariffs["threshold"] if penalised else absent, dtype="Int64"),
        "penalty": tariffs["penalty"] if penalised else math.nan,
        "online_cost": online_costs,
        "optimum_load": pd.array(best, dtype="Int64"),
    }


def _nodes(outcome: Outcome) -> dict[str, Any]:
    game, protocol = outcome.model.game, outcome.model.protocol
    network, numbers = game.network, range(game.network.node_count)
    positions = (
        np.full((len(numbers), 2), np.nan) if network.positions is None else network.positions
    )
    axes = ("longitude", "latitude") if network.geographic else ("x", "y")
    return {
        "id": _text(network.nodes),
        "label": _text([network.labels.get(node, "") for node in numbers]),
        **dict(zip(axes, positions.T, strict=True)),
        "sources": np.bincount(game.sources, minlength=len(numbers)),
        "terminals": np.bincount(game.terminals, minlength=len(numbers)),
        "predicted": np.isin(
            numbers, protocol.points if isinstance(protocol, PointProtocol) else []
        ),
    }
