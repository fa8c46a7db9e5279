"""`Robustness`, the result of `costshare.robustness`, and its summary."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from analysis.common.result import Recorded
from analysis.common.summaries import GuaranteeSummary, Heading, OptimumSummary, read_record
from analysis.common.text import TextSummary
from analysis.robustness.text import robustness_text_summary
from sim.core.numeric import Interval

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TABLE_FILE = "robustness.csv"


@dataclass(frozen=True)
class WorstPrediction:
    """A prediction that does worse than all those found with a smaller error.

    Attributes:
        prediction: As a scenario gives it.
        ratio: A lower bound on its price of anarchy: `social_cost` over the optimum's upper end.
        paths: The equilibrium that has that cost.
    """

    error: int
    prediction: Any
    ratio: float
    social_cost: float
    paths: list[list[str]]
    guarantee: GuaranteeSummary


@dataclass(frozen=True)
class RandomPredictions:
    """The median of the worst ratios found under so many random predictions of one error."""

    error: int
    median: float
    samples: int


@dataclass(frozen=True, kw_only=True)
class RobustnessSummary(Heading):
    """What predictions can do to one game.

    Attributes:
        consistency: The price of anarchy with the exact prediction.
        robustness: The highest price of anarchy within `max_error`.
        nearest_first: That of ordering the players by distance, with no prediction.
        exact: Whether the optimum and the highest price within every error are proven.
        proven_error: The largest error within which the highest price is proven, if any.
        predictions_tried: Repeats included.
        worst_predictions: With the two lists that follow, what `Robustness.table` is made from.
    """

    protocol: str
    predicts: str
    players: int
    optimum: OptimumSummary
    consistency: Interval | None
    robustness: Interval | None
    nearest_first: Interval | None
    exact: bool
    max_error: int
    proven_error: int | None
    predictions_tried: int
    assumptions: list[str]
    worst_predictions: list[WorstPrediction]
    upper_ends: list[float]
    random_predictions: list[RandomPredictions]


class Robustness(Recorded):
    """The worst that a prediction of each error does to one game, from `costshare.robustness`.

    Attributes:
        record: The contents of `summary()`, as a dataclass.

    Example:
        >>> found = costshare.robustness("two-links")
        >>> found.record.exact, len(found.table)
        (True, 6)
    """

    _MAIN_FILE = "robustness.json"
    _FIGURES = ("robustness",)
    _OTHER_FILES = (_TABLE_FILE,)
    record: RobustnessSummary

    def __init__(self, record: RobustnessSummary, inputs: Sequence[Path] = ()) -> None:
        self.record = record
        self._input_paths = inputs

    @cached_property
    def table(self) -> "pd.DataFrame":
        """A row for each `error` from 0, with the highest price of anarchy within that error.

        That price lies between `ratio.lower` and `ratio.upper`. Under `prediction`, the equilibrium
        `paths` reaches the lower end. `proven` says whether no other prediction does worse.
        """
        from analysis.robustness.table import error_table

        return error_table(self.record)

    def plot(self, ax: "Axes | None" = None, *, title: bool | str = True) -> "Axes":
        """Draw the worst ratio against the error, with the bound and two baselines.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            title: True for the usual title, False for none, or a text of your own.

        Returns:
            The axes.
        """
        from analysis.robustness.plots import draw_curve

        return draw_curve(self, ax, title)

    def _text_summary(self) -> TextSummary:
        return robustness_text_summary(self.record)

    @classmethod
    def _open(cls, folder: Path) -> Self:
        return cls(read_record(folder / cls._MAIN_FILE, RobustnessSummary))

    def _write_others(self, folder: Path) -> None:
        from analysis.robustness.table import write_table

        write_table(self.table, folder / _TABLE_FILE)

    def _figure(self) -> "tuple[str, Figure]":
        from analysis.common.pages import report_figure

        return "robustness", report_figure("", "", self.plot).figure
