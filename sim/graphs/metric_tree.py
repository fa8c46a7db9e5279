"""A minimum spanning tree of points in the shortest-path metric, and two orders of its points.

One run of Dijkstra's algorithm from all points gives their Voronoi regions. The paths across the
borders between regions contain a minimum spanning tree of the metric closure, so Kruskal's
algorithm runs on those, and the closure is never built. That takes O(m log m) for m edges.

Mehlhorn, "A faster approximation algorithm for the Steiner problem in graphs" (1988).
"""

import heapq
from collections.abc import Iterable

import numpy as np

from sim.core.numeric import tie_classes
from sim.graphs.network import Network
from sim.graphs.shortest import join_in_order, shortest_forest


class MetricTree:
    """The minimum spanning tree of some points and the source, rooted at the source.

    Attributes:
        regions: For every node, the nearest point and the distance to it.
    """

    def __init__(self, network: Network, source: int, points: Iterable[int]) -> None:
        self._source = source
        roots = [source, *sorted(set(points) - {source})]
        self.regions = shortest_forest(network.outgoing, network.weights, roots)
        distance = self.regions.distance
        nearest = self.regions.root
        lengths = distance[network.tails] + network.weights + distance[network.heads]
        ones = nearest[network.tails]
        others = nearest[network.heads]
        crossing = np.flatnonzero((ones != others) & np.isfinite(lengths))
        ones = ones[crossing]
        others = others[crossing]
        classes = tie_classes(lengths[crossing])
        order = np.argsort(classes, kind="stable")
        taken, _ = join_in_order(network.node_count, ones, others, order)

        self._links: dict[int, list[tuple[int, int]]] = {root: [] for root in roots}
        for one, other, length in np.column_stack((ones, others, classes))[taken].tolist():
            self._links[one].append((length, other))
            self._links[other].append((length, one))

    def tour(self) -> dict[int, int]:
        """Each point's position in depth-first preorder, nearer children first."""
        positions: dict[int, int] = {}
        waiting = [self._source]
        while waiting:
            point = waiting.pop()
            positions[point] = len(positions)
            farthest_first = sorted(self._links[point], reverse=True)
            waiting += [other for _, other in farthest_first if other not in positions]
        return positions

    def prim_order(self) -> dict[int, int]:
        """Each point's position in the order in which Prim's algorithm joins them."""
        positions: dict[int, int] = {}
        waiting = [(0, self._source)]
        while waiting:
            _, point = heapq.heappop(waiting)
            positions[point] = len(positions)
            for link in self._links[point]:
                if link[1] not in positions:
                    heapq.heappush(waiting, link)
        return positions
