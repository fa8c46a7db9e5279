"""Protocols for series-parallel networks that are told how many players to expect."""

import math
from collections.abc import Sequence

import numpy as np

from sim.core.errors import InputError, warn
from sim.costs.table import CostTable
from sim.graphs.network import Network
from sim.protocols.base import Ordered
from sim.series_parallel.curve import OptimumCurve
from sim.series_parallel.decompose import Tree, decompose
from sim.series_parallel.online import go_with_the_flow
from sim.series_parallel.penalties import split_penalty

DEFAULT_EPSILON = 1e-6
DEFAULT_PENALTY_FACTOR = 1000.0


class CountProtocol(Ordered):
    """An ordered protocol with thresholds planned for a predicted number of players.

    Attributes:
        count: The prediction as given.
        planned_count: The prediction, lowered if need be to what the network can carry.
        horizon: The most players for which the optimum is computed.
    """

    needs = "symmetric"

    def __init__(self, count: int, order: Sequence[int] = ()) -> None:
        super().__init__(order)
        self.count = self.planned_count = self.horizon = count

    def _study(
        self, network: Network, source: int | None, terminal: int | None
    ) -> tuple[Tree, CostTable, OptimumCurve]:
        assert source is not None
        assert terminal is not None
        tree = decompose(network, source, terminal)
        table = network.table(self.horizon + 1)
        curve = OptimumCurve(tree, table, self.horizon)
        self.planned_count = min(self.count, curve.capacity)
        if self.planned_count < self.count:
            warn(
                f"the predicted count {self.count:,} is more than the network can carry; "
                f"it is lowered to {self.planned_count:,}."
            )
        return tree, table, curve


class PredictedCount(CountProtocol):
    """Thresholds from GoWithTheFlow, and penalties just large enough to hold them.

    Every equilibrium costs at most 4·min(δ + 1, n) times the optimum, where δ is the error of
    the count, plus δ times `margin` (paper, section 3).

    Attributes:
        online_cost: The cost of the thresholds.
        margin: By how much the penalties along a path exceed `online_cost`.
    """

    kind = "predicted-count"

    def __init__(
        self,
        count: int,
        epsilon: float = DEFAULT_EPSILON,
        horizon: int | None = None,
        order: Sequence[int] = (),
    ) -> None:
        super().__init__(count, order)
        if horizon is not None and horizon < count:
            raise InputError(
                f"the horizon {horizon:,} is below the predicted count {count:,}. "
                "Raise it or leave it out."
            )
        self.epsilon = epsilon
        self.horizon = count if horizon is None else horizon
        self.online_cost = self.margin = 0.0

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        tree, table, curve = self._study(network, source, terminal)
        self.thresholds, _ = go_with_the_flow(tree, table, curve, self.planned_count)
        edge_costs = table.costs(self.thresholds)
        self.online_cost = math.fsum(edge_costs)
        self.margin = self.epsilon * (self.online_cost or _unit_cost(table, self.planned_count + 1))
        self.penalties = split_penalty(tree, edge_costs, self.margin)


class EnforcedOptimum(CountProtocol):
    """Thresholds at the predicted optimum, with a huge penalty: perfect or terrible."""

    kind = "enforced-optimum"

    def __init__(self, count: int, penalty: float | None = None, order: Sequence[int] = ()) -> None:
        super().__init__(count, order)
        self.penalty = penalty

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        _, _, curve = self._study(network, source, terminal)
        self.thresholds = curve.loads(self.planned_count)
        default = DEFAULT_PENALTY_FACTOR * curve.costs[self.planned_count]
        self.penalties = np.full(
            network.edge_count, default if self.penalty is None else self.penalty, np.float64
        )


def _unit_cost(table: CostTable, load: int) -> float:
    """The smallest positive finite cost at this load, or 1 if there is none."""
    costs = table.costs(np.full(len(table.start), load))
    usable = costs[(costs > 0) & (costs < np.inf)]
    return float(usable.min()) if len(usable) else 1.0
