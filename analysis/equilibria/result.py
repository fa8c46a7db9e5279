"""The prices of anarchy and stability of a scenario."""

import copy
from typing import Any

from analysis.deadline import Deadline
from analysis.equilibria.extremes import Equilibrium, Extremes
from analysis.equilibria.search import restart_dynamics, search_exhaustively
from analysis.optimum.result import Optimum
from analysis.play.playing import Optima, checked_setup
from analysis.words.runs import equilibria_answer
from scenarios.export import jsonable
from scenarios.scenario import FORMAT_VERSION, Scenario
from sim.core.errors import InputError, located
from sim.core.numeric import cost_ratio
from sim.protocols.base import has_compiled_rule
from sim.protocols.guarantee import Guarantee, guarantee_of

_OPTIMUM_SHARE = 0.4
_SEARCH_SHARE = 0.75


class Equilibria:
    """The best and the worst pure equilibrium of a game, from `costshare.equilibria`."""

    def __init__(self, summary: dict[str, Any]) -> None:
        self._summary = summary

    def __repr__(self) -> str:
        return f"<Equilibria {self._summary['name']!r}: {equilibria_answer(self._summary)}>"

    def summary(self) -> dict[str, Any]:
        """The results as strict JSON data."""
        return copy.deepcopy(self._summary)


def find_equilibria(scenario: Scenario, time_limit: float) -> Equilibria:
    """Share the time among the optimum, the exhaustive search and restarts of the dynamics."""
    if not 0 <= time_limit <= 1e9:
        raise InputError(f"got {time_limit}. Give a number of seconds, at least 0.", "time_limit")
    setup = checked_setup(scenario)
    game, extremes = setup.game, Extremes(setup.game, setup.protocol)
    optima = Optima(min(scenario.spec.optimum.time_limit, max(_OPTIMUM_SHARE * time_limit, 0.01)))
    with located(file=scenario.origin), Deadline(time_limit) as deadline:
        optimum = optima.of(game)
        with Deadline(_SEARCH_SHARE * deadline.remaining) as search_deadline:
            complete = search_exhaustively(extremes, search_deadline)
        if not complete:
            restart_dynamics(setup, optima, extremes, deadline)

    best, worst, guarantee = extremes.best, extremes.worst, guarantee_of(game, setup.protocol)
    prices: dict[str, Any] = {"price_of_anarchy": None, "price_of_stability": None}
    holds = None
    if optimum and best and worst:
        optimum = optimum.improved_by(game, best.paths)
        ceiling = worst.cost if complete else max(worst.cost, extremes.ceiling)
        holds = guarantee.holds(optimum, worst.cost, ceiling)
        anarchy, stability = optimum.ratio(worst.cost, ceiling), optimum.ratio(best.cost, best.cost)
        if not complete:
            anarchy["upper"] = _capped(anarchy, guarantee, optimum)
            # A user's own rule may charge less than the edges cost.
            stability["lower"] = 1.0 if has_compiled_rule(setup.protocol) else 0.0
        prices = {"price_of_anarchy": anarchy, "price_of_stability": stability}

    def described(found: Equilibrium | None) -> dict[str, Any] | None:
        if found is None:
            return None
        ids = game.network.edge_ids
        paths = [[ids[edge] for edge in path.tolist()] for path in found.paths]
        return {"cost": jsonable(found.cost), "paths": paths}

    summary = {
        "format_version": FORMAT_VERSION,
        "name": scenario.name,
        "protocol": str(setup.protocol.kind),
        "seed": scenario.seed,
        "players": game.player_count,
        "optimum": optimum.summary() if optimum else None,
        "exact": complete and (optimum is None or optimum.exact),
        "search_complete": complete,
        **prices,
        "guarantee": guarantee.summary(optimum, holds),
    }
    return Equilibria(jsonable(summary) | {"best": described(best), "worst": described(worst)})


def _capped(anarchy: dict[str, float], guarantee: Guarantee, optimum: Optimum) -> float:
    """The upper end, lowered to the guarantee unless an equilibrium in hand refutes that."""
    promised = (
        cost_ratio(guarantee.ceiling(optimum.lower), optimum.lower)
        if optimum.lower
        else anarchy["upper"]
    )
    return promised if anarchy["lower"] <= promised < anarchy["upper"] else anarchy["upper"]
