"""The terminals that usually come."""

from collections.abc import Sequence

import numpy as np

from scenarios.assembly.forecasts.method import Method
from sim.core.keys import Proportion
from sim.core.numeric import BELOW, Ints


class Frequent(Method):
    """The nodes seen in at least a `threshold` share of the periods."""

    predicts = ("terminals",)
    threshold: Proportion = 0.5

    def terminals(self, past: Sequence[Ints]) -> list[int]:
        nodes, periods = np.unique(np.concatenate(list(map(np.unique, past))), return_counts=True)
        return list(nodes[periods >= self.threshold * len(past) * BELOW].tolist())
