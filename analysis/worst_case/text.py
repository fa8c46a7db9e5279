"""The text summary of a search for the worst case."""

from decimal import ROUND_FLOOR
from typing import TYPE_CHECKING

from analysis.common.numbers import counted, number
from analysis.common.text import TextSummary, guarantee_text, violation

if TYPE_CHECKING:
    from analysis.worst_case.result import WorstCaseSummary


def worst_case_answer(found: "WorstCaseSummary") -> str:
    """The ratio reached, stated as a lower bound in one sentence."""
    costs = (
        "" if found.costs == "any" or found.game == "multicast" else f" with {found.costs} costs"
    )
    return (
        f"The {found.measure.replace('_', ' ')} in {found.game} games of "
        f"{counted(found.players, 'player')}{costs} is at least {_ratio_text(found, 6)}."
    )


def _ratio_text(found: "WorstCaseSummary", digits: int) -> str:
    exactly = f" ({found.fraction})" if "/" in found.fraction and len(found.fraction) <= 15 else ""
    return number(found.ratio * (1 + 1e-15), digits, ROUND_FLOOR) + exactly


def worst_case_facts(found: "WorstCaseSummary") -> list[tuple[str, str]]:
    """Labelled rows for the terminal and notebooks."""
    search = f"{counted(found.steps, 'step')} from seed {found.seed}"
    if found.starts:
        search += f", after {counted(found.starts, 'known game')}"
    if found.interrupted:
        search += ", interrupted"
    unrounded = []
    if found.unrounded:
        words = f"{_ratio_text(found.unrounded, 10)}, proven for a game with longer numbers"
        unrounded = [("Unrounded", words)]
    return [
        (
            "Game",
            f"{counted(found.nodes, 'node')}, {counted(found.edges, 'edge')}, {found.costs} costs",
        ),
        ("Equilibrium", number(found.equilibrium.cost)),
        ("Optimum", number(found.optimum.cost)),
        *unrounded,
        ("Guarantee", guarantee_text(found.guarantee)),
        ("Search", f"{search}; a worse game may exist"),
    ]


def worst_case_text_summary(found: "WorstCaseSummary") -> TextSummary:
    """What the terminal and notebooks show of a search for the worst case."""
    answer = worst_case_answer(found)
    facts = worst_case_facts(found)
    return TextSummary(found.protocol, answer, violation(found), facts)
