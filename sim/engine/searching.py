"""The compiled best response: an exact shortest-path search from terminal back to source.

`_search` chooses the path, and `next_offer` is the entry point from Python. The search is A* (Hart,
Nilsson and Raphael, 1968): O(m log n) at worst, for n nodes and m edges. With one source and prices
by load, `lower_bounds.py` gives the heuristic. Otherwise that is 0, as in Dijkstra's algorithm.

These shortcuts are our own:

- Nodes that cannot lead to a path cheaper than the current one are not explored.
- Where the first user pays and all share a source, the search stops at the first node on a path of
  higher priority, the *junction*, since the rest of the way is free.
- There is no search for a player who is known to be stable (`stability.py`) or, with prices by
  load, if another player on the same path has searched in vain since the last move.
"""

import numpy as np

from sim.core.compiled import hot_kernel, inlined, lean_kernel
from sim.core.heap import pop, push
from sim.core.numeric import BELOW, SEARCH_BELOW, Floats, Ints, Path
from sim.engine.arrays import (
    EQUAL,
    FIRST_PAYS,
    NOBODY,
    RESOURCE_COST,
    STAMP_STEP,
    StateArrays,
    Workspace,
)
from sim.engine.charges import marginal_charge
from sim.engine.moving import steps_of, users_ahead
from sim.engine.stability import note_stable, still_stable

MOST_SEARCHED = 2_000_000
"""Nodes after which a kernel hands the next turn to Python, so that Ctrl-C is seen."""


@inlined
def edge_price(arrays: StateArrays, rule: int, edge: int, rank: int, own_mark: int) -> float:
    """What a player of this rank pays on an edge. Its own edges are marked `own_mark`."""
    state = arrays.edges[edge]
    if rule == EQUAL:
        return float(state.stay_price if state.mark == own_mark else state.join_price)
    if rule == FIRST_PAYS:
        return 0.0 if state.first >> 1 < rank and state.join_price < np.inf else state.join_price
    ahead = users_ahead(arrays, edge, rank) if state.first >> 1 < rank else 0
    return marginal_charge(arrays.charges, edge, ahead + 1)


@inlined
def mark_own_path(arrays: StateArrays, player: int, path: Path) -> float:
    """Price the player's path, and mark its edges with a new stamp."""
    control = arrays.control[0]
    rank = arrays.players[player].rank
    control.stamp += STAMP_STEP
    rule = control.rule
    stamp = control.stamp
    cost = 0.0
    for edge in path:
        if rule == EQUAL:
            arrays.edges[edge].mark = stamp
        cost += edge_price(arrays, rule, edge, rank, stamp)
    return cost


@lean_kernel
def path_cost(arrays: StateArrays, player: int, current: Path, candidate: Path) -> float:
    """What the player, now on `current`, would pay on `candidate`."""
    mark_own_path(arrays, player, current)
    control = arrays.control[0]
    cost = 0.0
    for edge in candidate:
        cost += edge_price(arrays, control.rule, edge, arrays.players[player].rank, control.stamp)
    return cost


@hot_kernel
def edge_prices(
    arrays: StateArrays, player: int, current: Path, edges: Path, prices: Floats
) -> None:
    """Write what the player, now on `current`, would pay on each of the edges."""
    mark_own_path(arrays, player, current)
    control = arrays.control[0]
    rank = arrays.players[player].rank
    for position in range(len(edges)):
        prices[position] = edge_price(arrays, control.rule, edges[position], rank, control.stamp)


@inlined
def may_follow_others(arrays: StateArrays) -> bool:
    """Whether every path of higher priority leads back to the source for free."""
    # An edge of infinite cost is free to nobody, so no path is followed while one is in use.
    control = arrays.control[0]
    return bool(
        control.rule == FIRST_PAYS
        and control.source >= 0
        and not arrays.totals[RESOURCE_COST].infinite
    )


@inlined
def _search(arrays: StateArrays, work: Workspace, player: int, cutoff: float) -> int:
    """Return the junction or source of the cheapest path under the cutoff; -1 if there is none.

    The nodes settled are listed in `work.route`.
    """
    control = arrays.control[0]
    record = arrays.players[player]
    graph = work.incoming
    nodes = work.nodes
    rule = control.rule
    rank = record.rank
    source = record.source
    reached = control.stamp
    settled = control.stamp + 1
    may_follow = may_follow_others(arrays)
    searched_before = control.searched
    nodes[record.terminal].distance = 0.0
    nodes[record.terminal].visit = reached
    size = push(work.heap, 0, 0.0, record.terminal)
    while size:
        node, size = pop(work.heap, size)
        if nodes[node].visit == settled:
            continue
        if node == source:
            return node
        nodes[node].visit = settled
        work.route[control.searched - searched_before] = node
        control.searched += 1
        so_far = nodes[node].distance
        for slot in range(graph.first[node], graph.first[node + 1]):
            edge = graph.arc[slot] >> 1
            if may_follow and arrays.edges[edge].first >> 1 < rank:
                return node
            other = nodes[graph.neighbour[slot]]
            if other.visit == settled or (other.visit == reached and other.distance <= so_far):
                continue
            distance = so_far + edge_price(arrays, rule, edge, rank, reached)
            estimate = distance + other.lower_bound
            if estimate < cutoff and (
                other.visit != reached or distance < other.distance * SEARCH_BELOW
            ):
                other.visit = reached
                other.distance = distance
                other.edge = edge
                other.onward = node
                size = push(work.heap, size, estimate, graph.neighbour[slot])
    return -1


@inlined
def write_route(arrays: StateArrays, work: Workspace, player: int, junction: int) -> int:
    """Write the path through the junction to `route`, and return its length.

    Up to the junction it enters each node as the highest-priority player there does. Those
    paths are the last to change, and since the rank never rises on the way, no node repeats.
    """
    graph = work.incoming
    route = work.route
    record = arrays.players[player]
    length = 0
    node = junction
    while node != record.source:
        best_entry = NOBODY
        best_slot = 0
        for slot in range(graph.first[node], graph.first[node + 1]):
            entry = arrays.edges[graph.arc[slot] >> 1].first
            if entry < best_entry and entry & 1 == graph.arc[slot] & 1:
                best_entry = entry
                best_slot = slot
        route[length] = graph.arc[best_slot] >> 1
        length = length + 1
        node = graph.neighbour[best_slot]
    for position in range(length // 2):
        mirror = length - 1 - position
        route[position], route[mirror] = route[mirror], route[position]
    node = junction
    while node != record.terminal:
        route[length] = work.nodes[node].edge
        length = length + 1
        node = work.nodes[node].onward
    return length


@inlined
def cache_rules_out_gain(arrays: StateArrays, player: int, keep: float) -> bool:
    """Whether the route's cached search is current, and found nothing below `keep` of its cost."""
    control = arrays.control[0]
    record = arrays.players[player]
    route = arrays.routes[record.route]
    if route.asked_at != control.moves or route.source != record.source:
        return False
    if route.least < route.current * keep * BELOW:
        return False
    # The count decides when the lower bounds are renewed, and they decide between tied paths.
    control.searched += route.searched
    if not route.least < route.current * BELOW:
        record.stable_at = control.moves
    return True


@inlined
def cache_search(
    arrays: StateArrays, player: int, current: float, least: float, searched: int
) -> None:
    """Cache a search with the player's route. By load, it holds for all on that route."""
    record = arrays.players[player]
    route = arrays.routes[record.route]
    route.asked_at = arrays.control[0].moves
    route.source = record.source
    route.searched = searched
    route.current = current
    route.least = least


@inlined
def search_best_response(
    arrays: StateArrays, work: Workspace, player: int
) -> tuple[int, float, float]:
    """Search for a strictly cheaper path; for an entering player, any of finite cost.

    Returns:
        The junction (-1 if there is no such path), the current cost, and the least.
    """
    control = arrays.control[0]
    entering = arrays.players[player].route < 0
    path = arrays.steps[steps_of(arrays, arrays.players[player].route)]
    own = mark_own_path(arrays, player, path)
    current = np.inf if entering else own
    searched_before = control.searched
    junction = _search(arrays, work, player, current * BELOW) if current > 0 else -1
    least = work.nodes[junction].distance if junction >= 0 else current
    count = control.searched - searched_before
    if junction < 0 and not entering:
        note_stable(arrays, player, path, current, work.route, count)
    if control.rule == EQUAL and not entering:
        cache_search(arrays, player, current, least, count)
    return junction, current, least


@hot_kernel
def next_offer(
    arrays: StateArrays, work: Workspace, turns: Ints, first: int, stop: int, keep: float
) -> tuple[int, int, float, float]:
    """Find the first turn whose player must enter, or can get below `keep` times its cost.

    Returns:
        Its position in `turns`, or else `stop`; the length of its best path in `work.route`, or
        else -1; its current cost; and that path's. The length is -1 before `stop` if an entering
        player has no finite path, or after `MOST_SEARCHED` nodes.
    """
    search_limit = arrays.control[0].searched + MOST_SEARCHED
    for position in range(first, stop):
        player = turns[position]
        if arrays.stable[player]:
            continue
        entering = arrays.players[player].route < 0
        if not entering and (
            still_stable(arrays, player) or cache_rules_out_gain(arrays, player, keep)
        ):
            continue
        if arrays.control[0].searched > search_limit:
            return position, -1, 0.0, 0.0
        junction, current, least = search_best_response(arrays, work, player)
        if junction >= 0 and (entering or least < current * keep * BELOW):
            return position, write_route(arrays, work, player, junction), current, least
        if entering:
            return position, -1, current, least
    return stop, -1, 0.0, 0.0
