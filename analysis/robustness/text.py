"""The text summary of a search for the worst predictions."""

from decimal import ROUND_CEILING
from typing import TYPE_CHECKING

from analysis.common.numbers import counted, interval, number
from analysis.common.text import VIOLATION, TextSummary, TextTable, cut_note, optimum_text
from sim.core.numeric import Interval

if TYPE_CHECKING:
    from analysis.robustness.result import RobustnessSummary

ERROR_NAMES = {
    "count": "the distance from the true count",
    "terminals": "the nodes missing or added",
    "samples": "the nodes missing or added",
    "locations": "the players whose node is wrong",
}
"""What the error counts, by what the protocol predicts."""
_MOST_ROWS = 25
_DIGITS = 4


def _answer(summary: "RobustnessSummary") -> str:
    if summary.robustness is None:
        return f"Under {summary.protocol}, no equilibrium was found for any prediction tried."
    exact = "no equilibrium was found with the exact prediction"
    if summary.consistency is not None:
        exact = f"the price of anarchy with the exact prediction is {_ratio(summary.consistency)}"
    return (
        f"Under {summary.protocol}, {exact}. With the worst prediction of error up to "
        f"{summary.max_error:,}, it is {_ratio(summary.robustness)}. {_proven_text(summary)}"
    )


def _ratio(ends: Interval | None) -> str:
    return "not known" if ends is None else interval(ends, _DIGITS)


def _proven_text(summary: "RobustnessSummary") -> str:
    proven = summary.proven_error
    if proven == summary.max_error:
        return "Every such prediction was tried."
    if proven is None:
        return "No error is proven, and a longer search may find worse."
    rows = f"the errors up to {proven:,} are" if proven else "error 0 is"
    return f"Only {rows} proven: for the others, a longer search may find worse predictions."


def _rows(summary: "RobustnessSummary") -> list[dict[str, str]]:
    rows = []
    for one in summary.worst_predictions[:_MOST_ROWS]:
        upper = summary.upper_ends[one.error]
        is_proven = summary.proven_error is not None and one.error <= summary.proven_error
        bound = one.guarantee.bound
        rows.append(
            {
                "error": f"{one.error:,}",
                "price of anarchy": _ratio(Interval(one.ratio, upper)),
                "proven": "yes" if is_proven else "no",
                "its guarantee": "none" if bound is None else number(bound, _DIGITS, ROUND_CEILING),
            }
        )
    return rows


def robustness_text_summary(summary: "RobustnessSummary") -> TextSummary:
    """What the terminal and notebooks show of a search for the worst predictions."""
    facts = [
        ("Consistency", _ratio(summary.consistency)),
        ("Robustness", _ratio(summary.robustness)),
        ("Nearest first", f"{_ratio(summary.nearest_first)}, with no prediction"),
        ("Optimum", optimum_text(summary.optimum)),
        ("Error", ERROR_NAMES[summary.predicts]),
        ("Tried", counted(summary.predictions_tried, "prediction")),
        *(("Assumed", assumption) for assumption in summary.assumptions),
    ]
    note = (
        "There is a row for each error at which a worse prediction was found, with the guarantee "
        "for just that prediction."
    )
    note += cut_note(len(summary.worst_predictions), _MOST_ROWS, "the result's table")
    alarm = None
    if any(one.guarantee.holds is False for one in summary.worst_predictions):
        alarm = VIOLATION
    table = TextTable("Worst predictions", _rows(summary), note)
    return TextSummary(summary.name, _answer(summary), alarm, facts, [table])
