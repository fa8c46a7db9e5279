"""Sweeps and comparisons in plain words."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import Any

import pandas as pd

from analysis.results.backtest import BacktestData
from analysis.results.sweep import SweepData
from analysis.words.backtests import backtest_answer
from analysis.words.numbers import counted, interval, number
from sim.core.numeric import Interval


def headline_table(sweep: SweepData) -> pd.DataFrame:
    """The sweep's table, with means over time in place of final costs where play never settles."""
    table = sweep.table.copy()
    for name in ("social_cost", "ratio.lower", "ratio.upper") if len(table) else ():
        for column in (name, f"{name}.ci"):
            table[column] = table[column].mask(table["fixed_length"], table[f"mean_{column}"])
    return table


def outcome_rows(sweep: SweepData) -> list[dict[str, str]]:
    """Where the runs ended, for reading."""
    return [
        {
            "grid point": row["label"],
            "outcome": f"social cost {number(row['social_cost'])}"
            if row["status"] == "converged"
            else row["status"],
            "frequency": f"{row['frequency']:.1%}",
            "95% interval": f"{row['frequency.lower']:.1%} to {row['frequency.upper']:.1%}",
        }
        for row in sweep.outcomes.to_dict("records")
    ]


def sweep_answer(sweep: SweepData) -> str:
    """What a sweep found, in a few sentences."""
    if sweep.runs.empty:
        return "No run has finished yet."
    if isinstance(sweep, BacktestData):
        return backtest_answer(sweep.record)
    runs, table = sweep.runs, headline_table(sweep)
    converged, failed = int(table["converged"].sum()), int(table["failed"].sum())
    text = f"{converged:,} of {counted(len(runs), 'run')} converged"
    if table["fixed_length"].all():
        text = f"{counted(len(runs) - failed, 'run')} played all their rounds"
    text += f", and {failed:,} failed." if failed else "."
    if skipped := int(table["skipped_events"].sum()):
        text += f" {counted(skipped, 'event')} never happened, as play ended first."
    rated = table.dropna(subset="ratio.upper").sort_values("ratio.upper", kind="stable")
    if rated.empty:
        return text
    best, worst = rated.iloc[0], rated.iloc[-1]
    if _ratio(best) == _ratio(worst):
        return f"{text} Play cost {_ratio(best)} times the optimum on average."
    tied = sum(math.isclose(ratio, best["ratio.upper"]) for ratio in rated["ratio.upper"]) - 1
    cheapest = best["label"] + (f", and {counted(tied, 'other')}" if tied else "")
    return (
        f"{text} On average, play cost from {_ratio(best)} times the optimum ({cheapest}) "
        f"to {_ratio(worst)} times ({worst['label']})."
    )


def sweep_violation(sweep: SweepData) -> str | None:
    """An alarm if any run's guarantee fails."""
    count = 0 if sweep.runs.empty else int(sweep.table["guarantee.violated"].sum())
    return f"GUARANTEE VIOLATED in {counted(count, 'run')}: see guarantee.holds." if count else None


def point_rows(sweep: SweepData) -> list[dict[str, str]]:
    """The table of a sweep, for reading."""
    return [
        {
            "arm" if isinstance(sweep, BacktestData) else "grid point": row["label"],
            "converged": "–" if row["fixed_length"] else f"{row['converged']}/{row['runs']}",
            "social cost": number(row["social_cost"], 5) + _margin(row["social_cost.ci"]),
            "ratio": _ratio(row) + _margin(row["ratio.upper.ci"]),
            "rounds": _time(row, "active_rounds"),
            "moves": _time(row, "moves"),
            "guarantee": _guarantee(row),
        }
        for row in headline_table(sweep).to_dict("records")
    ]


TABLE_NOTE = (
    "Means, ± the half-width of a 95% confidence interval. Costs and ratios are those of the "
    "equilibria reached, not the price of anarchy; for runs of a fixed length, means "
    "over time. Rounds leave out waiting for events; where some "
    "runs were stopped early, times are medians. The guarantee is the largest bound over the seeds."
)


def _ratio(row: Any) -> str:
    if math.isnan(row["ratio.upper"]):
        return "–"
    return interval(Interval(row["ratio.lower"], row["ratio.upper"]), 4)


def _time(row: Any, measure: str) -> str:
    if row["fixed_length"] and measure != "moves":
        return "–"
    if not row["censored"]:
        return number(row[measure], 3) + _margin(row[f"{measure}.ci"])
    median = Interval(row[f"{measure}.median.lower"], row[f"{measure}.median.upper"])
    if median.upper == math.inf:
        return f"median {'≥' if measure == 'moves' else '>'} {number(median.lower, 3, ROUND_FLOOR)}"
    return f"median {interval(median, 3)}"


def _margin(margin: float) -> str:
    return "" if math.isnan(margin) else f" ± {number(margin, 2)}"


def _guarantee(row: Any) -> str:
    if math.isnan(row["guarantee.bound"]):
        return "none"
    verdict = (
        "holds" if row["guarantee.held"] == row["runs"] else f"holds in {row['guarantee.held']}"
    )
    verdict = verdict if row["guarantee.held"] else "undecided"
    if row["guarantee.violated"]:
        verdict = f"VIOLATED in {row['guarantee.violated']}"
    return f"≤ {number(row['guarantee.bound'], 3, ROUND_CEILING)}, {verdict}"
