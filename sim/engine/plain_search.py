"""Best responses under any prices: Dijkstra's algorithm (1959) in Python.

Each price is asked of the edge's `Resource.quote`. A search makes O(m) such calls and takes O(m log
n) besides, for n nodes and m edges. The kernels are tested against it.
"""

import math
from heapq import heappop, heappush

import numpy as np

from sim.core.errors import InputError
from sim.core.numeric import SEARCH_BELOW, Path
from sim.engine.resources import Resources
from sim.graphs.network import Network


class PlainSearch:
    """Shortest paths that ask for few prices, since nearly all the time goes to `quote`."""

    def __init__(self, network: Network, resources: Resources) -> None:
        self._network = network
        self._resources = resources

    def price(self, edge: int, player: int) -> float:
        """What the player would pay on an edge, checked."""
        made = self._resources.made
        resource = made[edge] if edge in made else self._resources.numbered(edge)
        price = float(resource.quote(player))
        if not price >= 0:
            raise InputError(
                f"edge {resource.id!r} quotes {price} to player {player}. "
                "Make quote() return a number of at least 0.",
                "dynamics.resource",
            )
        return price

    def cheapest(
        self, player: int, source: int, terminal: int, asked: dict[int, float]
    ) -> tuple[float, Path]:
        """The least cost, and a path for that if it is finite. This search breaks the ties.

        Args:
            asked: The prices already asked in this turn, by edge.
        """
        ways_out = self._network.ways_out
        to_beat = {source: 0.0}
        settled = set()
        came_by: dict[int, tuple[int, int]] = {}
        waiting = [(0.0, source)]
        while waiting:
            distance, node = heappop(waiting)
            if node in settled:
                continue
            if node == terminal:
                return distance, _path_to(terminal, came_by)
            settled.add(node)
            for other, edge in ways_out[node]:
                if other in settled:
                    continue
                length = distance + (asked[edge] if edge in asked else self.price(edge, player))
                if length < to_beat.get(other, math.inf):
                    to_beat[other] = length * SEARCH_BELOW
                    came_by[other] = node, edge
                    heappush(waiting, (length, other))
        return math.inf, np.empty(0, np.int32)

    def finds_below(
        self, player: int, source: int, terminal: int, cutoff: float, asked: dict[int, float]
    ) -> bool:
        """Whether some path costs less than the cutoff, by a search from both ends (Pohl, 1971).

        Most turns end here, with fewer prices than `cheapest` asks. They are added to `asked`.
        """
        if source == terminal:
            return cutoff > 0
        side = self._network.ways_out, {source: 0.0}, [(0.0, source)]
        far_side = self._network.ways_in, {terminal: 0.0}, [(0.0, terminal)]
        while True:
            if len(far_side[2]) < len(side[2]):
                side, far_side = far_side, side
            ways, reached, waiting = side
            _, far_reached, far_waiting = far_side
            if not waiting or waiting[0][0] + far_waiting[0][0] >= cutoff:
                return False
            distance, node = heappop(waiting)
            if distance > reached[node]:
                continue
            room = cutoff - far_waiting[0][0]
            for other, edge in ways[node]:
                known = reached.get(other, cutoff)
                if known <= distance:
                    continue
                if edge not in asked:
                    asked[edge] = self.price(edge, player)
                length = distance + asked[edge]
                if length < known:
                    if other in far_reached and length + far_reached[other] < cutoff:
                        return True
                    if length < room:
                        reached[other] = length
                        heappush(waiting, (length, other))


def _path_to(node: int, came_by: dict[int, tuple[int, int]]) -> Path:
    edges = []
    while node in came_by:
        node, edge = came_by[node]
        edges.append(edge)
    return np.array(edges[::-1], np.int32)
