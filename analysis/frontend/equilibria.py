"""The extreme equilibria that users hold."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Self

from analysis.frontend.recorded import Recorded
from analysis.results.run_files import read_record
from analysis.results.summaries import EquilibriaSummary
from analysis.words import accounts

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Equilibria(Recorded):
    """The best and the worst pure equilibrium of a game, from `costshare.equilibria`.

    Attributes:
        record: The summary, typed.
    """

    _MAIN_FILE = "equilibria.json"
    _FIGURES = ("equilibria",)
    record: EquilibriaSummary

    def __init__(self, record: EquilibriaSummary, inputs: Sequence[Path] = ()) -> None:
        self.record = record
        self._input_paths = inputs

    def plot(self, ax: "Axes | None" = None, *, title: bool | str = True) -> "Axes":
        """Draw the prices of stability and anarchy, beside the guarantee."""
        from analysis.plots.prices import draw_prices
        from analysis.plots.style import retitled

        return retitled(draw_prices(self.record, ax), title)

    def _text_summary(self) -> accounts.TextSummary:
        return accounts.of_equilibria(self.record)

    @classmethod
    def _open(cls, folder: Path) -> Self:
        return cls(read_record(folder / cls._MAIN_FILE, EquilibriaSummary))

    def _figure(self) -> "tuple[str, Figure]":
        from analysis.report.figures import report_figure

        return "equilibria", report_figure("", "", self.plot, (7.0, 2.8)).figure
