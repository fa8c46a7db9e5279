"""The one state of play: every player's path, and every edge's users."""

import bisect
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from sim.core.numeric import Flags, Floats, Ints, Path, ties
from sim.costs.functions import UNLIMITED
from sim.engine.arrays import (
    CONTROL,
    EDGE,
    EQUAL,
    FIRST_PAYS,
    MARGINAL,
    NOBODY,
    PLAYER,
    TOTAL,
    TOTALS,
    USER_LIST,
    WATCH,
    StateArrays,
)
from sim.engine.charges import Charges, charges_under
from sim.engine.edge_users import EdgeUsers
from sim.engine.moving import LACKS_PRICES, switch_path
from sim.engine.price_lists import PriceList
from sim.engine.routes import Routes
from sim.engine.weighted_loads import WeightedLoads, no_loads, shift_weight
from sim.game.game import Game
from sim.protocols.base import Protocol, players_in_order, priority_keys
from sim.protocols.traits import Traits, traits_of

NO_PATH: Path = np.empty(0, np.int32)
_WATCHES_PER_NODE = 8  # when the record of searches is this full, it starts again
_FIRST_ENTRIES = 256


Sums = tuple[float, float, float]
"""What the players pay in all, the resource cost and the potential."""


class Totals(NamedTuple):
    """Sums over the edges. `potential` is Rosenthal's, and NaN where that does not apply."""

    social_cost: float
    resource_cost: float
    potential: float
    revenue: float = 0.0

    @classmethod
    def of(cls, sums: Sums, *, refunded: bool) -> "Totals":
        """The totals for some sums. If refunded, payments beyond the cost are revenue."""
        paid, cost, potential = sums
        if not refunded:
            return cls(paid, cost, potential)
        is_even = cost < math.inf and ties(paid, cost)
        return cls(cost, cost, potential, 0.0 if is_even else paid - cost)


class State:
    """A profile under a protocol.

    Args:
        original: A state whose order and prices are taken over, so that the protocol is not asked.

    Attributes:
        traits: The protocol's when the state was built, whatever the class of the edges.
        order: Player numbers, highest priority first.
        priority_keys: The sort key of each player present.
        paths: By player number; None for a player who has not entered, or has left.
        sums: The total payments, resource cost and potential, under the kernels' rule.
        price_list: The tabulated prices of a `ByLoad` protocol, unless it splits equally.
        known_costs: The costs that resources have looked up, by edge and load.
        weights: Each player's weight, by number; None in an unweighted game.
        arrays: The arrays that the kernels read. Nothing outside `sim` does. They count users.
        weighted: In a weighted game, the arrays that add up the users' weights.
    """

    def __init__(
        self,
        game: Game,
        protocol: Protocol,
        paths: Iterable[Path | None],
        original: "State | None" = None,
    ) -> None:
        self.game = game
        self.protocol = protocol
        if original is None:
            self.priority_keys: list[Any] | None = priority_keys(protocol, game)
            self.traits: Traits = traits_of(protocol, game=game)
            charges = charges_under(protocol, game.table)
        else:
            self.priority_keys = original.priority_keys
            self.traits = original.traits
            charges = original.charges._replace(tariffs=original.charges.tariffs.copy())
        self.order = players_in_order(game, self.priority_keys)
        self.paths: list[Path | None] = [None] * game.issued
        self._routes = Routes()
        self.arrays = _empty_arrays(game, self.traits, self.order, charges, self._routes)
        has_potential = not (self.traits.is_ordered or game.is_weighted)
        self.sums: Sums = (0.0, 0.0, 0.0 if has_potential else math.nan)
        self.weights: list[int] | None = None
        self.weighted: WeightedLoads | None = None
        if game.weight_by_number is not None:
            self.weights = game.weight_by_number.tolist()
            self.weighted = no_loads(game, self.traits, self.arrays)
        self.known_costs: defaultdict[int, dict[int, float]] = defaultdict(dict)
        self._edge_users: EdgeUsers | None = None
        self.price_list: PriceList | None = None
        if original is not None and original.price_list is not None:
            self.price_list = original.price_list.copy(charges.tariffs)
        elif self.traits.is_tabulated:
            paths = list(paths)
            loads = game.loads(path for path in paths if path is not None)
            self.price_list = PriceList(protocol, game, charges.tariffs, loads)
        if self.price_list is not None:
            self.arrays = self.arrays._replace(prices=self.price_list.prices)
            self.arrays.edges["join_price"] = self.price_list.first_prices
        for player, path in zip(game.listed, paths, strict=True):
            if path is not None:
                self.place(player, np.asarray(path, np.int32).tobytes())

    def copy(self) -> "State":
        """An independent state with the same profile and prices."""
        return State(self.game, self.protocol, self.profile, original=self)

    @property
    def profile(self) -> list[Path | None]:
        """The paths of the players present."""
        return [self.paths[player] for player in self.game.listed]

    @property
    def loads(self) -> Ints:
        """The total weight of each edge's users."""
        if self.weighted is not None:
            return self.weighted.loads.copy()
        return self.arrays.edges["load"].astype(np.int64)

    def ends(self, player: int) -> tuple[int, int]:
        """A player's source and terminal."""
        players = self.arrays.players
        return players["source"].item(player), players["terminal"].item(player)

    def users(self, edge: int) -> list[int]:
        """The players on an edge, in priority order."""
        if self._edge_users is not None:
            return self._edge_users.of(edge)
        if not self.arrays.control["has_user_lists"][0]:
            self._build_user_lists()
        start = self.arrays.user_lists["start"][edge]
        entries = self.arrays.entries[start : start + self.arrays.edges["load"][edge]]
        return [self.order[entry >> 1] for entry in entries.tolist()]

    def users_with(self, edge: int, player: int) -> list[int]:
        """The players on an edge in priority order, with this one even if it is elsewhere."""
        if self._edge_users is not None:
            return self._edge_users.with_player(edge, player)
        users = self.users(edge)
        if player not in users:
            bisect.insort(users, player, key=self.rank)
        return users

    def keep_users_as_lists(self) -> None:
        """From now on, hold each edge's users in Python too, where they are far quicker to read."""
        if self._edge_users is not None:
            return
        ranks = self.arrays.players["rank"].tolist() if self.traits.is_ordered else None
        self._edge_users = EdgeUsers(ranks)
        for player in self.order:
            if (path := self.paths[player]) is not None:
                self._edge_users.toggle(player, path.tolist())

    def _build_user_lists(self) -> None:
        paths = [NO_PATH if path is None else path for path in self.profile]
        users = np.repeat(self.ranks, list(map(len, paths)))
        entries = 2 * users[np.argsort(np.concatenate([NO_PATH, *paths]), kind="stable")]
        control = self.arrays.control
        user_lists = self.arrays.user_lists
        counts = self.arrays.edges["load"].astype(np.int64)
        user_lists["start"] = np.cumsum(counts) - counts
        user_lists["room"] = counts
        control["has_user_lists"] = True
        control["entries_used"] = len(entries)
        self.arrays = self.arrays._replace(
            entries=np.append(entries, np.zeros(_FIRST_ENTRIES, int)).astype(np.int32)
        )

    def load(self, edge: int) -> int:
        """The total weight of an edge's users."""
        if self.weighted is not None:
            return int(self.weighted.loads[edge])
        if self._edge_users is not None:
            return self._edge_users.load(edge)
        return int(self.arrays.edges["load"][edge])

    def rank(self, player: int) -> int:
        """A player's position in `order`."""
        return int(self.arrays.players["rank"][player])

    def marginal_charge(self, edge: int, place: int) -> float:
        """What the user in any place pays, even one past the players present."""
        if not self.traits.is_ordered:
            table = self.game.network.table(max(place, self.game.total_weight))
            return table.marginal(edge, place)
        if place <= self.game.total_weight:
            return self.charges.marginal(edge, place)
        return charges_under(self.protocol, self.game.network.table(place)).marginal(edge, place)

    def prices_behind(self, loads: Ints, player: int) -> Floats:
        """Under an order, what the player would pay on each edge with these loads ahead of it."""
        if self.game.is_weighted:
            return self.game.table.increases(loads, self.game.weight_of(player))
        return self.charges.next_marginals(loads)

    @property
    def charges(self) -> Charges:
        """The marginal charges, as far as the players present can reach."""
        return self.arrays.charges

    @property
    def ranks(self) -> Ints:
        """The position in `order` of each player present."""
        return np.asarray(self.arrays.players["rank"][self.game.numbers], np.int64)

    @property
    def thresholds(self) -> Ints | None:
        """For each edge, the load above which penalties apply, if the protocol has any."""
        return self.charges.tariffs["threshold"] if self.traits.has_penalties else None

    @property
    def penalties(self) -> Floats | None:
        """For each edge, the least that a user past the threshold pays."""
        return self.charges.tariffs["penalty"] if self.traits.has_penalties else None

    @property
    def overloaded(self) -> Flags:
        """Whether each edge is past its threshold or its capacity."""
        tariffs = self.charges.tariffs
        return np.asarray(self.loads > np.minimum(tariffs["threshold"], tariffs["capacity"]))

    @property
    def first_user_pays(self) -> bool:
        """Whether each edge is paid for by its user of highest priority, and free to the rest."""
        return bool(self.arrays.control["rule"][0] == FIRST_PAYS)

    def place(self, player: int, path: bytes) -> Path:
        """Put a player on a path that is known to be valid. Return the one it leaves."""
        routes = self._routes
        route = routes.numbers.get(path)
        if route is None:
            route = routes.add(path, self.arrays.players)
            if routes.records is not self.arrays.routes:
                self.arrays = self.arrays._replace(routes=routes.records, steps=routes.steps)
        needed, sums = switch_path(self.arrays, player, route)
        while needed:
            self._make_room(needed, routes.paths[route])
            needed, sums = switch_path(self.arrays, player, route)
        old = self.paths[player]
        self.paths[player] = routes.paths[route]
        old = NO_PATH if old is None else old
        if self.weighted is not None:
            cost = shift_weight(self.arrays, self.weighted, player, old, routes.paths[route])
            sums = (cost, cost, math.nan)
        self.sums = sums
        if self._edge_users is not None:
            self._edge_users.toggle(player, {*old.tolist()} ^ {*routes.paths[route].tolist()})
        return old

    def _make_room(self, needed: int, path: Path) -> None:
        if needed == LACKS_PRICES:
            assert self.price_list is not None
            loads = self.arrays.edges["load"][path].astype(np.int64)
            self.price_list.make_room(path.astype(np.int64), loads)
            self.arrays = self.arrays._replace(prices=self.price_list.prices)
        else:
            entries = np.empty(2 * needed, np.int32)
            entries[: len(self.arrays.entries)] = self.arrays.entries
            self.arrays = self.arrays._replace(entries=entries)
            if self.weighted is not None:
                self.weighted = self.weighted.with_room_for(len(entries))

    def totals(self) -> Totals:
        """The totals under the rule that the kernels follow."""
        return Totals.of(self.sums, refunded=self.traits.is_refunded)


def _empty_arrays(
    game: Game, traits: Traits, order: list[int], charges: Charges, routes: Routes
) -> StateArrays:
    network = game.network

    control = np.zeros(1, CONTROL)
    control["source"] = -1 if game.source is None else game.source
    control["has_user_lists"] = traits.is_ordered
    control["lists_prices"] = traits.is_tabulated
    if not traits.is_ordered:
        control["rule"] = EQUAL
    elif game.table.is_flat and (charges.tariffs["threshold"] == UNLIMITED).all():
        control["rule"] = FIRST_PAYS
    else:
        control["rule"] = MARGINAL

    edges = np.zeros(network.edge_count, EDGE)
    edges["join_price"] = network.weights
    edges["stay_price"] = np.inf
    edges["first"] = NOBODY
    user_lists = np.zeros(network.edge_count, USER_LIST)
    user_lists["tail"], user_lists["head"] = network.tails, network.heads

    players = np.zeros(game.issued, PLAYER)
    players["stable_at"] = players["route"] = -1
    players["rank"][order] = np.arange(len(order))
    players["ranked_here"][: len(order)] = order
    players["source"][game.numbers] = game.sources
    players["terminal"][game.numbers] = game.terminals

    watched_nodes = watches = 0
    if control["rule"][0] == FIRST_PAYS:
        watched_nodes = network.node_count
        watches = _WATCHES_PER_NODE * network.node_count + game.issued
    return StateArrays(
        control=control,
        edges=edges,
        user_lists=user_lists,
        entries=np.empty(_FIRST_ENTRIES, np.int32),
        players=players,
        routes=routes.records,
        steps=routes.steps,
        totals=np.zeros(len(TOTALS), TOTAL),
        charges=charges,
        prices=np.empty(0),
        stable=bytearray(game.issued),
        latest_watch=np.zeros(watched_nodes, np.int32),
        watches=np.empty(watches, WATCH),
    )
