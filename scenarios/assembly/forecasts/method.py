"""What every method of forecasting is."""

from collections.abc import Sequence
from typing import ClassVar

from sim.core.keys import Positive, Table, Word
from sim.core.numeric import Ints


class Method(Table):
    """`protocol.forecast`. A method is shown the terminals of the players in some earlier periods.

    Attributes:
        season: Only periods a whole number of seasons back are shown, once there are any.
        window: The most periods to show, the latest ones.
    """

    predicts: ClassVar[tuple[str, ...]]
    method: Word
    season: Positive = 1
    window: Positive | None = None

    def shown(self, period: int) -> range:
        """The periods that a forecast for this one sees, the latest first."""
        step = self.season if period >= self.season else 1
        return range(period - step, -1, -step)[: self.window]

    def terminals(self, past: Sequence[Ints]) -> list[int]:
        """The nodes to expect."""
        raise NotImplementedError

    def count(self, past: Sequence[Ints]) -> float:
        """The number of players to expect."""
        raise NotImplementedError
