"""Two ways to find a best response: through the kernels, or plainly through the resources."""

import heapq
import math
from abc import ABC, abstractmethod

import numpy as np

from agents.decision import Offer
from sim.core.heap import HEAP
from sim.core.numeric import SEARCH_BELOW, Path, less
from sim.engine import arrays
from sim.engine.lower_bounds import mend_floors, recompute_floors
from sim.engine.resources import Resource
from sim.engine.searching import best_response, path_cost
from sim.engine.state import NO_PATH, State
from sim.graphs.shortest import shortest_forest
from sim.protocols.base import has_compiled_rule


class Router(ABC):
    """Prices paths against a state, and makes moves on it."""

    def __init__(self, state: State) -> None:
        self.state = state

    @abstractmethod
    def offer(self, player: int) -> Offer | None:
        """The player's best response, or None if no path is strictly cheaper."""

    @abstractmethod
    def quote(self, player: int, path: Path) -> float:
        """What the player would pay on a path."""

    @abstractmethod
    def move(self, player: int, path: Path) -> None:
        """Put the player on a valid path."""

    def totals(self) -> tuple[float, float, float]:
        """The social cost, the resource cost and the potential (NaN if there is none)."""
        return self.state.totals()

    def current_cost(self, player: int) -> float:
        """What the player pays now: 0 before it has entered."""
        path = self.state.paths[player]
        return 0.0 if path is None else self.quote(player, path)

    def is_equilibrium(self, min_gain: float = 0.0) -> bool:
        """Whether everyone has entered and nobody can save more than this fraction."""
        offers = map(self.offer, self.state.order)
        return not any(offer and offer.gains_more_than(min_gain) for offer in offers)

    def _forced_entry(self, player: int) -> Offer:
        """Entering when every path is infinitely dear: take the one that is cheapest alone."""
        network = self.state.game.network
        source, terminal = self.state.ends(player)
        path = shortest_forest(network.outgoing, network.weights, [source]).path_to(terminal)
        return Offer(math.inf, math.inf, path, entering=True)


class KernelRouter(Router):
    """The compiled search, for equal split and ordered protocols."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        network = state.game.network
        self._work = arrays.Workspace(
            network.incoming,
            np.zeros(network.node_count, arrays.NODE),
            np.empty(len(network.incoming.arc) + 4 * network.node_count, HEAP),
            np.empty(network.node_count, np.int32),
        )
        control = state.board.control[0]
        self._has_floors = control["rule"] == arrays.EQUAL and control["source"] >= 0
        if self._has_floors:
            recompute_floors(state.board, self._work, network.outgoing)

    def offer(self, player: int) -> Offer | None:
        path = self.state.paths[player]
        entering = path is None
        length, current, cost = best_response(
            self.state.board, self._work, player, NO_PATH if path is None else path, entering
        )
        if length >= 0:
            return Offer(current, cost, self._work.route[:length].copy(), entering)
        return self._forced_entry(player) if entering else None

    def quote(self, player: int, path: Path) -> float:
        current = self.state.paths[player]
        return path_cost(self.state.board, player, NO_PATH if current is None else current, path)

    def move(self, player: int, path: Path) -> None:
        old = self.state.place(player, path)
        if self._has_floors:
            network = self.state.game.network
            mend_floors(self.state.board, self._work, network.outgoing, network.directed, old, path)


class PlainRouter(Router):
    """Dijkstra's algorithm over `Resource.quote`, with no shortcut: right for any protocol."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._charged = {edge: self._charge(edge) for edge in np.flatnonzero(state.loads).tolist()}

    def offer(self, player: int) -> Offer | None:
        cost, path = self.cheapest(player)
        if self.state.paths[player] is None:
            found = cost < math.inf
            return Offer(math.inf, cost, path, True) if found else self._forced_entry(player)
        current = self.current_cost(player)
        return Offer(current, cost, path) if less(cost, current) else None

    def cheapest(self, player: int) -> tuple[float, Path]:
        """The least the player could pay, and a path for that if it is finite."""
        graph = self.state.game.network.outgoing
        source, terminal = self.state.ends(player)
        distance, settled = {source: 0.0}, set()
        came_by: dict[int, tuple[int, int]] = {}
        waiting = [(0.0, source)]
        while waiting and terminal not in settled:
            _, node = heapq.heappop(waiting)
            if node in settled:
                continue
            settled.add(node)
            for slot in range(graph.first[node], graph.first[node + 1]):
                other, edge = int(graph.neighbour[slot]), int(graph.arc[slot]) >> 1
                if other in settled:
                    continue
                length = distance[node] + Resource(self.state, edge).quote(player)
                if length < distance.get(other, math.inf) * SEARCH_BELOW:
                    distance[other], came_by[other] = length, (node, edge)
                    heapq.heappush(waiting, (length, other))
        edges, node = [], terminal
        while node in came_by:
            node, edge = came_by[node]
            edges.append(edge)
        return distance.get(terminal, math.inf), np.array(edges[::-1], np.int32)

    def quote(self, player: int, path: Path) -> float:
        return math.fsum(Resource(self.state, edge).quote(player) for edge in path.tolist())

    def move(self, player: int, path: Path) -> None:
        old = self.state.place(player, path)
        for edge in np.setxor1d(old, path).tolist():
            self._charged[edge] = self._charge(edge)

    def totals(self) -> tuple[float, float, float]:
        return math.fsum(self._charged.values()), self.state.totals()[1], math.nan

    def _charge(self, edge: int) -> float:
        resource = Resource(self.state, edge)
        return math.fsum(map(resource.quote, resource.users))


def router_for(state: State) -> Router:
    """The fastest router that can follow the state's protocol."""
    return KernelRouter(state) if has_compiled_rule(state.protocol) else PlainRouter(state)
