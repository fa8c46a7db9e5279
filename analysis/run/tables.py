"""The state of a run as tables of players, edges and nodes."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from analysis.run.summarising import regrets_of
from sim.core.numeric import Floats
from sim.costs.functions import BprCost
from sim.engine.oracles import KernelOracle
from sim.protocols.base import online_costs_of, predicted_nodes_of

if TYPE_CHECKING:
    from sim.dynamics.simulation import Simulation


def table_maker(
    model: "Simulation", optimum_loads: Callable[[], Any]
) -> Callable[[str], pd.DataFrame]:
    """A function from `trace`, `players`, `edges` or `nodes` to that table of a finished model.

    The user's objects may be altered later, so whatever depends on them is computed now.
    """
    online_costs = online_costs_of(model.protocol, model.game.network)
    predicted = predicted_nodes_of(model.protocol)
    shares = None if isinstance(model.scheduler.oracle, KernelOracle) else _shares(model)

    def table(name: str) -> pd.DataFrame:
        if name == "trace":
            return model.trace
        if name == "players":
            return _player_table(model, _shares(model) if shares is None else shares)
        if name == "edges":
            return _edge_table(model, optimum_loads(), online_costs)
        return _node_table(model, predicted)

    return table


def _shares(model: "Simulation") -> list[float]:
    return list(map(model.scheduler.oracle.current_cost, model.game.listed))


def _text(values: Any) -> pd.Series:
    return pd.Series(values, dtype=str)


def _player_table(model: "Simulation", shares: list[float]) -> pd.DataFrame:
    """A row for each player present."""
    game = model.game
    oracle = model.scheduler.oracle
    network = game.network
    names = np.array(network.nodes, object)
    ids = np.array(network.edge_ids, object)
    ranks = oracle.state.ranks
    ordered = oracle.state.traits.is_ordered
    paths = [None if path is None else ids[path].tolist() for path in oracle.state.profile]
    columns = {
        "player": game.numbers,
        "source": _text(names[game.sources]),
        "terminal": _text(names[game.terminals]),
        "terminal_label": _text([network.labels.get(node, "") for node in game.terminals.tolist()]),
        "priority": pd.array(ranks if ordered else [None] * len(ranks), dtype="Int64"),
        "share": shares,
        "path": pd.Series(paths, dtype=object),
    }
    if (rows := _table_rows(model)) is not None:
        columns["row"] = rows
    if game.is_weighted or model.setup.gives_weights:
        columns["weight"] = game.weights
    if not (model.setup.population.is_plain and model.scheduler.behaviour.population.is_plain):
        columns["rule"] = _text([str(type(player).kind) for player in model.players])
        columns["regret"] = np.array(regrets_of(model), float)
    return pd.DataFrame(columns)


def _table_rows(model: "Simulation") -> Any:
    """Each player's row in the user's table, or NA if an event brought it. None without a table."""
    first, *later = model.scheduler.phases
    phase = next((phase for phase in reversed(later) if phase.change == "period"), first)
    table_rows = model.setup.table_rows
    rows = table_rows(phase.period) if table_rows else None
    if rows is None:
        return None
    # The table's players took the last numbers that were given out as that phase began.
    numbers = np.arange(phase.game.issued - len(rows), phase.game.issued)
    return pd.Series(rows, numbers, "Int64").reindex(model.game.numbers).array


def _edge_table(
    model: "Simulation", optimum_loads: Any, online_costs: Floats | None
) -> pd.DataFrame:
    """A row for each edge."""
    game = model.game
    network = game.network
    state = model.scheduler.oracle.state
    names = np.array(network.nodes, object)
    absent = [None] * network.edge_count
    loads = state.loads
    best = absent if optimum_loads is None else optimum_loads
    columns = {
        "id": _text(network.edge_ids),
        "from": _text(names[network.tails]),
        "to": _text(names[network.heads]),
        "load": loads,
        "cost": game.table.costs(loads),
        "overloaded": state.overloaded,
        "threshold": pd.array(
            absent if state.thresholds is None else state.thresholds, dtype="Int64"
        ),
        "penalty": math.nan if state.penalties is None else state.penalties,
        "online_cost": math.nan if online_costs is None else online_costs,
        "optimum_load": pd.array(best, dtype="Int64"),
    }
    if network.failed:
        columns["failed"] = np.isin(np.arange(network.edge_count), list(network.failed))
    free_flow_times = {
        edge: cost.time for edge, cost in network.varying.items() if isinstance(cost, BprCost)
    }
    if free_flow_times:
        times = np.ones(network.edge_count)
        is_used = np.zeros(network.edge_count, np.bool_)
        times[list(free_flow_times)] = list(free_flow_times.values())
        is_used[list(free_flow_times)] = loads[list(free_flow_times)] > 0
        columns["congestion"] = np.where(
            is_used, game.table.costs(loads) / times / np.maximum(loads, 1), 1.0
        )
    return pd.DataFrame(columns)


def _node_table(model: "Simulation", predicted: list[int]) -> pd.DataFrame:
    """A row for each node."""
    game = model.game
    network = game.network
    numbers = range(game.network.node_count)
    positions = (
        np.full((len(numbers), 2), np.nan) if network.positions is None else network.positions
    )
    axes = ("longitude", "latitude") if network.geographic else ("x", "y")
    columns = {
        "id": _text(network.nodes),
        "label": _text([network.labels.get(node, "") for node in numbers]),
        **dict(zip(axes, positions.T, strict=True)),
        "sources": np.bincount(game.sources, minlength=len(numbers)),
        "terminals": np.bincount(game.terminals, minlength=len(numbers)),
        "predicted": np.isin(numbers, predicted),
    }
    columns["terminals"][list(network.arrivals)] += columns["terminals"][
        list(network.arrivals.values())
    ]
    return pd.DataFrame(columns)[: len(network.distinct_nodes)]
