"""Phrases about a score, shared by the texts and plots of runs and sweeps."""

from collections.abc import Iterable

from analysis.common.numbers import number

BASES = {
    "final": "cost at the end",
    "time": "mean cost over time",
    "periods": "mean cost over the periods' ends",
    "worst": "cost of the worst equilibrium",
}


def basis_text(bases: Iterable[str]) -> str:
    """What some runs are scored by, such as "mean cost over time"."""
    present = set(bases)
    return " or ".join(text for basis, text in BASES.items() if basis in present) or "cost"


def unserved_text(count: float, *, on_average: bool) -> str:
    """A sentence on the players who add nothing to a cost."""
    who = "1 player" if count == 1 else f"{number(count, 3)} players"
    start = f"On average {who}" if on_average else who
    return f"{start} had no path and paid nothing."


def part_text(share: float) -> str:
    """A fraction strictly between 0 and 1 as a percentage, never rounded to 0% or 100%."""
    return "under 1%" if share < 0.01 else f"{min(share, 0.99):.0%}"


def approach_text(rounds: int) -> str:
    """A phrase that names the initial transient, and the burn-in that leaves it out."""
    return f"the first approach from the start, which dynamics.burn_in = {rounds} leaves out"
