"""A search for the worst case, in words."""

from decimal import ROUND_FLOOR

from analysis.results.summaries import WorstCaseSummary
from analysis.words.numbers import counted, number
from analysis.words.runs import guarantee_text


def worst_case_answer(found: WorstCaseSummary) -> str:
    """The ratio reached, as the lower bound that it is."""
    costs = (
        "" if found.costs == "any" or found.game == "multicast" else f" with {found.costs} costs"
    )
    return (
        f"The {found.measure.replace('_', ' ')} in {found.game} games of "
        f"{counted(found.players, 'player')}{costs} is at least {_ratio_text(found, 6)}."
    )


def _ratio_text(found: WorstCaseSummary, digits: int) -> str:
    exactly = f" ({found.fraction})" if "/" in found.fraction and len(found.fraction) <= 15 else ""
    return number(found.ratio * (1 + 1e-15), digits, ROUND_FLOOR) + exactly


def worst_case_facts(found: WorstCaseSummary) -> list[tuple[str, str]]:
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
