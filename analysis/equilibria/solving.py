"""The prices of anarchy and stability of a scenario, as proven intervals.

Each is the social cost of an extreme equilibrium over the optimum. If the search is cut short, the
price of anarchy lies between the worst equilibrium found and a proven upper bound, and the price of
stability is at most that of the best found. See docs/background/solvers.md.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from analysis.common.summaries import GuaranteeSummary, OptimumSummary, Profile
from analysis.equilibria.assumptions import announced, of_play, of_resources
from analysis.equilibria.result import AmongFeasible, EquilibriaSummary
from analysis.run.optima import Optima, time_within_search
from analysis.run.preparation import populated_setup
from scenarios.scenario import Scenario
from sim.core.deadline import Deadline, check_time_limit
from sim.core.errors import located
from sim.core.numeric import Interval, less
from sim.equilibria.extremes import Equilibrium, Extremes
from sim.equilibria.notion import NASH, Notion
from sim.equilibria.search import Searched, search_extremes
from sim.game.demand import capacities_bind
from sim.game.game import Game
from sim.optimum.result import Optimum
from sim.protocols.base import error_in, warn_if_uncovered
from sim.protocols.guarantee import Guarantee

_OPTIMUM_SHARE = 0.4  # of the time limit
_SHARE_BEFORE_FEASIBLE = 0.7  # of the time left, where a second search may have to follow


def find_equilibria(
    scenario: Scenario,
    time_limit: float,
    known_optima: Mapping[str, Optimum] | None = None,
    notion: Notion = NASH,
) -> EquilibriaSummary:
    """Find the extreme equilibria of a scenario's game, and their ratios to the optimum.

    The time goes first to the optimum, then to an exhaustive search and, if that is incomplete, to
    heuristics.

    Args:
        scenario: Its events are ignored.
        time_limit: Seconds for all of it.
        known_optima: Optima that need no computing, by the game's fingerprint.
        notion: Which profiles count as equilibria.
    """
    check_time_limit(time_limit)
    setup = populated_setup(scenario)
    game = setup.game
    own_limit = scenario.spec.optimum.time_limit
    optima = Optima(time_within_search(own_limit, _OPTIMUM_SHARE * time_limit), known_optima)
    with located(file=scenario.origin), Deadline(time_limit) as deadline:
        optimum = optima.of(game)
        optimal = optimum.paths if optimum else None
        may_deadlock = capacities_bind(game) and not notion.feasible
        seconds = deadline.remaining * (_SHARE_BEFORE_FEASIBLE if may_deadlock else 1.0)
        extremes, complete = search_extremes(setup, notion, optimal, seconds)
        among_feasible = None
        if extremes.worst and extremes.worst.cost == math.inf:
            feasible_notion = replace(notion, feasible=True)
            among_feasible = search_extremes(setup, feasible_notion, optimal, deadline.remaining)
            if among_feasible.extremes.best:
                extremes.keep(among_feasible.extremes.best)
    if extremes.best:
        optimum = optima.correct(game, extremes.best.paths)
        resource_cost = game.resource_cost(game.loads(extremes.best.paths))
        warn_if_uncovered(setup.protocol, game, extremes.best.cost, resource_cost)
    # A guarantee says nothing of profiles in which small gains are left.
    guarantee = Guarantee() if notion.epsilon else setup.guarantee(game, setup.protocol)
    error = error_in(game, setup.protocol)
    worst = _worst_cost(extremes, complete)
    assumptions = [*of_play(setup, notion.epsilon), *of_resources(setup)]
    is_proven = complete and (optimum is None or optimum.exact)
    anarchy = _anarchy(worst, optimum, guarantee, complete) if worst and optimum else None
    return EquilibriaSummary(
        name=scenario.name,
        seed=scenario.seed,
        protocol=str(setup.protocol.kind),
        players=game.player_count,
        optimum=OptimumSummary.of(optimum),
        exact=is_proven and all(assumption.is_exact for assumption in assumptions),
        search_complete=complete,
        price_of_anarchy=anarchy,
        price_of_stability=_stability(extremes, optimum, complete) if optimum else None,
        guarantee=GuaranteeSummary.of(guarantee, error, optimum, worst),
        best=_named(extremes.best, game),
        worst=_named(extremes.worst, game),
        assumptions=announced(assumptions),
        prediction=error,
        coalition=notion.coalition,
        epsilon=notion.epsilon,
        feasible=notion.feasible,
        among_feasible=_among_feasible(among_feasible, optimum, guarantee),
    )


def _among_feasible(
    searched: Searched | None, optimum: Optimum | None, guarantee: Guarantee
) -> AmongFeasible | None:
    if searched is None:
        return None
    extremes, complete = searched
    worst = _worst_cost(extremes, complete)
    anarchy = _anarchy(worst, optimum, guarantee, complete) if worst and optimum else None
    return AmongFeasible(complete, anarchy, _named(extremes.worst, extremes.game))


def _worst_cost(extremes: Extremes, complete: bool) -> Interval | None:
    if extremes.worst is None:
        return None
    found = extremes.worst.cost
    return Interval(found, found if complete else max(found, extremes.upper_bound))


def _anarchy(worst: Interval, optimum: Optimum, guarantee: Guarantee, complete: bool) -> Interval:
    """The price of anarchy, capped by the guarantee unless an equilibrium found refutes that."""
    price = optimum.ratio(worst)
    sharper = guarantee.sharper(optimum.lower)
    if complete or sharper is None or not optimum.lower:
        return price
    promised = sharper + guarantee.slack / optimum.lower
    if less(promised, price.lower):
        return price
    return Interval(price.lower, max(price.lower, min(promised, price.upper)))


def _stability(extremes: Extremes, optimum: Optimum, complete: bool) -> Interval | None:
    if extremes.best is None:
        return None
    price = optimum.ratio(Interval(extremes.best.cost, extremes.best.cost))
    least = 1.0 if extremes.never_beats_optimum else 0.0
    return price if complete else Interval(least, price.upper)


def _named(found: Equilibrium | None, game: Game) -> Profile | None:
    return None if found is None else Profile(found.cost, game.network.edge_names(found.paths))
