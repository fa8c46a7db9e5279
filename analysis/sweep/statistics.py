"""Means, confidence intervals and medians over a sweep's runs: the cells of `Sweep.table`.

A mean over seeds gets Student's t interval, and a mean over many periods the interval of
`autocorrelation`. A proportion gets Wilson's (1927) score interval. Runs that were stopped early
are right-censored, so their times get bounds on the median instead of a mean. A Student interval
takes time linear in the number of runs.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from analysis.sweep.autocorrelation import LEAST_PERIODS, autocorrelated_margin
from sim.core.numeric import Flags, Floats, Interval

ALPHA = 0.05  # the level of every test, and what a 95% interval leaves out
ROUNDING = 1e-12  # a margin below this share of the values is only their rounding error
SCORES = ("score.cost", "score.ratio.lower", "score.ratio.upper")
_MEANS = (
    *SCORES,
    *("social_cost", "ratio.lower", "ratio.upper"),
    *("mean_social_cost", "mean_ratio.lower", "mean_ratio.upper"),
    "revenue",
)
TIME_COLUMNS = {"rounds": "active_rounds", "activations": "active_activations", "moves": "moves"}
"""The column of `runs` for each measure of time, which leaves out waiting for events."""
_TIMES = ("rounds", "moves", "active_rounds")


def mean_and_margin(values: Any, unit: str = "replicate") -> tuple[float, float]:
    """The mean, and the half-width of its 95% Student t interval. NaN where undefined.

    Values that all agree say nothing of their spread, so they have no interval either.

    Args:
        unit: What each value is of. If that is a `period`, they are in order of time, and with
            enough of them the interval allows for their autocorrelation.
    """
    sample = pd.Series(values, dtype=float).dropna().to_numpy(float)
    mean, margin = means_and_margins(sample[:, None], unit)
    return float(mean[0]), float(margin[0])


def means_and_margins(
    samples: Floats, unit: str = "replicate", alpha: float = ALPHA
) -> tuple[Floats, Floats]:
    """The mean of each column, and the half-width of its interval at the level 1 − alpha.

    NaN marks a missing value. `unit` is as for `mean_and_margin`.
    """
    from scipy.special import stdtrit

    is_known = ~np.isnan(samples)
    counts = is_known.sum(axis=0)
    values = np.where(is_known, samples, 0.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        means = values.sum(axis=0) / counts
        # Scaled, so that the squares of huge costs do not overflow.
        scale = np.abs(values).max(axis=0, initial=0.0)
        scale[scale == 0] = 1.0
        squares = np.where(is_known, (values / scale - means / scale) ** 2, 0.0).sum(axis=0)
        margins = stdtrit(counts - 1, 1 - alpha / 2) * np.sqrt(squares / (counts - 1) / counts)
        margins = np.where(margins <= ROUNDING, np.nan, scale * margins)
    if unit == "period":
        for column in np.flatnonzero(np.isfinite(margins) & (counts >= LEAST_PERIODS)):
            margins[column] = autocorrelated_margin(samples[is_known[:, column], column], alpha)
    return means, margins


def all_agree(means: Any, margins: Any, counts: Any) -> Any:
    """For each mean, whether it lacks an interval because all its values are the same."""
    return np.isfinite(means) & np.isnan(margins) & (counts > 1)


def agreement_text(counts: Iterable[int], units: str) -> str:
    """What is said in place of an interval of width 0, for means over so many seeds or periods."""
    least, *others = sorted(set(map(int, counts)))
    count = f"{least:,} to {others[-1]:,}" if others else f"{least:,}"
    return f"all {count} {units} agreed, but rarer outcomes may be unseen"


def censored_quantile(times: Floats, censored: Flags, level: float) -> Interval:
    """Bounds on a quantile of times, of which the `censored` ones are only lower bounds."""
    if not len(times):
        return Interval(math.nan, math.nan)
    endless = np.where(censored, np.inf, times)
    if np.quantile(endless, level, method="higher") == np.inf:
        return Interval(float(np.quantile(times, level)), math.inf)
    upper = np.quantile(np.minimum(endless, np.max(times)), level)
    return Interval(float(np.quantile(times, level)), float(upper))


def is_finished(runs: pd.DataFrame) -> pd.Series:
    """Whether each run ended as it was meant to: converged, or with all its rounds played."""
    return (runs["status"] == "converged") | (
        (runs["status"] == "max-rounds") & (runs["stop"] == "max-rounds")
    )


def wilson_interval(hits: int, trials: int) -> Interval:
    """The 95% interval of a proportion (Wilson, 1927)."""
    from scipy.stats import binomtest

    low, high = binomtest(hits, trials).proportion_ci(method="wilson")
    return Interval(float(low), float(high))


def violated(runs: pd.DataFrame) -> pd.Series:
    """For each run, whether its guarantee fails, in any phase."""
    verdicts = runs[[name for name in runs.columns if name.endswith("guarantee.holds")]]
    return ~verdicts.fillna(True).all(axis=1)


def time_cells(
    name: str, times: Floats, pooled: Any, censored: Flags, unit: str = "replicate"
) -> dict[str, float]:
    """The cells for a time: the mean of `pooled` with its margin, and the median of `times`.

    There is no mean if any run is censored, since it would be too low.
    """
    mean, margin = (math.nan, math.nan) if censored.any() else mean_and_margin(pooled, unit)
    median = censored_quantile(times, censored, 0.5)
    return {
        name: mean,
        f"{name}.ci": margin,
        f"{name}.median.lower": median.lower,
        f"{name}.median.upper": median.upper,
    }


def summarise_points(
    runs: pd.DataFrame, labels: list[str], row: Callable[[pd.DataFrame], dict[str, Any]]
) -> pd.DataFrame:
    """A row for each grid point that has runs, with the cells that `row` makes of them."""
    groups = runs.assign(violated=violated(runs)).groupby("point")
    return pd.DataFrame(
        [{"point": point, "label": labels[point], **row(group)} for point, group in groups]
    )


def mean_cells(runs: pd.DataFrame, measures: Iterable[str], unit: str) -> dict[str, Any]:
    """Each measure's mean and margin, and how many runs have no value.

    Args:
        unit: The column that tells independent runs apart. Runs that share a value are averaged
            first, since they add no information.
    """
    cells: dict[str, Any] = {}
    for measure in measures:
        cells[measure], cells[f"{measure}.ci"] = mean_and_margin(_pooled(runs, measure, unit), unit)
        if not measure.endswith(".lower"):
            cells[f"{measure.removesuffix('.upper')}.missing"] = int(runs[measure].isna().sum())
    return cells


def _pooled(runs: pd.DataFrame, measure: str, unit: str) -> pd.Series:
    values = runs[measure].astype(float)
    return values if runs[unit].is_unique else values.groupby(runs[unit], sort=False).mean()


def guarantee_cells(runs: pd.DataFrame) -> dict[str, Any]:
    """The largest guaranteed bound, and in how many runs the guarantee held and failed."""
    return {
        "guarantee.bound": float(runs["guarantee.bound"].astype(float).max()),
        "guarantee.held": int((runs["guarantee.holds"] & ~runs["violated"]).sum()),
        "guarantee.violated": int(runs["violated"].sum()),
    }


def play_cells(runs: pd.DataFrame, unit: str = "replicate") -> dict[str, Any]:
    """The row of a grid point whose runs were played."""
    played = runs[runs["status"] != "error"]
    censored = ~is_finished(played).to_numpy()
    row: dict[str, Any] = {
        "protocol": played["protocol"].iloc[0] if len(played) else "",
        "runs": len(runs),
        "converged": int((runs["status"] == "converged").sum()),
        "failed": len(runs) - len(played),
        "score.basis": ", ".join(sorted(set(played["score.basis"]))),
        **mean_cells(runs, _MEANS, unit),
        "fixed_length": bool((played["stop"] == "max-rounds").any()),
        "censored": int(censored.sum()),
    }
    for measure in _TIMES:
        times = played[measure].to_numpy(float)
        row |= time_cells(measure, times, _pooled(played, measure, unit), censored, unit)
    row |= guarantee_cells(runs)
    row["skipped_events"] = int(runs["skipped_events"].astype(float).sum())
    for measure in ("coverage.unserved", "coverage.rated"):
        row[measure] = float(played[measure].astype(float).mean(skipna=False))
    return row
