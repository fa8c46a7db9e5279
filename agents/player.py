"""The Mesa agent."""

from collections.abc import Sequence

from agents._mesa import mesa
from agents.decision import Offer, Path, Routing


class Player(mesa.Agent):  # type: ignore[misc]
    """A selfish user of the network, who takes a cheapest path whenever that saves something.

    Every turn goes through `step`. Override `accepts` to change when a player moves, or `step`
    to change where it moves, and pass the subclass as `dynamics.player`.

    Attributes:
        index: The player's number, from 0.
        source: The name of the node where its path starts.
        terminal: The name of the node where its path ends.
    """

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

    def accepts(self, offer: Offer) -> bool:
        """Whether to move: by default, for a relative gain above `dynamics.min_gain`."""
        return offer.gains_more_than(self.routing.min_gain)

    def move(self, path: Path | Sequence[int | str]) -> None:
        """Switch to any simple path from source to terminal, given as edge indices or ids."""
        self.routing.move(self.index, path)

    def step(self) -> None:
        """Take one turn."""
        offer = self.best_response()
        if offer is not None and self.accepts(offer):
            self.move(offer.path)

    def remove(self) -> None:
        """Refuse while the player is in the game: only an event makes a player leave."""
        self.routing.check_removal(self.index)
        super().remove()
