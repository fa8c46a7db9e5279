"""What every protocol is, and the two sharing rules that the kernels know."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

from sim.core.errors import InputError
from sim.core.numeric import Floats, Ints
from sim.game.game import Game
from sim.graphs.network import Network

if TYPE_CHECKING:
    from sim.engine.resources import Resource


class Protocol(ABC):
    """A rule for sharing each edge's cost among its users.

    Subclass it and write `share` for any rule at all; players then search in plain Python.
    Subclass `Ordered` and keep its `share` to get the compiled search.

    Attributes:
        kind: The name shown in results.
        needs: The games that the protocol suits.
    """

    kind: str = "custom"
    needs: Literal["any", "symmetric", "multicast"] = "any"

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:  # noqa: B027
        """Study the network before play. The real players are not on view.

        `source` and `terminal` are node numbers, or None where the players do not share one.
        This is called on a shallow copy, and again on a new copy after each event.
        """

    @abstractmethod
    def share(self, edge: "Resource", player: int, users: Sequence[int]) -> float:
        """What `player` pays when `users`, who include it, use the edge. Never negative.

        Users come in priority order, or by number if the protocol has no priorities.
        """


class EqualSplit(Protocol):
    """Each of an edge's users pays the same part of its cost."""

    kind = "equal-split"

    def share(self, edge: "Resource", player: int, users: Sequence[int]) -> float:
        """c(l) / l."""
        return edge.cost_at(len(users)) / len(users)


class Ordered(Protocol):
    """Each user pays what it adds to the cost of the users with higher priority.

    Override `priority` to change the order. Set `thresholds` and `penalties` in `prepare`, one
    for each edge, to charge at least the penalty to every user past the threshold.

    Args:
        order: Player numbers, highest priority first. Anyone else follows, by number.
    """

    kind = "ordered"
    thresholds: Ints | None = None
    penalties: Floats | None = None
    _positions: dict[int, int] | None = None

    def __init__(self, order: Sequence[int] = ()) -> None:
        self._positions = {player: position for position, player in enumerate(order)}

    def priority(self, player: int, terminal: int) -> Any:
        """A sort key, from the player's number and its terminal's. Lowest goes first."""
        return self._positions.get(player, math.inf) if self._positions else 0

    def share(self, edge: "Resource", player: int, users: Sequence[int]) -> float:
        """The marginal charge at the player's place among the users."""
        return edge.marginal_charge(users.index(player) + 1)


class Omniscient(Ordered):
    """An ordered protocol that is shown the real terminals."""

    @abstractmethod
    def observe(self, game: Game) -> None:
        """Study the players."""


def has_compiled_rule(protocol: Protocol) -> bool:
    """Whether the protocol shares by one of the two rules that the kernels know."""
    return type(protocol).share in (EqualSplit.share, Ordered.share)


def fit(protocol: Protocol, game: Game) -> Protocol:
    """A copy of the protocol, prepared for the game's network.

    Raises:
        InputError: If the protocol does not suit the game.
    """
    obstacle = _obstacle(protocol, game)
    if obstacle:
        raise InputError(
            f"{protocol.kind!r} needs a {protocol.needs} game, but {obstacle}. "
            'Change that, or use "ordered" or "equal-split".'
        )
    fitted = copy.copy(protocol)
    terminal = None if protocol.needs == "multicast" else game.terminal
    fitted.prepare(game.network, game.source, terminal)
    if isinstance(fitted, Omniscient):
        fitted.observe(game)
    return fitted


def _obstacle(protocol: Protocol, game: Game) -> str | None:
    network = game.network
    if protocol.needs == "any":
        return None
    if game.source is None:
        return "the players have different sources"
    if protocol.needs == "symmetric":
        return "the players have different terminals" if game.terminal is None else None
    if network.directed:
        return "the network is directed"
    if network.varying:
        return f"the cost of edge {network.edge_ids[min(network.varying)]!r} is not constant"
    return None


def priority_order(protocol: Protocol, game: Game) -> list[int]:
    """Player numbers, highest priority first. By number if the protocol has no priorities."""
    numbers: list[int] = game.numbers.tolist()
    if not isinstance(protocol, Ordered):
        return numbers
    keys = list(map(protocol.priority, numbers, game.terminals.tolist()))
    return [numbers[position] for position in sorted(range(len(keys)), key=keys.__getitem__)]
