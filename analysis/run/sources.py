"""Where a run's tables, frames, scenario and explanation come from.

There are three sources: a model (`model_sources`), the parts that a folder or a pickle keeps
(`stored_sources`), and a replay of a finished run up to an earlier time (`earlier_sources`). A
finished run never changes. So if the user still holds the model, the tables and frames are made at
once; otherwise they wait until asked for.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from analysis.common.pickling import portable_or_none
from analysis.run.explanation.judging import explain_model, explain_saved, explanation_at_end
from analysis.run.explanation.result import Explanation
from analysis.run.files import TABLES, read_run_files
from analysis.run.frames import Frame, frames_of
from analysis.run.optima import Optima
from analysis.run.replay import as_played, replayed, whole_replay
from analysis.run.summarising import summarise
from analysis.run.summary import RunSummary
from analysis.run.tables import table_maker
from scenarios.export import Replay
from scenarios.files.readers.node_link import GraphContents
from scenarios.markers import markers_in
from scenarios.scenario import Scenario
from sim.core.errors import InputError, collected_warnings, warn
from sim.costs.functions import FunctionCost
from sim.dynamics.phase import Phase
from sim.game.game import Game
from sim.optimum.result import Optimum
from sim.protocols.base import highest_load_of

if TYPE_CHECKING:
    from analysis.run.model import Model
    from analysis.run.result import Run


_NO_REPLAY = "This scenario does not replay the run that it was saved with."


class RunSources(NamedTuple):
    """The functions that make a run's parts.

    Attributes:
        table: Returns `trace`, `players`, `edges` or `nodes`, given that name.
        scenario: Returns a scenario that plays the same run again.
        replay: Returns that scenario in the form in which it is saved.
        graph: The networkx graph that the network came from, if it did.
        stored: The parts that these come from, if the run has no model.
    """

    table: Callable[[str], pd.DataFrame]
    frames: Callable[[], list[Frame]]
    scenario: Callable[[], Scenario]
    replay: Callable[[], Replay]
    explanation: Callable[[], Explanation]
    graph: GraphContents | None = None
    stored: "StoredParts | None" = None


class StoredParts(NamedTuple):
    """What a run is restored from. A folder has the first three, and a pickle may have all.

    Attributes:
        origin: Where the scenario is, for messages.
        scenario: The scenario with the user's own objects, which `replay` only names.
    """

    tables: dict[str, pd.DataFrame]
    replay: Replay
    origin: str
    frames: list[Frame] | None = None
    scenario: Scenario | None = None
    graph: GraphContents | None = None


def saved_sources(folder: Path) -> tuple[RunSummary, RunSources]:
    """Read a run folder. The network file that the run came from is not needed."""
    record, replay, tables = read_run_files(folder)
    parts = StoredParts(tables, replay, str(folder / "scenario.json"))
    return record, stored_sources(record, parts)


def parts_to_pickle(run: "Run") -> StoredParts:
    """All that a run needs to stand alone in another process."""
    sources = run._sources
    # This reads the input files, which may be gone by the time that the pickle is loaded.
    run.replay.self_contained()
    tables = {name: getattr(run, name) for name in TABLES}
    if sources.stored:
        scenario, graph = map(portable_or_none, (sources.stored.scenario, sources.stored.graph))
        return sources.stored._replace(tables=tables, scenario=scenario, graph=graph)
    has_own_objects = any(markers_in(run.replay.data))
    return StoredParts(
        tables=tables,
        replay=run.replay,
        origin=run.record.name,
        frames=run.frames,
        scenario=portable_or_none(sources.scenario()) if has_own_objects else None,
        graph=portable_or_none(sources.graph),
    )


def stored_sources(record: RunSummary, parts: StoredParts) -> RunSources:
    """The sources of a run that has no model. What the parts lack comes from playing it again."""
    replay = parts.replay

    @cache
    def scenario() -> Scenario:
        return parts.scenario or Scenario(replay.data, replay.files, parts.origin)

    def replay_to_end() -> "Model":
        return whole_replay(scenario(), record, parts.tables["trace"])

    def explanation() -> Explanation:
        if parts.scenario:
            return explain_model(replay_to_end())
        return explain_saved(replay, record, parts.tables["players"], replay_to_end)

    return RunSources(
        table=parts.tables.__getitem__,
        frames=lambda: parts.frames or frames_of(replay_to_end()),
        scenario=scenario,
        replay=lambda: replay,
        explanation=explanation,
        graph=parts.graph,
        stored=parts,
    )


def model_sources(
    scenario: Scenario,
    model: "Model",
    record: RunSummary,
    optimum: Optimum | None,
    *,
    may_play_on: bool = False,
) -> RunSources:
    """The sources of a model's play so far. Later changes to the user's objects do not alter them.

    Args:
        may_play_on: Whether the user holds the model. If not, most parts are made on demand.
    """
    played = cache(partial(as_played, scenario, model))
    table = table_maker(model, lambda: model.game.loads(optimum.paths) if optimum else None)
    frames = cache(partial(frames_of, model))
    if may_play_on:
        table = {name: table(name) for name in TABLES}.__getitem__
        # Both keep their first result.
        played()
        frames()
    phases = list(model.scheduler.phases)
    sources = RunSources(
        table=table,
        replay=lambda: _replay_of(played(), phases),
        frames=frames,
        scenario=played,
        explanation=explanation_at_end(model, may_play_on=may_play_on),
        graph=scenario._graph_as_read,
    )
    return _checked_on_saving(sources, record) if may_play_on else sources


def _replay_of(scenario: Scenario, phases: Sequence[Phase]) -> Replay:
    for game in {phase.game.network: phase.game for phase in phases}.values():
        _warn_if_costs_changed(game)
    for phase in phases:
        highest_load_of(phase.protocol)  # for its warning, which the next block would drop
    # The run has given the other warnings already.
    with collected_warnings():
        return Replay.of(scenario, phases)


def _warn_if_costs_changed(game: Game) -> None:
    """Warn if a user's cost function, which is tabulated on saving, has changed since the run."""
    for edge, cost in game.network.varying.items():
        if not isinstance(cost, FunctionCost) or not game.player_count:
            continue
        now = cost.values(game.total_weight)
        if not np.allclose(now, game.table.curve(edge, len(now))[1:], rtol=1e-9, atol=0):
            warn(
                "the results are right, but their scenario will not replay them: the cost function "
                f"of edge {game.network.edge_ids[edge]!r} has changed since the run."
            )
            return


def _checked_on_saving(sources: RunSources, record: RunSummary) -> RunSources:
    """The sources, with a check that their scenario replays the run when it is asked for.

    Whoever held the model may have changed it in ways that no scenario can express.
    """

    def checked() -> Replay:
        replay = sources.replay()
        try:
            whole_replay(sources.scenario(), record, sources.table("trace"))
        except InputError as error:
            warn(f"the results are right, but their scenario will not replay them: {error.problem}")
            description = f"{replay.data.get('description', '')} {_NO_REPLAY}".strip()
            return replace(replay, data=replay.data | {"description": description})
        return replay

    return sources._replace(replay=checked)


class _RecordedOptima(Optima):
    """The optima that a finished run has for its phases, without their profiles."""

    def __init__(self, record: RunSummary, model: "Model") -> None:
        super().__init__(0.0)
        for phase, recorded in zip(model.scheduler.phases, record.phases, strict=False):
            if found := recorded.optimum:
                self.known[phase.game.fingerprint] = Optimum(
                    found.lower, found.upper, found.method, []
                )


def earlier_sources(
    run: "Run", scenario: Scenario, activation: int | None, round_: int | None
) -> tuple[RunSummary, RunSources]:
    """Replay a run up to an activation or a round, and through any events that followed it."""
    record = run.record
    name, time, last = (
        ("round", round_, record.rounds)
        if activation is None
        else ("activation", activation, record.activations)
    )
    if (activation is None) == (round_ is None) or time is None:
        raise InputError("give either activation or round.")
    if not 0 <= time <= last:
        raise InputError(f"got {time}. This run has the {name}s 0 to {last:,}.", name)
    clock = operator.attrgetter("round" if activation is None else "activations")
    model = replayed(
        scenario, run.trace, lambda model: bool(clock(model) >= time), by_turn=round_ is None
    )
    summary, _ = summarise(record.name, record.seed, model, _RecordedOptima(record, model))
    if record.recorded:
        rounds = model.round + (model.scheduler.turns_given is None)
        recorded = {name: values[:rounds] for name, values in record.recorded.items()}
        summary = replace(summary, recorded=recorded)
    # The optimum's loads were kept for the last game only.
    loads: Any = run.edges["optimum_load"] if len(summary.phases) == len(record.phases) else None
    sources = model_sources(scenario, model, summary, None)
    table = table_maker(model, lambda: loads)
    return summary, sources._replace(
        table=table, replay=lambda: run.replay, scenario=lambda: scenario, graph=run._sources.graph
    )
