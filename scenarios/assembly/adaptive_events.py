"""The events of one run that depend on its play, and the record of what they came to."""

import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from scenarios.assembly.arrivals import Occurrence, with_arrivals
from scenarios.assembly.events import Script, label_of
from scenarios.assembly.forecasts.own import OwnForecasts
from scenarios.assembly.history import Attendance
from scenarios.assembly.network_events import chosen_edges, chosen_text, written_edges
from scenarios.assembly.nodes import edge_name
from scenarios.assembly.protocols import ProtocolRecipe, learns_from_past
from scenarios.files.documents import plain_copy
from scenarios.schema.inputs import with_frames_as_files
from scenarios.schema.tables import EDGE_KEYS, TIME_KEYS, EventTable
from sim.core import limits
from sim.core.copying import own_copy
from sim.core.errors import InputError, brief, located
from sim.core.streams import stream
from sim.dynamics.events import Event, FaultyFunctionError
from sim.graphs.network import Network
from sim.optimum.solve import check_joint_demand
from sim.protocols.resource import Resource

if TYPE_CHECKING:
    from sim.dynamics.simulation import Simulation

_NOBODY = np.empty((0, 2), np.int64)


class ScenarioAdaptiveEvents:
    """The `AdaptiveEvents` of a scenario.

    Args:
        written: Its events, as the scenario has them.
    """

    def __init__(self, script: Script, written: list[Any], model: "Simulation") -> None:
        self._script = script
        self._written = written
        self._model = model
        self._functions: dict[int, Callable[..., Any]] = {
            position: own_copy(table.do)
            for position, table in enumerate(script.spec.events)
            if table.do is not None
        }
        self._did: dict[int, list[Any]] = {position: [] for position in self._functions}
        self._by_hand: list[Any] = []
        self._undecided: tuple[Event, list[Any], dict[str, Any]] | None = None
        self._in_force = script.first.choice
        self._forecasts = OwnForecasts()
        # Up to then, the events are as they were tried before play.
        self._has_left_script = False

    def decided(self, event: Event) -> Event | None:
        """What one of the scenario's events does, now that it is due; None for nothing."""
        time = self._script.times.get(event)
        if time is None:
            return event
        table = self._script.spec.events[time.position]
        key = f"events[{time.position}]"
        if table.do is not None:
            return self._asked(table, time, f"{key}.do")
        if table.did is not None:
            done = [one for one in table.did if table.every is None or one.round == time.round]
            return self._made(_timed_as(table, done[0]), time, f"{key}.did")[0] if done else None
        if table.by_hand or table.selectors or _looks_back(event) or self._has_left_script:
            return self._made(table, time, key)[0]
        return event

    def improvised(self, given: Any, turns: int | None) -> Event | None:
        """The event that a user wants now, or `InputError`."""
        if isinstance(given, Mapping) and given.keys() == {"do"} and callable(given["do"]):
            given = self._answer_of(given["do"])
            if given is None:
                return None
        now: dict[str, Any] = {"round": self._model.round, "by_hand": True}
        if turns is not None:
            now["turns"] = turns
        written = now | self._plain(given, "event")
        time = Occurrence(len(self._written) + len(self._by_hand), self._model.round, _NOBODY)
        event, chosen = self._made(EventTable.parse(written, "event"), time, "event")
        self._undecided = event, self._by_hand, written | chosen
        return event

    def note(self, event: Event) -> None:
        """Learn that an event has happened."""
        if isinstance(event.new_protocol, ProtocolRecipe):
            self._in_force = event.new_protocol.choice
        if self._undecided and self._undecided[0] is event:
            _, record, written = self._undecided
            record.append(written)
        if event not in self._script.times and not event.period:
            self._has_left_script = True

    def as_played(self) -> dict[str, Any]:
        """The overrides with which the scenario does all this again, with no function to ask."""
        overrides = {f"events.{position}.did": did for position, did in self._did.items()}
        if self._by_hand:
            overrides["events"] = [*self._written, *self._by_hand]
        return overrides

    def _asked(self, table: EventTable, time: Occurrence, key: str) -> Event | None:
        try:
            with located(key):
                given = self._answer_of(self._functions[time.position])
            if given is None:
                return None
            written = {"round": self._model.round} | self._plain(given, key)
            event, chosen = self._made(_timed_as(table, EventTable.parse(written, key)), time, key)
        except InputError as error:
            problem = f"{error.problem} (After round {self._model.round:,}.)"
            raise FaultyFunctionError(problem, error.key, error.file) from None
        self._undecided = event, self._did[time.position], written | chosen
        return event

    def _answer_of(self, function: Callable[..., Any]) -> Any:
        self._model.enrol_players()
        with self._model.scheduler.interface.only_watched():
            return function(self._model)

    def _plain(self, given: Any, key: str) -> dict[str, Any]:
        """A user's event as data of our own."""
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
                changes[name] = _as_listed(changes[name], self._model.game.network)
            plain = _by_names(plain_copy(changes))
            return dict(with_frames_as_files(plain, self._script.first.files, ("events",)))

    def _made(self, table: EventTable, time: Occurrence, key: str) -> tuple[Event, dict[str, Any]]:
        """An event that can happen now, and the keys that say which edges its rules chose."""
        script = self._script
        model = self._model
        network = model.game.network
        time = with_arrivals(time, table, script.game, script.spec.seed, key)
        everyone = model.game.issued + len(time.arrivals)
        limits.PLAYERS.check(everyone, key)
        chosen: dict[str, Any] = {}
        if table.selectors:
            rng = stream(script.spec.seed, "events", time.position, time.round or 0, 2)
            edges = chosen_edges(table, key, network, model.scheduler.oracle.state.loads, rng)
            words = {name: chosen_text(network, some) for name, some in edges.items()}
            chosen = {name: written_edges(network, name, some) for name, some in edges.items()}
            chosen["label"] = table.label or label_of(table, len(time.arrivals), network, words)
            table = table.model_copy(update=chosen)
        event = script.event(table, time, key, self._in_force, model.protocol)
        if isinstance(recipe := event.new_protocol, ProtocolRecipe):
            recipe = replace(recipe, everyone=max(recipe.everyone, everyone))
            if isinstance(recipe.history, Attendance):
                past = Attendance(network, model.scheduler.phases)
                recipe = replace(
                    recipe, history=past, period=model.round, own_forecasts=self._forecasts
                )
            event = replace(event, new_protocol=recipe)
        game, _ = event.apply(model.game, model.protocol)
        with located(key):
            check_joint_demand(game)
        return event, chosen


def _timed_as(entry: EventTable, answer: EventTable) -> EventTable:
    """What a function returned, with the rhythm of its entry and, by default, its label."""
    return answer.model_copy(update={"every": entry.every, "label": answer.label or entry.label})


def _looks_back(event: Event) -> bool:
    """Whether its protocol forecasts from the rounds so far."""
    recipe = event.new_protocol
    return (
        isinstance(recipe, ProtocolRecipe)
        and isinstance(recipe.history, Attendance)
        and ("forecast" in recipe.choice.keys or learns_from_past(recipe.choice))
    )


def _as_listed(edges: Any, network: Network) -> Any:
    """A set of edges, or the edge numbers that `Player.path` gives, as an event takes them."""
    if isinstance(edges, np.ndarray) and edges.dtype == np.int32:
        return {"ids": network.edge_names([edges])[0]}
    if isinstance(edges, set | frozenset):
        numbers = [network.edge(edge_name(_by_names(edge), network)) for edge in edges]
        return {"ids": [network.edge_ids[number] for number in sorted(numbers)]}
    return edges


def _by_names(value: Any) -> Any:
    """With an id for each `Resource`, and a number for each `Player`."""
    from agents.player import Player

    if isinstance(value, Resource):
        return value.id
    if type(value) in (list, tuple):
        return type(value)(map(_by_names, value))
    if isinstance(value, dict):
        return {key: _by_names(item) for key, item in value.items()}
    return operator.index(value) if isinstance(value, Player) else value
