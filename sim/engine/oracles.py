"""Best-response oracles: a player's cheapest path, given everyone else's.

With the others fixed, each edge has one price for the player, so a best response is a shortest
path. `CompiledOracle` finds it with the kernels of `searching.py`, `WeightedOracle` with those of
`weighted_search.py`, and `PythonOracle` with `plain_search.py`. `oracle_for` picks among them.
"""

import math
import random
from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from agents.decision import Offer
from sim.core.heap import HEAP
from sim.core.numeric import BELOW, Floats, Ints, Path, less, ties
from sim.engine.arrays import EQUAL, NODE, Workspace
from sim.engine.gains import Gains, PlainGains
from sim.engine.heuristic import heuristic_for, next_offer_by_a_star
from sim.engine.lower_bounds import LowerBounds
from sim.engine.payments import Payments
from sim.engine.plain_search import PlainSearch
from sim.engine.resources import Resources
from sim.engine.searching import edge_prices, next_offer, path_cost
from sim.engine.state import NO_PATH, State, Sums, Totals
from sim.engine.ties import Ties, draw_cheapest
from sim.engine.weighted_search import next_weighted_offer, weighted_prices
from sim.graphs.shortest import shortest_forest

# Beside one entry for each arc, the heap takes the nodes that a sweep of the bounds leaves waiting.
_SEEDS_PER_NODE = 4
# Searching all the free edges of a large multicast game would cost far more than a move. So
# most draws there stop at a path of higher priority, which is exact while those form a tree.
SMALL_NETWORK = 500
_THOROUGH_DRAWS = 1 / 256
# Halfway to a gain, so that the order of a sum cannot hide one.
_SURELY_NO_GAIN = (1 + BELOW) / 2


class BestResponseOracle(ABC):
    """Finds best responses and prices paths against a state, and makes moves on it."""

    def __init__(self, state: State) -> None:
        self.state = state
        network = state.game.network
        self._work = Workspace(
            incoming=network.incoming,
            nodes=np.zeros(network.node_count, NODE),
            heap=np.empty(len(network.incoming.arc) + _SEEDS_PER_NODE * network.node_count, HEAP),
            route=np.empty(network.node_count, np.int32),
        )

    @cached_property
    def _ties(self) -> Ties:
        return Ties.of(self.state.game.network)

    @abstractmethod
    def offer(self, player: int) -> Offer | None:
        """The player's best response, or None if no path is strictly cheaper."""

    @abstractmethod
    def quote(self, player: int, path: Path) -> float:
        """What the player would pay on a path."""

    @abstractmethod
    def prices(self, player: int, edges: Path) -> Floats:
        """What the player would pay on each of some edges."""

    def drawn(self, player: int, offer: Offer, rng: random.Random) -> Offer:
        """The offer with its path replaced by a random one of the same cost."""
        if offer.cost == math.inf:
            return offer
        self._ties.random_state[:2] = rng.getrandbits(30) + 1, rng.getrandbits(30) + 1
        path = self.state.paths[player]
        length = self._draw_route(player, NO_PATH if path is None else path, offer.cost, rng)
        if length < 0:
            return offer
        return Offer(
            offer.current_cost, offer.cost, self._work.route[:length].copy(), offer.entering
        )

    def _draw_route(self, player: int, current: Path, cost: float, rng: random.Random) -> int:
        """Draw a path of this cost into the workspace. Return its length, or -1 for none."""
        edges = np.arange(self.state.game.network.edge_count, dtype=np.int32)
        self._ties.prices[:] = self.prices(player, edges)
        arrays = self.state.arrays
        return draw_cheapest(arrays, self._work, self._ties, player, current, cost, False, True)

    @abstractmethod
    def move(self, player: int, path: bytes) -> Sums:
        """Put the player on a valid path, and return the sums."""

    def gains(self) -> Gains | PlainGains:
        """A new object that finds the player who gains most, move after move."""
        return PlainGains(self.state.game.numbers.tolist(), self.offer)

    def totals(self) -> Totals:
        """The social cost, the resource cost, the potential and the revenue."""
        return self.state.totals()

    def current_cost(self, player: int) -> float:
        """What the player pays now: 0 before it has entered."""
        path = self.state.paths[player]
        return 0.0 if path is None else self.quote(player, path)

    @abstractmethod
    def is_equilibrium(self, min_gain: float = 0.0) -> bool:
        """Whether everyone has entered and nobody can save more than this fraction."""

    def _forced_entry(self, player: int) -> Offer:
        """The offer when every path costs infinity: the path that is cheapest for a lone user."""
        network = self.state.game.network
        source, terminal = self.state.ends(player)
        path = shortest_forest(network.outgoing, network.weights, [source]).path_to(terminal)
        return Offer(math.inf, math.inf, path, entering=True)


class KernelOracle(BestResponseOracle):
    """A search in compiled code, which asks nothing of the user's objects and can skip turns."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        self._everyone = np.arange(state.game.issued)

    @abstractmethod
    def next_offer(
        self, turns: Ints, first: int, stop: int, min_gain: float
    ) -> tuple[int, Offer | None]:
        """Skip the turns, from `first` up to `stop`, of players who cannot gain over `min_gain`.

        Returns:
            The position of the first turn not skipped, and its player's offer. The offer is None at
            `stop`, and where the kernel left that player to a call of `offer`.
        """

    def is_equilibrium(self, min_gain: float = 0.0) -> bool:
        turns = np.array(self.state.order, np.int64)
        position = -1
        while True:
            position, offer = self.next_offer(turns, position + 1, len(turns), min_gain)
            if position == len(turns):
                return True
            offer = offer or self.offer(int(turns[position]))
            if offer and offer.gains_more_than(min_gain):
                return False


class CompiledOracle(KernelOracle):
    """The compiled search, for protocols by load and ordered ones, where weights play no part."""

    def __init__(self, state: State) -> None:
        super().__init__(state)
        network = state.game.network
        control = state.arrays.control[0]
        self._heuristic = heuristic_for(state) if control["rule"] == EQUAL else None
        has_bounds = control["rule"] == EQUAL and control["source"] >= 0
        self._bounds = (
            LowerBounds(state.arrays, self._work, network.outgoing) if has_bounds else None
        )

    def offer(self, player: int) -> Offer | None:
        position, length, current, cost = next_offer(
            self.state.arrays, self._work, self._everyone, player, player + 1, 1.0
        )
        if length >= 0:
            return Offer(
                current, cost, self._work.route[:length].copy(), self.state.paths[player] is None
            )
        return self._forced_entry(player) if position == player else None

    def next_offer(
        self, turns: Ints, first: int, stop: int, min_gain: float
    ) -> tuple[int, Offer | None]:
        arrays = self.state.arrays
        keep = 1.0 - min_gain
        listed = self.state.price_list
        if self._heuristic is None or (listed is not None and not listed.never_falls):
            position, length, current, cost = next_offer(
                arrays, self._work, turns, first, stop, keep
            )
        else:
            position, length, current, cost = next_offer_by_a_star(
                arrays, self._work, turns, first, stop, keep, self._heuristic
            )
        if length < 0:
            return position, None
        entering = current == math.inf and self.state.paths[turns[position]] is None
        return position, Offer(current, cost, self._work.route[:length].copy(), entering)

    def _draw_route(self, player: int, current: Path, cost: float, rng: random.Random) -> int:
        is_large = self.state.game.network.edge_count > SMALL_NETWORK
        follow = is_large and rng.random() > _THOROUGH_DRAWS
        arrays = self.state.arrays
        return draw_cheapest(arrays, self._work, self._ties, player, current, cost, follow, False)

    def gains(self) -> Gains:
        return Gains(self.state, self._work)

    def quote(self, player: int, path: Path) -> float:
        current = self.state.paths[player]
        return path_cost(self.state.arrays, player, NO_PATH if current is None else current, path)

    def prices(self, player: int, edges: Path) -> Floats:
        current = self.state.paths[player]
        prices = np.empty(len(edges))
        edge_prices(
            self.state.arrays, player, NO_PATH if current is None else current, edges, prices
        )
        return prices

    def move(self, player: int, path: bytes) -> Sums:
        state = self.state
        old = state.place(player, path)
        if self._bounds:
            self._bounds.update(state.arrays, old, state.paths[player])
        return state.sums


class WeightedOracle(KernelOracle):
    """The compiled search for weighted players. Its answers depend on the profile alone."""

    def offer(self, player: int) -> Offer | None:
        position, offer = self.next_offer(self._everyone, player, player + 1, 0.0)
        if offer is None and position == player:
            return self._forced_entry(player)
        return offer

    def next_offer(
        self, turns: Ints, first: int, stop: int, min_gain: float
    ) -> tuple[int, Offer | None]:
        state = self.state
        assert state.weighted is not None
        position, length, current, cost = next_weighted_offer(
            state.arrays, state.weighted, self._work, turns, first, stop, 1.0 - min_gain
        )
        if length < 0:
            return position, None
        entering = state.paths[turns[position]] is None
        return position, Offer(current, cost, self._work.route[:length].copy(), entering)

    def quote(self, player: int, path: Path) -> float:
        return math.fsum(self.prices(player, path).tolist())

    def prices(self, player: int, edges: Path) -> Floats:
        assert self.state.weighted is not None
        prices = np.empty(len(edges))
        weighted_prices(self.state.arrays, self.state.weighted, player, edges, prices)
        return prices

    def move(self, player: int, path: bytes) -> Sums:
        self.state.place(player, path)
        return self.state.sums


class PythonOracle(BestResponseOracle):
    """Dijkstra's algorithm over `Resource.quote`: right for any protocol."""

    def __init__(self, state: State, resources: Resources | None = None) -> None:
        super().__init__(state)
        self._resources = Resources(state) if resources is None else resources
        self._search = PlainSearch(state.game.network, self._resources)
        state.keep_users_as_lists()
        self.payments = Payments(state, self._resources, self._search.price)
        self._sources = state.arrays.players["source"].tolist()
        self._terminals = state.arrays.players["terminal"].tolist()

    def offer(self, player: int) -> Offer | None:
        search = self._search
        own = self.state.paths[player]
        source, terminal = self._sources[player], self._terminals[player]
        if own is None:
            cost, path = search.cheapest(player, source, terminal, {})
            if cost == math.inf:
                return self._forced_entry(player)
            return Offer(math.inf, cost, path, entering=True)
        asked = {edge: search.price(edge, player) for edge in own.tolist()}
        current = math.fsum(asked.values())
        if not search.finds_below(player, source, terminal, current * _SURELY_NO_GAIN, asked):
            return None
        cost, path = search.cheapest(player, source, terminal, asked)
        return Offer(current, cost, path) if less(cost, current) else None

    def cheapest(self, player: int) -> tuple[float, Path]:
        """The least the player could pay, and a path for that if it is finite."""
        return self._search.cheapest(player, self._sources[player], self._terminals[player], {})

    def quote(self, player: int, path: Path) -> float:
        return math.fsum([self._search.price(edge, player) for edge in path.tolist()])

    def prices(self, player: int, edges: Path) -> Floats:
        return np.array([self._search.price(edge, player) for edge in edges.tolist()], float)

    def move(self, player: int, path: bytes) -> Sums:
        old, new = self.state.place(player, path), np.frombuffer(path, np.int32)
        if self._resources.in_play is not None:
            self._resources.announce_move(player, old, new)
        self.payments.after_move({*old.tolist()} ^ {*new.tolist()})
        return self._sums()

    def totals(self) -> Totals:
        return Totals.of(self._sums(), refunded=self.state.traits.is_refunded)

    def is_equilibrium(self, min_gain: float = 0.0) -> bool:
        offers = map(self.offer, self.state.order)
        return not any(offer and offer.gains_more_than(min_gain) for offer in offers)

    def _sums(self) -> Sums:
        paid = self.payments.total
        compiled = self.state.sums
        if self.state.traits.rule and ties(paid, compiled[0]):
            return compiled
        return paid, compiled[1], math.nan


def kernel_oracle(state: State) -> KernelOracle:
    """The compiled oracle for a state whose rule the kernels know."""
    # Where the first user pays a constant cost, weights change no price.
    if state.weighted is None or state.first_user_pays:
        return CompiledOracle(state)
    return WeightedOracle(state)


def oracle_for(state: State, resources: Resources) -> BestResponseOracle:
    """The fastest oracle that can follow the state's protocol and resources."""
    if state.traits.is_compiled and resources.in_play is None:
        return kernel_oracle(state)
    return PythonOracle(state, resources)
