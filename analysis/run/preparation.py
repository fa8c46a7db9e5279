"""From a scenario to what a model starts with."""

from collections.abc import Sequence
from typing import NamedTuple

from analysis.run.optima import Optima
from scenarios.scenario import Scenario
from scenarios.schema.tables import EQUILIBRIUM_STARTS
from sim.core.errors import InputError, located, warn
from sim.core.numeric import Path
from sim.dynamics.setup import Setup
from sim.dynamics.starts import named_start
from sim.equilibria.notion import NASH
from sim.optimum.solve import check_joint_demand

_START_SECONDS = 10.0  # to search for a start in an equilibrium: what `equilibria` has by default


class PreparedScenario(NamedTuple):
    """What a model is made from. It has no scenario if it was given a bare setup."""

    setup: Setup
    optima: Optima
    scenario: Scenario | None = None

    @classmethod
    def of(cls, scenario: Scenario, optima: Optima | None = None) -> "PreparedScenario":
        """Check a scenario and prepare it. By default, its optima get its own time limit."""
        optima = optima or Optima(scenario.spec.optimum.time_limit)
        return cls(checked_setup(scenario), optima, scenario)


def checked_setup(scenario: Scenario) -> Setup:
    """The scenario's setup; `InputError` if a solver proves that some game's players cannot fit."""
    setup = scenario.setup
    with located(file=scenario.origin):
        for key, (game, _) in setup.stages.items():
            with located(key):
                check_joint_demand(game)
    return setup


def populated_setup(scenario: Scenario) -> Setup:
    """The setup, for an analysis of the game as it is before any event."""
    setup = checked_setup(scenario)
    if not setup.game.player_count:
        raise InputError(
            "there is nobody before the first event, and so nothing to analyse.",
            "players",
            scenario.origin,
        )
    if setup.period and any(event.period for event in setup.events):
        warn(f"only the first period, {setup.period}, is analysed. Choose another with demand.at.")
    return setup


class Start(NamedTuple):
    """The profile that play starts from.

    Attributes:
        paths: None for `selfish`, which the model works out itself.
        unproven: The same paths by edge ids, if a search that was cut short gave them. Another
            search might give others.
    """

    paths: Sequence[Path | None] | None
    unproven: list[list[str]] | None = None


def start_of(setup: Setup, optima: Optima) -> Start:
    """The profile that `dynamics.start` stands for."""
    if not isinstance(setup.start, str):
        return Start(setup.start)
    if setup.start in EQUILIBRIUM_STARTS and setup.game.player_count:
        return _extreme_equilibrium(setup, setup.start.removesuffix("-equilibrium"))
    optimum = optima.of(setup.game) if setup.start == "optimum" else None
    optimal = optimum.paths if optimum else None
    return Start(named_start(setup.start, setup.game, setup.seed, optimal))


def _extreme_equilibrium(setup: Setup, side: str) -> Start:
    # Only now, since most runs need none of these searches.
    from sim.equilibria.search import search_extremes

    extremes, is_complete = search_extremes(setup, NASH, None, _START_SECONDS)
    found = extremes.worst if side == "worst" else extremes.best
    advice = (
        "For a longer search, call equilibria with a time_limit, and list its paths as the start."
    )
    if found is None and is_complete:
        raise InputError("the game has no equilibrium. Choose another start.", "dynamics.start")
    if found is None:
        raise InputError(
            f"no equilibrium was found in {_START_SECONDS:g} s. {advice}", "dynamics.start"
        )
    if is_complete:
        return Start(found.paths)
    warn(
        f"play starts in the {side} equilibrium that was found, of cost {found.cost:.6g}, which is "
        f"not proven to be the {side}. {advice}"
    )
    return Start(found.paths, setup.game.network.edge_names(found.paths))
