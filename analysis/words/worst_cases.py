"""A search for the worst case, in words."""

from decimal import ROUND_FLOOR

from analysis.results.summaries import WorstCaseSummary
from analysis.words.numbers import counted, number
from analysis.words.runs import guarantee_words


def worst_case_answer(found: WorstCaseSummary) -> str:
    """The ratio reached, as the lower bound that it is."""
    exactly = f" ({found.fraction})" if "/" in found.fraction and len(found.fraction) <= 15 else ""
    return (
        f"The {found.measure.replace('_', ' ')} in {found.game} games of "
        f"{counted(found.players, 'player')} is at least "
        f"{number(found.ratio * (1 + 1e-15), 6, ROUND_FLOOR)}{exactly}."
    )


def worst_case_facts(found: WorstCaseSummary) -> list[tuple[str, str]]:
    """Labelled rows for the terminal and notebooks."""
    search = f"{counted(found.steps, 'step')} from seed {found.seed}"
    if found.interrupted:
        search += ", interrupted"
    return [
        (
            "Game",
            f"{counted(found.nodes, 'node')}, {counted(found.edges, 'edge')}, {found.costs} costs",
        ),
        ("Equilibrium", number(found.equilibrium.cost)),
        ("Optimum", number(found.optimum.cost)),
        ("Guarantee", guarantee_words(found.guarantee)),
        ("Search", f"{search}; a worse game may exist"),
    ]
