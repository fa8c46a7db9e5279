"""Protocols under which all users of an edge pay alike."""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import NoReturn, Self

import numpy as np

from sim.core.errors import InputError, brief
from sim.core.limits import LARGEST_COST
from sim.core.numeric import Floats, Ints
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.resource import Resource
from sim.protocols.traits import compiled_as


class ByLoad(Protocol):
    """A rule under which all users of an edge pay alike. Subclass it and write `price`.

    The prices become a table for the compiled search, which grows as play reaches new loads.
    They may have any shape. Such a game has a potential (Rosenthal, 1973), so best responses that
    are made one at a time always converge. Weighted players are refused.

    Example:
        >>> class Surcharge(costshare.ByLoad):
        ...     def price(self, edge, load):
        ...         return 1.5 * edge.cost_at(load) / load
        >>> costshare.run("cheap-or-dear", {"protocol": Surcharge()}).summary()["social_cost"]
        1.5
    """

    _may_predate_methods = False

    @abstractmethod
    def price(self, edge: Resource, load: int) -> float:
        """Work out what each of an edge's users pays.

        Where the edge's cost is infinite, so is the price, and this is not asked.

        Args:
            edge: The edge. Its costs may be read, but not its present load or users.
            load: The number of users, from 1.

        Returns:
            The price: at least 0, and the same whenever it is asked.
        """

    @compiled_as("by-load")
    def share(self, edge: Resource, player: int, users: Sequence[int]) -> float:
        """Charge every user the `price` for the edge's load.

        Args:
            edge: The edge.
            player: The user's number, which makes no difference.
            users: The numbers of all its users.

        Returns:
            The price, or infinity if the edge's cost is infinite.
        """
        load = len(users)
        return math.inf if edge.cost_at(load) == math.inf else self.price(edge, load)

    def _for_players(self, game: Game) -> Self:
        if not isinstance(self.refunded, bool):
            raise InputError(f"refunded is {brief(self.refunded)}. Set it to True or False.")
        return self

    @classmethod
    def _fault_with_weights(cls) -> str | None:
        return "it is a ByLoad protocol, whose one price cannot tell weights from numbers of users"

    def _prices(self, game: Game, edges: Ints, loads: Ints, costs: Floats) -> Floats:
        """`price` at pairs of an edge and a load, which come edge by edge, with finite costs."""
        usage = _BeforePlay(game, self)
        prices = []
        rows = zip(edges.tolist(), loads.tolist(), costs.tolist(), strict=True)
        for index, own in groupby(rows, itemgetter(0)):
            edge = _EdgeWithoutUsers(usage, index)
            known = {load: cost for _, load, cost in own}
            usage.known_costs[index] = dict(known)
            for load in known:
                price = self.price(edge, load)
                prices.append(price if type(price) is float else _as_float(price, edge, load))
            del usage.known_costs[index]
        return np.array(prices, np.float64)


def prices_at(protocol: ByLoad, game: Game, edges: Ints, loads: Ints) -> Floats:
    """The protocol's prices at pairs of an edge and a load, checked."""
    costs = game.table.costs_at(edges, loads)
    fits = costs < np.inf
    # A class's vectorised `_prices` does not hold for a subclass that overrides `price`.
    owner = next(kind for kind in type(protocol).__mro__ if "price" in vars(kind))
    ask = vars(owner).get("_prices", ByLoad._prices)
    prices = np.full(len(costs), np.inf)
    prices[fits] = ask(protocol, game, edges[fits], loads[fits], costs[fits])
    faulty = ~((prices >= 0) & ((prices <= LARGEST_COST) | (prices == np.inf)))
    for at in np.flatnonzero(faulty)[:1]:
        raise _faulty_price(float(prices[at]), game.network.edge_ids[edges[at]], int(loads[at]))
    return prices


def _as_float(price: object, edge: Resource, load: int) -> float:
    if not hasattr(price, "__float__"):
        raise _faulty_price(price, edge.id, load)
    return float(price)


def _faulty_price(price: object, edge_id: str, load: int) -> InputError:
    return InputError(
        f"the price of edge {edge_id!r} at load {load:,} is {brief(price)}. Make price() return "
        f"a number from 0 to {LARGEST_COST:g}, or infinity.",
        "protocol",
    )


class _EdgeWithoutUsers(Resource):
    __slots__ = ()

    def __repr__(self) -> str:
        return f"<Resource {self.id!r}>"


class _BeforePlay:
    """The `Usage` that `price` sees: it gives the costs, and refuses to give the users."""

    def __init__(self, game: Game, protocol: Protocol) -> None:
        self.game = game
        self.weights: list[int] | None = None
        self.protocol = protocol
        self.thresholds = protocol.thresholds
        self.penalties = protocol.penalties
        self.known_costs: defaultdict[int, dict[int, float]] = defaultdict(dict)

    def marginal_charge(self, edge: int, place: int) -> float:
        table = self.game.network.table(max(place, self.game.player_count))
        return table.marginal(edge, place)

    def _refuse(self, *_: object) -> NoReturn:
        raise InputError(
            "price() asks for an edge's present users, but is tabulated before they come. Use its "
            "argument load and edge.cost_at(load), or subclass Protocol and write share().",
            "protocol",
        )

    load = users = rank = users_with = _refuse
