"""Improving a Steiner tree by key-path exchange and key-vertex elimination.

A key node is a terminal or a branching node, and a key path joins two of them. Both moves take a
piece out and reconnect what is left by one search from all parts but the largest.

The moves are those surveyed by Uchoa and Werneck (2010). A pass takes O(k·m log n) at worst
for k terminals.
"""

from typing import NamedTuple

import numpy as np

from sim.core.compiled import inlined, lean_kernel
from sim.core.heap import HEAP, pop, push
from sim.core.numeric import BELOW, Flags, Floats, Ints, Records, record
from sim.graphs.adjacency import Adjacency
from sim.optimum.steiner.instance import Instance

_MOST_PARTS = 8  # a key node with more children is not eliminated, which keeps `bridges` small

_NODE = record(
    # In preorder, a subtree fills `extent` places from `place`, which is -1 off the tree.
    place=np.int64,
    extent=np.int64,
    parent=np.int64,
    up=np.int64,
    children=np.int64,
    # The reconnecting search.
    visit=np.int64,
    distance=np.float64,
    part=np.int64,
    back=np.int64,
    via=np.int64,
)
_BRIDGE = record(cost=np.float64, edge=np.int64, ends=(np.int64, 2))


class _Work(NamedTuple):
    """The state of the search, for kernels.

    Attributes:
        lower_keys: The top node of each part that a move cuts off below.
        bridges: For each two parts, the cheapest path found between them.
        joined: The spanning tree of the parts, as `_span_parts` leaves it.
    """

    graph: Adjacency
    weights: Floats
    is_terminal: Flags
    tree: Flags
    nodes: Records
    preorder: Ints
    stack: Ints
    heap: Records
    lower_keys: Ints
    bridges: Records
    joined: Ints


def improve(instance: Instance, tree: Flags, stop: Flags) -> None:
    """Change the tree in place until no move helps, or `stop[0]` is set."""
    count = instance.node_count
    nodes = np.zeros(count, _NODE)
    nodes["place"] = -1
    work = _Work(
        instance.graph,
        instance.weights,
        instance.is_terminal,
        tree,
        nodes,
        np.zeros(count, np.int64),
        np.empty(count, np.int64),
        np.empty(len(instance.graph.arc) + count, HEAP),
        np.empty(_MOST_PARTS, np.int64),
        np.empty((_MOST_PARTS + 1, _MOST_PARTS + 1), _BRIDGE),
        np.empty((_MOST_PARTS + 1, 2), np.int64),
    )
    _improve(work, instance.terminals[0], stop)


@lean_kernel
def _improve(work: _Work, root: int, stop: Flags) -> None:
    size = _lay_out(work, root, 0)
    stamp = 0
    improved = True
    while improved:
        improved = False
        for move in range(2 * len(work.nodes)):
            node = move >> 1
            eliminate = move & 1
            if stop[0]:
                return
            if work.nodes[node].place <= 0 or not _is_key(work, node):
                continue
            if eliminate and (work.is_terminal[node] or work.nodes[node].children > _MOST_PARTS):
                continue
            stamp += 2
            if _try_move(work, node, eliminate, size, stamp):
                size = _lay_out(work, root, size)
                improved = True


@inlined
def _is_key(work: _Work, node: int) -> bool:
    return bool(work.is_terminal[node] or work.nodes[node].children != 1)


@lean_kernel
def _lay_out(work: _Work, root: int, old_size: int) -> int:
    """Number the tree's nodes in preorder, and return how many there are."""
    graph = work.graph
    nodes = work.nodes
    for place in range(old_size):
        nodes[work.preorder[place]].place = -1
    work.stack[0] = root
    nodes[root].up = -1
    waiting = 1
    size = 0
    while waiting:
        waiting -= 1
        node = work.stack[waiting]
        nodes[node].place = size
        nodes[node].extent = 1
        nodes[node].children = 0
        work.preorder[size] = node
        size += 1
        for slot in range(graph.first[node], graph.first[node + 1]):
            edge = graph.arc[slot] >> 1
            child = graph.neighbour[slot]
            if work.tree[edge] and edge != nodes[node].up:
                nodes[child].parent = node
                nodes[child].up = edge
                nodes[node].children += 1
                work.stack[waiting] = child
                waiting += 1
    for place in range(size - 1, 0, -1):
        node = work.preorder[place]
        nodes[nodes[node].parent].extent += nodes[node].extent
    return size


@lean_kernel
def _try_move(work: _Work, node: int, eliminate: int, size: int, stamp: int) -> bool:
    """Take out the key path above a node and, to eliminate it, those below it too."""
    nodes = work.nodes
    keys = work.lower_keys
    top = node
    saved = work.weights[nodes[node].up]
    while not _is_key(work, nodes[top].parent):
        top = nodes[top].parent
        saved += work.weights[nodes[top].up]
    if eliminate:
        parts = nodes[node].children
        place = nodes[node].place + 1
        for part in range(parts):
            below = work.preorder[place]
            place += nodes[below].extent
            saved += work.weights[nodes[below].up]
            while not _is_key(work, below):
                below = work.preorder[nodes[below].place + 1]
                saved += work.weights[nodes[below].up]
            keys[part] = below
    else:
        parts = 1
        keys[0] = node

    _find_bridges(work, top, parts, size, saved, stamp)
    if not _span_parts(work, parts) < saved * BELOW:
        return False
    for part in range(parts):
        below = keys[part]
        while below != nodes[top].parent:
            work.tree[nodes[below].up] = False
            below = nodes[below].parent
    for part in range(parts):
        bridge = work.bridges[part, work.joined[part, 1]]
        work.tree[bridge.edge] = True
        for end in bridge.ends:
            while nodes[end].visit >= stamp and nodes[end].back >= 0:
                work.tree[nodes[end].via] = True
                end = nodes[end].back
    return True


@inlined
def _part_of(work: _Work, place: int, top: int, parts: int) -> int:
    """The part that holds a place in the preorder: `parts` for the upper one, -1 for none."""
    if place < 0:
        return -1
    if not 0 <= place - work.nodes[top].place < work.nodes[top].extent:
        return parts
    for part in range(parts):
        key = work.nodes[work.lower_keys[part]]
        if 0 <= place - key.place < key.extent:
            return part
    return -1


@lean_kernel
def _find_bridges(work: _Work, top: int, parts: int, size: int, reach: float, stamp: int) -> None:
    """The cheapest path found between each two parts, looking no further than `reach`."""
    graph = work.graph
    nodes = work.nodes
    bridges = work.bridges
    largest = parts
    most = size - nodes[top].extent
    for part in range(parts + 1):
        if part < parts and nodes[work.lower_keys[part]].extent > most:
            largest = part
            most = nodes[work.lower_keys[part]].extent
        for other_part in range(parts + 1):
            bridges[part, other_part].cost = np.inf
    waiting = 0
    for part in range(parts + 1):
        if part == largest:
            continue
        first = nodes[top].place + nodes[top].extent
        count = size - nodes[top].extent
        if part < parts:
            first = nodes[work.lower_keys[part]].place
            count = nodes[work.lower_keys[part]].extent
        for place in range(first, first + count):
            node = work.preorder[place - size if place >= size else place]
            nodes[node].visit = stamp
            nodes[node].distance = 0.0
            nodes[node].part = part
            nodes[node].back = -1
            waiting = push(work.heap, waiting, 0.0, node)
    while waiting:
        node, waiting = pop(work.heap, waiting)
        here = nodes[node]
        if here.visit > stamp:
            continue
        here.visit = stamp + 1
        for slot in range(graph.first[node], graph.first[node + 1]):
            edge = graph.arc[slot] >> 1
            other = graph.neighbour[slot]
            there = nodes[other]
            length = here.distance + work.weights[edge]
            if length >= reach:
                continue
            if there.visit > stamp:
                met = there.part
                length = length + there.distance
            elif there.visit < stamp and _part_of(work, there.place, top, parts) == largest:
                met = largest
            else:
                if there.visit < stamp or length < there.distance:
                    there.visit = stamp
                    there.distance = length
                    there.part = here.part
                    there.back = node
                    there.via = edge
                    waiting = push(work.heap, waiting, length, other)
                continue
            if met != here.part and length < bridges[here.part, met].cost:
                for bridge in (bridges[here.part, met], bridges[met, here.part]):
                    bridge.cost = length
                    bridge.edge = edge
                    bridge.ends[0] = node
                    bridge.ends[1] = other


@inlined
def _span_parts(work: _Work, parts: int) -> float:
    """The cost of joining all parts by bridges, by Prim's algorithm from the upper part.

    `joined[p]` is set to whether part `p` is joined, and the part that it is joined to.
    """
    for part in range(parts + 1):
        work.joined[part, 0] = part == parts
    total = 0.0
    for _ in range(parts):
        least = np.inf
        chosen = 0
        anchor = 0
        for part in range(parts):
            for other in range(parts + 1):
                crosses = work.joined[other, 0] and not work.joined[part, 0]
                if crosses and work.bridges[part, other].cost < least:
                    least = work.bridges[part, other].cost
                    chosen = part
                    anchor = other
        work.joined[chosen, 0] = 1
        work.joined[chosen, 1] = anchor
        total += least
    return total
