"""Ordered protocols for multicast games (paper, section 4). An edge's first user pays for it."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from sim.core.errors import listing, warn
from sim.core.numeric import tie_classes
from sim.game.game import Game
from sim.graphs.metric_tree import MetricTree
from sim.graphs.network import Network
from sim.graphs.shortest import shortest_forest
from sim.protocols.base import Omniscient, Ordered


class PointProtocol(Ordered):
    """A protocol that orders players along a tour of predicted nodes.

    Attributes:
        points: The predicted nodes that the source can reach.
        tour: The position of each of them, and of the source.
    """

    needs = "multicast"

    def __init__(self, predicted: Iterable[int]) -> None:
        super().__init__()
        self._predicted = sorted(set(predicted))

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        assert source is not None
        distance = shortest_forest(network.outgoing, network.weights, [source]).distance
        self.points = [node for node in self._predicted if distance[node] < np.inf]
        ignored = [network.nodes[node] for node in self._predicted if distance[node] == np.inf]
        if ignored:
            warn(f"predicted nodes that the source cannot reach are ignored: {listing(ignored)}.")
        self.tree = MetricTree(network, source, self.points)
        self.tour = self.tree.tour()


class PredictedLocations(PointProtocol):
    """Players go in the tour order of their predicted nodes; those without one go last."""

    kind = "predicted-locations"

    def __init__(self, locations: Mapping[int, int]) -> None:
        super().__init__(locations.values())
        self.locations = dict(locations)

    def priority(self, player: int, terminal: int) -> float:
        return self.tour.get(self.locations.get(player, -1), math.inf)


class PredictedTerminals(PointProtocol):
    """Players go in the tour order of the predicted node nearest their terminal."""

    kind = "predicted-terminals"

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        super().prepare(network, source, terminal)
        self._nearness = tie_classes(self.tree.regions.distance)

    def priority(self, player: int, terminal: int) -> tuple[int, int, int]:
        point = int(self.tree.regions.root[terminal])
        return self.tour[point], int(self._nearness[terminal]), terminal


class Prim(Omniscient):
    """Players go in the order in which Prim's algorithm joins the real terminals."""

    kind = "prim"
    needs = "multicast"

    def observe(self, game: Game) -> None:
        assert game.source is not None
        self._joined = MetricTree(game.network, game.source, game.terminals.tolist()).prim_order()

    def priority(self, player: int, terminal: int) -> int:
        return self._joined[terminal]
