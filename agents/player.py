"""The Mesa agent."""

from collections.abc import Iterable, Sequence
from typing import Any

from agents._mesa import mesa
from agents.decision import Offer, Path, Routing


class Player(mesa.Agent):  # type: ignore[misc]
    """A selfish user of the network, who takes a cheapest path whenever that saves something.

    Every turn goes through `step`. Override `accepts` to change when a player moves, or `step`
    to change where it moves, and pass the subclass as `dynamics.rule`. The subclass's public class
    attributes are its parameters, which `{"kind": TheClass, "name": value}` sets.

    Attributes:
        index: The player's number, from 0.
        source: The name of the node where its path starts.
        terminal: The name of the node where its path ends.
        kind: The rule's name in results. By default, the name of the class.
        noisy: Whether the player may move without gaining, so that play never settles.
        paths: How many paths the player weighs, where it cannot weigh all.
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

    @property
    def cost(self) -> float:
        """What the player is charged now."""
        return self.routing.current_cost(self.index)

    def best_response(self) -> Offer | None:
        """The cheapest path given everyone else's, or None if the current one is as cheap."""
        return self.routing.offer(self.index)

    def price(self, path: Path | Sequence[int | str]) -> float:
        """What the player would pay on any path, if everyone else stayed put."""
        return self.routing.price(self.index, path)

    def candidates(self) -> list[Path]:
        """All its simple paths if they are few, or else the `paths` that are cheapest alone."""
        return self.routing.candidates(self.index, self.paths)

    def is_satisfied(self) -> bool:
        """Whether play may end as far as this player goes: by default, if it cannot gain."""
        return not self.routing.can_gain(self.index)

    def accepts(self, offer: Offer) -> bool:
        """Whether to move: by default, for a relative gain above `dynamics.min_gain`."""
        return offer.gains_more_than(self.routing.min_gain)

    def move(self, path: Path | Sequence[int | str]) -> None:
        """Switch to any simple path: the names of its nodes, or its edges' ids or indices."""
        self.routing.move(self.index, path)

    def step(self) -> None:
        """Take one turn."""
        offer = self.best_response()
        if offer is not None:
            respond(self, offer)

    def remove(self) -> None:
        """Refuse while the player is in the game: only an event makes a player leave."""
        self.routing.check_removal(self.index)
        super().remove()


def respond(player: Player, offer: Offer) -> None:
    """The rest of a plain turn, once the best response is known."""
    if player.accepts(offer):
        player.move(offer.path)


_DEFAULT_TURN_METHODS = {name: vars(Player)[name] for name in ("step", "best_response", "accepts")}


def customised_players(players: Iterable[Player]) -> list[int] | None:
    """The numbers of those who might act without a gain; None if `Player` itself was patched."""
    if any(getattr(Player, name) is not method for name, method in _DEFAULT_TURN_METHODS.items()):
        return None
    return [
        player.index
        for player in players
        if type(player) is not Player or not _DEFAULT_TURN_METHODS.keys().isdisjoint(vars(player))
    ]
