"""A sweep's tables as text, for the terminal, a notebook and the report."""

import math
from collections.abc import Iterable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR
from typing import TYPE_CHECKING, Any

import pandas as pd

from analysis.common.numbers import counted, interval, number
from analysis.common.text import TextTable, cut_note
from analysis.run.score_text import basis_text
from analysis.sweep.autocorrelation import LEAST_PERIODS
from analysis.sweep.recovery import TOLERANCE, WINDOW
from analysis.sweep.rows import common_notion
from analysis.sweep.statistics import agreement_text, all_agree
from analysis.sweep.text.growth import growth_table
from analysis.sweep.text.rankings import margin_text, ratio_text
from sim.core.numeric import Interval

if TYPE_CHECKING:
    from analysis.sweep.result import Sweep


_MOST_ROWS = 500  # of a printed table; its note says where the rest are


def play_table(sweep: "Sweep") -> TextTable:
    """The main table of a sweep of runs."""
    return _shortened("Results", point_rows(sweep), _play_note(sweep), "table.csv")


def equilibria_table(sweep: "Sweep") -> TextTable:
    """The main table of a sweep of equilibria."""
    return _shortened("Results", _price_rows(sweep), _price_note(sweep), "table.csv")


def further_tables(sweep: "Sweep") -> Iterator[TextTable]:
    """The tables of growth, of outcomes and of recovery from events, where they apply."""
    if growth := growth_table(sweep):
        yield _shortened(*growth, "growth.csv")
    if sweep.redraws_play:
        yield _shortened("Outcomes", outcome_rows(sweep), "", "outcomes.csv")
    for label, y, table in sweep._recoveries:
        heading = f"Recovery from {label!r}"
        yield _shortened(heading, _recovery_rows(table), _recovery_note(y, table), "recovery.csv")


def _shortened(heading: str, rows: list[dict[str, str]], note: str, source: str) -> TextTable:
    note += cut_note(len(rows), _MOST_ROWS, source)
    return TextTable(heading, rows[:_MOST_ROWS], note.strip())


def outcome_rows(sweep: "Sweep") -> list[dict[str, str]]:
    """`Sweep.outcomes` as rows of text."""
    return [
        {
            "grid point": row["label"],
            "outcome": f"social cost {number(row['social_cost'])}"
            if row["status"] == "converged"
            else row["status"],
            "frequency": f"{row['frequency']:.1%}",
            "95% interval": f"{math.floor(1000 * row['frequency.lower']) / 1000:.1%} to "
            f"{math.ceil(1000 * row['frequency.upper']) / 1000:.1%}",
        }
        for row in sweep.outcomes.to_dict("records")
    ]


def point_rows(sweep: "Sweep") -> list[dict[str, str]]:
    """`Sweep.table` as rows of text. A column is left out if it has nothing to add."""
    table = sweep.table
    rows = []
    if table.empty:
        return []
    is_mixed = len(set(table["score.basis"]) - {""}) > 1
    has_unserved = (table["coverage.unserved"] > 0).any()
    for row in table.to_dict("records"):
        settles = not row["fixed_length"] and row["score.basis"] != "time"
        cells = {
            sweep.ROW: row["label"],
            "converged": f"{row['converged']}/{row['runs']}" if settles else "–",
        }
        if is_mixed:
            cells["basis"] = row["score.basis"]
        cost = number(row["score.cost"], 5) + margin_text(row["score.cost.ci"])
        cells["social cost"] = cost + _covered(row, "score.cost")
        ratio = ratio_text(row) + margin_text(row["score.ratio.upper.ci"])
        cells["ratio"] = ratio + _covered(row, "score.ratio")
        if has_unserved:
            cells["unserved"] = number(row["coverage.unserved"], 3)
        cells["rounds"] = _time(row, "active_rounds") if settles else "–"
        cells["moves"] = _time(row, "moves")
        if row["censored"] and not settles:
            cells["moves"] = f"median {number(row['moves.median.lower'], 3)}"
        cells["guarantee"] = _guarantee(row)
        rows.append(cells)
    return rows


def _play_note(sweep: "Sweep") -> str:
    """How to read the rows of `point_rows`."""
    measures = ("score.cost", "score.ratio.upper", "active_rounds", "moves")
    runs_each = 1
    assumed = ""
    if sweep.UNITS == "periods":
        runs_each = sweep.runs["replicate"].nunique()
        assumed = f", which under {LEAST_PERIODS} periods takes them for independent"
    return (
        f"Means over the {sweep.UNITS}, ± the half-width of a 95% confidence interval{assumed}."
        f"{_agreement(sweep.table, measures, sweep.UNITS, runs_each)} Costs and "
        f"ratios are each run's {basis_text(sweep.runs['score.basis'].dropna())}, not the "
        "price of anarchy. Rounds leave out waiting for events; where some runs were stopped "
        "early, times are medians. The guarantee is the largest bound at the end of a run."
    )


def _price_rows(sweep: "Sweep") -> list[dict[str, str]]:
    notion = common_notion(sweep.runs)
    rows = []
    for row in sweep.table.to_dict("records"):
        cells = {sweep.ROW: row["label"], "exact": f"{row['exact']}/{row['runs']}"}
        for price in ("price_of_stability", "price_of_anarchy"):
            mean = ratio_text(row, price) + margin_text(row[f"{price}.upper.ci"])
            cells[notion.named(price.replace("_", " "))] = mean + _covered(row, price)
        cells["largest"] = ratio_text(row, "price_of_anarchy.max")
        rows.append(cells | {"guarantee": _guarantee(row)})
    return rows


def _price_note(sweep: "Sweep") -> str:
    return (
        "Means over the seeds, ± the half-width of a 95% confidence interval, and the largest "
        "price of anarchy. Where a search or an optimum is not finished, both proven bounds are "
        "given, and ± is of the upper one. The guarantee is the largest bound."
    ) + _agreement(sweep.table, ("price_of_stability.upper", "price_of_anarchy.upper"))


def _agreement(
    table: pd.DataFrame, measures: Iterable[str], units: str = "seeds", runs_each: int = 1
) -> str:
    """A sentence on the means whose values were all the same, if there are any.

    Args:
        runs_each: How many runs each of the `units` has.
    """
    if table.empty:
        return ""
    agreed: list[int] = []
    for measure in measures:
        missing = table.get(f"{measure.removesuffix('.upper')}.missing", table.get("failed", 0))
        counts = (table["runs"] - missing) // runs_each
        agreed.extend(counts[all_agree(table[measure], table[f"{measure}.ci"], counts)])
    return f" Where a mean has no ±, {agreement_text(agreed, units)}." if agreed else ""


def _recovery_rows(table: pd.DataFrame) -> list[dict[str, str]]:
    """`Sweep.recovery` as rows of text."""
    rows = []
    for row in table.to_dict("records"):
        cells = {"grid point": row["label"], "returned": f"{row['returned']}/{row['runs']}"}
        for name in ("before", "peak", "after"):
            mean = number(row[name], 4) + margin_text(row[f"{name}.ci"])
            cells[name] = mean + _covered(row, name)
        if (table["unserved"] > 0).any():
            cells["unserved"] = number(row["unserved"], 3)
        cells["recovered"] = f"{row['recovered']}/{row['runs']}"
        cells["rounds"] = _time(row, "rounds")
        rows.append(cells)
    return rows


def _recovery_note(y: str, table: pd.DataFrame) -> str:
    """How to read `_recovery_rows`."""
    measure = y.replace("_", " ") + ("" if table["exact"].all() else "'s upper bound")
    note = (
        f"A run has returned if the {measure} came back to at most {TOLERANCE:.0%} above its level "
        f"in up to {WINDOW} rounds before the event; after is the level at which it settled. It "
        "has recovered once it has returned or is in equilibrium, whatever that costs. The peak "
        "and the rounds are up to then; where some never recovered, the rounds are medians."
    )
    if (table["unserved"] > 0).any():
        note += " An equilibrium counts even if players are cut off: see unserved."
    if doubtful := int(table["returned.doubtful"].sum()):
        note += f" {counted(doubtful, 'run')} returned only to a level lifted by the start of play."
    if unrated := int(table["unrated"].sum()):
        note += f" In {counted(unrated, 'run')} some rounds have no {y.replace('_', ' ')}."
    return note + _agreement(table, ("after", "before", "peak", "rounds"))


def _covered(row: Any, measure: str) -> str:
    """How many runs a mean is of, if some have no value."""
    having = row["runs"] - row[f"{measure}.missing"]
    return f" ({having} of {row['runs']} runs)" if 0 < having < row["runs"] else ""


def _time(row: Any, measure: str) -> str:
    if not row["censored"]:
        return number(row[measure], 3) + margin_text(row[f"{measure}.ci"])
    median = Interval(row[f"{measure}.median.lower"], row[f"{measure}.median.upper"])
    if median.upper == math.inf:
        return f"median {'≥' if measure == 'moves' else '>'} {number(median.lower, 3, ROUND_FLOOR)}"
    return f"median {interval(median, 3)}"


def _guarantee(row: Any) -> str:
    if math.isnan(row["guarantee.bound"]):
        return "none"
    held = row["guarantee.held"]
    verdict = "holds" if held == row["runs"] else f"holds in {held}, else undecided"
    verdict = verdict if row["guarantee.held"] else "undecided"
    if row["guarantee.violated"]:
        verdict = f"VIOLATED in {row['guarantee.violated']}"
    return f"≤ {number(row['guarantee.bound'], 3, ROUND_CEILING)}, {verdict}"
