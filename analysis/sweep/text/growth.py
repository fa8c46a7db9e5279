"""How the time to converge grows with the size of the game, in words."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from analysis.common.numbers import counted, number
from analysis.common.text import TextTable
from analysis.sweep.games import size_key
from analysis.sweep.labels import PLAYER_COUNTS
from analysis.sweep.scaling import Fit, fits_along

if TYPE_CHECKING:
    from analysis.sweep.result import Sweep

_MOST_NAMED = 3  # lines in a headline


def exponent_text(fit: Fit, before_interval: str = "") -> str:
    """The exponent with any interval, which is rounded outward: `0.43 (0.39 to 0.47)`."""
    text = f"{round(fit.exponent, 2) + 0.0:.2f}"
    details = []
    if not math.isnan(fit.margin):
        lower = math.floor(100 * (fit.exponent - fit.margin)) / 100
        upper = math.ceil(100 * (fit.exponent + fit.margin)) / 100
        details.append(f"{before_interval}{lower:.2f} to {upper:.2f}")
    if fit.seeds_left_out:
        details.append(f"on {fit.seeds:,} of {fit.seeds + fit.seeds_left_out:,} seeds")
    return f"{text} ({', '.join(details)})" if details else text


def growth_key(sweep: "Sweep") -> str | None:
    """The key that varies the size, if there is one and the runs are meant to converge."""
    played = sweep.runs[sweep.runs["status"] != "error"]
    if played.empty or (played["score.basis"] != "final").any():
        return None
    return size_key([sweep.points[point] for point in sweep.runs["point"].unique()])


def growth_sentences(sweep: "Sweep") -> Iterator[str]:
    """How the rounds grow along each line or, of many, along the flattest and the steepest."""
    key = growth_key(sweep)
    if key is None:
        return
    fits = [fit for fit in fits_along(sweep, key, "rounds") if len(set(fit.line.x)) > 1]
    fitted = sorted((fit for fit in fits if not math.isnan(fit.exponent)), key=lambda f: f.exponent)
    unfitted = [fit for fit in fits if math.isnan(fit.exponent)]
    named = [*fitted, *unfitted]
    if len(named) > _MOST_NAMED:
        named = [*fitted[:1], *fitted[1:][-1:], *unfitted[:1]]
    size = "the number of players" if key in PLAYER_COUNTS else key
    clauses = "; ".join(_growth_clause(sweep, fit) for fit in named)
    yield f"With n as {size}, the rounds to converge {clauses}."
    if len(named) < len(fits):
        yield f"The table of growth has the other {counted(len(fits) - len(named), 'curve')}."


def _growth_clause(sweep: "Sweep", fit: Fit) -> str:
    line = fit.line
    under = f" under {line.label!r}" if line.label else ""
    if math.isnan(fit.exponent):
        return f"have no exponent{under}, since {fit.notes[-1]}"
    if fit.power_law and fit.exponent:
        return f"go as n^{exponent_text(fit, '95% interval ')}{under}"
    means = sweep.table.set_index("point")["active_rounds"]
    first, last = (number(means[line.points[end]], 3) for end in (0, -1))
    if first == last and fit.power_law is not False:
        return f"are {first} at both n = {number(line.x[0])} and n = {number(line.x[-1])}{under}"
    clause = (
        f"go from {first} at n = {number(line.x[0])} to {last} at n = {number(line.x[-1])}{under}"
    )
    return f"{clause}, by no single power of n" if fit.power_law is False else clause


def growth_table(sweep: "Sweep") -> TextTable | None:
    """The exponents of the rounds and of the moves along each line; None if no size varies."""
    key = growth_key(sweep)
    if key is None:
        return None
    both = zip(fits_along(sweep, key, "rounds"), fits_along(sweep, key, "moves"), strict=True)
    rows = [
        {"curve": rounds.line.label or "all runs", "rounds": _cell(rounds), "moves": _cell(moves)}
        for rounds, moves in both
    ]
    note = (
        f"The exponent of {key} in a power law, with its 95% interval over the seeds. Where the "
        "curve bends, it is only the mean slope. growth.csv and sweep.scaling say why anything is "
        "missing."
    )
    return TextTable("Growth", rows, note)


def _cell(fit: Fit) -> str:
    if math.isnan(fit.exponent):
        return "not converged" if fit.censored else "–"
    caveat = {True: "", False: ", bends", None: ", untested"}[fit.power_law]
    return exponent_text(fit) + caveat
