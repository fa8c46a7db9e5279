"""The states of the tie-break search in an ordered multicast game: the tree bought so far.

It applies on an undirected network where an edge's first user pays for it. A player then joins the
tree by a shortest path, no longer than the one to the source or the nearest earlier terminal. So
only the tree's nodes within that radius are relevant to it, and two trees are the same state if
they agree on the nodes that are relevant to some later player.

Setting up takes one Dijkstra search for each terminal, stopped at its radius. The method is our
own; `tie_breaks` has the search.
"""

import heapq
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sim.core.deadline import Deadline, GaveUpError
from sim.core.numeric import Path, less
from sim.engine.state import State
from sim.equilibria.tie_breaks import Insertions
from sim.graphs.adjacency import adjacency
from sim.graphs.shortest import join_in_order

_MOST_CACHED = 1000
_BITS_PER_BYTE = 7  # Python keeps 30 bits of an integer in 4 bytes


class _Ball(NamedTuple):
    """The nodes within a terminal's radius, nearest first, and all shortest paths to them."""

    distance: dict[int, float]
    previous: dict[int, list[tuple[int, int]]]
    bits: int


class InsertionsByTree(Insertions):
    """Insertions whose state is a set of the tree's nodes, as the bits of an integer.

    Edges that cost nothing are contracted.

    Attributes:
        upper_bound: The sum of the radii, which no equilibrium's cost exceeds.
    """

    def __init__(self, empty: State, deadline: Deadline) -> None:
        self._game = empty.game
        network = empty.game.network
        self._free = np.flatnonzero(network.weights == 0)
        _, merged = join_in_order(network.node_count, network.tails, network.heads, self._free)
        graph = adjacency(network.node_count, merged[network.tails], merged[network.heads])
        self._first = graph.first.tolist()
        self._neighbour = graph.neighbour.tolist()
        self._edge = (graph.arc >> 1).tolist()
        self._weight = network.weights[graph.arc >> 1].tolist()
        self._deadline = deadline

        source = int(merged[empty.game.sources[0]])
        earlier = {source}
        self._balls = []
        self.upper_bound = 0.0
        for terminal in merged[empty.game.terminals[np.argsort(empty.ranks)]].tolist():
            if terminal not in earlier:
                ball, radius = self._ball(terminal, earlier)
                self._balls.append(ball)
                self.upper_bound += radius
                earlier.add(terminal)
        self._relevant = [0]
        for ball in reversed(self._balls):
            self._relevant.append(self._relevant[-1] | ball.bits)
        self._relevant.reverse()
        self._cached_paths: dict[int, dict[int, Any]] = {}
        self._cached_for = (-1, -1)
        self.steps = len(self._balls)
        self.start = 1 << source
        self.state_bytes = network.node_count // _BITS_PER_BYTE

    def choices(self, step: int, state: int, width: int) -> Iterator[tuple[int, float, Any]]:
        if self._cached_for != (step, width) or len(self._cached_paths) > _MOST_CACHED:
            self._cached_paths = {}
            self._cached_for = (step, width)
        ball = self._balls[step]
        relevant = self._relevant[step + 1]
        in_reach = state & ball.bits
        nodes = []
        while in_reach:
            nodes.append(in_reach.bit_length() - 1)
            in_reach ^= 1 << nodes[-1]
        nearest = min(ball.distance[node] for node in nodes)
        for junction in (node for node in nodes if not less(nearest, ball.distance[node])):
            if junction not in self._cached_paths:
                self._cached_paths[junction] = self._shortest_paths(ball, junction, relevant, width)
            for bits, edges in self._cached_paths[junction].items():
                yield (state | bits) & relevant, nearest, edges

    def profile(self, choices: list[Any]) -> list[Path]:
        network = self._game.network
        bought = self._free.tolist()
        for link in choices:
            while link is not None:
                edge, link = link
                bought.append(edge)
        tree, _ = join_in_order(
            network.node_count, network.tails, network.heads, np.array(bought, np.int64)
        )
        return self._game.shortest_paths(np.where(tree, 1.0, np.inf))

    def _ball(self, terminal: int, earlier: set[int]) -> tuple[_Ball, float]:
        """A terminal's ball and its radius, by Dijkstra's algorithm with all ties kept."""
        distance: dict[int, float] = {}
        previous: dict[int, list[tuple[int, int]]] = {}
        waiting = [(0.0, terminal, -1, -1)]
        radius = math.inf
        while waiting and not less(radius, waiting[0][0]):
            if self._deadline.flag[0]:
                raise GaveUpError
            length, node, before, edge = heapq.heappop(waiting)
            if node in distance:
                # Only from nodes settled earlier, which keeps the paths free of cycles.
                if not less(distance[node], length):
                    previous[node].append((before, edge))
                continue
            distance[node] = length
            previous[node] = [(before, edge)] if before >= 0 else []
            if node in earlier:
                radius = min(radius, length)
                continue
            for slot in range(self._first[node], self._first[node + 1]):
                if self._neighbour[slot] not in distance:
                    onward = (
                        length + self._weight[slot],
                        self._neighbour[slot],
                        node,
                        self._edge[slot],
                    )
                    heapq.heappush(waiting, onward)
        inside = np.zeros(len(self._first), np.bool_)
        inside[list(distance)] = True
        bits = int.from_bytes(np.packbits(inside, bitorder="little").tobytes(), "little")
        return _Ball(distance, previous, bits), radius

    def _shortest_paths(
        self, ball: _Ball, junction: int, relevant: int, width: int
    ) -> dict[int, Any]:
        """One shortest path to the junction for each set of relevant nodes that it can touch."""
        on_the_way = {junction}
        waiting = [junction]
        while waiting:
            fresh = {before for before, _ in ball.previous[waiting.pop()]} - on_the_way
            on_the_way |= fresh
            waiting += fresh
        paths: dict[int, dict[int, Any]] = {}
        for node in (node for node in ball.distance if node in on_the_way):
            if self._deadline.flag[0]:
                raise GaveUpError
            own = relevant & (1 << node)
            paths[node] = {} if ball.previous[node] else {own: None}
            for before, edge in ball.previous[node]:
                for bits, link in paths[before].items():
                    if len(paths[node]) >= width:
                        self.truncated = True
                        break
                    paths[node].setdefault(bits | own, (edge, link))
        return paths[junction]
