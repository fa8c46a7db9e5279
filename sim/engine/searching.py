"""The best-response kernel: one exact search from the terminal back to the source.

It looks only at what could beat the current path. It is steered by the lower bounds under equal
split, stops at the first higher-priority path where that is free to follow, and is skipped if
the player is known to be stable.

It is A* (Hart, Nilsson and Raphael, 1968): O(m log n) at worst.
"""

import numpy as np

from sim.core.compiled import hot_kernel, inlined, lean_kernel
from sim.core.heap import pop, push
from sim.core.numeric import BELOW, SEARCH_BELOW, Floats, Path
from sim.engine.arrays import EQUAL, FIRST_PAYS, NOBODY, RESOURCE_COST, STAMP_STEP, Board, Workspace
from sim.engine.charges import marginal_charge
from sim.engine.moving import users_ahead
from sim.engine.stability import note_stable, still_stable


@inlined
def edge_price(board: Board, rule: int, edge: int, rank: int, own_mark: int) -> float:
    state = board.edges[edge]
    if rule == EQUAL:
        return float(state.stay_price if state.mark == own_mark else state.join_price)
    if rule == FIRST_PAYS:
        return 0.0 if state.first >> 1 < rank and state.join_price < np.inf else state.join_price
    return marginal_charge(board.charges, edge, users_ahead(board, edge, rank) + 1)


@inlined
def mark_own_path(board: Board, player: int, path: Path) -> float:
    """Price the player's path, and mark its edges with a new stamp."""
    control, rank = board.control[0], board.players[player].rank
    control.stamp += STAMP_STEP
    rule, stamp, cost = control.rule, control.stamp, 0.0
    for edge in path:
        if rule == EQUAL:
            board.edges[edge].mark = stamp
        cost += edge_price(board, rule, edge, rank, stamp)
    return cost


@lean_kernel
def path_cost(board: Board, player: int, current: Path, candidate: Path) -> float:
    """What the player, now on `current`, would pay on `candidate`."""
    mark_own_path(board, player, current)
    control, cost = board.control[0], 0.0
    for edge in candidate:
        cost += edge_price(board, control.rule, edge, board.players[player].rank, control.stamp)
    return cost


@hot_kernel
def edge_prices(board: Board, player: int, current: Path, edges: Path, prices: Floats) -> None:
    """Write what the player, now on `current`, would pay on each of the edges."""
    mark_own_path(board, player, current)
    control, rank = board.control[0], board.players[player].rank
    for position in range(len(edges)):
        prices[position] = edge_price(board, control.rule, edges[position], rank, control.stamp)


@inlined
def may_follow_others(board: Board) -> bool:
    """Whether any path of higher priority leads home for free."""
    # An edge of infinite cost is free to nobody, so no path is followed while one is in use.
    control = board.control[0]
    return bool(
        control.rule == FIRST_PAYS
        and control.source >= 0
        and not board.totals[RESOURCE_COST].infinite
    )


@inlined
def _search(board: Board, work: Workspace, player: int, ceiling: float) -> int:
    """Return where the cheapest path under the ceiling stops paying, or -1 if there is none.

    The nodes settled are listed in `work.route`.
    """
    control, record = board.control[0], board.players[player]
    graph, nodes = work.incoming, work.nodes
    rule, rank, source = control.rule, record.rank, record.source
    reached, settled = control.stamp, control.stamp + 1
    may_follow = may_follow_others(board)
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
            if may_follow and board.edges[edge].first >> 1 < rank:
                return node
            other = nodes[graph.neighbour[slot]]
            if other.visit == settled:
                continue
            distance = so_far + edge_price(board, rule, edge, rank, reached)
            estimate = distance + other.lower_bound
            if estimate < ceiling and (
                other.visit != reached or distance < other.distance * SEARCH_BELOW
            ):
                other.visit, other.distance = reached, distance
                other.edge, other.onward = edge, node
                size = push(work.heap, size, estimate, graph.neighbour[slot])
    return -1


@inlined
def write_route(board: Board, work: Workspace, player: int, junction: int) -> int:
    """Write the path through the junction to `route`, and return its length.

    Up to the junction it enters each node as the highest-priority player there does. Those
    paths are the last to change, and since the rank never rises on the way, no node repeats.
    """
    graph, route, record = work.incoming, work.route, board.players[player]
    length, node = 0, junction
    while node != record.source:
        best_entry, best_slot = NOBODY, 0
        for slot in range(graph.first[node], graph.first[node + 1]):
            entry = board.edges[graph.arc[slot] >> 1].first
            if entry < best_entry and entry & 1 == graph.arc[slot] & 1:
                best_entry, best_slot = entry, slot
        route[length] = graph.arc[best_slot] >> 1
        length, node = length + 1, graph.neighbour[best_slot]
    for position in range(length // 2):
        mirror = length - 1 - position
        route[position], route[mirror] = route[mirror], route[position]
    node = junction
    while node != record.terminal:
        route[length] = work.nodes[node].edge
        length, node = length + 1, work.nodes[node].onward
    return length


@hot_kernel
def best_response(
    board: Board, work: Workspace, player: int, path: Path, entering: bool
) -> tuple[int, float, float]:
    """Look for a strictly cheaper path; for an entering player, any of finite cost.

    Returns:
        Its length in `work.route` (-1 if there is none), the current cost, and its cost.
    """
    if not entering and still_stable(board, player):
        return -1, 0.0, 0.0
    own = mark_own_path(board, player, path)
    current = np.inf if entering else own
    searched_before = board.control[0].searched
    junction = _search(board, work, player, current * BELOW) if current > 0 else -1
    if junction < 0:
        if not entering:
            count = board.control[0].searched - searched_before
            note_stable(board, player, path, current, work.route, count)
        return -1, current, current
    return write_route(board, work, player, junction), current, work.nodes[junction].distance
