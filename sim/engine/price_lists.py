"""A `ByLoad` protocol's prices as a table that the kernels can read.

`PriceList` asks only for the loads that play nears. An edge's slice grows by half each time it is
outrun, so a join costs O(1) prices, amortised. `all_prices` asks for every load at once.
"""

import copy
from typing import Self, cast

import numpy as np

from sim.core.errors import describe_failure, warn
from sim.core.numeric import BELOW, Floats, Ints, Records
from sim.costs.functions import UNLIMITED
from sim.costs.table import CostTable
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.by_load import ByLoad, prices_at
from sim.protocols.traits import traits_of

_MOST_ENTRIES = 2_000_000  # in `paid_table`, where each may be a call of a user's `price`
# Going back to Python for more prices costs as much as asking for a hundred.
_SPARE_LOADS = 32
_MOST_SPARE_PRICES = 100_000


class PriceList:
    """Each edge's prices from the load 1 up, in a slice of `prices` that its tariff points to.

    Attributes:
        never_falls: Whether no price that is listed is below that of its edge's first user.
    """

    def __init__(self, protocol: Protocol, game: Game, tariffs: Records, loads: Ints) -> None:
        self._protocol = cast(ByLoad, protocol)
        self._game = game
        self._tariffs = tariffs
        self._highest = max(game.player_count, 1)
        self._filled = 0
        self._lists_ahead = True
        self.prices = np.empty(len(loads))
        self.never_falls = True
        spare = min(_SPARE_LOADS, _MOST_SPARE_PRICES // len(loads))
        self._list_ahead(np.arange(len(loads)), loads + 1, spare)

    @property
    def first_prices(self) -> Floats:
        """What a lone user pays on each edge."""
        return np.asarray(self.prices[self._tariffs["prices_at"]])

    def copy(self, tariffs: Records) -> Self:
        """A copy of the price list that belongs to a copy of the tariffs."""
        copied = copy.copy(self)
        copied._tariffs = tariffs
        copied.prices = self.prices.copy()
        return copied

    def is_current(self, loads: Ints) -> bool:
        """Whether the protocol still gives the listed prices at these loads, and at one more."""
        edges = np.repeat(np.arange(len(loads)), 2)
        asked = np.column_stack((loads, loads + 1)).ravel()
        can_occur = (asked >= 1) & (asked <= self._highest)
        edges, asked = edges[can_occur], asked[can_occur]
        listed = self.prices[self._tariffs["prices_at"][edges] + asked - 1]
        now = prices_at(self._protocol, self._game, edges, asked)
        return bool(((now >= listed * BELOW) & (listed >= now * BELOW)).all())

    def make_room(self, edges: Ints, loads: Ints) -> None:
        """List the prices that these edges need for one more user each, and some to spare."""
        is_full = loads >= self._tariffs["reach"][edges]
        self._list_ahead(edges[is_full], loads[is_full] + 2, _SPARE_LOADS)

    def _list_ahead(self, edges: Ints, needed: Ints, spare: int) -> None:
        if not self._lists_ahead:
            self._list(edges, needed)
            return
        try:
            self._list(edges, needed + needed // 2 + spare)
        except Exception as error:
            # A price need only make sense at loads that play reaches. At one of those, this raises.
            self._list(edges, needed)
            self._lists_ahead = False
            warn(
                f"price() of {self._protocol.kind!r} fails at a load that play has not reached "
                f"({describe_failure(error)}). Prices are now asked one load at a time, which is "
                "slower. Make it return a price, or infinity, for every load."
            )

    def _list(self, edges: Ints, wanted: Ints) -> None:
        """Move the edges' slices to the end of `prices`, extended to the wanted lengths."""
        tariffs = self._tariffs
        lengths = np.minimum(wanted, self._highest)
        owners = np.repeat(edges, lengths)
        starts = np.cumsum(lengths) - lengths
        places = np.arange(len(owners)) - np.repeat(starts, lengths)
        is_new = places >= tariffs["priced"][owners]
        prices = np.empty(len(owners))
        prices[is_new] = prices_at(self._protocol, self._game, owners[is_new], places[is_new] + 1)
        prices[~is_new] = self.prices[(tariffs["prices_at"][owners] + places)[~is_new]]
        self.never_falls &= bool((prices >= np.repeat(prices[starts], lengths) * BELOW).all())

        end = self._filled + len(prices)
        if end > len(self.prices):
            self.prices = np.append(self.prices[: self._filled], np.empty(end))
        self.prices[self._filled : end] = prices
        tariffs["prices_at"][edges] = self._filled + starts
        tariffs["priced"][edges] = lengths
        # At the highest load nobody is left to join, so no price is needed for one more.
        tariffs["reach"][edges] = np.where(lengths < self._highest, lengths - 1, UNLIMITED)
        self._filled = end


def all_prices(protocol: Protocol, game: Game, edges: Ints) -> Floats:
    """A row for each of some edges, and a column for each load from 1 that the players reach."""
    players = game.player_count
    loads = np.tile(np.arange(1, players + 1), len(edges))
    prices = prices_at(cast(ByLoad, protocol), game, np.repeat(edges, players), loads)
    return prices.reshape(len(edges), players)


def paid_table(protocol: Protocol, game: Game) -> CostTable | None:
    """What each edge's users pay in all, which need not rise with the load. None if too large.

    Under a rule by load, play is that of equal split on these costs. It has no marginals.
    """
    if not traits_of(protocol).is_tabulated:
        return game.table
    edges, players = game.network.edge_count, game.player_count
    if edges * players > _MOST_ENTRIES:
        return None
    paid = all_prices(protocol, game, np.arange(edges)) * np.arange(1, players + 1)
    capacity = game.table.capacity
    lengths = np.clip(capacity, 1, players)
    return CostTable(np.arange(edges) * players, lengths, capacity, paid.ravel(), np.empty(0))
