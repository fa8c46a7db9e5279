"""Ordered sharing, on which all the paper's protocols build."""

import copy
import math
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np

from sim.core.keys import one_of
from sim.core.numeric import tie_classes
from sim.core.streams import stream
from sim.game.game import Game
from sim.graphs.shortest import shortest_forest
from sim.protocols.base import Protocol
from sim.protocols.guarantee import Guarantee, greedy_bound
from sim.protocols.resource import Resource, load_of
from sim.protocols.traits import compiled_as, traits_of


class NearestFirst(list[int]):
    """Player numbers, by distance from source to terminal. `Ordered` sorts later arrivals in."""

    @classmethod
    def among(cls, game: Game) -> Self:
        """The game's players by distance at load 1, then by terminal, then by number."""
        network = game.network
        distances = np.zeros(game.player_count)
        for source in game.terminals_by_source:
            forest = shortest_forest(network.outgoing, network.weights, [source])
            from_here = game.sources == source
            distances[from_here] = forest.distance[game.terminals[from_here]]
        positions = np.lexsort((game.numbers, game.terminals, tie_classes(distances)))
        return cls(game.numbers[positions].tolist())


class Shuffled(list[int]):
    """Player numbers in a random order, which `Ordered` extends to players that nobody foresaw."""

    seed: int

    @classmethod
    def drawn(cls, seed: int, players: int) -> Self:
        """A random order of so many players. Adding players keeps the others' relative order."""
        order = cls(np.argsort(stream(seed, "order").random(players)).tolist())
        order.seed = seed
        return order


class Ordered(Protocol):
    """Each user pays what it adds to the cost of the users with higher priority.

    Override `priority` to change the order. Set `thresholds` and `penalties` in `prepare`, one
    for each edge, to charge at least the penalty to every user past the threshold. Those do not
    go with weighted players.

    Args:
        order: Player numbers, highest priority first. Anyone else follows, by number. With
            `"nearest"`, whoever is nearest to its source goes first.

    Example:
        >>> costshare.model("two-links", {"protocol": costshare.Ordered([4, 2])}).order
        [4, 2, 0, 1, 3]
    """

    kind = "ordered"
    has_priorities = True
    _positions: dict[int, int] | None = None
    _nearest_first = False
    _shuffle_seed: int | None = None

    def __init__(self, order: Sequence[int] | Literal["nearest"] = ()) -> None:
        if isinstance(order, str):
            one_of(order, ("nearest",), "order")
            order = NearestFirst()
        if isinstance(order, NearestFirst):
            self._nearest_first = True
        if isinstance(order, Shuffled):
            self._shuffle_seed = order.seed
        self._positions = _positions_in(order)

    def _for_players(self, game: Game) -> Self:
        order: Sequence[int]
        if self._nearest_first:
            # Which of two players goes first depends on their own ends alone, not on who else came.
            order = NearestFirst.among(game)
        elif self._shuffle_seed is not None and game.issued > len(self._positions or ()):
            order = Shuffled.drawn(self._shuffle_seed, game.issued)
        else:
            return self
        ranked = copy.copy(self)
        ranked._positions = _positions_in(order)
        return ranked

    def priority(self, player: int, terminal: int) -> Any:
        """Give a player's place in the order. Override it for an order of your own.

        Args:
            player: The player's number.
            terminal: The node number of its terminal.

        Returns:
            A sort key. The lowest goes first, and ties go by number.
        """
        return self._positions.get(player, math.inf) if self._positions else 0

    def _priority_text(self, game: Game, player: int, terminal: int) -> str:
        if self._nearest_first:
            return "players go by their distance from source to terminal, nearest first"
        if self._shuffle_seed is not None:
            return "the order was drawn at random"
        if not self._positions:
            return "players go by number"
        if player in self._positions:
            return "the order was given as a list"
        return "it is not in the order that was given, and follows those who are"

    @compiled_as("marginal")
    def share(self, edge: Resource, player: int, users: Sequence[int]) -> float:
        """Charge a user what it adds to the cost of the users ahead of it.

        Args:
            edge: The edge.
            player: The user's number.
            users: The numbers of all its users, in priority order.

        Returns:
            The marginal charge at the player's place among the users or, with weights, what its
            weight adds to the cost of the weight ahead.
        """
        ahead = users.index(player)
        weights = edge._state.weights
        if weights is None:
            return edge.marginal_charge(ahead + 1)
        return _charge_for_weight(edge, load_of(edge, users[:ahead]), weights[player])

    def guarantee(self, game: Game) -> Guarantee | float | None:
        """State the bound of connecting terminals greedily, which holds for any order.

        Args:
            game: The game that the bound is for.

        Returns:
            A `Guarantee`. It has a bound only in a multicast game, with no penalties and with this
            class's `share`.
        """
        return any_order_guarantee(self, game)


def _charge_for_weight(edge: Resource, load: int, weight: int) -> float:
    """The sum of the marginal charges for so many units on top of a load."""
    if type(edge).marginal_charge is Resource.marginal_charge:
        return edge._state.game.table.increase(edge.index, load, weight)
    return math.fsum(map(edge.marginal_charge, range(load + 1, load + weight + 1)))


def _positions_in(order: Sequence[int]) -> dict[int, int]:
    return {player: position for position, player in enumerate(order)}


def any_order_guarantee(protocol: Protocol, game: Game) -> Guarantee:
    """The greedy bound g(m) for m terminals in a multicast game; otherwise no bound."""
    traits = traits_of(protocol)
    if not game.is_multicast or not traits.has_known_rule or traits.has_penalties:
        return Guarantee()
    # With no terminal away from the source the ratio is 0/0, which counts as 1.
    return Guarantee(max(1.0, greedy_bound(game.terminal_count)), proven=True)
