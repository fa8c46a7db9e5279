"""The player: a Mesa agent whose default rule is best response.

`sim/dynamics/scheduler.py` describes the path of one move.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from agents._mesa import mesa
from agents.decision import Offer, Path, Routing


class Player(mesa.Agent):  # type: ignore[misc]
    """A selfish user of the network, who takes a cheapest path whenever that saves something.

    Override `accepts` to change when a player moves, or `step` to change where it moves, and pass
    the subclass as `dynamics.rule`. The subclass's public class attributes are its parameters,
    which `{"kind": TheClass, "name": value}` sets.

    A subclass has its `step` called on every turn, as has a player whose `step`, `best_response` or
    `accepts` was replaced. A plain `Player` usually has not: compiled code finds the next player
    who can gain, and only that player's `accepts` and `move` are called. The moves are the same.

    Args:
        model: The model, which makes its own players and supplies all these arguments.
        routing: The game, as players see it.
        index: The player's number, from 0.
        source: The name of the node where its path starts.
        terminal: The name of the node where its path ends.

    Attributes:
        index: The player's number.
        source: The name of its first node.
        terminal: The name of its last node.
        kind: The rule's name in results. By default, the name of the class.
        noisy: Whether the player may move without gaining, so that play never settles.
        paths: The size of the player's strategy set, where it has too many paths to consider all.
        regret: What a learning player has paid beyond its best fixed path in hindsight.

    Example:
        >>> class Restless(costshare.Player):
        ...     noisy = True
        ...     def step(self):
        ...         options = self.candidates()
        ...         self.move(options[self.routing.rng.integers(len(options))])
        >>> costshare.run("two-links", {"dynamics.rule": Restless}).summary()["rounds"]
        1000
    """

    kind = "best-response"
    noisy = False
    paths = 20
    regret: float | None = None

    # Held in the object itself, these cost one cache miss less on every turn.
    __slots__ = ("index", "routing", "source", "terminal")

    def __init__(
        self, model: mesa.Model, routing: Routing, index: int, source: str, terminal: str
    ) -> None:
        super().__init__(model)
        self.routing = routing
        self.index = index
        self.source = source
        self.terminal = terminal

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "kind" not in vars(cls):
            cls.kind = cls.__name__

    def __index__(self) -> int:
        return self.index

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.index}: {self.source!r} to {self.terminal!r}>"

    @property
    def path(self) -> Path | None:
        """Edge indices from source to terminal, or None before the player has entered."""
        return self.routing.path(self.index)

    # Unlike a property, this lets a subclass keep an attribute of its own under the name.
    @cached_property
    def weight(self) -> int:
        """What the player adds to the load of each edge that it uses. The scenario sets it."""
        return self.routing.weight(self.index)

    @property
    def cost(self) -> float:
        """What the player is charged now."""
        return self.routing.current_cost(self.index)

    def best_response(self) -> Offer | None:
        """Find the player's cheapest path, given everyone else's.

        Returns:
            The path with its cost, or None if the current path is as cheap.
        """
        return self.routing.offer(self.index)

    def price(self, path: Path | Sequence[int | str]) -> float:
        """Price a path for this player, with everyone else staying put.

        Args:
            path: A simple path from source to terminal, in any form that `move` takes.

        Returns:
            The sum of the shares that the player would pay on it.
        """
        return self.routing.price(self.index, path)

    def candidates(self) -> list[Path]:
        """List the paths that the player may choose among.

        Returns:
            All its simple paths if they are few, or else the `paths` that are cheapest for a lone
            user. Each is an array of edge indices.
        """
        return self.routing.candidates(self.index, self.paths)

    def is_satisfied(self) -> bool:
        """Say whether play may end as far as this player goes.

        Returns:
            By default, whether the player has entered and cannot save more than the fraction
            `dynamics.min_gain` of its cost.
        """
        return not self.routing.can_gain(self.index)

    def accepts(self, offer: Offer) -> bool:
        """Decide whether to take a best response.

        Args:
            offer: The best response, with its cost and the current one.

        Returns:
            By default, whether the player is entering or its relative gain is above
            `dynamics.min_gain`.
        """
        return offer.gains_more_than(self.routing.min_gain)

    def move(self, path: Path | Sequence[int | str]) -> None:
        """Switch to a path: at once or, under a simultaneous schedule, when the round ends.

        Args:
            path: Any simple path from source to terminal: the names of its nodes, or its edges' ids
                or indices.

        Raises:
            InputError: If it is no such path, or the player has left the game.
        """
        self.routing.move(self.index, path)

    def step(self) -> None:
        """Take one turn: find the best response, and move there if `accepts` agrees."""
        offer = self.best_response()
        if offer is not None:
            respond(self, offer)

    def remove(self) -> None:
        """Refuse while the player is in the game: only an event makes a player leave."""
        self.routing.check_removal(self.index)
        super().remove()


def respond(player: Player, offer: Offer) -> None:
    """Move the player to its best response, if it accepts that."""
    if player.accepts(offer):
        player.move(offer.path)


_DEFAULT_TURN_METHODS = {name: vars(Player)[name] for name in ("step", "best_response", "accepts")}


def customised_players(players: Iterable[Player]) -> list[int] | None:
    """The numbers of the players whose `step` must be called on every turn.

    They are instances of a subclass, or have had a method of the turn replaced. The result is None
    if `Player` itself was patched, so that this holds for everyone.
    """
    if any(getattr(Player, name) is not method for name, method in _DEFAULT_TURN_METHODS.items()):
        return None
    return [
        player.index
        for player in players
        if type(player) is not Player or not _DEFAULT_TURN_METHODS.keys().isdisjoint(vars(player))
    ]
