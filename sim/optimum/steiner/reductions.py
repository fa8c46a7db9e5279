"""Tests that shrink a Steiner problem and keep at least one optimal tree.

- Degree: a non-terminal leaf is deleted, and a chain of non-terminals becomes one edge.
- Nearest vertex and short link: an edge out of a terminal, or out of its Voronoi region, is
  contracted if it lies on a path to another terminal that is no longer than any other edge out.
- Special distance: an edge is deleted if another path joins its ends, and no stretch of that path
  between terminals is longer than the edge.

A pass of all the tests takes O(m log n). They are those of Duin and Volgenant (1989), and of Polzin
and Vahdati Daneshmand (2001).
"""

import numpy as np

from sim.core.compiled import kernel
from sim.core.deadline import Deadline
from sim.core.heap import HEAP, find, pop, push
from sim.core.numeric import Flags, Floats, Ints
from sim.graphs.adjacency import Adjacency
from sim.graphs.shortest import Forest, shortest_forest
from sim.optimum.steiner.instance import Instance
from sim.optimum.steiner.trees import strip_leaves

_ARCS_PER_DISTANCE_TEST = 250  # keeps the local test at constant time for each edge
_WORTH_ANOTHER_PASS = 0.99  # passes stop once one keeps at least this fraction of the edges


def reduced(instance: Instance, deadline: Deadline) -> Instance:
    """Apply all tests until they have little effect. The terminals must be connected."""
    while True:
        before = instance.edge_count
        for test in (_by_degree, _by_inclusion, _by_terminal_distance, _by_local_distance):
            if len(instance.terminals) < 2 or deadline.passed():
                return instance
            instance = test(instance, deadline)
        if instance.edge_count >= _WORTH_ANOTHER_PASS * before:
            return _by_degree(instance, deadline)


def _by_degree(instance: Instance, deadline: Deadline) -> Instance:
    alive = np.ones(instance.edge_count, np.bool_)
    degree = strip_leaves(instance.tails, instance.heads, instance.is_terminal, alive)
    tails = instance.tails.copy()
    heads = instance.heads.copy()
    weights = instance.weights.copy()
    inner = (degree == 2) & ~instance.is_terminal
    fate = _merge_chains(instance.graph, inner, alive, tails, heads, weights)
    return instance.rebuilt(tails, heads, weights, fate, instance.is_terminal)


@kernel
def _merge_chains(
    graph: Adjacency, inner: Flags, alive: Flags, tails: Ints, heads: Ints, weights: Floats
) -> Ints:
    """Stretch the first edge of each chain of inner nodes over the whole chain."""
    fate = np.full(len(alive), -1)
    for start in range(len(inner)):
        for slot in range(graph.first[start], graph.first[start + 1]):
            chain = graph.arc[slot] >> 1
            node = graph.neighbour[slot]
            if inner[start] or not alive[chain] or fate[chain] >= 0:
                continue
            fate[chain] = chain
            while inner[node]:
                onward = graph.first[node]
                while not alive[graph.arc[onward] >> 1] or fate[graph.arc[onward] >> 1] >= 0:
                    onward += 1
                fate[graph.arc[onward] >> 1] = chain
                weights[chain] += weights[graph.arc[onward] >> 1]
                node = graph.neighbour[onward]
            tails[chain], heads[chain] = start, node
    return fate


def _by_inclusion(instance: Instance, deadline: Deadline) -> Instance:
    regions = shortest_forest(instance.graph, instance.weights, instance.terminals)
    edges = _needed_edges(instance.graph, instance.weights, regions)
    return instance.contracted(edges) if edges.any() else instance


@kernel
def _needed_edges(graph: Adjacency, weights: Floats, regions: Forest) -> Flags:
    """Find edges that start a path to another terminal no longer than any other way out.

    Ways out are the edges that leave a terminal, or those that leave its Voronoi region.
    """
    node_count = len(regions.root)
    # For each region: its lightest exit, the path through it, the next lightest, the best path.
    exit_edge = np.full(node_count, -1)
    exit_far = np.full(node_count, -1)
    exit_path = np.full(node_count, np.inf)
    second_exit = np.full(node_count, np.inf)
    nearest = np.full(node_count, np.inf)
    nearest_slot = np.full(node_count, -1)
    nearest_from = np.full(node_count, -1)
    for node in range(node_count):
        region = regions.root[node]
        for slot in range(graph.first[node], graph.first[node + 1]):
            edge = graph.arc[slot] >> 1
            other = graph.neighbour[slot]
            if regions.root[other] == region:
                continue
            path = regions.distance[node] + weights[edge] + regions.distance[other]
            if path < nearest[region]:
                nearest[region] = path
                nearest_slot[region] = slot
                nearest_from[region] = node
            heavier = edge
            if exit_edge[region] < 0 or weights[edge] < weights[exit_edge[region]]:
                heavier = exit_edge[region]
                exit_edge[region] = edge
                exit_far[region] = other
                exit_path[region] = path
            if heavier >= 0:
                second_exit[region] = min(second_exit[region], weights[heavier])

    needed = np.zeros(len(weights), np.bool_)
    # A contraction across a region's border invalidates the argument for that region.
    invalid = np.zeros(node_count, np.bool_)
    for terminal in range(node_count):
        if exit_edge[terminal] < 0 or invalid[terminal]:
            continue
        edge = exit_edge[terminal]
        far = exit_far[terminal]
        if exit_path[terminal] > second_exit[terminal]:
            slot = nearest_slot[terminal]
            node = nearest_from[terminal]
            edge = graph.arc[slot] >> 1
            far = graph.neighbour[slot]
            while node != terminal:
                edge = regions.edge[node]
                far = node
                node = regions.parent[node]
            other_way = np.inf
            for slot in range(graph.first[terminal], graph.first[terminal + 1]):
                if graph.arc[slot] >> 1 != edge:
                    other_way = min(other_way, weights[graph.arc[slot] >> 1])
            if nearest[terminal] > other_way:
                continue
        needed[edge] = invalid[terminal] = invalid[regions.root[far]] = True
    return needed


def _by_terminal_distance(instance: Instance, deadline: Deadline) -> Instance:
    regions = shortest_forest(instance.graph, instance.weights, instance.terminals)
    tails = instance.tails
    heads = instance.heads
    weights = instance.weights
    links = regions.distance[tails] + weights + regions.distance[heads]
    bypassed = _bypassed(
        regions, tails, heads, weights, instance.by_weight, links, np.argsort(links)
    )
    return instance.without(bypassed) if bypassed.any() else instance


@kernel
def _bypassed(
    regions: Forest,
    tails: Ints,
    heads: Ints,
    weights: Floats,
    by_weight: Ints,
    links: Floats,
    by_link: Ints,
) -> Flags:
    """Find edges whose ends are joined by hops between terminals, each lighter than the edge."""
    leader = np.arange(len(regions.root))
    bypassed = np.zeros(len(weights), np.bool_)
    joined = 0
    for edge in by_weight:
        while joined < len(by_link) and links[by_link[joined]] < weights[edge]:
            link = by_link[joined]
            leader[find(leader, regions.root[tails[link]])] = find(
                leader, regions.root[heads[link]]
            )
            joined += 1
        tail, head = tails[edge], heads[edge]
        if max(regions.distance[tail], regions.distance[head]) < weights[edge]:
            bypassed[edge] = find(leader, regions.root[tail]) == find(leader, regions.root[head])
    return bypassed


def _by_local_distance(instance: Instance, deadline: Deadline) -> Instance:
    dropped = _locally_bypassed(
        instance.graph,
        instance.tails,
        instance.heads,
        instance.weights,
        instance.is_terminal,
        deadline.flag,
    )
    return instance.without(dropped) if dropped.any() else instance


@kernel
def _locally_bypassed(
    graph: Adjacency, tails: Ints, heads: Ints, weights: Floats, is_terminal: Flags, stop: Flags
) -> Flags:
    """Find edges that fail the special-distance test, by a short search from each edge's tail.

    The search's distance starts afresh at each terminal.
    """
    dropped = np.zeros(len(weights), np.bool_)
    distance = np.empty(len(is_terminal))
    reached = np.full(len(is_terminal), -1)
    heap = np.empty(_ARCS_PER_DISTANCE_TEST + 2, HEAP)
    for edge in range(len(weights)):
        if stop[0]:
            break
        distance[tails[edge]] = 0.0
        reached[tails[edge]] = edge
        size = push(heap, 0, 0.0, tails[edge])
        budget = _ARCS_PER_DISTANCE_TEST
        while size and budget and not dropped[edge]:
            node, size = pop(heap, size)
            last = min(graph.first[node + 1], graph.first[node] + budget)
            budget -= last - graph.first[node]
            for slot in range(graph.first[node], last):
                step = graph.arc[slot] >> 1
                other = graph.neighbour[slot]
                length = distance[node] + weights[step]
                if step == edge or dropped[step] or length > weights[edge]:
                    continue
                dropped[edge] |= other == heads[edge]
                length = 0.0 if is_terminal[other] else length
                if reached[other] != edge or length < distance[other]:
                    distance[other] = length
                    reached[other] = edge
                    size = push(heap, size, length, other)
    return dropped
