"""Means and confidence intervals over replicates."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sim.core.numeric import Flags, Floats, Interval

_MEANS = (
    *("score.cost", "score.ratio.lower", "score.ratio.upper"),
    *("social_cost", "ratio.lower", "ratio.upper"),
    *("mean_social_cost", "mean_ratio.lower", "mean_ratio.upper"),
)
_TIMES = ("rounds", "moves", "active_rounds")


def mean_and_margin(values: Any) -> tuple[float, float]:
    """The mean, and the half-width of its 95% Student t interval. NaN where undefined."""
    from scipy.special import stdtrit

    sample = pd.Series(values, dtype=float).dropna().to_numpy(float)
    if len(sample) < 2 or np.isinf(sample).any():
        return (float(sample.mean()) if len(sample) else math.nan), math.nan
    scale = np.abs(sample).max() or 1.0
    deviation = scale * (sample / scale).std(ddof=1)
    margin = stdtrit(len(sample) - 1, 0.975) * deviation / math.sqrt(len(sample))
    return float(sample.mean()), float(margin) if margin > 1e-12 * scale else 0.0


def censored_quantile(times: Floats, censored: Flags, level: float) -> Interval:
    """Where a quantile lies, when some runs were stopped and would have taken longer."""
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


def summarise_points(
    runs: pd.DataFrame, labels: list[str], unit: str = "replicate"
) -> pd.DataFrame:
    """A row for each grid point that has runs.

    Args:
        unit: The column that tells independent runs apart. Runs that share a value are averaged
            first, since they add no information.
    """
    groups = runs.assign(violated=violated(runs)).groupby("point")
    return pd.DataFrame(
        [{"point": point, "label": labels[point], **_row(group, unit)} for point, group in groups]
    )


def _row(runs: pd.DataFrame, unit: str) -> dict[str, Any]:
    played = runs[runs["status"] != "error"]
    censored = ~is_finished(played).to_numpy()
    is_pooled = not played[unit].is_unique

    def mean_cells(measure: str) -> dict[str, float]:
        values = played[measure].astype(float)
        if is_pooled:
            values = values.groupby(played[unit]).mean()
        return dict(zip((measure, f"{measure}.ci"), mean_and_margin(values), strict=True))

    row: dict[str, Any] = {
        "protocol": played["protocol"].iloc[0] if len(played) else "",
        "runs": len(runs),
        "converged": int((runs["status"] == "converged").sum()),
        "failed": len(runs) - len(played),
        "score.basis": ", ".join(sorted(set(played["score.basis"]))),
    }
    for measure in _MEANS:
        row |= mean_cells(measure)
        if not measure.endswith(".lower"):
            row[f"{measure.removesuffix('.upper')}.missing"] = int(runs[measure].isna().sum())
    row["fixed_length"] = bool((played["stop"] == "max-rounds").any())
    row["censored"] = int(censored.sum())
    for measure in _TIMES:
        row |= mean_cells(measure)
        if censored.any():
            # Runs that were stopped would have taken longer, so any mean would be too low.
            row[measure] = row[f"{measure}.ci"] = math.nan
        median = censored_quantile(played[measure].to_numpy(float), censored, 0.5)
        row[f"{measure}.median.lower"] = median.lower
        row[f"{measure}.median.upper"] = median.upper
    row["guarantee.bound"] = float(runs["guarantee.bound"].astype(float).max())
    row["guarantee.held"] = int((runs["guarantee.holds"] & ~runs["violated"]).sum())
    row["guarantee.violated"] = int(runs["violated"].sum())
    row["skipped_events"] = int(runs["skipped_events"].astype(float).sum())
    for measure in ("coverage.unserved", "coverage.rated"):
        row[measure] = float(played[measure].astype(float).mean(skipna=False))
    return row
