"""What a worker does. A task carries all that it needs, so no file system is shared."""

import json
from collections.abc import Mapping
from contextlib import suppress

from analysis.common.summaries import as_json
from analysis.equilibria.solving import find_equilibria
from analysis.run.optima import Optima
from analysis.run.play import Outcome, play
from analysis.run.replay import as_played
from analysis.sweep.store import Record
from scenarios.export import Replay
from scenarios.scenario import Scenario
from sim.core.errors import collected_warnings, describe_failure
from sim.core.version import VERSION
from sim.optimum.result import Optimum

_LARGEST_PROFILE = 2000  # players and edges, over all paths


def solve_instance(scenario: Scenario) -> dict[str, bytes]:
    """The packed optimum of each game that the scenario will go through."""
    optima = Optima(scenario.spec.optimum.time_limit)
    # A fault here will strike the runs too, and is recorded with them.
    with collected_warnings(), suppress(Exception):
        if (scenario.spec.events or scenario.plays_history) and scenario.spec.sweep.task == "run":
            setup = scenario.setup
            optima.solve_all(setup.games(recurring=False), setup.games(recurring=True))
        else:
            optima.of(scenario.game)
    return {fingerprint: optimum.pack() for fingerprint, optimum in optima.known.items()}


def record_of(scenario: Scenario, packed_optima: Mapping[str, bytes]) -> Record:
    """Play one run, or search its game for equilibria. A failure is returned as the `error`."""
    task = _search if scenario.spec.sweep.task == "equilibria" else _play
    with collected_warnings() as warnings:
        try:
            optima = {game: Optimum.unpack(packed) for game, packed in packed_optima.items()}
            record = task(scenario, optima)
        except (Exception, SystemExit) as failure:
            return Record(error=describe_failure(failure))
    return record._replace(warnings="\n".join(warnings), version=VERSION)


def _search(scenario: Scenario, optima: Mapping[str, Optimum]) -> Record:
    sweep = scenario.spec.sweep
    found = find_equilibria(scenario, sweep.time_limit, optima, sweep.notion)
    return Record(json.dumps(as_json(found), allow_nan=False))


def _play(scenario: Scenario, optima: Mapping[str, Optimum]) -> Record:
    outcome = play(scenario, optima)
    if outcome.interrupted:
        raise KeyboardInterrupt
    trace = outcome.model.scheduler.trace
    summary = json.dumps(as_json(outcome.summary), allow_nan=False)
    events = json.dumps(trace.events)
    return Record(
        summary,
        *trace.pack(),
        events,
        profile=_profile(outcome),
        event_overrides=_event_overrides(outcome),
        revenue=trace.pack_revenue(),
    )


def _event_overrides(outcome: Outcome) -> str | None:
    """What the events' functions did, as the overrides that do it again."""
    scenario = outcome.scenario
    if not scenario.has_event_functions:
        return None
    played = Replay.of(as_played(scenario, outcome.model), outcome.model.scheduler.phases)
    events = played.data["events"]
    asked = [place for place, event in enumerate(scenario.spec.events) if event.do is not None]
    return json.dumps({f"events.{place}.did": events[place]["did"] for place in asked})


def _profile(outcome: Outcome) -> tuple[str, str] | None:
    """The name and the paths of an equilibrium that is small enough to read."""
    summary = outcome.summary
    paths = outcome.model.scheduler.phases[-1].paths
    if (
        summary.status != "converged"
        or not summary.profile
        or paths is None
        or len(paths) + sum(map(len, paths)) > _LARGEST_PROFILE
    ):
        return None
    return summary.profile, json.dumps(outcome.model.game.network.edge_names(paths))
