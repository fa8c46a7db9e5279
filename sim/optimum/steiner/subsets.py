"""An exact Steiner tree for few terminals, by the dynamic programme of Dreyfus and Wagner.

For each set of terminals and each node, it finds the cheapest tree on both. First each split of the
set into two is merged at each node, and then one run of Dijkstra's algorithm extends those trees
along paths. That takes O(3^k·n + 2^k·m log n) time and O(2^k·n) memory.

Dreyfus and Wagner (1971), in the form of Erickson, Monma and Veinott (1987).
"""

import math

import numpy as np

from sim.core.compiled import kernel
from sim.core.heap import HEAP, pop, push
from sim.core.numeric import Flags, Floats, Ints
from sim.graphs.adjacency import Adjacency
from sim.optimum.steiner.instance import Instance
from sim.optimum.steiner.trees import tree_on

_MOST_ENTRIES = 30_000_000  # sets × nodes, at 12 bytes each
_STEPS_PER_ARC = 60  # the work of an arc in Dijkstra's algorithm, counted in additions


def subset_work(instance: Instance) -> float:
    """Roughly how many additions the programme takes; infinite if its table would be too large."""
    others = len(instance.terminals) - 1
    if others > 24 or 2**others * instance.node_count > _MOST_ENTRIES:
        return math.inf
    merging = 3**others * (instance.node_count + 16) / 2
    return float(merging + 2**others * 2 * instance.edge_count * _STEPS_PER_ARC)


def tree_by_subsets(instance: Instance, stop: Flags) -> Flags | None:
    """An optimal tree, or None if `stop[0]` was set first."""
    nodes = np.zeros(instance.node_count, np.bool_)
    finished = _solve(instance.graph, instance.weights, instance.terminals, nodes, stop)
    return tree_on(instance, nodes) if finished else None


@kernel
def _solve(graph: Adjacency, weights: Floats, terminals: Ints, nodes: Flags, stop: Flags) -> bool:
    """Flag the nodes of an optimal tree in `nodes`. Return False if stopped first.

    `cost[s, v]` is the cheapest tree on node v and the set s of terminals other than the last.
    """
    count = len(nodes)
    sets = 1 << (len(terminals) - 1)
    cost = np.empty((sets, count))
    came_from = np.empty((sets, count), np.int32)
    heap = np.empty(len(graph.arc) + count, HEAP)
    settled = np.zeros(count, np.int64)
    for subset in range(1, sets):
        if stop[0]:
            return False
        best = cost[subset]
        rest = subset & (subset - 1)
        for node in range(count):
            best[node] = np.inf
            came_from[subset, node] = -1
        for bit in range(len(terminals) - 1):
            if subset == 1 << bit:
                best[terminals[bit]] = 0.0
        part = rest
        while part:
            one, other = cost[part], cost[subset ^ part]
            for node in range(count):
                total = one[node] + other[node]
                best[node] = total if total < best[node] else best[node]
            part = (part - 1) & rest
        size = 0
        for node in range(count):
            if best[node] < np.inf:
                size = push(heap, size, best[node], node)
        while size:
            node, size = pop(heap, size)
            if settled[node] == subset:
                continue
            settled[node] = subset
            for slot in range(graph.first[node], graph.first[node + 1]):
                onward = graph.neighbour[slot]
                length = best[node] + weights[graph.arc[slot] >> 1]
                if length < best[onward] and settled[onward] != subset:
                    best[onward] = length
                    came_from[subset, onward] = node
                    size = push(heap, size, length, onward)

    branches = np.empty((len(terminals), 2), np.int64)
    branches[0, 0] = sets - 1
    branches[0, 1] = terminals[-1]
    waiting = 1
    while waiting:
        waiting -= 1
        subset = branches[waiting, 0]
        node = branches[waiting, 1]
        nodes[node] = True
        while came_from[subset, node] >= 0:
            node = came_from[subset, node]
            nodes[node] = True
        part = rest = subset & (subset - 1)
        while part and cost[part, node] + cost[subset ^ part, node] > cost[subset, node]:
            part = (part - 1) & rest
        if part:
            for branch in (part, subset ^ part):
                branches[waiting, 0] = branch
                branches[waiting, 1] = node
                waiting += 1
    return True
