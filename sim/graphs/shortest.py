"""Shortest paths and spanning trees under fixed, non-negative weights.

Shortest paths are by Dijkstra (1959) with a binary heap: O(m log n) a search, for n nodes and m
edges. In a `Forest`, a path replaces another only if it is shorter by more than rounding, so
scaling the weights changes no path. Spanning trees are by Kruskal (1956) with a union-find, also
O(m log n).
"""

from typing import NamedTuple

import numpy as np

from sim.core.compiled import kernel
from sim.core.heap import HEAP, find, pop, push
from sim.core.numeric import SEARCH_BELOW, Flags, Floats, Ints, Path
from sim.graphs.adjacency import Adjacency


class Forest(NamedTuple):
    """Shortest paths from a set of roots.

    Per node: its distance, its nearest root, and the node and edge before it (-1 for none).
    """

    distance: Floats
    root: Ints
    parent: Ints
    edge: Ints

    def path_to(self, node: int) -> Path:
        """The edges from the nearest root to a node."""
        return trace_back(self.parent, self.edge, node)


def shortest_forest(graph: Adjacency, weights: Floats, roots: Ints | list[int]) -> Forest:
    """Dijkstra's algorithm from all roots at once. Edges of infinite weight are impassable."""
    return Forest(*search_arcs(graph, np.repeat(weights, 2), np.array(roots, np.int64)))


@kernel
def search_arcs(
    graph: Adjacency, arc_weights: Floats, roots: Ints
) -> tuple[Floats, Ints, Ints, Ints]:
    """The arrays of a `Forest`, where the two directions of an edge may differ in weight."""
    node_count = len(graph.first) - 1
    distance = np.full(node_count, np.inf)
    root = np.full(node_count, -1)
    parent = np.full(node_count, -1)
    edge = np.full(node_count, -1)
    settled = np.zeros(node_count, np.bool_)
    heap = np.empty(len(graph.arc) + len(roots) + 1, HEAP)
    size = 0
    for node in roots:
        distance[node] = 0.0
        root[node] = node
        size = push(heap, size, 0.0, node)
    while size:
        node, size = pop(heap, size)
        if settled[node]:
            continue
        settled[node] = True
        for slot in range(graph.first[node], graph.first[node + 1]):
            other = graph.neighbour[slot]
            length = distance[node] + arc_weights[graph.arc[slot]]
            if length < distance[other] * SEARCH_BELOW and not settled[other]:
                distance[other] = length
                root[other] = root[node]
                parent[other] = node
                edge[other] = graph.arc[slot] >> 1
                size = push(heap, size, length, other)
    return distance, root, parent, edge


@kernel
def trace_back(parent: Ints, edge: Ints, end: int) -> Path:
    """The edges of a forest's path to a node."""
    length = 0
    node = end
    while parent[node] >= 0:
        length = length + 1
        node = parent[node]
    path = np.empty(length, np.int32)
    node = end
    for position in range(length - 1, -1, -1):
        path[position] = edge[node]
        node = parent[node]
    return path


@kernel
def pair_distances(graph: Adjacency, weights: Floats, starts: Ints, ends: Ints) -> Floats:
    """The distance from each start to its end, searching no further than that."""
    node_count = len(graph.first) - 1
    result = np.full(len(starts), np.inf)
    distance = np.empty(node_count)
    reached = np.full(node_count, -1)
    settled = np.full(node_count, -1)
    heap = np.empty(len(graph.arc) + 2, HEAP)
    for pair in range(len(starts)):
        distance[starts[pair]] = 0.0
        reached[starts[pair]] = pair
        size = push(heap, 0, 0.0, starts[pair])
        while size:
            node, size = pop(heap, size)
            if node == ends[pair]:
                result[pair] = distance[node]
                break
            if settled[node] == pair:
                continue
            settled[node] = pair
            for slot in range(graph.first[node], graph.first[node + 1]):
                other = graph.neighbour[slot]
                length = distance[node] + weights[graph.arc[slot] >> 1]
                if reached[other] != pair or length < distance[other]:
                    reached[other] = pair
                    distance[other] = length
                    size = push(heap, size, length, other)
    return result


@kernel
def distances_to_earlier(graph: Adjacency, weights: Floats, nodes: Ints) -> Floats:
    """Each node's distance from the nearest node before it in `nodes`.

    The searches share their distances, so each visits only the nodes that it brings nearer.
    """
    result = np.empty(len(nodes))
    distance = np.full(len(graph.first) - 1, np.inf)
    heap = np.empty(len(graph.arc) + 2, HEAP)
    for position, start in enumerate(nodes):
        result[position] = distance[start]
        distance[start] = 0.0
        size = push(heap, 0, 0.0, start)
        while size:
            reached = heap[0].key
            node, size = pop(heap, size)
            if reached > distance[node]:
                continue
            for slot in range(graph.first[node], graph.first[node + 1]):
                other = graph.neighbour[slot]
                length = reached + weights[graph.arc[slot] >> 1]
                if length < distance[other]:
                    distance[other] = length
                    size = push(heap, size, length, other)
    return result


@kernel
def join_in_order(node_count: int, tails: Ints, heads: Ints, order: Ints) -> tuple[Flags, Ints]:
    """Kruskal's algorithm on the edges in `order`: which it takes, and each node's component."""
    leader = np.arange(node_count)
    taken = np.zeros(len(tails), np.bool_)
    for edge in order:
        one, other = find(leader, tails[edge]), find(leader, heads[edge])
        if one != other:
            leader[max(one, other)] = min(one, other)
            taken[edge] = True
    for node in range(node_count):
        leader[node] = leader[leader[node]]
    return taken, leader
