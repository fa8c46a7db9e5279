"""What the multicast protocols with predicted nodes have in common (paper, section 4).

Players are ordered along a tour of a minimum spanning tree of the source and the predicted nodes,
in the shortest-path metric. `sim/graphs/metric_tree.py` builds it, once in each `prepare`.
"""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sim.core.errors import listing, warn
from sim.game.game import Game
from sim.graphs.metric_tree import MetricTree
from sim.graphs.network import Network
from sim.graphs.shortest import shortest_forest
from sim.protocols.builtin.ordered import Ordered, any_order_guarantee
from sim.protocols.guarantee import Guarantee, spanning_tree_bound
from sim.protocols.prediction import Matchings, PredictionError, listed_nodes, node_number

ORDERING_METHODS = ("prepare", "study_players", "priority", "share")


class PointProtocol(Ordered):
    """A protocol that orders players along a tour of predicted nodes.

    Attributes:
        points: The predicted nodes that the source can reach.
        tour: The position of each of them, and of the source.
        distances: By node number, the distance from the source.
    """

    needs = "multicast"

    def __init__(self, predicted: Iterable[int | str]) -> None:
        super().__init__()
        self._predicted = listed_nodes(predicted, str(self.predicts))

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        """Work out the tour of the predicted nodes. A subclass's `prepare` must call this."""
        assert source is not None
        predicted = sorted({node_number(network, node) for node in self._predicted})
        self.distances = shortest_forest(network.outgoing, network.weights, [source]).distance
        self.points = [node for node in predicted if self.distances[node] < np.inf]
        ignored = [network.node_words(node) for node in predicted if self.distances[node] == np.inf]
        if ignored:
            warn(f"predicted nodes that the source cannot reach are ignored: {listing(ignored)}.")
        self.tree = MetricTree(network, source, self.points)
        self.tour = self.tree.tour()

    def _stop_text(self, game: Game, point: int) -> str:
        name = game.network.node_words(point)
        if not self.tour[point]:
            return f"the source {name}, where the tour of the predicted nodes begins"
        stop = f"stop {self.tour[point]:,} of {len(self.tour) - 1:,}"
        return f"{name}, {stop} on the tour of the predicted nodes"

    def predicted_nodes(self) -> list[int]:
        return self.points

    def guarantee(self, game: Game) -> Guarantee:
        """State the paper's bound or, if a subclass may have changed the order, that of any."""
        if not self._orders_as_the_paper():
            return any_order_guarantee(self, game)
        # Theorems 9 and 10. With no error, each terminal comes after its parent in the tree.
        matchings = self._matchings(game)
        error = matchings.error() if matchings else None
        is_exact = error is not None and not error.distance and not error.outliers
        sharper = spanning_tree_bound(game.terminal_count) if is_exact else np.inf
        return replace(any_order_guarantee(self, game), matchings=matchings, sharper_bound=sharper)

    def prediction_error(self, game: Game) -> PredictionError:
        matchings = self._matchings(game)
        return matchings.error() if matchings else PredictionError()

    @abstractmethod
    def _orders_as_the_paper(self) -> bool:
        """Whether the order and the shares are sure to be those that the theorems speak of."""

    @abstractmethod
    def _matchings(self, game: Game) -> Matchings | None:
        """The ways to match terminals with points that the guarantee may choose from."""
