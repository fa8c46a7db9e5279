"""The text summary of a search for equilibria."""

from typing import TYPE_CHECKING

from analysis.common.numbers import interval, number
from analysis.common.text import TextSummary, TextTable, guarantee_text, optimum_text, violation

if TYPE_CHECKING:
    from analysis.equilibria.result import EquilibriaSummary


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


def _finding(summary: "EquilibriaSummary") -> str:
    protocol = summary.protocol
    price = summary.price_of_anarchy
    if summary.worst is None:
        found = "exists" if summary.search_complete else "was found, though one may exist"
        return f"Under {protocol}, no pure equilibrium {found}."
    cost = number(summary.worst.cost)
    worst = f"the worst equilibrium costs {cost}"
    if not summary.search_complete:
        worst = f"the search was cut short; the worst equilibrium costs at least {cost}"
    return f"Under {protocol}, {worst}, and the price of anarchy is {interval(price)}."


def equilibria_facts(summary: "EquilibriaSummary") -> list[tuple[str, str]]:
    """The main figures of a search for equilibria, as labelled rows."""
    suffix = "equilibrium" if summary.search_complete else "found"
    return [
        ("Optimum", optimum_text(summary.optimum)),
        *(
            (f"{side} {suffix}", number(found.cost, 9))
            for side, found in (("Best", summary.best), ("Worst", summary.worst))
            if found
        ),
        ("Price of anarchy", interval(summary.price_of_anarchy)),
        ("Price of stability", interval(summary.price_of_stability)),
        ("Guarantee", guarantee_text(summary.guarantee)),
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


def equilibria_text_summary(found: "EquilibriaSummary") -> TextSummary:
    """What the terminal and notebooks show of a search for equilibria."""
    return TextSummary(
        found.name,
        equilibria_answer(found),
        violation(found),
        equilibria_facts(found),
        [TextTable("Paths", path_rows(found))],
    )
