"""Building good Steiner trees quickly, by the shortest-path heuristic.

From one terminal, the tree grows by a shortest path to the nearest terminal outside it, until it
has them all. One run of Dijkstra's algorithm carries on throughout, with each new tree node at
distance 0: O(k·m log n) at worst. On undirected edges and under the true weights, the tree costs at
most twice the optimum.

Takahashi and Matsuyama, "An approximate solution for the Steiner problem in graphs" (1980).
"""

import numpy as np

from sim.core.compiled import kernel
from sim.core.heap import HEAP, pop, push
from sim.core.numeric import SEARCH_BELOW, Flags, Floats, Ints
from sim.graphs.adjacency import Adjacency
from sim.graphs.shortest import join_in_order
from sim.optimum.steiner.instance import Instance


def shortest_path_tree(instance: Instance, arc_guide: Floats, start: int) -> Flags:
    """The edges of a tree grown from `start` under the arc weights `arc_guide`.

    The guide must leave a finite path to each terminal. An undirected tree is then replaced by the
    minimum spanning tree of its nodes under the true weights, less its non-terminal leaves.
    """
    nodes, entered_by = _grow(instance.graph, arc_guide, instance.is_terminal, start)
    if instance.directed:
        return np.isin(np.arange(instance.edge_count), entered_by[nodes])
    return tree_on(instance, nodes)


def tree_on(instance: Instance, nodes: Flags) -> Flags:
    """The minimum spanning tree of some connected nodes, without its needless leaves."""
    tails = instance.tails
    heads = instance.heads
    order = instance.by_weight
    inside = order[(nodes[tails] & nodes[heads])[order]]
    tree, _ = join_in_order(instance.node_count, tails, heads, inside)
    strip_leaves(tails, heads, instance.is_terminal, tree)
    return tree


@kernel
def strip_leaves(tails: Ints, heads: Ints, is_terminal: Flags, edges: Flags) -> Ints:
    """Unset edges that end at a non-terminal leaf, until none does. Return the degrees left."""
    degree = np.zeros(len(is_terminal), np.int64)
    # The sum of a node's edge numbers is its last edge once the others are gone.
    edge_sum = np.zeros(len(is_terminal), np.int64)
    for edge in range(len(edges)):
        if edges[edge]:
            for end in (tails[edge], heads[edge]):
                degree[end] += 1
                edge_sum[end] += edge
    for start in range(len(degree)):
        node = start
        while degree[node] == 1 and not is_terminal[node]:
            edge = edge_sum[node]
            edges[edge] = False
            degree[node] = 0
            node = tails[edge] + heads[edge] - node
            degree[node] -= 1
            edge_sum[node] -= edge
    return degree


@kernel
def _grow(
    graph: Adjacency, arc_guide: Floats, is_terminal: Flags, start: int
) -> tuple[Flags, Ints]:
    """The nodes of the heuristic's tree, and the edge by which each was entered."""
    entered_by = np.full(len(is_terminal), -1)
    in_tree = np.zeros(len(is_terminal), np.bool_)
    distance = np.full(len(in_tree), np.inf)
    parent = np.full(len(in_tree), -1)
    missing = -1
    for flag in is_terminal:
        missing += flag
    heap = np.empty(2 * (len(graph.arc) + len(in_tree)), HEAP)
    in_tree[start] = True
    distance[start] = 0.0
    size = push(heap, 0, 0.0, start)
    while size and missing:
        key = heap[0].key
        node, size = pop(heap, size)
        if key > distance[node]:
            continue
        if 2 * size > len(heap):
            larger = np.empty(2 * len(heap), HEAP)
            for slot in range(size):
                larger[slot].key = heap[slot].key
                larger[slot].entry = heap[slot].entry
            heap = larger
        if is_terminal[node] and not in_tree[node]:
            while not in_tree[node]:
                missing -= is_terminal[node]
                in_tree[node] = True
                distance[node] = 0.0
                size = push(heap, size, 0.0, node)
                node = parent[node]
            continue
        for slot in range(graph.first[node], graph.first[node + 1]):
            other = graph.neighbour[slot]
            length = key + arc_guide[graph.arc[slot]]
            if length < distance[other] * SEARCH_BELOW:
                distance[other] = length
                parent[other] = node
                entered_by[other] = graph.arc[slot] >> 1
                size = push(heap, size, length, other)
    return in_tree, entered_by
