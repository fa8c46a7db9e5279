"""From a scenario to what a model starts with."""

from collections.abc import Sequence
from typing import NamedTuple

from analysis.run.optima import Optima
from scenarios.scenario import Scenario
from sim.core.errors import InputError, located, warn
from sim.core.numeric import Path
from sim.dynamics.setup import Setup
from sim.dynamics.starts import named_start
from sim.optimum.solve import check_joint_demand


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


def start_paths(setup: Setup, optima: Optima) -> Sequence[Path | None] | None:
    """The profile that play starts from; None for `selfish`, which the model works out itself."""
    if not isinstance(setup.start, str):
        return setup.start
    optimum = optima.of(setup.game) if setup.start == "optimum" else None
    return named_start(setup.start, setup.game, setup.seed, optimum.paths if optimum else None)
