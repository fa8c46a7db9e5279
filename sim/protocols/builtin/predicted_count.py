"""The protocol for series-parallel networks and a predicted count (paper, section 3)."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from sim.core import limits
from sim.core.errors import InputError, brief
from sim.core.keys import Natural, Number
from sim.core.numeric import Floats
from sim.game.game import Game
from sim.graphs.network import Network
from sim.protocols.builtin._counts import CountProtocol, count_text, penalty_margin
from sim.protocols.guarantee import CONSISTENCY, Guarantee
from sim.series_parallel.online import go_with_the_flow
from sim.series_parallel.penalties import split_penalty


class PredictedCount(CountProtocol):
    """The paper's protocol for a predicted number of players, on a series-parallel network.

    The online algorithm GoWithTheFlow places that many players, and its loads become thresholds.
    A user past an edge's threshold pays a penalty. Every equilibrium costs at most 4·min(δ + 1, n)
    times the optimum, where δ is the error of the count, plus δ times `margin` (paper, section 3).

    A subclass that overrides `prepare` or `share` loses that guarantee. Any order keeps it.

    Args:
        count: The predicted number of players.
        epsilon: The fraction by which the penalties along a path exceed `online_cost`.
        horizon: The most players that a level of GoWithTheFlow may hold; by default, `count`.
        order: As for `Ordered`.

    Attributes:
        thresholds: After `prepare`, by edge number, the load that GoWithTheFlow gives it.
        penalties: By edge number, the least that each user past the threshold pays.
        online_cost: The cost of the edges at their thresholds.
        margin: By how much the penalties along a path exceed `online_cost`.

    Example:
        >>> model = costshare.model("two-links", {"protocol": costshare.PredictedCount(5)})
        >>> int(model.protocol.thresholds.sum()) >= 5
        True
    """

    kind = "predicted-count"

    def __init__(
        self,
        count: int,
        epsilon: Annotated[Number, Field(gt=0, le=1e9)] = 1e-6,
        horizon: Natural | None = None,
        order: Sequence[int] = (),
    ) -> None:
        super().__init__(count, order)
        if not isinstance(count, int | np.integer) or count < 0:
            raise InputError(f"got {brief(count)}. Give a whole number, at least 0.", "count")
        if not epsilon > 0:
            raise InputError(f"got {brief(epsilon)}. Give a number above 0.", "epsilon")
        if horizon is not None and horizon < count:
            raise InputError(
                f"the horizon {horizon:,} is below the predicted count {count:,}. "
                "Raise it or leave it out.",
                "horizon",
            )
        limits.PLAYERS.check(horizon or 0, "horizon")
        self.epsilon = epsilon
        self.horizon = count if horizon is None else horizon
        self.online_cost = self.margin = 0.0

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        """Work out the thresholds and the penalties. A subclass's `prepare` must call this."""
        tree, table, curve = self._study(network, source, terminal)
        self.thresholds, _ = go_with_the_flow(tree, table, curve, self.planned_count)
        self._edge_costs = edge_costs = table.costs(self.thresholds)
        self.online_cost = math.fsum(edge_costs)
        self.margin = penalty_margin(table, self.online_cost, self.planned_count, self.epsilon)
        self.penalties = split_penalty(tree, edge_costs, self.margin)

    def guarantee(self, game: Game) -> Guarantee:
        """State the paper's bound, unless a subclass may have changed the charges."""
        if not self._inherits(PredictedCount, "prepare", "study_players", "share"):
            return Guarantee()
        # Theorem 5. Unless there are more players than predicted, nobody passes a threshold.
        error = abs(self.planned_count - game.player_count)
        bound = CONSISTENCY * min(error + 1, max(1, game.player_count))
        within = game.player_count <= self.planned_count
        return Guarantee(
            bound,
            error * self.margin,
            proven=True,
            dearest=partial(float, self.online_cost) if within else None,
        )

    def _threshold_text(self) -> str:
        prediction = count_text(self.count, self.planned_count)
        return f"is the load that GoWithTheFlow gives it for {prediction}"

    def online_costs(self) -> Floats:
        """Give each edge's cost at its threshold."""
        return self._edge_costs
