"""Edges as objects that apply the protocol."""

import bisect
import operator
from collections.abc import Iterator
from typing import SupportsIndex

from sim.core.errors import InputError
from sim.costs.functions import UNLIMITED
from sim.engine.state import State


class Resource:
    """One edge, as a live view on the state of play. Players are numbers or `Player` agents.

    Attributes:
        index: The edge's number in the network.
    """

    __slots__ = ("_state", "index")

    def __init__(self, state: State, index: int) -> None:
        self._state = state
        self.index = index

    def __repr__(self) -> str:
        return f"<Resource {self.id!r}: load {self.load}, cost {self.cost:g}>"

    @property
    def id(self) -> str:
        """The edge's id."""
        return self._state.game.network.edge_ids[self.index]

    @property
    def load(self) -> int:
        """The number of users."""
        return int(self._state.board.edges["load"][self.index])

    @property
    def users(self) -> list[int]:
        """The users' numbers, highest priority first."""
        return self._state.users(self.index)

    @property
    def cost(self) -> float:
        """The total cost at the present load, without penalties."""
        return self.cost_at(self.load)

    @property
    def threshold(self) -> int | None:
        """The load above which penalties apply, if the protocol has any."""
        threshold = int(self._state.board.charges.tariffs["threshold"][self.index])
        return None if threshold == UNLIMITED else threshold

    @property
    def penalty(self) -> float | None:
        """The least that each user past the threshold pays, if the protocol has penalties."""
        penalty = float(self._state.board.charges.tariffs["penalty"][self.index])
        return None if self.threshold is None else penalty

    def cost_at(self, load: int) -> float:
        """The total cost at some load, without penalties."""
        game = self._state.game
        return game.network.table(max(load, game.player_count)).cost(self.index, load)

    def marginal_charge(self, place: int) -> float:
        """What the user in this place, from 1, adds to the cost, penalties included."""
        return self._state.board.charges.marginal(self.index, place)

    def share(self, player: SupportsIndex) -> float:
        """What a player pays here now: 0 if it is not a user."""
        return self.quote(player) if operator.index(player) in self.users else 0.0

    def quote(self, player: SupportsIndex) -> float:
        """What a player would pay here, if everyone else stayed put."""
        number, users = operator.index(player), self.users
        if number not in users:
            bisect.insort(users, number, key=self._state.board.players["rank"].__getitem__)
        share = float(self._state.protocol.share(self, number, users))
        if not share >= 0:
            raise InputError(
                f"player {number}'s share of edge {self.id!r} is {share}. "
                "Make share() return a number of at least 0.",
                "protocol",
            )
        return share


class Resources:
    """All the edges, by id or by number. Each view is made when it is asked for."""

    def __init__(self, state: State) -> None:
        self._state = state

    def __len__(self) -> int:
        return self._state.game.network.edge_count

    def __iter__(self) -> Iterator[Resource]:
        return (Resource(self._state, index) for index in range(len(self)))

    def __getitem__(self, edge: str | SupportsIndex) -> Resource:
        if isinstance(edge, str):
            return Resource(self._state, self._state.game.network.edge(edge))
        return Resource(self._state, range(len(self))[edge])
