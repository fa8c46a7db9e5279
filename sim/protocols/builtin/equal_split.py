"""Equal split, the baseline: the fair cost sharing of Anshelevich and others (2008)."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from sim.core.errors import InputError, brief, listing, located, prefixed
from sim.core.keys import Number, node_name
from sim.core.limits import LARGEST_COST
from sim.core.numeric import Floats, Ints
from sim.game.game import Game
from sim.graphs.network import Network
from sim.protocols.by_load import ByLoad
from sim.protocols.guarantee import Guarantee
from sim.protocols.resource import Resource, load_of
from sim.protocols.traits import compiled_as


class EqualSplit(ByLoad):
    """Each of an edge's users pays the same part of its cost, and any toll.

    Args:
        tolls: For each trip: the name of an edge attribute, or a table by edge.
        toll_factor: What one unit of toll is in the unit of the costs.
    """

    kind = "equal-split"
    tolls: Any = None
    _player_tolls: Floats | None = None
    _is_plain = False

    def __init__(
        self, tolls: Any = None, toll_factor: Annotated[Number, Field(ge=0, le=1e50)] = 1.0
    ) -> None:
        if tolls is None and toll_factor != 1:
            raise InputError("this weighs the tolls. Add tolls.", "toll_factor")
        if tolls is not None:
            self.tolls = tolls
            self.toll_factor = toll_factor
            self.refunded = True

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        self._is_plain = self._splits_equally()
        if self.tolls is not None:
            with located("protocol.tolls"):
                by_trip = _tolls_on(network, self.tolls)
            self._player_tolls = by_trip * self.toll_factor * network.trips_per_player

    def price(self, edge: Resource, load: int) -> float:
        """c(l) / l, and the toll."""
        if self._player_tolls is None:
            return edge.cost_at(load) / load
        return edge.cost_at(load) / load + float(self._player_tolls[edge.index])

    @compiled_as("by-load")
    def share(self, edge: Resource, player: int, users: Sequence[int]) -> float:
        """The cost over the number of users, and the toll. It is infinite wherever the cost is."""
        if edge._state.weights is not None:
            toll = 0.0 if self._player_tolls is None else float(self._player_tolls[edge.index])
            return edge.cost_at(load_of(edge, users)) / len(users) + toll
        load = len(users)
        return edge.cost_at(load) / load if self._is_plain else self.price(edge, load)

    @classmethod
    def _fault_with_weights(cls) -> str | None:
        return None if cls.price is EqualSplit.price else super()._fault_with_weights()

    def _prices(self, game: Game, edges: Ints, loads: Ints, costs: Floats) -> Floats:
        return costs / loads + (0.0 if self._player_tolls is None else self._player_tolls[edges])

    def _price_text(self, edge: Resource) -> str:
        toll = 0.0 if self._player_tolls is None else self._player_tolls[edge.index]
        tolled = f"and each pays the toll {toll:.6g}" if toll else "and there is no toll"
        return f"The users split the cost equally, {tolled}."

    def _splits_equally(self) -> bool:
        return self.tolls is None and type(self).price is EqualSplit.price

    def guarantee(self, game: Game) -> Guarantee | None:
        """With constant costs nobody pays more than its own shortest path, so the bound is n."""
        if game.network.varying or not self._splits_equally():
            return None
        return Guarantee(
            max(1.0, game.player_count), proven=True, dearest=partial(_cost_apart, game)
        )


def _tolls_on(network: Network, given: Any) -> Floats:
    if isinstance(given, str):
        if given not in network.attributes:
            kept = f"; it has {listing(network.attributes)}" if network.attributes else ""
            raise InputError(
                f"the network has kept no attribute {given!r}{kept}. List it in "
                "network.attributes, or give a table by edge."
            )
        # An edge without the attribute has no toll.
        tolls = np.nan_to_num(network.attributes[given], posinf=np.inf, neginf=-np.inf)
        for edge in np.flatnonzero((tolls < 0) | (tolls > LARGEST_COST))[:1]:
            with prefixed(f"edge {network.edge_ids[edge]!r}"):
                _checked_toll(tolls[edge].item())
        return tolls
    listed: dict[int, float] = {}
    for name, toll in _rows_of(given):
        edge = network.edge(name if isinstance(name, tuple) else node_name(name))
        with prefixed(f"edge {network.edge_ids[edge]!r}"):
            if edge in listed:
                raise InputError("it is listed twice. Give it one toll.")
            listed[edge] = _checked_toll(toll)
    return np.array([listed.get(edge, 0.0) for edge in range(network.edge_count)])


def _rows_of(table: Any) -> list[tuple[Any, Any]]:
    """Each edge's id or ends, with its toll."""
    if isinstance(table, Mapping):
        return list(table.items())
    if isinstance(table, list | tuple) and all(
        isinstance(row, list | tuple) and len(row) in (2, 3) for row in table
    ):
        return [(row[0] if len(row) == 2 else tuple(row[:2]), row[-1]) for row in table]
    raise InputError(
        f"got {brief(table)}. Name an edge attribute, or give a table such as {{ e0 = 2 }} or "
        '[["a", "b", 2]].'
    )


def _checked_toll(toll: Any) -> float:
    if isinstance(toll, bool) or not isinstance(toll, Real) or not 0 <= float(toll) <= LARGEST_COST:
        raise InputError(f"the toll is {brief(toll)}. Give a finite number of at least 0.")
    return float(toll)


def _cost_apart(game: Game) -> float:
    """The sum of the players' shortest paths, each paid in full: no equilibrium costs more."""
    weights = game.network.weights
    return math.fsum(
        weights[np.concatenate([np.empty(0, np.int32), *game.shortest_paths(weights)])]
    )
