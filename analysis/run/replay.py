"""Playing a run again from its scenario, and checking the replay against the run's trace.

Play is determined by the scenario and its seed, so earlier profiles need not be stored. A replay
takes about as long as the play did, and solves no optimum unless play starts from one.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from analysis.run.play import new_model
from analysis.run.preparation import PreparedScenario
from analysis.run.summary import RunSummary
from scenarios.scenario import Scenario
from sim.core.errors import InputError, collected_warnings

if TYPE_CHECKING:
    import pandas as pd

    from analysis.run.model import Model


def as_played(scenario: Scenario, model: "Model") -> Scenario:
    """A scenario that repeats the model's play so far, without calling its event functions."""
    overrides = model._adaptive_events.as_played() if model._adaptive_events else {}
    dynamics = dict(scenario.data.get("dynamics") or {})
    plain = {key: value for key, value in dynamics.items() if key not in ("record", "pause")}
    if model.status == "running":
        turns = model.scheduler.turns_given
        plain["pause"] = {"round": model.round} | ({} if turns is None else {"turns": turns})
    if model._unproven_start is not None:
        plain["start"] = model._unproven_start
    if plain.keys() != dynamics.keys() or "pause" in plain or model._unproven_start is not None:
        overrides["dynamics"] = plain
    return scenario.replayed_with(overrides)


def replayed(
    scenario: Scenario,
    trace: "pd.DataFrame",
    has_arrived: "Callable[[Model], bool]",
    *,
    by_turn: bool,
) -> "Model":
    """Play a scenario again up to some point, and check that it follows its trace."""
    with collected_warnings():
        prepared = PreparedScenario.of(scenario)
        model = new_model(prepared._replace(setup=replace(prepared.setup, record={})))
        if by_turn:
            model.play_until(partial(has_arrived, model))
        while model.running and not has_arrived(model):
            model.step()
    new_trace = model.trace
    played = trace[trace["event"] != "interrupted"]
    if not same_rows(new_trace, played):
        raise _replay_differs()
    left_out = played[len(new_trace) :]
    has_ended_early = not (model.running or has_arrived(model)) and len(left_out)
    if has_ended_early or _are_overdue(left_out, model):
        raise _replay_differs()
    return model


def _are_overdue(rows: "pd.DataFrame", model: "Model") -> bool:
    """Whether any of these rows of a trace belongs to a time that the model has passed."""
    if (rows["round"] < model.round).any():
        return True
    # Events follow their round, and so may still be to come.
    due = rows[(rows["round"] == model.round) & (rows["event"] == "")]
    if model.scheduler.turns_given is None:
        return not due.empty
    is_move = due["player"].notna()
    if (due["activation"][~is_move] < model.activations).any():
        return True
    are_held_back = model.scheduler.behaviour.schedule.simultaneous
    return not are_held_back and bool((due["activation"][is_move] <= model.activations).any())


def same_rows(first: "pd.DataFrame", second: "pd.DataFrame") -> bool:
    """Whether two traces agree in who moved when and at what cost, as far as the shorter goes."""
    length = min(len(first), len(second))
    columns = ["activation", "player", "social_cost"]
    one, other = (
        trace[columns][:length].to_numpy(float, na_value=np.nan) for trace in (first, second)
    )
    return bool(np.allclose(one, other, rtol=1e-9, atol=0, equal_nan=True))


def whole_replay(scenario: Scenario, record: RunSummary, trace: "pd.DataFrame") -> "Model":
    """Play a run again to its end, and return the model."""

    def has_arrived(model: "Model") -> bool:
        return model.activations >= record.activations and model.round >= record.rounds

    if record.status == "interrupted":
        return replayed(scenario, trace, has_arrived, by_turn=True)
    if record.status == "running":
        model = replayed(scenario, trace, has_arrived, by_turn=True)
    else:
        model = replayed(scenario, trace, lambda model: False, by_turn=False)
    if model.moves != record.moves:
        raise _replay_differs()
    return model


def _replay_differs() -> InputError:
    return InputError(
        "the run does not play the same again. Its agents and prices must not have been changed "
        "by hand or inside an event's function, and its own objects must draw on the model's "
        "random streams only, and keep no memory between runs."
    )
