"""What the protocols for series-parallel networks with a predicted count have in common."""

from collections.abc import Sequence

import numpy as np

from sim.core.errors import warn
from sim.costs.table import CostTable
from sim.game.game import Game
from sim.graphs.network import Network
from sim.protocols.builtin.ordered import Ordered
from sim.protocols.guarantee import Guarantee
from sim.protocols.prediction import PredictionError, error_of
from sim.series_parallel.curve import OptimumCurve
from sim.series_parallel.decompose import Tree, decompose, series_parallel_tree


class CountProtocol(Ordered):
    """An ordered protocol with thresholds planned for a predicted number of players.

    Attributes:
        count: The prediction as given.
        planned_count: The prediction, lowered if need be to what the network can carry.
        horizon: The most players for which the optimum is computed.
    """

    needs = "symmetric"
    predicts = "count"

    def __init__(self, count: int, order: Sequence[int] = ()) -> None:
        super().__init__(order)
        self.count = self.planned_count = self.horizon = count

    def _study(
        self, network: Network, source: int | None, terminal: int | None
    ) -> tuple[Tree, CostTable, OptimumCurve]:
        """Decompose the network, find its optimum at each count, and set `planned_count`."""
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

    @classmethod
    def suits(cls, game: Game) -> bool:
        return not game.is_weighted and series_parallel_tree(game) is not None

    def guarantee(self, game: Game) -> Guarantee | None:
        return None

    def prediction_error(self, game: Game) -> PredictionError:
        return error_of("count", self.planned_count, game)

    def highest_load(self) -> int:
        return self.horizon + 1


def count_text(count: int, planned_count: int) -> str:
    """Words for the prediction that the thresholds were planned for."""
    lowered = f", lowered to {planned_count:,}" if planned_count < count else ""
    return f"the predicted count of {count:,}{lowered}"


def penalty_margin(table: CostTable, online_cost: float, count: int, epsilon: float) -> float:
    """ε times the online cost; if that is 0, times the least positive finite cost of one more."""
    if online_cost:
        return epsilon * online_cost
    costs = table.costs(np.full(len(table.start), count + 1))
    usable = costs[(costs > 0) & (costs < np.inf)]
    return epsilon * (float(usable.min()) if len(usable) else 1.0)
