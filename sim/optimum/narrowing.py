"""Narrowing an interval from both ends: local search above, dual ascent below, then branching."""

import math

from sim.core.deadline import Deadline
from sim.game.game import Game
from sim.optimum.ascent import VolumeAscent
from sim.optimum.conservation import conservation_ascent
from sim.optimum.flow_model import flow_model_fits, solve_flow_model
from sim.optimum.forest import forest_ascent
from sim.optimum.rerouting import OPTIMUM, rerouting
from sim.optimum.result import Optimum

_FIRST_STEPS = 100
_LEAST_STEPS = 3000  # of local search, before the flow model gets the rest of the time
_MOST_STEPS = 3_000_000
_SEARCH_SHARE = 0.3  # of the time left, while an ascent needs some too
_ASCENT_SHARE = 0.4  # the same, while another ascent waits


def narrowed(
    game: Game, best: Optimum, deadline: Deadline, *, concave: bool, relaxed: bool
) -> Optimum:
    """Take turns at both ends, ever longer, until only branching can help.

    `relaxed` says that the lower end comes from the convex relaxation.
    """
    if best.exact or deadline.passed():
        return best
    search = rerouting(game, best.paths, OPTIMUM, together=concave)
    ascents = _ascents(game, concave=concave, relaxed=relaxed)
    steps = _FIRST_STEPS
    has_branched = False
    while not best.exact and not deadline.passed():
        if search:
            with Deadline(deadline.remaining * (_SEARCH_SHARE if ascents else 1.0)) as share:
                best = best.with_profile(game, search.search(steps, share))
        if best.upper < math.inf:
            best = _climbed(best, ascents, 2 * steps, deadline)
        ascents = [ascent for ascent in ascents if not ascent.has_converged]

        can_climb = bool(ascents) and best.upper < math.inf
        if not has_branched and not can_climb and steps > _LEAST_STEPS:
            best = solve_flow_model(game, best, deadline)
            has_branched = True
        # If the flow model is too large to be tried, only the search can use the time left.
        if has_branched and (not search or steps > _MOST_STEPS or flow_model_fits(game, deadline)):
            break
        steps *= 2
    return best


def _ascents(game: Game, *, concave: bool, relaxed: bool) -> list[VolumeAscent]:
    """The duals that apply to the game, and for which it is not too large."""
    ascents = []
    if not relaxed:
        ascents.append(conservation_ascent(game, concave=concave))
    if game.table.is_flat and not game.network.directed:
        ascents.append(forest_ascent(game))
    return [ascent for ascent in ascents if ascent]


def _climbed(best: Optimum, ascents: list[VolumeAscent], steps: int, deadline: Deadline) -> Optimum:
    """The interval after each ascent has had its steps."""
    for ascent in ascents:
        part = 1.0 if ascent is ascents[-1] else _ASCENT_SHARE
        with Deadline(deadline.remaining * part) as share:
            ascent.climb(steps, best.upper, share)
        best = best.raised_to(ascent.bound, ascent.method)
    return best
