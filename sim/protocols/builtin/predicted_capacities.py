"""An attempt at the paper's open problem: a predicted count on any network (section 5)."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from sim.core.keys import Number
from sim.core.numeric import Floats
from sim.game.game import Game
from sim.graphs.network import Network
from sim.optimum.capacities import level_capacities
from sim.protocols.builtin._counts import count_text, penalty_margin
from sim.protocols.by_load import ByLoad
from sim.protocols.prediction import PredictionError, error_of
from sim.protocols.resource import Resource


class PredictedCapacities(ByLoad):
    """The online capacities as thresholds. Experimental: nothing is guaranteed.

    Users split an edge's cost equally, and each pays the penalty for every user past the
    threshold. That is a congestion game, so play converges.
    """

    kind = "predicted-capacities"
    needs = "symmetric"
    predicts = "count"
    experimental = True
    # The kernels would break ties otherwise than its released traces do.
    _searches_plainly = True

    def __init__(
        self,
        count: int,
        epsilon: Annotated[Number, Field(gt=0, le=1e9)] = 1e-6,
        time_limit: Annotated[Number, Field(gt=0, le=1e9)] = 10.0,
    ) -> None:
        self.count = self.planned_count = count
        self.epsilon = epsilon
        self.time_limit = time_limit

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        assert source is not None
        assert terminal is not None
        self.thresholds, self.planned_count = level_capacities(
            network,
            source,
            terminal,
            self.count,
            self.count,
            self.time_limit,
            "protocol.time_limit",
        )
        table = network.table(self.highest_load())
        self._edge_costs = table.costs(self.thresholds)
        online_cost = math.fsum(self._edge_costs)
        margin = penalty_margin(table, online_cost, self.planned_count, self.epsilon)
        self.penalties = np.full(network.edge_count, online_cost + margin)

    def price(self, edge: Resource, load: int) -> float:
        """The equal share c(l) / l, plus the penalty for each user past the threshold."""
        excess = max(0, load - (edge.threshold or 0))
        return edge.cost_at(load) / load + excess * (edge.penalty or 0.0)

    def prediction_error(self, game: Game) -> PredictionError:
        return error_of("count", self.planned_count, game)

    @classmethod
    def _fault_with_weights(cls) -> str | None:
        return "it predicts a number of players"

    def _threshold_text(self) -> str:
        return f"is the online capacity for {count_text(self.count, self.planned_count)}"

    def online_costs(self) -> Floats:
        return self._edge_costs

    def highest_load(self) -> int:
        return self.count + 1
