"""`Backtest`, the result of a backtest, and the comparison of its arms."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from analysis.common.summaries import as_json
from analysis.sweep.backtest.gain import Gain, gain_share, mean_gain
from analysis.sweep.backtest.plan import ARMS, BASELINES, arm_overrides
from analysis.sweep.backtest.text import backtest_headline
from analysis.sweep.result import Sweep
from analysis.sweep.statistics import play_cells, summarise_points
from sim.core.numeric import Floats, Interval, less

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class BacktestSummary:
    """A backtest's arms compared, over the periods and seeds in which all have a ratio.

    Attributes:
        name: The scenario's name.
        periods: How many periods are compared.
        periods_left_out: How many periods have no seed in which every arm has a ratio.
        exact_optima: Whether every optimum that was computed is proven.
        mean_ratios: By arm, bounds on the mean ratio; None if no period is compared.
        gain_share: `gain` as a share of what the exact prediction gains, with its 95% interval.
        gain: By how much the forecast's mean ratio is below the baseline's, with its 95% interval.
        baseline: The arm that does best without a prediction.
        basis: What the runs are scored by, as in their `score.basis`.

    Example:
        >>> costshare.backtest("daily-demand", {"demand.periods": 3}, workers=0).record.periods
        2
    """

    name: str
    periods: int
    periods_left_out: int
    exact_optima: bool
    mean_ratios: dict[str, Interval | None]
    gain_share: Gain
    gain: Gain
    baseline: str | None
    basis: str | None


class Backtest(Sweep):
    """A sweep over periods and arms, from `costshare.backtest`.

    An arm is one way to play a period: with the forecast, with the exact prediction, or under one
    of the protocols that use no prediction.

    Example:
        >>> backtest = costshare.backtest("daily-demand", {"demand.periods": 3}, workers=0)
        >>> backtest.arms
        ['forecast', 'exact', 'no-prediction', 'equal-split', 'nearest-first']
    """

    ROW = "arm"
    UNITS = "periods"
    _UNIT = "period"

    @cached_property
    def arms(self) -> list[str]:
        """The names of the arms. A store of an earlier release lacks `nearest-first`."""
        played = set(self.runs["arm"])
        return [arm for arm in ARMS if arm in played or arm != "nearest-first"]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each arm: means over the periods, with 95% confidence half-widths."""
        return summarise_points(self.runs_by_row, list(ARMS), partial(play_cells, unit="period"))

    @property
    def _row_labels(self) -> list[str]:
        return list(ARMS)

    @property
    def runs_by_row(self) -> pd.DataFrame:
        """`runs`, with `point` naming the row of `table` that each counts in."""
        return self.runs.assign(point=self.runs["arm"].map(ARMS.index))

    @cached_property
    def periods(self) -> pd.DataFrame:
        """A row for each period: its players, the forecast's error, and each arm's mean ratio."""
        ratios = _by_period(self._ratios("score.ratio.upper"))
        runs = self.runs[self.runs["arm"] == "forecast"]
        relative = runs["prediction.distance"].astype(float) / runs["optimum.lower"].astype(float)
        facts = pd.DataFrame(
            {
                "players": runs["players"].astype(float),
                "count_error": runs["prediction.offset"].astype(float),
                "distance_error": relative.replace(np.inf, np.nan),
                "outliers": runs["prediction.outliers"].astype(float),
            }
        )
        return facts.groupby(runs["period"], sort=False).mean().join(ratios).reset_index()

    @cached_property
    def record(self) -> BacktestSummary:
        """The comparison of the arms."""
        paired = self._ratios("score.ratio.upper").dropna()
        upper = _by_period(paired)
        lower = _by_period(self._ratios("score.ratio.lower").loc[paired.index])
        means: dict[str, Interval | None] = dict.fromkeys(self.arms)
        baseline = None
        if len(upper):
            means = {
                arm: Interval(float(lower[arm].mean()), float(upper[arm].mean()))
                for arm in self.arms
            }
            baseline = _best_baseline(upper)
        gains = self._gains
        return BacktestSummary(
            name=self.name,
            periods=len(upper),
            periods_left_out=self.runs["period"].nunique() - len(upper),
            exact_optima=bool(self.runs["optimum.exact"].dropna().all()),
            mean_ratios=means,
            gain_share=gain_share(gains),
            gain=mean_gain(gains[:, 0]),
            baseline=baseline,
            basis=next(iter(self.runs["score.basis"].dropna()), None),
        )

    @cached_property
    def _gains(self) -> Floats:
        """For each period compared, by how much `forecast` and `exact` are below the baseline."""
        upper = _by_period(self._ratios("score.ratio.upper").dropna())
        if upper.empty:
            return np.empty((0, 2))
        gains = upper[["forecast", "exact"]].rsub(upper[_best_baseline(upper)], axis=0)
        return np.asarray(gains.to_numpy())

    def _ratios(self, column: str) -> pd.DataFrame:
        """A row for each period and seed, and a column for each arm."""
        keys = ["period", "replicate"]
        table = self.runs.pivot(index=keys, columns="arm", values=column)
        in_order = pd.MultiIndex.from_frame(self.runs[keys].drop_duplicates())
        return table.reindex(index=in_order, columns=self.arms).astype(float)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Plot each arm's ratio, period by period.

        Args:
            ax: The axes to draw on; by default, those of a new figure.
            **options: As for `plot_backtest`.

        Returns:
            The axes.
        """
        from analysis.sweep.backtest.plots import plot_backtest

        return plot_backtest(self, ax, **options)

    def _headline(self) -> Iterator[str | None]:
        return backtest_headline(self)

    def _overrides_at(self, position: int) -> Mapping[str, Any]:
        return arm_overrides(self.base, self.points[position])

    def _overall_summary(self) -> dict[str, Any]:
        return dict(as_json(self.record))

    def _tables(self) -> dict[str, pd.DataFrame]:
        return super()._tables() | {"periods": self.periods}


def _by_period(ratios: pd.DataFrame) -> pd.DataFrame:
    """The mean over the seeds of each period. Seeds replay a period, so are not independent."""
    return ratios.groupby(level="period", sort=False).mean()


def _best_baseline(ratios: pd.DataFrame) -> str:
    """The arm without a prediction that has the least mean ratio; of several, the first."""
    best, *others = BASELINES
    for arm in others:
        if arm in ratios and less(ratios[arm].mean(), ratios[best].mean()):
            best = arm
    return best
