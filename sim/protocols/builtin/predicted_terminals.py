"""The multicast protocol for an unknown set of players (paper, Theorem 10)."""

from collections.abc import Iterable

from sim.core.numeric import tie_classes
from sim.game.game import Game
from sim.graphs.network import Network
from sim.protocols.builtin._points import ORDERING_METHODS, PointProtocol
from sim.protocols.prediction import Matchings, kept_sets


class PredictedTerminals(PointProtocol):
    """The paper's protocol for a predicted set of terminals, in a multicast game.

    The predicted nodes are put in the order of a tour from the source, along their minimum spanning
    tree. Players go in the order of the predicted nodes that are nearest to their terminals.

    A subclass that overrides `prepare`, `priority` or `share` loses the paper's guarantee.

    Args:
        terminals: The predicted nodes, by name or by number.

    Attributes:
        points: After `prepare`, the numbers of the predicted nodes that the source can reach.
        tour: The position of each of those on the tour, which begins with the source at 0.
        distances: By node number, the distance from the source.

    Example:
        >>> protocol = costshare.PredictedTerminals(["Berlin", "Hamburg", "Muenchen"])
        >>> costshare.run("backbone", {"protocol": protocol}).summary()["status"]
        'converged'
    """

    kind = "predicted-terminals"
    predicts = "terminals"

    def __init__(self, terminals: Iterable[int | str]) -> None:
        super().__init__(terminals)

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        """Work out the tour of the predicted nodes. A subclass's `prepare` must call this."""
        super().prepare(network, source, terminal)
        self._nearness = tie_classes(self.tree.regions.distance)

    def priority(self, player: int, terminal: int) -> tuple[int, int, int]:
        """Give a player's place in the order.

        Args:
            player: The player's number, which plays no part.
            terminal: The node number of its terminal.

        Returns:
            The tour position of the nearest predicted node, or of the source if that is nearer;
            then a rank of the distance to that node; then the terminal.
        """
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

    def _orders_as_the_paper(self) -> bool:
        return self._inherits(PredictedTerminals, *ORDERING_METHODS)

    def _matchings(self, game: Game) -> Matchings:
        return kept_sets(game, self.tree.regions, self.points)
