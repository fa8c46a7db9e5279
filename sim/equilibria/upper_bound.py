"""An upper bound on the cost of every equilibrium under a rule by load, by linear programming.

Each player has a unit of flow, and each edge a probability mix of loads whose mean is the flow on
it. Total payments are at most the sum of the players' shortest-path distances, at the prices that
those loads set. Every equilibrium is a feasible solution, so the highest social cost of any
solution bounds them all.

The programme has O(players · (edges + nodes)) columns. The relaxation is our own.
"""

import math
from typing import Any

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import BELOW, Ints
from sim.equilibria.extremes import Tables
from sim.game.game import Game
from sim.graphs.shortest import shortest_forest
from sim.optimum.programme import Programme

_COLUMNS_PER_SECOND = 4000  # a larger programme is not expected to be solved in time


def equilibrium_upper_bound(game: Game, tables: Tables, deadline: Deadline) -> float:
    """A cost that no equilibrium exceeds.

    It is infinite if a capacity is below the number of players, if a price is infinite, or if the
    programme is too large for the time.
    """
    network = game.network
    players = game.player_count
    edges = game.network.edge_count
    columns = players * (4 * edges + network.node_count)
    if (
        columns > _COLUMNS_PER_SECOND * min(deadline.remaining, 60)
        or (game.table.capacity < players).any()
    ):
        return math.inf
    costs = np.array([tables.paid.curve(edge, players) for edge in range(edges)])
    if not np.isfinite(costs).all():
        return math.inf
    social = np.array([tables.social.curve(edge, players) for edge in range(edges)])
    loads = np.arange(players + 1)
    unit = float(costs[:, -1].mean()) or 1.0
    costs /= unit
    social /= unit
    highest_social = social.max(axis=1, keepdims=True)
    stays = costs / np.maximum(loads, 1)
    joins = np.column_stack((stays[:, 1:], stays[:, -1]))
    # What a user pays beyond a newcomer's price, if that is anything.
    excess = np.maximum(stays - joins, 0.0)
    model = Programme()
    # The solver minimises, so the objective is the shortfall from each edge's highest cost.
    mix = model.add_columns((highest_social - social).ravel(), 1.0, False).reshape(costs.shape)

    def subtract_mean(values: Any, lower: float = 0.0) -> Ints:
        """A row for each edge that takes away the mean of some values over its loads."""
        rows = model.add_rows(edges, lower, 0.0)
        model.put(
            np.repeat(rows, players + 1), mix.ravel(), -np.broadcast_to(values, mix.shape).ravel()
        )
        return rows

    def mean(values: Any) -> Ints:
        means = model.add_columns(
            np.zeros(edges), np.broadcast_to(values, mix.shape).max(axis=1), False
        )
        model.put(subtract_mean(values), means, 1.0)
        return means

    # Each edge's mix of loads sums to 1.
    model.put(np.repeat(model.add_rows(edges, 1.0, 1.0), players + 1), mix.ravel(), 1.0)
    in_use = mean((loads > 0).astype(float))
    join_price = mean(joins)
    own_excess = mean(excess)
    load_rows = subtract_mean(loads.astype(float))
    excess_rows = subtract_mean(excess * loads, -np.inf)
    # All payments together are at most the sum of the players' shortest distances.
    all_pay = model.add_rows(1, -np.inf, 0.0)
    model.put(all_pay, mix.ravel(), costs.ravel())
    graph = network.outgoing
    edge = graph.arc >> 1
    tail = np.repeat(np.arange(network.node_count), np.diff(graph.first))
    head = graph.neighbour

    def at_most_zero(count: int, *terms: tuple[Any, Any, Any]) -> None:
        rows = model.add_rows(count, -np.inf, 0.0)
        for chosen, variables, factors in terms:
            model.put(rows[chosen], variables, factors)

    every = slice(None)
    largest = excess.max(axis=1)
    for source, terminal in zip(game.sources.tolist(), game.terminals.tolist(), strict=True):
        is_useful = (head != source) & (tail != terminal)
        flow = model.add_columns(np.zeros(len(edge)), is_useful.astype(float), False)
        demand = np.zeros(network.node_count)
        demand[terminal] += 1.0
        demand[source] -= 1.0
        balance = model.add_rows(network.node_count, demand, demand)
        for rows, sign in ((balance[head], 1.0), (balance[tail], -1.0), (load_rows[edge], 1.0)):
            model.put(rows, flow, sign)
        extra = model.add_columns(np.zeros(edges), largest, False)
        model.put(excess_rows, extra, 1.0)
        farthest = shortest_forest(graph, stays.max(axis=1), [source]).distance
        distance = model.add_columns(
            np.zeros(network.node_count), np.minimum(farthest, farthest[terminal]) / BELOW, False
        )
        at_most_zero(edges, (edge, flow, 1.0), (every, in_use, -1.0))
        at_most_zero(edges, (every, extra, 1.0), (edge, flow, -largest[edge]))
        at_most_zero(edges, (every, extra, 1.0), (every, own_excess, -1.0))
        # Distances obey the triangle inequality at the prices that this player sees.
        at_most_zero(
            len(edge),
            (every, distance[head], 1.0),
            (every, distance[tail], -1.0),
            (every, join_price[edge], -1.0),
            (every, extra[edge], -1.0),
        )
        model.put(all_pay, distance[[terminal]], -1 / BELOW)
    relaxation = model.relaxation(interior=True)
    unspent = relaxation.solve(np.array([0 * relaxation.upper, relaxation.upper]), deadline).bound
    return float(highest_social.sum() - unspent) * unit / BELOW if unspent < math.inf else math.inf
