"""The K cheapest simple paths between two nodes, by Yen's algorithm.

Each path found gives a candidate for each of its nodes: the same prefix, and then a shortest path
that avoids the prefix's nodes and the edges by which the paths found so far continue it. The
cheapest candidate is the next path. Only the nodes from where a path left its parent are tried.
That takes O(K·n) runs of Dijkstra's algorithm on n nodes.

Yen, "Finding the K shortest loopless paths in a network" (1971).
"""

import numpy as np

from sim.core.compiled import kernel
from sim.core.numeric import Floats, Ints, Path
from sim.graphs.adjacency import Adjacency
from sim.graphs.network import Network
from sim.graphs.shortest import search_arcs, trace_back

# The accumulators and the block size of NumPy's pairwise summation.
_LANES = 8
_BLOCK = 128


def cheapest_paths(network: Network, source: int, terminal: int, count: int) -> list[Path]:
    """The `count` simple paths that are cheapest at load 1, or all if there are fewer."""
    end_sums = network.tails.astype(np.int64) + network.heads
    return _yen(network.outgoing, network.weights, end_sums, source, terminal, count)


@kernel
def _yen(
    graph: Adjacency, weights: Floats, end_sums: Ints, source: int, terminal: int, count: int
) -> list[Path]:
    every_arc = np.repeat(weights, 2)
    _, _, parent, by_edge = search_arcs(graph, every_arc, np.full(1, source))
    seen = [trace_back(parent, by_edge, terminal)]
    costs = [_pairwise_sum(weights[seen[0]])]
    deviations = [0]
    waiting = [0]
    found = seen[:0]
    while len(waiting):
        chosen = waiting.pop(_place_of_cheapest(waiting, seen, costs))
        path = seen[chosen]
        found.append(path)
        if len(found) == count:
            break
        arcs = every_arc.copy()
        node = source
        for position in range(len(path)):
            if position >= deviations[chosen]:
                for other in found:
                    if len(other) > position and _common_prefix(other, path) >= position:
                        arcs[2 * other[position]] = arcs[2 * other[position] + 1] = np.inf
                _, root, parent, by_edge = search_arcs(graph, arcs, np.full(1, node))
                candidate = np.concatenate((path[:position], trace_back(parent, by_edge, terminal)))
                cost = _pairwise_sum(weights[candidate])
                if root[terminal] >= 0 and not _is_among(candidate, cost, seen, costs):
                    waiting.append(len(seen))
                    seen.append(candidate)
                    costs.append(cost)
                    deviations.append(position)
            # No path may leave a node of the prefix again.
            for slot in range(graph.first[node], graph.first[node + 1]):
                arcs[graph.arc[slot]] = arcs[graph.arc[slot] ^ 1] = np.inf
            node = end_sums[path[position]] - node
    return found


@kernel
def _common_prefix(one: Path, other: Path) -> int:
    length = 0
    while length < min(len(one), len(other)) and one[length] == other[length]:
        length += 1
    return length


@kernel
def _is_among(path: Path, cost: float, seen: list[Path], costs: list[float]) -> bool:
    for place in range(len(seen)):
        if costs[place] == cost and _common_prefix(seen[place], path) == len(path):
            return True
    return False


@kernel
def _place_of_cheapest(waiting: list[int], seen: list[Path], costs: list[float]) -> int:
    """The cheapest candidate's place in `waiting`. Ties go by edge numbers, lexicographically."""
    best = 0
    for place in range(1, len(waiting)):
        candidate, incumbent = waiting[place], waiting[best]
        if costs[candidate] == costs[incumbent]:
            fork = _common_prefix(seen[candidate], seen[incumbent])
            if seen[candidate][fork] < seen[incumbent][fork]:
                best = place
        elif costs[candidate] < costs[incumbent]:
            best = place
    return best


@kernel
def _pairwise_sum(terms: Floats) -> float:
    """A sum rounded exactly as NumPy's is: its last digit ranks near ties in released traces."""
    count = len(terms)
    if count > _BLOCK:
        half = count // 2 // _LANES * _LANES
        return _pairwise_sum(terms[:half]) + _pairwise_sum(terms[half:])
    in_lanes = count // _LANES * _LANES
    total = 0.0
    if in_lanes:
        lanes = terms[:_LANES].copy()
        for place in range(_LANES, in_lanes):
            lanes[place % _LANES] += terms[place]
        low = (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
        total = low + ((lanes[4] + lanes[5]) + (lanes[6] + lanes[7]))
    for place in range(in_lanes, count):
        total += terms[place]
    return total
