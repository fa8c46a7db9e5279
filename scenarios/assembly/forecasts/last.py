"""The naive forecast."""

from collections.abc import Sequence

from scenarios.assembly.forecasts.method import Method
from sim.core.numeric import Ints


class Last(Method):
    """As in the latest period, or the one a season ago."""

    predicts = ("terminals", "count")

    def shown(self, period: int) -> range:
        return super().shown(period)[:1]

    def terminals(self, past: Sequence[Ints]) -> list[int]:
        return list(past[0].tolist())

    def count(self, past: Sequence[Ints]) -> float:
        return len(past[0])
