"""Marginal-cost tolls (Pigou, "The Economics of Welfare", 1920), for whole players."""

from typing import Any

from sim.core.keys import Proportion
from sim.core.numeric import Floats, Ints
from sim.game.game import Game
from sim.protocols.by_load import ByLoad
from sim.protocols.resource import Resource


class MarginalCost(ByLoad):
    """Each user pays what the last one adds to the cost, and the excess is refunded.

    Args:
        strength: The weight of that charge against the equal share.
    """

    kind = "marginal-cost"
    refunded = True
    # Its transfers are free and the others' penalties are not, so it is compared on request only.
    experimental = True

    def __init__(self, strength: Proportion = 1.0) -> None:
        self.strength = strength

    def price(self, edge: Resource, load: int) -> float:
        """The mix, by `strength`, of the equal share c(l) / l and c(l) − c(l − 1)."""
        return float(self._mixed(edge.cost_at(load) / load, edge.marginal_charge(load)))

    def _prices(self, game: Game, edges: Ints, loads: Ints, costs: Floats) -> Floats:
        prices: Floats = self._mixed(costs / loads, game.table.marginals_at(edges, loads))
        return prices

    @classmethod
    def _fault_with_weights(cls) -> str | None:
        return "its one toll for all is the marginal cost of one more player"

    def _price_text(self, edge: Resource) -> str:
        marginal = f"what the last user adds to the cost, {edge.marginal_charge(edge.load):.6g}"
        if self.strength == 1:
            return f"Each user pays {marginal}."
        return (
            f"Each user pays {self.strength:.6g} of {marginal}, and {1 - self.strength:.6g} of "
            f"the equal share, {edge.cost / edge.load:.6g}."
        )

    def _mixed(self, equal_share: Any, marginal: Any) -> Any:
        return (1 - self.strength) * equal_share + self.strength * marginal
