"""`Equilibria`, the result of `costshare.equilibria`, and its summary."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from analysis.common.folders import FigureOptions
from analysis.common.pickling import portable_or_none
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
from sim.core.errors import InputError
from sim.core.numeric import Interval
from sim.equilibria.notion import Notion
from sim.protocols.prediction import PredictionError

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


_TABLE_FILE = "equilibria.csv"


@dataclass(frozen=True)
class AmongFeasible:
    """The worst equilibrium of finite cost, in a game that has one of infinite cost too."""

    search_complete: bool
    price_of_anarchy: Interval | None
    worst: Profile | None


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
    coalition: int | Literal["all"] = 1
    epsilon: float = 0.0
    feasible: bool = False
    among_feasible: AmongFeasible | None = None

    @property
    def notion(self) -> Notion:
        """Which profiles were counted as equilibria."""
        return Notion(coalition=self.coalition, epsilon=self.epsilon, feasible=self.feasible)


class Equilibria(Recorded):
    """A game's best and worst pure equilibrium, and a table of all, from `costshare.equilibria`.

    Attributes:
        record: The contents of `summary()`, as a dataclass.

    Example:
        >>> found = costshare.equilibria("cheap-or-dear")
        >>> found.record.best.cost, found.record.worst.cost
        (1.0, 8.0)
    """

    _MAIN_FILE = "equilibria.json"
    _FIGURES = ("equilibria", "equilibrium_costs")
    _OTHER_FILES = (_TABLE_FILE,)
    record: EquilibriaSummary

    def __init__(
        self,
        record: EquilibriaSummary,
        inputs: Sequence[Path] = (),
        lister: "Callable[[], pd.DataFrame] | None" = None,
    ) -> None:
        self.record = record
        self._input_paths = inputs
        self._lister = lister
        self._table: pd.DataFrame | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lister": portable_or_none(self._lister)}

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each equilibrium, cheapest first. It is worked out when first asked for.

        The columns are `social_cost`, `ratio`, `potential`, `paths` and `profiles`. The last is the
        number of equilibria that differ from the row's only among interchangeable players.

        Raises:
            InputError: If the equilibria are too many, or listing them takes longer than the
                `time_limit`; or if the result was saved before they were listed.

        Example:
            >>> costshare.equilibria("cheap-or-dear").table["social_cost"].tolist()
            [1.0, 8.0]
        """
        if self._table is None:
            if self._lister is None:
                raise InputError(
                    "this result was saved or copied before its table was asked for. Search the "
                    "scenario again, and ask for the table first."
                )
            self._table = self._lister()
        return self._table

    def plot(self, ax: "Axes | None" = None, *, title: bool | str = True) -> "Axes":
        """Draw the prices of stability and anarchy, beside the guarantee.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            title: True for the usual title, False for none, or a text of your own.

        Returns:
            The axes.
        """
        from analysis.equilibria.plots import draw_prices

        return draw_prices(self.record, ax, title)

    def _text_summary(self) -> TextSummary:
        return equilibria_text_summary(self.record, self._table)

    @classmethod
    def _open(cls, folder: Path) -> Self:
        opened = cls(read_record(folder / cls._MAIN_FILE, EquilibriaSummary))
        if (folder / _TABLE_FILE).is_file():
            from analysis.equilibria.table import read_table

            opened._table = read_table(folder / _TABLE_FILE)
        return opened

    def _write_others(self, folder: Path) -> None:
        if self._table is not None:
            from analysis.equilibria.table import write_table

            write_table(self._table, folder / _TABLE_FILE)

    def _draw_into(self, folder: Path, options: FigureOptions) -> list[Path]:
        paths = super()._draw_into(folder, options)
        if self._table is None:
            return paths
        from analysis.common.pages import report_figure
        from analysis.common.style import rendered
        from analysis.equilibria.plots import plot_equilibria

        path = folder / f"equilibrium_costs.{options.suffix}"
        figure = report_figure("", "", partial(plot_equilibria, self)).figure
        path.write_bytes(rendered(figure, *options))
        return [*paths, path]

    def _figure(self) -> "tuple[str, Figure]":
        from analysis.common.pages import report_figure

        return "equilibria", report_figure("", "", self.plot, (7.0, 2.8)).figure
