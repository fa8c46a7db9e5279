"""The multicast protocol for a known set of players (paper, Theorem 9)."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from sim.game.game import Game
from sim.graphs.network import Network
from sim.protocols.builtin._points import ORDERING_METHODS, PointProtocol
from sim.protocols.prediction import Matchings, listed_nodes, node_number, own_locations


class PredictedLocations(PointProtocol):
    """The paper's protocol for a predicted node for each player, in a multicast game.

    The predicted nodes are put in the order of a tour from the source, along their minimum spanning
    tree. Players go in the order of their own predicted nodes.

    A subclass that overrides `prepare`, `priority` or `share` loses the paper's guarantee.

    Args:
        locations: Each player's node, by name or by number: as a list, or a dict by player number.

    Attributes:
        locations: After `prepare`, the node number that is predicted for each player's number.
        tour: The position of each predicted node on the tour, which begins with the source at 0.
        distances: By node number, the distance from the source.

    Example:
        >>> players = {"source": "Frankfurt", "terminals": ["Berlin", "Kassel"]}
        >>> protocol = costshare.PredictedLocations(["Leipzig", "Kassel"])
        >>> costshare.model("backbone", {"players": players, "protocol": protocol}).order
        [1, 0]
    """

    kind = "predicted-locations"
    predicts = "locations"

    def __init__(self, locations: Mapping[int, int | str] | Sequence[int | str]) -> None:
        self.locations: dict[int, Any] = dict(
            locations
            if isinstance(locations, Mapping)
            else enumerate(listed_nodes(locations, "locations"))
        )
        super().__init__(self.locations.values())

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        """Work out the tour of the predicted nodes. A subclass's `prepare` must call this."""
        super().prepare(network, source, terminal)
        given = self.locations.items()
        self.locations = {player: node_number(network, node) for player, node in given}

    def priority(self, player: int, terminal: int) -> float:
        """Give a player's place in the order.

        Args:
            player: The player's number.
            terminal: The node number of its terminal, which plays no part.

        Returns:
            The tour position of its predicted node; infinity if it has none that is on the tour.
        """
        return self.tour.get(self.locations.get(player, -1), math.inf)

    def _orders_as_the_paper(self) -> bool:
        return self._inherits(PredictedLocations, *ORDERING_METHODS)

    def _priority_text(self, game: Game, player: int, terminal: int) -> str:
        point = self.locations.get(player, -1)
        if point not in self.tour:
            return "it has no predicted node that the source reaches, and follows those who have"
        return f"it was predicted at {self._stop_text(game, point)}"

    def _matchings(self, game: Game) -> Matchings | None:
        return own_locations(game, self.locations)
