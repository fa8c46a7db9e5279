"""The choice of an exhaustive search for equilibria, and the heuristics for when it is cut short.

The sharing rule decides the exhaustive search:

- by load: branch and bound, in `enumeration`;
- ordered: a search over tie-breaks, in `tie_breaks`;
- a split among weighted players: all profiles at once, in `normal_form`;
- any other: every profile in turn, which costs the product of the strategy sets' sizes.

Where coalitions matter, or an order allows small gains, the equilibria are instead listed by
`listing`, and each that would be a new extreme is tested.

The heuristics are simulated annealing and best-response dynamics from many starts. They find true
equilibria, but do not prove that those are extreme.
"""

from contextlib import suppress
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from sim.core.deadline import Deadline, GaveUpError
from sim.core.numeric import Path
from sim.core.streams import replicate_seed
from sim.dynamics.schedules import SCHEDULES, Schedule
from sim.dynamics.setup import Setup
from sim.dynamics.starts import named_start
from sim.engine.state import State
from sim.equilibria.by_loads import InsertionsByLoads
from sim.equilibria.by_tree import InsertionsByTree
from sim.equilibria.enumeration import enumerate_by_load
from sim.equilibria.extremes import Extremes
from sim.equilibria.listing import by_brute_force, stable_profiles
from sim.equilibria.normal_form import search_normal_form
from sim.equilibria.notion import Notion
from sim.equilibria.tie_breaks import search_tie_breaks
from sim.equilibria.upper_bound import equilibrium_upper_bound
from sim.optimum.rerouting import BEST_EQUILIBRIUM, WORST_EQUILIBRIUM, rerouting

_MOST_RESTARTS = 2000
# Annealing starts with short passes, so that even a short time limit gives a result.
_FIRST_STEPS = 200
_MOST_STEPS = 200_000
_SEARCH_SHARE = 0.75  # of the time left; restarts of the dynamics get the rest
_ENUMERATION_SHARE = 0.45  # less, since the upper bound and annealing need time too
_COALITION_SHARE = 0.9  # more, since the heuristics find few profiles that resist groups
_UPPER_BOUND_SHARE = 0.7  # of the time left; annealing gets the rest


class Searched(NamedTuple):
    """The extreme equilibria that were found, and whether they are proven to be the extremes."""

    extremes: Extremes
    is_complete: bool


def search_extremes(
    setup: Setup, notion: Notion, optimal: list[Path] | None, seconds: float
) -> Searched:
    """Search the game that play starts with: exhaustively and, if that is cut short, by heuristics.

    Args:
        optimal: The cheapest profile known, from which the heuristics start once.
    """
    with Deadline(seconds) as deadline:
        extremes = Extremes(
            setup.game, setup.protocol, setup.resource_class, notion, deadline.is_flagged
        )
        is_by_load = extremes.rule == "by-load"
        share = _ENUMERATION_SHARE if is_by_load else _SEARCH_SHARE
        if extremes.has_coalitions:
            share = _COALITION_SHARE
        with Deadline(share * deadline.remaining) as search_deadline:
            if search_exhaustively(extremes, search_deadline):
                return Searched(extremes, is_complete=True)
        # The time may run out while coalitions are sought.
        with suppress(GaveUpError):
            if is_by_load:
                restart_dynamics(setup, optimal, extremes, deadline, most=2)
                search_by_load(extremes, deadline)
            restart_dynamics(setup, optimal, extremes, deadline)
    return Searched(extremes, is_complete=False)


def search_exhaustively(extremes: Extremes, deadline: Deadline) -> bool:
    """Run the search that suits the sharing rule, and return whether it was complete."""
    game = extremes.game
    notion = extremes.notion
    try:
        if extremes.has_coalitions or (extremes.rule == "marginal" and notion.epsilon):
            return _among_all(extremes, deadline)
        if extremes.traits.is_weighted_split:
            return search_normal_form(extremes, deadline)
        if extremes.rule is None:
            for found in by_brute_force(extremes, deadline):
                extremes.keep(found)
            return True
        if extremes.rule == "by-load":
            return enumerate_by_load(extremes, deadline)
        empty = State(game, extremes.protocol, [None] * game.player_count)
        if empty.first_user_pays and game.source is not None and not game.network.directed:
            by_tree = InsertionsByTree(empty, deadline)
            extremes.upper_bound = by_tree.upper_bound
            return search_tie_breaks(by_tree, extremes, deadline)
        by_loads = InsertionsByLoads(empty, deadline, finite_only=notion.feasible)
        return search_tie_breaks(by_loads, extremes, deadline)
    except GaveUpError:
        return False


def _among_all(extremes: Extremes, deadline: Deadline) -> bool:
    """Consider each listed profile that would be an extreme. Return whether all were confirmed."""
    is_confirmed = True
    for found in stable_profiles(extremes, deadline):
        if extremes.would_keep(found.cost):
            is_confirmed &= extremes.consider(found.paths)
    return is_confirmed


def search_by_load(extremes: Extremes, deadline: Deadline) -> None:
    """Tighten the upper bound, then anneal from the extremes toward costlier and cheaper ones."""
    game = extremes.game
    tables = extremes.tables
    if tables is None:
        return
    steps = _FIRST_STEPS
    # The linear programme allows no gain at all.
    if not extremes.notion.epsilon:
        with Deadline(_UPPER_BOUND_SHARE * deadline.remaining) as share:
            bound = equilibrium_upper_bound(game, tables, share)
        extremes.upper_bound = min(extremes.upper_bound, bound)
    if not np.isfinite(tables.paid.values).all():
        return
    while extremes.worst and extremes.best and steps <= _MOST_STEPS and not deadline.passed():
        for start, goal, effort in (
            (extremes.worst, WORST_EQUILIBRIUM, steps),
            (extremes.best, BEST_EQUILIBRIUM, steps // 4),
        ):
            search = rerouting(
                game, start.paths, goal, seed=steps, tables=(tables.paid, tables.social)
            )
            if search is None:
                return
            with Deadline(0.9 * deadline.remaining) as share:
                extremes.consider(search.search(effort, share))
        steps += steps // 2


def restart_dynamics(
    setup: Setup,
    optimal: list[Path] | None,
    extremes: Extremes,
    deadline: Deadline,
    most: int = _MOST_RESTARTS,
) -> None:
    """Run best-response dynamics from up to `most` starts, and consider where each ends.

    If no equilibrium is known yet, the first run goes on past the deadline.

    Args:
        optimal: The cheapest profile known, which is one of the starts.
    """
    # Only now, since this imports Mesa.
    from sim.dynamics.simulation import Simulation

    turns = SCHEDULES["priority" if extremes.rule == "marginal" else "random"].turns
    must_finish = extremes.best is None

    def in_time(_: object = None) -> bool:
        return must_finish or not deadline.passed()

    # One round on a large network can take seconds, so the time is checked on every turn.
    schedule = Schedule(lambda model, rng: takewhile(in_time, turns(model, rng)))
    for restart in takewhile(in_time, range(most)):
        start = {0: "selfish", 1: "optimum", 2: "empty"}.get(restart, "random")
        seed = replicate_seed(setup.seed, restart)
        rounds = max(setup.max_rounds, 1000)
        resource_class = None if extremes.rule else setup.resource_class
        plain = Setup(
            setup.game,
            setup.protocol,
            schedule,
            start,
            rounds,
            extremes.notion.epsilon,
            seed,
            resource_class=resource_class,
        )
        model = Simulation(plain, named_start(start, setup.game, seed, optimal))
        while model.running and in_time():
            model.step()
        if paths := model.scheduler.phases[-1].paths:
            extremes.consider(paths)
        must_finish = False
