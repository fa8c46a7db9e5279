"""The compiled best response of a weighted player: Dijkstra's algorithm (1959), from the terminal.

A search takes O(m log n) for n nodes and m edges, and under an order a binary search of each
edge's users. It stops at the cost of the player's own path. It has no other shortcut, since those
of `searching.py` assume that players on one path pay alike.
"""

import numpy as np

from sim.core.compiled import hot_kernel, inlined
from sim.core.heap import pop, push
from sim.core.numeric import BELOW, SEARCH_BELOW, Floats, Ints, Path
from sim.costs.table import table_cost, table_increase
from sim.engine.arrays import STAMP_STEP, StateArrays, Workspace
from sim.engine.moving import steps_of, users_ahead
from sim.engine.searching import MOST_SEARCHED, write_route
from sim.engine.weighted_loads import IN_ORDER, PROPORTIONAL, WeightedLoads


@inlined
def _mark_own_path(arrays: StateArrays, player: int) -> None:
    control = arrays.control[0]
    control.stamp += STAMP_STEP
    for edge in arrays.steps[steps_of(arrays, arrays.players[player].route)]:
        arrays.edges[edge].mark = control.stamp


@inlined
def _price(arrays: StateArrays, weighted: WeightedLoads, player: int, edge: int) -> float:
    """What the player would pay on an edge. Its own path has been marked."""
    weight = weighted.weights[player]
    if weighted.rule == IN_ORDER:
        ahead = users_ahead(arrays, edge, arrays.players[player].rank)
        load = weighted.cumulative[arrays.user_lists[edge].start + ahead - 1] if ahead else 0
        return table_increase(weighted.table, edge, load, weight)
    load = weighted.loads[edge]
    users = np.int64(arrays.edges[edge].load)
    if arrays.edges[edge].mark != arrays.control[0].stamp:
        load += weight
        users += 1
    cost = table_cost(weighted.table, edge, load)
    return float(cost * weight / load if weighted.rule == PROPORTIONAL else cost / users)


@hot_kernel
def weighted_prices(
    arrays: StateArrays, weighted: WeightedLoads, player: int, edges: Path, prices: Floats
) -> None:
    """Write what the player would pay on each of the edges."""
    _mark_own_path(arrays, player)
    for position in range(len(edges)):
        prices[position] = _price(arrays, weighted, player, edges[position])


@inlined
def _search(
    arrays: StateArrays, weighted: WeightedLoads, work: Workspace, player: int, cutoff: float
) -> float:
    """The cost of the player's cheapest path if that is under the cutoff, or else infinity."""
    control = arrays.control[0]
    record = arrays.players[player]
    graph = work.incoming
    nodes = work.nodes
    reached = control.stamp
    settled = control.stamp + 1
    nodes[record.terminal].distance = 0.0
    nodes[record.terminal].visit = reached
    size = push(work.heap, 0, 0.0, record.terminal)
    while size:
        node, size = pop(work.heap, size)
        if nodes[node].visit == settled:
            continue
        so_far = nodes[node].distance
        if node == record.source:
            return float(so_far)
        nodes[node].visit = settled
        control.searched += 1
        for slot in range(graph.first[node], graph.first[node + 1]):
            other = nodes[graph.neighbour[slot]]
            if other.visit == settled:
                continue
            edge = graph.arc[slot] >> 1
            distance = so_far + _price(arrays, weighted, player, edge)
            is_shorter = other.visit != reached or distance < other.distance * SEARCH_BELOW
            if distance < cutoff and is_shorter:
                other.visit = reached
                other.distance = distance
                other.edge = edge
                other.onward = node
                size = push(work.heap, size, distance, graph.neighbour[slot])
    return np.inf


@hot_kernel
def next_weighted_offer(
    arrays: StateArrays,
    weighted: WeightedLoads,
    work: Workspace,
    turns: Ints,
    first: int,
    stop: int,
    keep: float,
) -> tuple[int, int, float, float]:
    """Find the first turn whose player must enter, or can get below `keep` times its cost.

    It returns what `searching.next_offer` does.
    """
    search_limit = arrays.control[0].searched + MOST_SEARCHED
    for position in range(first, stop):
        if arrays.control[0].searched > search_limit:
            return position, -1, 0.0, 0.0
        player = turns[position]
        record = arrays.players[player]
        entering = record.route < 0
        _mark_own_path(arrays, player)
        current = np.inf if entering else 0.0
        for edge in arrays.steps[steps_of(arrays, record.route)]:
            current += _price(arrays, weighted, player, edge)
        least = _search(arrays, weighted, work, player, current * BELOW)
        if least < current * keep * BELOW:
            return position, write_route(arrays, work, player, record.source), current, least
        if entering:
            return position, -1, current, least
    return stop, -1, 0.0, 0.0
