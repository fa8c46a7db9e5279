"""The paper's bounds on equilibrium cost, and the prediction errors that they depend on."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from analysis.optimum.result import Optimum
from sim.core.numeric import Floats, less, tie_classes
from sim.game.game import Game
from sim.graphs.shortest import pair_distances
from sim.protocols.base import EqualSplit, Ordered, Protocol, has_compiled_rule
from sim.protocols.counts import CountProtocol, PredictedCount
from sim.protocols.multicast import PredictedLocations, PredictedTerminals, Prim

_CONSISTENCY = 4.0
_DISTANCE_FACTOR = 6.0


def greedy_bound(terminals: int) -> float:
    """g(m) = 2·(1/2 + ... + 1/(m+1)): the ratio of connecting m terminals greedily."""
    return float(_greedy_bounds(terminals)[-1])


def _greedy_bounds(most: int) -> Floats:
    return np.concatenate(([0.0], np.cumsum(2 / np.arange(2.0, most + 2))))


class _Matchings(NamedTuple):
    """Ways to match terminals with predicted points. The last keeps every terminal."""

    distances: Floats
    outliers: Any


@dataclass(frozen=True)
class Guarantee:
    """What a protocol promises of every equilibrium of one game.

    Attributes:
        robust_bound: The bound on the ratio that does not depend on the optimum.
        slack: By how much the cost may exceed bound × optimum.
    """

    robust_bound: float | None = None
    slack: float = 0.0
    predicted_count: int | None = None
    count_offset: int | None = None
    matchings: _Matchings | None = None

    def bound(self, optimum: float) -> float | None:
        """The bound on the ratio if the optimum is this."""
        if self.matchings is None or self.robust_bound is None:
            return self.robust_bound
        return min(self.robust_bound, float(self._matching_bounds(optimum).min()))

    def ceiling(self, optimum: float) -> float:
        """The most that an equilibrium may cost if the optimum is this."""
        bound = self.bound(optimum)
        return math.inf if bound is None else bound * optimum + self.slack

    def holds(self, optimum: Optimum | None, least: float, greatest: float) -> bool | None:
        """Whether an equilibrium whose cost lies in this interval keeps the promise, if known."""
        if optimum is None or self.robust_bound is None:
            return None
        if not less(self.ceiling(optimum.lower), greatest):
            return True
        return False if less(self.ceiling(optimum.upper), least) else None

    def summary(self, optimum: Optimum | None, holds: bool | None) -> dict[str, Any]:
        """The bound at the optimum's lower end, with the errors of the best matching there."""
        lower = optimum.lower if optimum else 0.0
        best = int(tie_classes(self._matching_bounds(lower)).argmin()) if self.matchings else 0
        return {
            "bound": self.bound(lower),
            "holds": holds,
            "count_error": None if self.count_offset is None else abs(self.count_offset),
            **self._errors(best),
        }

    def prediction(self) -> dict[str, Any]:
        """The prediction's error with every terminal kept, which does not depend on the optimum."""
        return {"count": self.predicted_count, "offset": self.count_offset, **self._errors(-1)}

    def _errors(self, matching: int) -> dict[str, Any]:
        if self.matchings is None:
            return {"distance": None, "outliers": None}
        distances, outliers = self.matchings
        return {
            "distance": float(distances[matching]),
            "outliers": None if outliers is None else int(outliers[matching]),
        }

    def _matching_bounds(self, optimum: float) -> Floats:
        assert self.matchings is not None
        distances, outliers = self.matchings
        relative = distances / optimum if optimum else np.where(distances > 0, np.inf, 0.0)
        unmatched = 0.0 if outliers is None else _greedy_bounds(outliers.max())[outliers]
        return _CONSISTENCY + _DISTANCE_FACTOR * relative + unmatched


def guarantee_of(game: Game, protocol: Protocol) -> Guarantee:
    """The guarantee that applies. A subclass gets only what holds for any order at all."""
    players = game.player_count
    if isinstance(protocol, CountProtocol):
        count, error = protocol.planned_count, abs(protocol.planned_count - players)
        if type(protocol) is not PredictedCount:
            return Guarantee(None, 0.0, count, count - players)
        bound = _CONSISTENCY * min(error + 1, players)
        return Guarantee(bound, error * protocol.margin, count, count - players)
    if not has_compiled_rule(protocol):
        return Guarantee()
    if isinstance(protocol, EqualSplit):
        return Guarantee(None if game.network.varying else float(players))
    if not game.is_multicast or not isinstance(protocol, Ordered) or protocol.penalties is not None:
        return Guarantee()

    # With no terminal away from the source the ratio is 0/0, which counts as 1.
    greedy = max(1.0, greedy_bound(len(set(game.terminals.tolist()) - {game.source})))
    if type(protocol) is Prim:
        return Guarantee(min(2.0, greedy))
    if type(protocol) is PredictedLocations:
        return Guarantee(greedy, matchings=_own_locations(game, protocol))
    if type(protocol) is PredictedTerminals:
        return Guarantee(greedy, matchings=_kept_sets(game, protocol))
    return Guarantee(greedy)


def _own_locations(game: Game, protocol: PredictedLocations) -> _Matchings | None:
    """D. The prediction is for a known set, so it is undefined once players come or go."""
    if list(protocol.locations) != game.numbers.tolist():
        return None
    predicted = np.array(list(protocol.locations.values()))
    distances = pair_distances(
        game.network.outgoing, game.network.weights, game.terminals, predicted
    )
    return _Matchings(np.array([math.fsum(distances)]), None)


def _kept_sets(game: Game, protocol: PredictedTerminals) -> _Matchings:
    """The kept sets among which the least bound must lie, for any optimum.

    The bound is concave in (D, δ), so it is least at a corner of their convex hull. The corners
    come from keeping terminals in order of distance per outlier removed: two for the first
    terminal of a predicted point, one for any other.
    """
    regions = protocol.tree.regions
    terminals = np.setdiff1d(game.terminals, game.sources)
    terminals = terminals[np.argsort(regions.distance[terminals], kind="stable")]
    distances, points = regions.distance[terminals], regions.root[terminals]
    removed = np.ones(len(terminals), np.int64)
    removed[np.unique(points, return_index=True)[1]] = 2
    removed[points == game.source] = 1
    order = np.argsort(distances / removed, kind="stable")
    all_outliers = len(terminals) + len(set(protocol.points) - {game.source})
    return _Matchings(
        np.concatenate(([0.0], np.cumsum(distances[order]))),
        all_outliers - np.concatenate(([0], np.cumsum(removed[order]))),
    )
