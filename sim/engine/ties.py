"""Drawing one of the cheapest paths at random.

A second search finds every node on a cheapest path. The arcs that keep to such paths are *tight*.
If they form no cycle, the paths are counted and one is drawn uniformly, in O(those arcs). If they
do, which takes edges that cost nothing, the simple paths are listed and one is drawn uniformly.
Only if those are too many is one found by a random depth-first search: any is then possible, but
not all are equally likely. Putting these three together is our own method.
"""

from typing import NamedTuple

import numpy as np

from sim.core.compiled import hot_kernel, inlined
from sim.core.heap import pop, push
from sim.core.numeric import BELOW, Floats, Ints, Path, Records, record
from sim.engine.arrays import StateArrays, Workspace
from sim.engine.searching import edge_price, mark_own_path, may_follow_others, write_route
from sim.graphs.adjacency import Adjacency
from sim.graphs.network import Network

LISTING_STEPS = 5000  # the budget for listing tied paths, whose number can be exponential
_ABOVE = 1 / BELOW

TIE_NODE = record(
    to_go=np.float64,
    log_paths=np.float64,
    reached=np.int64,  # the stamp when reached; one more if a path starts here, else two
    walked=np.int64,  # the stamp while a walk is past it; one more when it is done with
    slot=np.int64,
)


class Ties(NamedTuple):
    """The scratch arrays of a draw. Old entries are told by their stamps, and never cleared."""

    outgoing: Adjacency
    nodes: Records
    prices: Floats
    stack: Path
    junctions: Path
    random_state: Ints

    @classmethod
    def of(cls, network: Network) -> "Ties":
        """New scratch arrays for a network."""
        nodes = network.node_count
        return cls(
            outgoing=network.outgoing,
            nodes=np.zeros(nodes, TIE_NODE),
            prices=np.empty(network.edge_count),
            stack=np.empty(nodes, np.int32),
            junctions=np.empty(nodes, np.int32),
            random_state=np.zeros(2, np.int64),
        )


@inlined
def _uniform(ties: Ties) -> float:
    """L'Ecuyer's combined generator (1988). NumPy's own is slow to hand to a kernel."""
    state = ties.random_state
    state[0], state[1] = state[0] * 40014 % 2147483563, state[1] * 40692 % 2147483399
    return float((state[0] - state[1]) % 2147483562 / 2147483562)


@inlined
def _is_tight(ties: Ties, node: int, slot: int, stamp: int) -> bool:
    other = ties.nodes[ties.outgoing.neighbour[slot]]
    if other.reached != stamp + 2:
        return False
    return bool(
        (ties.prices[ties.outgoing.arc[slot] >> 1] + other.to_go) * BELOW <= ties.nodes[node].to_go
    )


@inlined
def _enter(ties: Ties, depth: int, node: int, mark: int) -> int:
    ties.stack[depth] = node
    ties.nodes[node].walked = mark
    ties.nodes[node].slot = ties.outgoing.first[node]
    return depth + 1


@inlined
def _count_paths(ties: Ties, start: int, terminal: int, stamp: int) -> bool:
    """Count the tight paths from each node after `start`. Return False on meeting a cycle."""
    graph = ties.outgoing
    nodes = ties.nodes
    nodes[terminal].walked = stamp + 1
    nodes[terminal].log_paths = 0.0
    if start == terminal:
        return True
    depth = _enter(ties, 0, start, stamp)
    nodes[start].log_paths = -np.inf
    while depth:
        node = ties.stack[depth - 1]
        slot = nodes[node].slot
        if slot == graph.first[node + 1]:
            nodes[node].walked = stamp + 1
            depth = depth - 1
            continue
        if _is_tight(ties, node, slot, stamp):
            other = nodes[graph.neighbour[slot]]
            if other.walked == stamp:
                return False
            if other.walked != stamp + 1:
                depth = _enter(ties, depth, graph.neighbour[slot], stamp)
                other.log_paths = -np.inf
                continue
            nodes[node].log_paths = np.logaddexp(nodes[node].log_paths, other.log_paths)
        nodes[node].slot += 1
    return True


@inlined
def _link(work: Workspace, graph: Adjacency, node: int, slot: int) -> None:
    work.nodes[node].edge = graph.arc[slot] >> 1
    work.nodes[node].onward = graph.neighbour[slot]


@inlined
def _draw_counted(ties: Ties, work: Workspace, node: int, terminal: int, stamp: int) -> None:
    """Walk to the terminal, taking each tight arc in proportion to the paths through it."""
    graph = ties.outgoing
    nodes = ties.nodes
    while node != terminal:
        left = _uniform(ties)
        for slot in range(graph.first[node], graph.first[node + 1]):
            if left >= 0 and _is_tight(ties, node, slot, stamp):
                left -= np.exp(nodes[graph.neighbour[slot]].log_paths - nodes[node].log_paths)
                _link(work, graph, node, slot)
        node = work.nodes[node].onward


@inlined
def _draw_listed(
    ties: Ties, work: Workspace, start: int, terminal: int, stamp: int, steps: int
) -> bool:
    """Keep each tight simple path with chance 1 / (those so far). False if there are too many."""
    graph = ties.outgoing
    nodes = ties.nodes
    mark = stamp + 2
    depth = _enter(ties, 0, start, mark)
    found = 0
    while depth and steps:
        node = ties.stack[depth - 1]
        slot = nodes[node].slot
        if slot == graph.first[node + 1]:
            nodes[node].walked = 0
            depth = depth - 1
            continue
        nodes[node].slot += 1
        other = graph.neighbour[slot]
        if nodes[other].walked == mark or not _is_tight(ties, node, slot, stamp):
            continue
        steps -= 1
        if other != terminal:
            depth = _enter(ties, depth, other, mark)
            continue
        found += 1
        if _uniform(ties) * found < 1:
            for level in range(depth):
                _link(work, graph, ties.stack[level], nodes[ties.stack[level]].slot - 1)
    return depth == 0


@inlined
def _draw_searching(ties: Ties, work: Workspace, start: int, terminal: int, stamp: int) -> None:
    """Find a tight path by a depth-first search that takes a random arc at each step."""
    graph = ties.outgoing
    mark = stamp + 3
    depth = _enter(ties, 0, start, mark)
    while ties.stack[depth - 1] != terminal:
        node = ties.stack[depth - 1]
        options = 0
        for slot in range(graph.first[node], graph.first[node + 1]):
            if ties.nodes[graph.neighbour[slot]].walked != mark and _is_tight(
                ties, node, slot, stamp
            ):
                options += 1
                if _uniform(ties) * options < 1:
                    _link(work, graph, node, slot)
        depth = _enter(ties, depth, work.nodes[node].onward, mark) if options else depth - 1


@inlined
def _find_tight(
    arrays: StateArrays,
    work: Workspace,
    ties: Ties,
    player: int,
    cost: float,
    follow: bool,
    priced: bool,
) -> tuple[int, int]:
    """Settle the nodes on cheapest paths. Return how many start one, and how many there are."""
    control = arrays.control[0]
    mover = arrays.players[player]
    graph = work.incoming
    nodes = ties.nodes
    stamp = control.stamp
    junctions = 0
    settled = 0
    nodes[mover.terminal].to_go = 0.0
    nodes[mover.terminal].reached = stamp
    size = push(work.heap, 0, 0.0, mover.terminal)
    while size:
        node, size = pop(work.heap, size)
        if nodes[node].reached != stamp:
            continue
        settled += 1
        is_start = node == mover.source
        if follow:
            for slot in range(graph.first[node], graph.first[node + 1]):
                is_start |= arrays.edges[graph.arc[slot] >> 1].first >> 1 < mover.rank
        nodes[node].reached = stamp + (1 if is_start else 2)
        if is_start:
            ties.junctions[junctions] = node
            junctions = junctions + 1
            continue
        for slot in range(graph.first[node], graph.first[node + 1]):
            edge = graph.arc[slot] >> 1
            other = nodes[graph.neighbour[slot]]
            if not priced:
                ties.prices[edge] = edge_price(arrays, control.rule, edge, mover.rank, stamp)
            to_go = nodes[node].to_go + ties.prices[edge]
            estimate = to_go + work.nodes[graph.neighbour[slot]].lower_bound
            if estimate <= cost * _ABOVE and (
                other.reached < stamp or (other.reached == stamp and to_go < other.to_go)
            ):
                other.to_go = to_go
                other.reached = stamp
                size = push(work.heap, size, estimate, graph.neighbour[slot])
    return junctions, settled


@hot_kernel
def draw_cheapest(
    arrays: StateArrays,
    work: Workspace,
    ties: Ties,
    player: int,
    path: Path,
    cost: float,
    follow: bool,
    priced: bool,
) -> int:
    """Write a random path of the given least cost to `work.route`, and return its length.

    Args:
        follow: Stop at the paths of higher priority, where those are free, and follow them back.
        priced: `ties.prices` has the prices of all edges, and the state's are not to be used.
    """
    mark_own_path(arrays, player, path)
    stamp = arrays.control[0].stamp
    terminal = arrays.players[player].terminal
    junctions, settled = _find_tight(
        arrays, work, ties, player, cost, follow and may_follow_others(arrays), priced
    )
    start = -1
    total = -np.inf
    acyclic = True
    for position in range(junctions):
        node = ties.junctions[position]
        acyclic = acyclic and _count_paths(ties, node, terminal, stamp)
        weight = ties.nodes[node].log_paths if acyclic else 0.0
        total = np.logaddexp(total, weight)
        if start < 0 or _uniform(ties) < np.exp(weight - total):
            start = node
    if start < 0:
        return -1
    if acyclic:
        _draw_counted(ties, work, start, terminal, stamp)
    elif not _draw_listed(ties, work, start, terminal, stamp, LISTING_STEPS + 2 * settled):
        _draw_searching(ties, work, start, terminal, stamp)
    return write_route(arrays, work, player, start)
