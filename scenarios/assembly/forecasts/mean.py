"""The usual number of players."""

from collections.abc import Sequence

from scenarios.assembly.forecasts.method import Method
from sim.core.numeric import Ints


class Mean(Method):
    """The mean count."""

    predicts = ("count",)

    def count(self, past: Sequence[Ints]) -> float:
        return sum(map(len, past)) / len(past)
