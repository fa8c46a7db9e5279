"""The multicast protocol for a known set of players (paper, Theorem 9)."""

import math
from collections.abc import Mapping

from sim.game.game import Game
from sim.protocols.builtin._points import PointProtocol
from sim.protocols.prediction import Matchings, own_locations


class PredictedLocations(PointProtocol):
    """Players go in the tour order of their predicted nodes; those without one go last."""

    kind = "predicted-locations"
    predicts = "locations"

    def __init__(self, locations: Mapping[int, int]) -> None:
        super().__init__(locations.values())
        self.locations = dict(locations)

    def priority(self, player: int, terminal: int) -> float:
        return self.tour.get(self.locations.get(player, -1), math.inf)

    def _priority_text(self, game: Game, player: int, terminal: int) -> str:
        point = self.locations.get(player, -1)
        if point not in self.tour:
            return "it has no predicted node that the source reaches, and follows those who have"
        return f"it was predicted at {self._stop_text(game, point)}"

    def _matchings(self, game: Game) -> Matchings | None:
        return own_locations(game, self.locations)
