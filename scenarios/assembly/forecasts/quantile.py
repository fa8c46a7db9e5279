"""A number of players that is seldom exceeded."""

from collections.abc import Sequence

import numpy as np

from scenarios.assembly.forecasts.method import Method
from sim.core.keys import Proportion
from sim.core.numeric import Ints


class Quantile(Method):
    """A quantile of the counts. Expecting too few costs more than expecting too many."""

    predicts = ("count",)
    quantile: Proportion = 0.9

    def count(self, past: Sequence[Ints]) -> float:
        return float(np.quantile(list(map(len, past)), self.quantile))
