"""How far a prediction is from the truth (paper, sections 3 and 4)."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from sim.core.errors import InputError, brief
from sim.core.numeric import Floats, Ints
from sim.game.game import Game
from sim.graphs.network import Network
from sim.graphs.shortest import Forest, pair_distances, shortest_forest

DERIVING_KEYS = {
    "count": ("offset", "forecast"),
    "terminals": ("noise", "forecast"),
    "locations": ("noise",),
    "samples": ("window", "season"),
}
"""What a protocol may predict, and the further scenario keys from which that can be derived."""

SAMPLE_KEYS = frozenset(("samples", *DERIVING_KEYS["samples"]))
"""All the keys that choose a protocol's samples."""


@dataclass(frozen=True)
class PredictionError:
    """How far a prediction is from the real players, with every terminal matched.

    A field that does not apply to the kind of prediction is None.

    Args:
        count: The predicted number of players.
        offset: That number less the true one.
        distance: D, the sum of the distances from terminals to their predicted nodes.
        outliers: δ, the predicted nodes that no terminal is nearest to.

    Example:
        >>> model = costshare.model("two-links", {"protocol.count": 3})
        >>> model.protocol.prediction_error(model.game)
        PredictionError(count=3, offset=-2, distance=None, outliers=None)
    """

    count: int | None = None
    offset: int | None = None
    distance: float | None = None
    outliers: int | None = None


class Matchings(NamedTuple):
    """Ways to match terminals with predicted points. The last keeps every terminal."""

    distances: Floats
    outliers: Ints | None

    def error(self, matching: int = -1) -> PredictionError:
        """The error of the matching with this index; by default, the last."""
        outliers = None if self.outliers is None else int(self.outliers[matching])
        return PredictionError(distance=float(self.distances[matching]), outliers=outliers)


def error_of(predicts: str | None, prediction: Any, game: Game) -> PredictionError:
    """The error of a count, of a node for each player, of a set of nodes, or of samples' union."""
    if prediction is None or predicts is None:
        return PredictionError()
    if predicts == "count":
        return PredictionError(prediction, prediction - game.player_count)
    if predicts == "locations":
        matching = own_locations(game, prediction)
        return matching.error() if matching else PredictionError()
    if game.source is None:
        return PredictionError()
    if predicts == "samples":
        prediction = nodes_in(prediction)
    network = game.network
    roots = [game.source, *sorted(set(prediction) - {game.source})]
    return kept_sets(
        game, shortest_forest(network.outgoing, network.weights, roots), prediction
    ).error()


def listed_nodes(nodes: Any, key: str) -> list[Any]:
    """Some nodes as a list. One name is refused, since it would be read letter by letter."""
    if isinstance(nodes, str) or not isinstance(nodes, Iterable):
        raise InputError(f"got {brief(nodes)}. Give a list of nodes.", key)
    return list(nodes)


def node_number(network: Network, node: int | str) -> int:
    """The number of a predicted node, which is given by that number or by its name."""
    if isinstance(node, str):
        return network.node(node)
    if not isinstance(node, Integral) or not 0 <= node < network.node_count:
        raise InputError(
            f"{brief(node)} is no node. Give its name as text, or a number below "
            f"{network.node_count:,}."
        )
    return int(node)


def nodes_in(samples: Iterable[Iterable[int]]) -> list[int]:
    """The sorted nodes that occur in at least one sample."""
    return sorted({node for sample in samples for node in sample})


def own_locations(game: Game, locations: Mapping[int, int]) -> Matchings | None:
    """The distance D from terminals to their predicted nodes; None if players came or went."""
    if list(locations) != game.numbers.tolist():
        return None
    network = game.network
    predicted = np.array(list(locations.values()), np.int64)
    distances = pair_distances(network.outgoing, network.weights, game.terminals, predicted)
    return Matchings(np.array([math.fsum(distances)]), None)


def kept_sets(game: Game, regions: Forest, predicted: Iterable[int]) -> Matchings:
    """The kept sets among which the least bound must lie, for any optimum.

    The bound is concave in (D, δ), so it is least at a corner of their convex hull. The corners
    come from keeping terminals in order of distance per outlier removed: two for the first
    terminal of a predicted point, one for any other. `regions` has each node's nearest point.
    O(m log m) for m terminals.
    """
    terminals = np.setdiff1d(game.terminals, game.sources)
    terminals = terminals[np.argsort(regions.distance[terminals], kind="stable")]
    distances = regions.distance[terminals]
    points = regions.root[terminals]
    removed = np.ones(len(terminals), np.int64)
    removed[np.unique(points, return_index=True)[1]] = 2
    removed[points == game.source] = 1
    order = np.argsort(distances / removed, kind="stable")
    all_outliers = len(terminals) + len(set(predicted) - {game.source})
    return Matchings(
        np.concatenate(([0.0], np.cumsum(distances[order]))),
        all_outliers - np.concatenate(([0], np.cumsum(removed[order]))),
    )
