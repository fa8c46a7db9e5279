"""Equal split, the baseline: the fair cost sharing of Anshelevich and others (2008)."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from sim.game.game import Game
from sim.protocols.base import Protocol, compiled_as
from sim.protocols.guarantee import Guarantee
from sim.protocols.resource import Resource


class EqualSplit(Protocol):
    """Each of an edge's users pays the same part of its cost."""

    kind = "equal-split"

    @compiled_as("equal")
    def share(self, edge: Resource, player: int, users: Sequence[int]) -> float:
        """c(l) / l."""
        return edge.cost_at(len(users)) / len(users)

    def guarantee(self, game: Game) -> Guarantee | None:
        """With constant costs nobody pays more than its own shortest path, so the bound is n."""
        if game.network.varying:
            return None
        return Guarantee(
            max(1.0, game.player_count), proven=True, dearest=partial(_cost_apart, game)
        )


def _cost_apart(game: Game) -> float:
    """The players' shortest paths, each paid in full."""
    weights = game.network.weights
    return math.fsum(
        weights[np.concatenate([np.empty(0, np.int32), *game.shortest_paths(weights)])]
    )
