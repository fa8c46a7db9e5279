"""The form in which a result is shown as text, in a terminal, a notebook or a report."""

from collections.abc import Sequence
from decimal import ROUND_CEILING
from typing import Any, NamedTuple

from analysis.common.numbers import interval, number
from analysis.common.summaries import GuaranteeSummary, OptimumSummary
from sim.core.numeric import BELOW, less

VIOLATION = "GUARANTEE VIOLATED: an equilibrium costs more than the protocol's bound allows."


class TextTable(NamedTuple):
    """A table of text: its heading, its rows by column name, and a note below."""

    heading: str
    rows: list[dict[str, str]]
    note: str = ""


class TextSummary(NamedTuple):
    """A result's name and headline, any alarm, labelled figures, and tables."""

    name: str
    answer: str
    alarm: str | None
    facts: Sequence[tuple[str, str]] = ()
    tables: Sequence[TextTable] = ()


def cut_note(rows: int, most: int, file: str) -> str:
    """A sentence for a table that shows only its first rows; nothing for one that shows all."""
    return f" The first {most} of {rows:,} rows; {file} has all." if rows > most else ""


def optimum_text(optimum: OptimumSummary | None) -> str:
    """The optimum, and how far it is proven."""
    if optimum is None:
        return "not computed"
    standing = "proven" if optimum.exact else "bounds only"
    return f"{interval(optimum)} ({standing}, {optimum.method})"


def guarantee_text(guarantee: GuaranteeSummary) -> str:
    """The bound, whether it holds, and the errors behind it."""
    verdict = {True: "holds", False: "VIOLATED", None: "undecided"}[guarantee.holds]
    bound = guarantee.bound
    text = (
        "none" if bound is None else f"ratio at most {number(bound, 4, ROUND_CEILING)}: {verdict}"
    )
    errors = [
        f"{name.replace('_', ' ')} {number(getattr(guarantee, name))}"
        for name in ("count_error", "distance", "outliers")
        if getattr(guarantee, name) is not None
    ]
    if errors:
        text += f" ({', '.join(errors)})"
    if guarantee.sharper is not None and (bound is None or less(guarantee.sharper, bound)):
        sharper = number(guarantee.sharper * BELOW, 4, ROUND_CEILING)
        text += f"; this game's equilibria, at most {sharper}"
    return text


def violation(summary: Any) -> str | None:
    """An alarm if a summary's guarantee fails, in any of its phases; otherwise None."""
    parts = getattr(summary, "phases", [summary, getattr(summary, "unrounded", None) or summary])
    if all(part.guarantee.holds is not False for part in parts):
        return None
    return VIOLATION
