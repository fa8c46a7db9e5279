"""What a backtest found."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.results.statistics import is_finished, summarise_points
from analysis.results.sweep import SweepData
from sim.core.numeric import TOLERANCE, Floats, Interval

ARMS = ("forecast", "exact", "no-prediction", "equal-split")
_RESAMPLES = 2000


@dataclass(frozen=True)
class GainShare:
    """The part of the exact prediction's gain that the forecast won, with its 95% interval.

    Each is None where the exact prediction may have gained nothing.
    """

    estimate: float | None
    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class BacktestSummary:
    """The arms compared, over the periods in which all reached an equilibrium of finite cost."""

    name: str
    periods: int
    periods_left_out: int
    exact_optima: bool
    mean_ratios: dict[str, Interval | None]
    gain_share: GainShare


class BacktestData(SweepData):
    """A sweep over periods and arms."""

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row an arm: means over its runs, with 95% confidence half-widths."""
        return summarise_points(
            self.runs.assign(point=self.runs["arm"].map(ARMS.index)), list(ARMS)
        )

    @cached_property
    def periods(self) -> pd.DataFrame:
        """A row a period: its players, the forecast's error, and each arm's mean ratio."""
        ratios = self._ratios("ratio.upper")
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
        upper, lower = self._ratios("ratio.upper"), self._ratios("ratio.lower")
        usable = np.isfinite(upper).all(axis=1)
        means = {
            arm: Interval(float(lower[arm][usable].mean()), float(upper[arm][usable].mean()))
            if usable.any()
            else None
            for arm in ARMS
        }
        gains = (
            upper[usable][["no-prediction"]].to_numpy()
            - upper[usable][["forecast", "exact"]].to_numpy()
        )
        exact = bool(self.runs["optimum.exact"].dropna().all())
        return BacktestSummary(
            self.name, int(usable.sum()), int((~usable).sum()), exact, means, gain_share(gains)
        )

    def _ratios(self, column: str) -> pd.DataFrame:
        runs = self.runs
        ratios = runs[column].astype(float).where(is_finished(runs))
        table = ratios.groupby([runs["period"], runs["arm"]]).mean().unstack()
        return table.reindex(
            index=pd.Index(runs["period"].unique(), name="period"), columns=list(ARMS)
        ).astype(float)


def gain_share(gains: Floats) -> GainShare:
    """The ratio of the means of two columns, paired by row, with a bootstrap interval.

    Neighbouring periods are alike, so rows are drawn in blocks (Politis and Romano's circular
    block bootstrap, 1992).
    """
    periods = len(gains)
    if not periods or gains[:, 1].mean() <= TOLERANCE:
        return GainShare(None, None, None)
    estimate = float(gains[:, 0].mean() / gains[:, 1].mean())
    block = max(1, round(periods ** (1 / 3)))
    blocks = sum(np.roll(gains, -shift, axis=0) for shift in range(block))
    starts = np.random.default_rng(0).integers(periods, size=(_RESAMPLES, -(-periods // block)))
    won, possible = np.asarray(blocks)[starts].sum(axis=1).T
    undefined = possible <= TOLERANCE
    if periods < 2 or undefined.mean() >= 0.025:
        return GainShare(estimate, None, None)
    shares = won / np.where(undefined, 1.0, possible)
    lower = np.quantile(np.where(undefined, -np.inf, shares), 0.025, method="higher")
    upper = np.quantile(np.where(undefined, np.inf, shares), 0.975, method="lower")
    return GainShare(estimate, float(lower), float(upper))
