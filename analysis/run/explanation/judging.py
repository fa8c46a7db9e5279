"""Making the `Explanation` of a given profile, of a model, or of a saved run."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from analysis.run.explanation.result import Explanation
from analysis.run.summary import RunSummary
from scenarios.assembly.dynamics import listed_profile
from scenarios.export import Replay
from scenarios.markers import markers_in
from scenarios.scenario import Scenario
from sim.core.errors import InputError, collected_warnings, located
from sim.dynamics.setup import Setup
from sim.engine.oracles import KernelOracle, kernel_oracle, oracle_for
from sim.engine.resources import Resources
from sim.engine.state import State
from sim.protocols.registry import REPLACEABLE_KINDS, is_built_in

if TYPE_CHECKING:
    from analysis.run.model import Model


def explain_paths(scenario: Scenario, setup: Setup, paths: Any) -> Explanation:
    """Explain a profile that a user gives, in the game as it is before any event."""
    listed = paths.tolist() if isinstance(paths, pd.Series) else paths
    with located(file=scenario.origin):
        state = State(setup.game, setup.protocol, listed_profile(listed, setup.game, "paths"))
    moment = "the profile given" + (", in the game before any event," if setup.events else "")
    oracle = oracle_for(state, Resources(state, setup.resource_class))
    return Explanation(scenario.name, moment, setup, oracle)


def explain_model(model: "Model") -> Explanation:
    """Explain a model's present profile."""
    oracle = model.scheduler.interface.oracle_at_present_prices()
    return Explanation(_name_of(model), _moment_of(model), _present_setup(model), oracle)


def explanation_at_end(model: "Model", *, may_play_on: bool) -> Callable[[], Explanation]:
    """A function that explains a model's present profile, even if the user's objects change."""
    heading = (_name_of(model), _moment_of(model), _present_setup(model))
    oracle = model.scheduler.oracle
    if not isinstance(oracle, KernelOracle):
        explained = explain_model(model)
        return lambda: explained
    # A kernel's prices are tables, so the work can wait until somebody asks.
    state = oracle.state.copy() if may_play_on else oracle.state
    return lambda: Explanation(*heading, kernel_oracle(state.copy()))


def explain_saved(
    replay: Replay, record: RunSummary, players: pd.DataFrame, replay_to_end: "Callable[[], Model]"
) -> Explanation:
    """Explain a saved run's last profile, from its saved paths if possible, or else by a replay."""
    dynamics = replay.data.get("dynamics") or {}
    if len(record.phases) > 1 or not record.complete or any(markers_in(dynamics.get("resource"))):
        return explain_model(replay_to_end())
    # The rules of play, which may be Python objects, have no bearing on prices.
    kept = {"dynamics": {"min_gain": dynamics.get("min_gain")}, "events": []}
    with collected_warnings():
        setup = Scenario(replay.data | kept, replay.files, record.name).setup
        paths = listed_profile(players["path"].tolist(), setup.game, "players.csv")
        state = State(setup.game, setup.protocol, paths)
    moment = _moment(record.status, record.rounds)
    explained = Explanation(record.name, moment, setup, oracle_for(state, Resources(state)))
    costs, shares = explained.players["cost"], players["share"]
    may_be_own = setup.protocol.kind in REPLACEABLE_KINDS or not is_built_in(setup.protocol)
    if may_be_own and not np.allclose(costs, shares, rtol=1e-9, atol=0):
        raise InputError(
            f"the protocol {setup.protocol.kind!r} no longer gives the shares that were saved. "
            "Register it as it was then, or run the scenario again."
        )
    return explained


def _present_setup(model: "Model") -> Setup:
    """The model's setup, with the `min_gain` that events have left."""
    min_gain = model.scheduler.min_gain
    return (
        model.setup if min_gain == model.setup.min_gain else replace(model.setup, min_gain=min_gain)
    )


def _name_of(model: "Model") -> str:
    scenario = model._prepared.scenario
    return scenario.name if scenario else "model"


def _moment_of(model: "Model") -> str:
    moment = _moment(model.status, model.round)
    phase = model.scheduler.phases[-1]
    if phase.event and phase.start_activation == model.activations:
        return f"{moment}, just after the event {phase.event!r},"
    return moment


def _moment(status: str, rounds: int) -> str:
    if status != "running":
        return f"the profile that play ended in after round {rounds:,}"
    return f"the profile of round {rounds:,}" if rounds else "the starting profile"
