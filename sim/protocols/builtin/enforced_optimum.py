"""The protocol that trusts its predicted count wholly: the paper's bad example (Figure 1)."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from sim.core.keys import Number
from sim.core.limits import LARGEST_COST
from sim.graphs.network import Network
from sim.protocols.builtin._counts import CountProtocol, count_text

_PENALTY_FACTOR = 1000.0  # times the predicted optimum, unless a penalty is given
_Penalty = Annotated[Number, Field(ge=0, le=LARGEST_COST)]


class EnforcedOptimum(CountProtocol):
    """Thresholds at the loads of the predicted optimum, with a huge penalty past them."""

    kind = "enforced-optimum"

    def __init__(
        self, count: int, penalty: _Penalty | None = None, order: Sequence[int] = ()
    ) -> None:
        super().__init__(count, order)
        self.penalty = penalty

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:
        _, _, curve = self._study(network, source, terminal)
        self.thresholds = curve.loads(self.planned_count)
        default = _PENALTY_FACTOR * curve.costs[self.planned_count]
        self.penalties = np.full(
            network.edge_count, default if self.penalty is None else self.penalty, np.float64
        )

    def _threshold_text(self) -> str:
        return f"is the load in the optimum for {count_text(self.count, self.planned_count)}"
