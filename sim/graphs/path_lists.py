"""Listing simple paths: all of them where they are few, or else the cheapest."""

import heapq
from functools import cache

import numpy as np

from sim.core.numeric import Path
from sim.graphs.network import Network
from sim.graphs.shortest import shortest_forest

_STEPS_PER_PATH = 100


def all_simple_paths(network: Network, source: int, terminal: int, most: int) -> list[Path] | None:
    """Every simple path of usable edges, or None if there may be more than `most`.

    A depth-first search that gives up after O(most) steps.
    """
    if source == terminal:
        return [np.empty(0, np.int32)]
    graph = network.outgoing
    usable = np.isfinite(network.weights)
    reaches = shortest_forest(network.incoming, network.weights, [terminal]).root >= 0

    @cache
    def ways_on(node: int) -> list[tuple[int, int]]:
        slots = slice(graph.first[node], graph.first[node + 1])
        edges, others = graph.arc[slots] >> 1, graph.neighbour[slots]
        kept = usable[edges] & reaches[others]
        return list(zip(edges[kept].tolist(), others[kept].tolist(), strict=True))

    paths: list[Path] = []
    entered_by, choices = {source: -1}, [iter(ways_on(source))]
    for _ in range(_STEPS_PER_PATH * most + 4 * network.edge_count):
        edge, node = next(choices[-1], (-1, -1))
        if node == terminal:
            paths.append(np.array([*entered_by.values(), edge][1:], np.int32))
        elif node < 0:
            choices.pop()
            entered_by.popitem()
        elif node not in entered_by:
            entered_by[node] = edge
            choices.append(iter(ways_on(node)))
        if not choices or len(paths) > most:
            break
    return None if choices else paths


def cheapest_paths(network: Network, source: int, terminal: int, count: int) -> list[Path]:
    """The `count` simple paths that are cheapest at load 1, or all if there are fewer.

    Yen, "Finding the K shortest loopless paths in a network" (1971): O(count · n) searches.
    """
    graph = network.outgoing
    first = tuple(shortest_forest(graph, network.weights, [source]).path_to(terminal).tolist())
    found: list[tuple[int, ...]] = []
    waiting, seen = [(0.0, first, 0)], {first}
    while waiting:
        _, path, deviation = heapq.heappop(waiting)
        found.append(path)
        if len(found) == count:
            break
        weights, node = network.weights.copy(), source
        for position, edge in enumerate(path):
            if position >= deviation:
                weights[
                    [other[position] for other in found if other[:position] == path[:position]]
                ] = np.inf
                forest = shortest_forest(graph, weights, [node])
                rival = (*path[:position], *forest.path_to(terminal).tolist())
                if forest.root[terminal] >= 0 and rival not in seen:
                    seen.add(rival)
                    heapq.heappush(
                        waiting, (float(network.weights[list(rival)].sum()), rival, position)
                    )
            # No path may leave a node of the common beginning again.
            weights[graph.arc[graph.first[node] : graph.first[node + 1]] >> 1] = np.inf
            node = int(network.tails[edge] + network.heads[edge]) - node
    return [np.array(path, np.int32) for path in found]
