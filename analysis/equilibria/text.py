"""The text summary of a search for equilibria."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from analysis.common.numbers import interval, number
from analysis.common.text import (
    TextSummary,
    TextTable,
    cut_note,
    guarantee_text,
    optimum_text,
    violation,
)
from sim.core.numeric import Interval
from sim.equilibria.notion import NASH, Notion

if TYPE_CHECKING:
    import pandas as pd

    from analysis.equilibria.result import AmongFeasible, EquilibriaSummary

_MOST_ROWS = 20
_MOST_EDGES_SHOWN = 30  # over all paths of a row


def equilibria_answer(summary: "EquilibriaSummary") -> str:
    """What a search for equilibria found, in one sentence."""
    if _rests_on_assumptions(summary):
        return f"Not exact, since a run may break what is assumed. {_finding(summary)}"
    return _finding(summary)


def _rests_on_assumptions(summary: "EquilibriaSummary") -> bool:
    """Whether the result is inexact only because of an assumption, and not for lack of time."""
    optimum = summary.optimum
    return not summary.exact and summary.search_complete and (optimum is None or optimum.exact)


def _exactness(summary: "EquilibriaSummary") -> str:
    if summary.exact:
        return "yes"
    if _rests_on_assumptions(summary):
        return "no: see what is assumed"
    return "no: allow more time to narrow the intervals"


def none_found(summary: "EquilibriaSummary") -> str:
    """A clause for a search that found no equilibrium."""
    equilibrium = (
        "pure equilibrium" if summary.notion == NASH else summary.notion.named("equilibrium")
    )
    if summary.search_complete:
        return f"no {equilibrium} exists"
    return f"no {equilibrium} was found, though one may exist: that is undecided"


def _finding(summary: "EquilibriaSummary") -> str:
    protocol = summary.protocol
    if summary.worst is None:
        return f"Under {protocol}, {none_found(summary)}."
    finding = f"Under {protocol}, {_worst_text(summary, summary.notion)}."
    feasible = summary.among_feasible
    if feasible is None:
        return finding
    if feasible.worst is not None:
        clause = _worst_text(feasible, replace(summary.notion, feasible=True))
        return f"{finding} Leaving out those of infinite cost, {clause}."
    if feasible.search_complete:
        return f"{finding} None has a finite cost."
    return f"{finding} None of finite cost was found, though one may exist."


def _worst_text(found: "EquilibriaSummary | AmongFeasible", notion: Notion) -> str:
    assert found.worst is not None
    cost = number(found.worst.cost)
    equilibrium = notion.named("equilibrium")
    worst = f"the worst {equilibrium} costs {cost}"
    if found.worst.cost == math.inf:
        worst = f"the worst {equilibrium} has an infinite cost"
    elif not found.search_complete:
        worst = f"the search was cut short; the worst {equilibrium} costs at least {cost}"
    return (
        f"{worst}, and the {notion.named('price of anarchy')} is {interval(found.price_of_anarchy)}"
    )


def _price_text(price: Interval | None, summary: "EquilibriaSummary") -> str:
    if summary.worst is None:
        return "not defined" if summary.search_complete else "unknown"
    return interval(price)


def equilibria_facts(summary: "EquilibriaSummary") -> list[tuple[str, str]]:
    """The main figures of a search for equilibria, as labelled rows."""
    named = summary.notion.named
    suffix = named("equilibrium") if summary.search_complete else "found"
    none_exists = summary.search_complete and summary.worst is None
    prices = {"anarchy": summary.price_of_anarchy, "stability": summary.price_of_stability}
    return [
        ("Optimum", optimum_text(summary.optimum)),
        *(
            (f"{side} {suffix}", number(found.cost, 9))
            for side, found in (("Best", summary.best), ("Worst", summary.worst))
            if found
        ),
        *(
            (named(f"price of {name}").capitalize(), _price_text(price, summary))
            for name, price in prices.items()
        ),
        *([] if none_exists else [("Guarantee", guarantee_text(summary.guarantee))]),
        ("Exact", _exactness(summary)),
        *(("Assumed", assumption) for assumption in summary.assumptions),
    ]


def path_rows(summary: "EquilibriaSummary", most: int = 12) -> list[dict[str, str]]:
    """The paths of the two extreme equilibria, if they are few and short enough to read."""
    if summary.worst is None or summary.best is None or summary.players > most:
        return []
    pairs = list(zip(summary.best.paths, summary.worst.paths, strict=True))
    if any(len(path) > most for pair in pairs for path in pair):
        return []
    return [
        {
            "player": str(player),
            "path in the best": " ".join(best),
            "path in the worst": " ".join(worst),
        }
        for player, (best, worst) in enumerate(pairs)
    ]


def _listed(table: "pd.DataFrame", summary: "EquilibriaSummary") -> TextTable:
    """The cheapest rows of the table of equilibria."""
    rows = []
    for row in table[:_MOST_ROWS].to_dict("records"):
        cells = {"social cost": number(row["social_cost"])}
        for name in ("ratio", "potential"):
            if table[name].notna().any():
                cells[name] = number(row[name])
        cells["profiles"] = f"{row['profiles']:,}"
        is_short = sum(map(len, row["paths"])) <= _MOST_EDGES_SHOWN
        cells["paths"] = (
            " | ".join(" ".join(path) or "–" for path in row["paths"]) if is_short else "…"
        )
        rows.append(cells)
    heading = summary.notion.named("equilibria").capitalize()
    return TextTable(heading, rows, cut_note(len(table), _MOST_ROWS, "the result's table").strip())


def equilibria_text_summary(
    found: "EquilibriaSummary", table: "pd.DataFrame | None" = None
) -> TextSummary:
    """What the terminal and notebooks show of a search for equilibria, and of any table listed."""
    tables = [TextTable("Paths", path_rows(found))]
    if table is not None:
        tables.append(_listed(table, found))
    return TextSummary(
        found.name, equilibria_answer(found), violation(found), equilibria_facts(found), tables
    )
