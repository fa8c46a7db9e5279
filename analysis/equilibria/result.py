"""`Equilibria`, the result of `costshare.equilibria`, and its summary."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from analysis.common.result import Recorded
from analysis.common.summaries import (
    GuaranteeSummary,
    Heading,
    OptimumSummary,
    Profile,
    read_record,
)
from analysis.common.text import TextSummary
from analysis.equilibria.text import equilibria_text_summary
from sim.core.numeric import Interval
from sim.protocols.prediction import PredictionError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class EquilibriaSummary(Heading):
    """The extreme equilibria of a game. docs/reference/outputs.md describes the fields."""

    protocol: str
    players: int
    optimum: OptimumSummary | None
    exact: bool
    search_complete: bool
    price_of_anarchy: Interval | None
    price_of_stability: Interval | None
    guarantee: GuaranteeSummary
    best: Profile | None
    worst: Profile | None
    assumptions: list[str]
    prediction: PredictionError | None = None


class Equilibria(Recorded):
    """The best and the worst pure equilibrium of a game, from `costshare.equilibria`.

    Attributes:
        record: The contents of `summary()`, as a dataclass.

    Example:
        >>> found = costshare.equilibria("cheap-or-dear")
        >>> found.record.best.cost, found.record.worst.cost
        (1.0, 8.0)
    """

    _MAIN_FILE = "equilibria.json"
    _FIGURES = ("equilibria",)
    record: EquilibriaSummary

    def __init__(self, record: EquilibriaSummary, inputs: Sequence[Path] = ()) -> None:
        self.record = record
        self._input_paths = inputs

    def plot(self, ax: "Axes | None" = None, *, title: bool | str = True) -> "Axes":
        """Draw the prices of stability and anarchy, beside the guarantee.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            title: True for the usual title, False for none, or a text of your own.

        Returns:
            The axes.
        """
        from analysis.common.style import retitled
        from analysis.equilibria.plots import draw_prices

        return retitled(draw_prices(self.record, ax), title)

    def _text_summary(self) -> TextSummary:
        return equilibria_text_summary(self.record)

    @classmethod
    def _open(cls, folder: Path) -> Self:
        return cls(read_record(folder / cls._MAIN_FILE, EquilibriaSummary))

    def _figure(self) -> "tuple[str, Figure]":
        from analysis.common.pages import report_figure

        return "equilibria", report_figure("", "", self.plot, (7.0, 2.8)).figure
