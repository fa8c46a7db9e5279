"""Events that depend on how a run goes, and the record that lets the run be replayed.

Most events are built before play, in `events`. Those here are built when they are due: the events
that a user's function returns (`do`) or returned (`did`), those of `Model.apply`, those that select
edges by load or at random, and those whose protocol learns from the rounds so far. What functions
and `Model.apply` did is recorded as plain scenario data.
"""

import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scenarios.assembly.arrivals import Occurrence, with_arrivals
from scenarios.assembly.events import EventPlan, event_label
from scenarios.assembly.forecasts import OwnForecasts
from scenarios.assembly.history import RunHistory
from scenarios.assembly.network_events import selected_edges, selected_text, written_edges
from scenarios.assembly.nodes import edge_name
from scenarios.assembly.protocols import ProtocolRecipe, learns_from_past
from scenarios.files.documents import plain_copy
from scenarios.schema.inputs import with_frames_as_files
from scenarios.schema.tables import EDGE_KEYS, TIME_KEYS, EventTable
from sim.core import limits
from sim.core.copying import own_copy
from sim.core.errors import InputError, brief, located
from sim.core.numeric import Path
from sim.core.streams import stream
from sim.dynamics.events import Event, FaultyFunctionError
from sim.graphs.network import Network
from sim.optimum.solve import check_joint_demand
from sim.protocols.resource import Resource

if TYPE_CHECKING:
    from sim.dynamics.simulation import Simulation

_NO_ARRIVALS = np.empty((0, 2), np.int64)


class _PendingEvent(NamedTuple):
    """An event that is decided but has yet to happen. Once it has, `written` is added to `log`."""

    event: Event
    log: list[Any]
    written: dict[str, Any]


class ScenarioAdaptiveEvents:
    """The `AdaptiveEvents` of one run of a scenario.

    Args:
        plan: The scenario's events, as built before play.
        written: The scenario's `[[events]]`, as written.
        model: The run.
    """

    def __init__(self, plan: EventPlan, written: list[Any], model: "Simulation") -> None:
        self._plan = plan
        self._written = written
        self._model = model
        self._functions: dict[int, Callable[..., Any]] = {
            position: own_copy(table.do)
            for position, table in enumerate(plan.spec.events)
            if table.do is not None
        }
        self._function_events: dict[int, list[Any]] = {position: [] for position in self._functions}
        self._manual_events: list[Any] = []
        self._pending: _PendingEvent | None = None
        self._current_choice = plan.first.choice
        self._forecasts = OwnForecasts()
        # Until an unplanned event happens, the events of the dry run are still valid.
        self._has_left_plan = False

    def decided(self, event: Event) -> Event | None:
        """The event to apply now that a planned one is due, or None if nothing happens."""
        occurrence = self._plan.occurrences.get(event)
        if occurrence is None:
            return event
        table = self._plan.spec.events[occurrence.position]
        key = f"events[{occurrence.position}]"
        if table.do is not None:
            return self._event_from_function(table, occurrence, f"{key}.do")
        if table.did is not None:
            done = [
                one for one in table.did if table.every is None or one.round == occurrence.round
            ]
            if not done:
                return None
            return self._answer_event(table, done[0], occurrence, f"{key}.did")[0]
        if table.by_hand or table.selectors or _learns_from_run(event) or self._has_left_plan:
            return self._build_event(table, occurrence, key)[0]
        return event

    def improvised(self, given: Any, turns: int | None) -> Event | None:
        """The event for a call of `Model.apply`, or None if the given function returns none."""
        if isinstance(given, Mapping) and given.keys() == {"do"} and callable(given["do"]):
            given = self._call(given["do"])
            if given is None:
                return None
        written = self._now(turns) | self._as_plain_data(given, "event")
        occurrence = Occurrence(
            len(self._written) + len(self._manual_events), self._model.round, _NO_ARRIVALS
        )
        event, chosen = self._build_event(EventTable.parse(written, "event"), occurrence, "event")
        self._pending = _PendingEvent(event, self._manual_events, written | chosen)
        return event

    def note_move(self, player: int, path: Path, turns: int | None) -> None:
        """Record a call of `Player.move` outside the player's turn."""
        [edges] = self._model.game.network.edge_names([path])
        move = {"out_of_turn": True, "move": {str(player): edges}}
        self._manual_events.append(self._now(turns) | move)

    def _now(self, turns: int | None) -> dict[str, Any]:
        """The keys of an event that comes by hand at this moment."""
        now: dict[str, Any] = {"round": self._model.round, "by_hand": True}
        return now if turns is None else now | {"turns": turns}

    def note(self, event: Event) -> None:
        """Record that an event has happened."""
        if isinstance(event.new_protocol, ProtocolRecipe):
            self._current_choice = event.new_protocol.choice
        if self._pending and self._pending.event is event:
            self._pending.log.append(self._pending.written)
        if event not in self._plan.occurrences and not event.period:
            self._has_left_plan = True

    def as_played(self) -> dict[str, Any]:
        """The overrides that replay this run's events without calling the user's functions."""
        overrides = {
            f"events.{position}.did": did for position, did in self._function_events.items()
        }
        if self._manual_events:
            overrides["events"] = [*self._written, *self._manual_events]
        return overrides

    def _event_from_function(
        self, table: EventTable, occurrence: Occurrence, key: str
    ) -> Event | None:
        try:
            with located(key):
                given = self._call(self._functions[occurrence.position])
            if given is None:
                return None
            written = {"round": self._model.round} | self._as_plain_data(given, key)
            answer = EventTable.parse(written, key)
            event, chosen = self._answer_event(table, answer, occurrence, key)
        except InputError as error:
            problem = f"{error.problem} (After round {self._model.round:,}.)"
            raise FaultyFunctionError(problem, error.key, error.file) from None
        self._pending = _PendingEvent(
            event, self._function_events[occurrence.position], written | chosen
        )
        return event

    def _answer_event(
        self, entry: EventTable, answer: EventTable, occurrence: Occurrence, key: str
    ) -> tuple[Event, dict[str, Any]]:
        """Build what a function returned, with its entry's `every` and, by default, label."""
        inherited = {"every": entry.every, "label": answer.label or entry.label}
        return self._build_event(
            answer.model_copy(update=inherited), occurrence, key, by_function=True
        )

    def _call(self, function: Callable[..., Any]) -> Any:
        """Call a user's function with the model."""
        self._model.enrol_players()
        with self._model.scheduler.interface.only_watched():
            return function(self._model)

    def _as_plain_data(self, given: Any, key: str) -> dict[str, Any]:
        """A copy of a user's event as scenario data, with ids in place of objects."""
        if not isinstance(given, Mapping):
            raise InputError(f'got {brief(given)}. Give one event, such as {{"fail": "e3"}}.', key)
        for name in (*TIME_KEYS, "do", "did"):
            if given.get(name) is not None:
                raise InputError(
                    "this event happens now, and once. Remove this key.", f"{key}.{name}"
                )
        with located(key):
            changes = {name: value for name, value in given.items() if value is not None}
            for name in changes.keys() & EDGE_KEYS:
                changes[name] = _as_edge_ids(changes[name], self._model.game.network)
            if "move" in changes:
                changes["move"] = _paths_as_ids(changes["move"], self._model.game.network)
            plain = _objects_as_ids(plain_copy(changes))
            return dict(with_frames_as_files(plain, self._plan.first.files, ("events",)))

    def _build_event(
        self, table: EventTable, occurrence: Occurrence, key: str, *, by_function: bool = False
    ) -> tuple[Event, dict[str, Any]]:
        """The event, checked against the current game, and keys that name its selected edges."""
        plan = self._plan
        model = self._model
        network = model.game.network
        occurrence = with_arrivals(occurrence, table, plan.game, plan.spec, key)
        everyone = model.game.issued + len(occurrence.arrivals)
        limits.PLAYERS.check(everyone, key)
        chosen: dict[str, Any] = {}
        if table.selectors:
            rng = stream(plan.spec.seed, "events", occurrence.position, occurrence.round or 0, 2)
            edges = selected_edges(table, key, network, model.scheduler.oracle.state.loads, rng)
            words = {name: selected_text(network, some) for name, some in edges.items()}
            chosen = {name: written_edges(network, name, some) for name, some in edges.items()}
            chosen["label"] = table.label or event_label(table, occurrence.weights, network, words)
            table = table.model_copy(update=chosen)
        # More may yet arrive, by hand or by a function.
        most = limits.PLAYERS.most
        event = plan.event(table, occurrence, key, self._current_choice, model.protocol, most)
        event = replace(event, by_function=by_function)
        if isinstance(recipe := event.new_protocol, ProtocolRecipe):
            recipe = replace(recipe, everyone=max(recipe.everyone, everyone))
            if isinstance(recipe.history, RunHistory):
                past = RunHistory(network, model.scheduler.phases)
                recipe = replace(
                    recipe, history=past, period=model.round, own_forecasts=self._forecasts
                )
            event = replace(event, new_protocol=recipe)
        game, _ = event.apply(model.game, model.protocol)
        with located(key):
            check_joint_demand(game)
        if event.new_paths or event.new_behaviour:
            model.scheduler.timeline.try_out(event)
        return event, chosen


def _learns_from_run(event: Event) -> bool:
    """Whether the event's new protocol predicts from the rounds played so far."""
    recipe = event.new_protocol
    return (
        isinstance(recipe, ProtocolRecipe)
        and isinstance(recipe.history, RunHistory)
        and ("forecast" in recipe.choice.keys or learns_from_past(recipe.choice))
    )


def _as_edge_ids(edges: Any, network: Network) -> Any:
    """A set of edges or a `Player.path` as `{"ids": [...]}`. Other values are unchanged."""
    if isinstance(edges, np.ndarray) and edges.dtype == np.int32:
        return {"ids": network.edge_names([edges])[0]}
    if isinstance(edges, set | frozenset):
        numbers = [network.edge(edge_name(_objects_as_ids(edge), network)) for edge in edges]
        return {"ids": [network.edge_ids[number] for number in sorted(numbers)]}
    return edges


def _paths_as_ids(move: Any, network: Network) -> Any:
    """An event's `move`, with each `Player.path` as edge ids and each player as its number."""
    if isinstance(move, np.ndarray) and move.dtype == np.int32:
        return network.edge_names([move])[0]
    if isinstance(move, Mapping):
        return {
            str(_objects_as_ids(key)): _paths_as_ids(item, network) for key, item in move.items()
        }
    return [_paths_as_ids(item, network) for item in move] if type(move) is list else move


def _objects_as_ids(value: Any) -> Any:
    """A copy with each `Resource` replaced by its id, and each `Player` by its number."""
    from agents.player import Player

    if isinstance(value, Resource):
        return value.id
    if type(value) in (list, tuple):
        return type(value)(map(_objects_as_ids, value))
    if isinstance(value, dict):
        return {key: _objects_as_ids(item) for key, item in value.items()}
    return operator.index(value) if isinstance(value, Player) else value
