"""Proportional sharing: the weighted network design game of Chen and Roughgarden (2009)."""

from collections.abc import Sequence

from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.resource import Resource, load_of
from sim.protocols.traits import compiled_as


class Proportional(Protocol):
    """Each user pays its part of the load, times the cost. An equilibrium need not exist."""

    kind = "proportional"

    @classmethod
    def suits(cls, game: Game) -> bool:
        """Without weights it is equal split, and would only repeat that in a comparison."""
        return game.is_weighted

    @compiled_as("proportional")
    def share(self, edge: Resource, player: int, users: Sequence[int]) -> float:
        """c(l) · w / l, for the player's weight w and the users' total weight l."""
        load = load_of(edge, users)
        return edge.cost_at(load) * load_of(edge, [player]) / load

    def _splits_equally(self) -> bool:
        return True

    def _price_text(self, edge: Resource) -> str:
        return "The users split the cost in proportion to their weights."
