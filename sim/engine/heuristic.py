"""Best responses in large congestion games with many sources, such as road networks.

No share is below a lone user's there, so distances on the empty network are an admissible heuristic
for A* (Hart, Nilsson and Raphael, 1968). They take one run of Dijkstra's algorithm and O(n) memory
for each source, and a search is O(m log n) at worst, for n nodes and m edges.

Where it finds tied paths it leaves the choice to `searching.py`, so both give the same answer.
"""

from typing import NamedTuple

import numpy as np

from sim.core.compiled import hot_kernel, inlined
from sim.core.heap import pop, push
from sim.core.limits import LARGEST_COST
from sim.core.numeric import BELOW, Flags, Floats, Ints
from sim.costs.shares import share_ranges
from sim.engine.arrays import EQUAL, StateArrays, Workspace
from sim.engine.moving import steps_of
from sim.engine.searching import (
    MOST_SEARCHED,
    cache_rules_out_gain,
    cache_search,
    edge_price,
    mark_own_path,
)
from sim.engine.state import State
from sim.graphs.shortest import shortest_forest

# Below these, compiling would cost more than it saves.
_FEWEST_PLAYERS = 1000
_FEWEST_NODES = 50
_MOST_BOUNDS = 20_000_000  # 160 MB
_TIED = 1 + 1e-9  # wider than the tolerance of costs, so that no tie is missed


class Heuristic(NamedTuple):
    """`bounds[row[s], v]` is the least that anyone can pay from source s to node v."""

    row: Ints
    bounds: Floats
    tied: Flags


def heuristic_for(state: State) -> Heuristic | None:
    """The heuristic for a state; None if the game is too small or large, or shares can fall.

    With a price list, the caller must check that `never_falls` still holds before each use.
    """
    game = state.game
    network = game.network
    if (
        game.source is not None
        or game.player_count < _FEWEST_PLAYERS
        or network.node_count < _FEWEST_NODES
    ):
        return None
    sources = np.unique(game.sources)
    if len(sources) * network.node_count > _MOST_BOUNDS:
        return None
    if state.price_list is not None:
        lowest = state.price_list.first_prices
    else:
        lowest, _ = share_ranges(game.table, game.player_count)
        if (lowest < network.weights * BELOW).any():
            return None
    row = np.zeros(network.node_count, np.int64)
    row[sources] = np.arange(len(sources))
    bounds = np.array(
        [shortest_forest(network.outgoing, lowest, [source]).distance for source in sources]
    )
    return Heuristic(row, bounds / _TIED, np.zeros(network.node_count, np.bool_))


@inlined
def _a_star_search(
    arrays: StateArrays, work: Workspace, heuristic: Heuristic, player: int, cutoff: float
) -> float:
    """The least cost under the cutoff, or else infinity. It goes on until all ties are seen."""
    control = arrays.control[0]
    record = arrays.players[player]
    graph = work.incoming
    nodes = work.nodes
    reached = control.stamp
    settled = control.stamp + 1
    bounds = heuristic.bounds[heuristic.row[record.source]]
    start = nodes[record.terminal]
    least = np.inf
    start.distance = 0.0
    start.visit = reached
    start.onward = -1
    size = push(work.heap, 0, 0.0, record.terminal)
    while size and work.heap[0].key <= cutoff:
        node, size = pop(work.heap, size)
        here = nodes[node]
        if here.visit == settled:
            continue
        here.visit = settled
        control.searched += 1
        if node == record.source:
            least = here.distance
            cutoff = here.distance * _TIED
            continue
        for slot in range(graph.first[node], graph.first[node + 1]):
            edge = graph.arc[slot] >> 1
            neighbour = graph.neighbour[slot]
            distance = here.distance + edge_price(arrays, EQUAL, edge, 0, reached)
            if neighbour == here.onward or not distance + bounds[neighbour] <= cutoff:
                continue
            other = nodes[neighbour]
            if other.visit < reached or distance * _TIED < other.distance:
                other.visit = reached
                other.distance = distance
                other.edge = edge
                other.onward = node
                heuristic.tied[neighbour] = False
                size = push(work.heap, size, distance + bounds[neighbour], neighbour)
            elif distance <= other.distance * _TIED:
                heuristic.tied[neighbour] = True
    return least


@hot_kernel
def next_offer_by_a_star(
    arrays: StateArrays,
    work: Workspace,
    turns: Ints,
    first: int,
    stop: int,
    keep: float,
    heuristic: Heuristic,
) -> tuple[int, int, float, float]:
    """Like `searching.next_offer`, but it returns no path on a tie or for an entering player."""
    search_limit = arrays.control[0].searched + MOST_SEARCHED
    for position in range(first, stop):
        player = turns[position]
        record = arrays.players[player]
        if record.route < 0 or arrays.control[0].searched > search_limit:
            return position, -1, 0.0, 0.0
        if cache_rules_out_gain(arrays, player, keep):
            continue
        current = mark_own_path(arrays, player, arrays.steps[steps_of(arrays, record.route)])
        wanted = current * keep * BELOW
        least = _a_star_search(
            arrays, work, heuristic, player, min(wanted * _TIED, LARGEST_COST**1.5)
        )
        if not least < wanted:
            cache_search(arrays, player, current, wanted, 0)
            continue
        length = 0
        node = record.source
        while node != record.terminal:
            if heuristic.tied[node]:
                return position, -1, 0.0, 0.0
            work.route[length] = work.nodes[node].edge
            length = length + 1
            node = work.nodes[node].onward
        return position, length, current, least
    return stop, -1, 0.0, 0.0
