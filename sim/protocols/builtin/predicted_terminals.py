"""The multicast protocol for an unknown set of players (paper, Theorem 10)."""

from collections.abc import Iterable

from sim.core.numeric import tie_classes
from sim.game.game import Game
from sim.graphs.network import Network
from sim.protocols.builtin._points import PointProtocol
from sim.protocols.prediction import Matchings, kept_sets


class PredictedTerminals(PointProtocol):
    """Players go in the tour order of the predicted node nearest their terminal."""

    kind = "predicted-terminals"
    predicts = "terminals"

    def __init__(self, terminals: Iterable[int]) -> None:
        super().__init__(terminals)

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        super().prepare(network, source, terminal)
        self._nearness = tie_classes(self.tree.regions.distance)

    def priority(self, player: int, terminal: int) -> tuple[int, int, int]:
        point = int(self.tree.regions.root[terminal])
        return self.tour[point], int(self._nearness[terminal]), terminal

    def _priority_text(self, game: Game, player: int, terminal: int) -> str:
        point = int(self.tree.regions.root[terminal])
        if point == terminal:
            return f"its terminal is {self._stop_text(game, point)}"
        return (
            f"its terminal was not predicted, and is nearest, at "
            f"{self.tree.regions.distance[terminal]:.6g}, to {self._stop_text(game, point)}"
        )

    def _matchings(self, game: Game) -> Matchings:
        return kept_sets(game, self.tree.regions, self.points)
