"""A sweep's verdict: whether a grid point is lower than, higher than or equal to a baseline.

`paired_differences` pairs each point's runs with the baseline's, by seed or by period. Where an
optimum is not proven or a run was stopped, a difference is only bounded, and the bound that is
least favourable to a verdict is used. `_decide_verdicts` then asks for two things:

1. The two-sided sign-flip permutation test (Fisher, 1935) passes at 5%, after Holm's (1979)
   correction for the number of points.
2. The 95% confidence interval of the mean difference, if there is one, excludes 0.

A backtest's periods may be correlated, so they must meet further conditions. The combination of
these rules is our own. For n pairs the test takes 2^n steps up to n = 16, and beyond that
O(n (n + 2^16)), by dynamic programming over rounded sizes.
"""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from analysis.sweep.autocorrelation import LEAST_DIFFERING_PERIODS, LEAST_PERIODS
from analysis.sweep.statistics import (
    ALPHA,
    ROUNDING,
    agreement_text,
    all_agree,
    is_finished,
    means_and_margins,
)
from sim.core.numeric import BELOW, Flags, Floats, Ints

_TIMES = ("rounds", "activations", "moves", "active_rounds", "active_activations")
_RATIOS_OF_ONE_COST = ("score.ratio", "ratio", "price_of_anarchy", "price_of_stability")
_MOST_ENUMERATED = 16  # differences; each one more doubles the assignments of signs
_STEPS = 2**16  # that the sizes of more differences add up to, once they are rounded


def paired_differences(
    runs: pd.DataFrame,
    baseline: int,
    measure: str,
    unit: str,
    repeats: Mapping[int, int] | None = None,
) -> pd.DataFrame:
    """A row for each other point: its mean `measure` minus the baseline's, and the verdict.

    Args:
        runs: A row for each run, with its `point`.
        baseline: The point that the others are compared with.
        measure: The column of `runs` to compare.
        unit: The column that tells independent runs apart. Runs that share a value are averaged.
        repeats: For each point that repeats another, that one. Its test is no further test.
    """
    pairs = _Pairs(runs, baseline, unit)
    values = pairs.of(measure)
    is_stopped = _is_stopped(pairs, measure)
    least, most = map(pairs.by_unit, _proven_bounds(pairs, measure, is_stopped))
    differences = pairs.by_unit(pairs.minus_baseline(values, values))
    mean, margin = means_and_margins(differences, unit)
    # A difference inherits the rounding error of the values, which may be far larger than it is.
    largest = np.abs(values).max(axis=0, initial=0.0, where=np.isfinite(values))
    margin[margin <= ROUNDING * largest] = np.nan
    original = (repeats or {}).get
    tests = np.array([original(point, point) for point in pairs.points.tolist()])
    p_values = _holm_by_test(_p_values(least, most, pairs.baseline), tests, tests[pairs.baseline])
    is_censored = is_stopped.any(axis=0) | is_stopped[:, pairs.baseline].any()
    counts = (~np.isnan(differences)).sum(axis=0)
    columns = {
        "point": pairs.points,
        "pairs": counts,
        "missing": len(differences) - counts,
        "difference": np.where(is_censored, np.nan, mean),
        "difference.ci": np.where(is_censored, np.nan, margin),
        "difference.lower": means_and_margins(least)[0],
        "difference.upper": means_and_margins(most)[0],
        "verdict": _decide_verdicts(least, most, p_values, unit),
    }
    if "coverage.unserved" in runs:
        unserved = pairs.of("coverage.unserved")
        columns["unserved"] = means_and_margins(
            pairs.by_unit(pairs.minus_baseline(unserved, unserved))
        )[0]
    table = pd.DataFrame(columns).assign(p_value=p_values)
    table = table.drop(index=pairs.baseline).reset_index(drop=True)
    return table.assign(note=_notes(table, unit))


def _decide_verdicts(least: Floats, most: Floats, p_values: Floats, unit: str) -> list[str]:
    """For each point, `lower`, `higher`, `equal` or `unclear`.

    Args:
        least: The lower bound on each difference, with a row a unit and a column a point.
        most: The upper bound on each difference.
        p_values: Each point's p-value, after Holm's correction.
        unit: `replicate` or `period`.
    """
    is_significant = p_values <= ALPHA
    alpha = ALPHA
    if unit == "period":
        # The sign-flip test takes periods for independent. So the interval, which does not, is
        # corrected for the number of comparisons too, by Bonferroni's method.
        is_significant &= (~np.isnan(least)).sum(axis=0) >= LEAST_PERIODS
        is_significant &= (np.abs(least) + np.abs(most) > 0).sum(axis=0) >= LEAST_DIFFERING_PERIODS
        alpha /= max(int((~np.isnan(p_values)).sum()), 1)
    verdicts = np.full(least.shape[1], "unclear", object)
    verdicts[is_significant & _is_above_zero(least, unit, alpha)] = "higher"
    verdicts[is_significant & _is_above_zero(-most, unit, alpha)] = "lower"
    is_known = ~np.isnan(least)
    is_equal = ~is_known | ((least == 0) & (most == 0))
    verdicts[is_equal.all(axis=0) & is_known.any(axis=0)] = "equal"
    return list(verdicts)


def _is_above_zero(differences: Floats, unit: str, alpha: float) -> Flags:
    """For each column, whether its mean is above 0, with all of its interval if it has one."""
    mean, margin = means_and_margins(differences, unit, alpha)
    return np.asarray(mean > np.nan_to_num(margin))


def _p_values(least: Floats, most: Floats, baseline: int) -> Floats:
    """Each point's two-sided p-value at its least favourable bounds; NaN if it has no pairs."""
    p_values = np.full(least.shape[1], np.nan)
    for point in np.flatnonzero(~np.isnan(least).all(axis=0)):
        if point != baseline:
            one_sided = map(sign_flip_p_value, (least[:, point], -most[:, point]))
            p_values[point] = 2 * min(one_sided)
    return p_values


def _holm_by_test(p_values: Floats, tests: Ints, baseline: int) -> Floats:
    """Holm's adjusted p-values, in which the points with the same number in `tests` count once."""
    distinct, firsts, places = np.unique(tests, return_index=True, return_inverse=True)
    return np.asarray(holm(np.where(distinct == baseline, np.nan, p_values[firsts]))[places])


def pairs_agree(table: pd.DataFrame) -> pd.Series:
    """For each row of differences, whether they were the same in all its pairs."""
    return all_agree(table["difference"], table["difference.ci"], table["pairs"])


def pairs_needed(table: pd.DataFrame) -> int:
    """The fewest pairs with which any row of a table of differences can get a verdict."""
    return least_pairs(int(table["p_value"].count()))


def _notes(table: pd.DataFrame, unit: str) -> list[str]:
    units, needed = "seeds", pairs_needed(table)
    if unit == "period":
        units, needed = "periods", LEAST_PERIODS
    notes = []
    for row, agrees in zip(table.to_dict("records"), pairs_agree(table), strict=True):
        parts = []
        if agrees:
            parts.append(agreement_text([row["pairs"]], units))
        if not row["pairs"]:
            parts.append("no pair has two values")
        elif row["verdict"] == "unclear" and row["pairs"] < needed:
            parts.append(f"a verdict takes at least {needed} {units}")
        elif row["verdict"] == "unclear" and unit == "period" and row["p_value"] <= ALPHA:
            parts.append(
                f"a verdict also takes {LEAST_DIFFERING_PERIODS} periods that differ, and an "
                "interval that excludes 0 once it is corrected for the number of arms"
            )
        notes.append("; ".join(parts))
    return notes


class _Pairs:
    """Runs as arrays, with a column for each point and a row for each unit and replicate."""

    def __init__(self, runs: pd.DataFrame, baseline: int, unit: str) -> None:
        # Numbered as they come, since the labels of periods need not sort in order of time.
        runs = runs.assign(**{unit: pd.factorize(runs[unit])[0]})
        self.runs = runs.set_index(list(dict.fromkeys([unit, "replicate", "point"])))
        self.points = np.unique(runs["point"])
        self.baseline = int(self.points.searchsorted(baseline))
        self._units = self.runs["status"].unstack("point").index.get_level_values(unit).to_numpy()

    def of(self, column: str | pd.Series) -> Floats:
        """A column of the runs as such an array, with NaN for a run that is missing."""
        values = self.runs[column] if isinstance(column, str) else column
        return np.asarray(values.astype(float).unstack("point").to_numpy())

    def minus_baseline(
        self, values: Floats, baselines: Floats, if_infinite: float = np.nan
    ) -> Floats:
        """Each value minus the baseline's: 0 for a tie, and `if_infinite` if both are infinite."""
        others = baselines[:, [self.baseline]]
        with np.errstate(invalid="ignore"):
            differences = values - others
        differences[(values >= others * BELOW) & (others >= values * BELOW)] = 0.0
        return np.where(np.isinf(values) & np.isinf(others), if_infinite, differences)

    def by_unit(self, values: Floats) -> Floats:
        """The mean of the rows of each unit."""
        return np.asarray(pd.DataFrame(values).groupby(self._units).mean().to_numpy())


def _is_stopped(pairs: _Pairs, measure: str) -> Flags:
    """Which runs were stopped before their time was known. All False unless `measure` is a time."""
    runs = pairs.runs
    if measure not in _TIMES:
        return np.zeros(pairs.of(measure).shape, np.bool_)
    has_ended = is_finished(runs) | runs["score.basis"].isin(["time"]) | runs[measure].isna()
    return np.asarray(pairs.of(~has_ended) == 1)


def _proven_bounds(pairs: _Pairs, measure: str, is_stopped: Flags) -> tuple[Floats, Floats]:
    """The least and the most that each pair's difference can be."""
    name, _, end = measure.rpartition(".")
    lower = upper = pairs.of(measure)
    if end in ("lower", "upper"):
        lower = pairs.of(f"{name}.lower")
        upper = pairs.of(f"{name}.upper")
    upper = np.where(is_stopped, np.inf, upper)
    least = pairs.minus_baseline(lower, upper, -np.inf)
    most = pairs.minus_baseline(upper, lower, np.inf)
    if name not in _RATIOS_OF_ONE_COST:
        return least, most
    # Two known costs over the same optimum differ most at one of its ends, and least at the other.
    is_known = pairs.runs["score.basis"].isin(["final"]) | pairs.runs["status"].isin(["complete"])
    is_alike = pairs.of(is_known) == 1
    is_alike &= is_alike[:, [pairs.baseline]]
    for optimum in map(pairs.of, ("optimum.lower", "optimum.upper")):
        is_alike &= optimum == optimum[:, [pairs.baseline]]
    nearest = np.minimum(
        pairs.minus_baseline(lower, lower, -np.inf), pairs.minus_baseline(upper, upper, -np.inf)
    )
    furthest = np.maximum(
        pairs.minus_baseline(lower, lower, np.inf), pairs.minus_baseline(upper, upper, np.inf)
    )
    return np.where(is_alike, nearest, least), np.where(is_alike, furthest, most)


def sign_flip_p_value(differences: Floats) -> float:
    """The chance of a sum at least this high, if each difference had its sign by a coin's toss.

    This is Fisher's (1935) one-sided test for pairs. Ties and NaN do not count, and an infinite
    difference outweighs all finite ones. Past 16 differences their sizes are rounded up to a fine
    grid, and the test is the exact one of those rounded sizes.
    """
    differences = differences[np.abs(differences) > 0]
    sizes = np.abs(differences)
    is_finite = np.isfinite(sizes)
    sizes = np.where(is_finite, sizes / sizes[is_finite].max(initial=0.0), len(sizes))
    # The sum is at least as high just if the sizes that turn negative add up to no more.
    if len(sizes) <= _MOST_ENUMERATED:
        sums = np.zeros(1)
        for size in sizes:
            sums = np.concatenate((sums, sums + size))
        return float(np.mean(sums * BELOW <= sizes[differences < 0].sum()))
    steps = np.ceil(sizes * BELOW * _STEPS / sizes.sum()).astype(np.int64).clip(1)
    chances = np.zeros(steps[differences < 0].sum() + 1)
    chances[0] = 1.0
    for step in steps:
        chances[step:] += chances[:-step]
        chances /= 2
    return float(chances.sum())


def holm(p_values: Floats) -> Floats:
    """Holm's (1979) adjusted p-values. NaN marks a test that was not made."""
    count = int((~np.isnan(p_values)).sum())
    order = np.argsort(p_values)[:count]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(count, 0, -1))
    return np.asarray(np.minimum(adjusted, 1.0))


def least_pairs(comparisons: int) -> int:
    """The fewest pairs with which the two-sided test can pass, among so many comparisons."""
    return math.ceil(math.log2(2 * max(comparisons, 1) / ALPHA))
