"""From `[[events]]`, and from the periods of `[demand]`, to events.

The events are applied once before play, in a dry run, so that a faulty one is refused before any
time is spent. Where the dry run cannot know the failed edges or the players present, it checks
less. `adaptive_events` rebuilds the events that depend on play.
"""

import itertools
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from scenarios.assembly.arrivals import Occurrence
from scenarios.assembly.behaviour import Moves, behaviour_change, behaviour_text, move_text
from scenarios.assembly.history import History, RunHistory
from scenarios.assembly.network_events import (
    changed_network,
    changes_network,
    edge_text,
    means_all,
)
from scenarios.assembly.nodes import with_named_ends
from scenarios.assembly.population import Draw
from scenarios.assembly.protocols import ProtocolRecipe, takes_key
from scenarios.schema.protocol import ProtocolChoice
from scenarios.schema.tables import EventTable, ScenarioTable
from sim.core import limits
from sim.core.errors import InputError, located, warn
from sim.core.keys import refuse_python_marker
from sim.core.numeric import Ints
from sim.core.streams import stream
from sim.dynamics.behaviour import Behaviour
from sim.dynamics.events import Event
from sim.game.game import Game
from sim.graphs.network import Network
from sim.protocols.base import Protocol
from sim.protocols.registry import PREDICTION_KEYS

_TOLL_KEYS = {"tolls", "toll_factor", "strength"}
Stages = dict[str, tuple[Game, Protocol]]


@dataclass
class EventPlan:
    """A scenario's events as built before play, and what it takes to build more during play.

    Attributes:
        first: The recipe of the first protocol, with its kind filled in.
        game: The game at the start.
        occurrences: The entry of `[[events]]` and the round of each event that is not a period.
        tried: The game and the protocol after each event, as found before play.
    """

    spec: ScenarioTable
    first: ProtocolRecipe
    game: Game
    events: list[Event] = field(default_factory=list)
    occurrences: dict[Event, Occurrence] = field(default_factory=dict)
    tried: Stages = field(default_factory=dict)

    def event(
        self,
        table: EventTable,
        occurrence: Occurrence,
        key: str,
        current_choice: ProtocolChoice,
        protocol: Protocol,
        everyone: int,
    ) -> Event:
        """The event for one occurrence of an entry, given the protocol in force before it.

        Args:
            everyone: An upper bound on the numbers that players get in the whole run.
        """
        position, round_, arrivals, weights = occurrence
        draw = Draw(self.spec.seed, everyone, (position, round_ or 0))
        new_behaviour = None
        if table.dynamics is not None:
            paths = self.spec.dynamics.paths
            new_behaviour = behaviour_change(table.dynamics, f"{key}.dynamics", paths, draw)
        return Event(
            key=f"{key} at round {round_}" if table.every else key,
            label=table.label or event_label(table, weights, self.game.network),
            change=_change_kind(table),
            round=round_,
            new_network=partial(changed_network, table, key) if changes_network(table) else None,
            departures=partial(_departures, table, (self.spec.seed, position, round_ or 0)),
            arrivals=list(map(tuple, arrivals.tolist())),
            new_protocol=self._recipe(table, occurrence, key, current_choice, protocol),
            recurs=table.every is not None,
            by_hand=table.by_hand,
            turns=table.turns,
            weights=weights.tolist(),
            new_paths=Moves(table.move, f"{key}.move", draw) if table.move else None,
            new_behaviour=new_behaviour,
            out_of_turn=table.out_of_turn,
        )

    def _recipe(
        self,
        table: EventTable,
        occurrence: Occurrence,
        key: str,
        current_choice: ProtocolChoice,
        protocol: Protocol,
    ) -> ProtocolRecipe | None:
        if table.protocol is None:
            return None
        if any(event.period for event in self.events[:1]):
            raise InputError(
                "each period makes its protocol anew, so an event cannot set one. Choose a "
                "period with demand.at.",
                "events",
            )
        return replace(
            self.first,
            choice=_replacement_choice(table.protocol, current_choice, protocol, key),
            key=f"{key}.protocol",
            draw=(occurrence.position + 1, occurrence.round or 0)
            if table.every
            else (occurrence.position + 1,),
            inherits_order="order" not in table.protocol.keys,
            history=self.first.history or RunHistory(self.game.network, ()),
        )


def build_event_plan(
    spec: ScenarioTable,
    occurrences: Sequence[Occurrence],
    first: ProtocolRecipe,
    game: Game,
    protocol: Protocol,
    behaviour: Behaviour,
) -> EventPlan:
    """Build the events and try them out, so that a faulty one is refused before play starts."""
    # The default kind is chosen once, whatever becomes of the game.
    current_choice = spec.protocol.or_kind(protocol.kind)
    plan = EventPlan(spec, replace(first, choice=current_choice), game)
    plan.events += _period_events(spec, plan.first)
    dry_run = _DryRun(game, protocol, behaviour, plan.events, first.everyone)
    knows_arrivals = not any(table.is_scripted or table.by_hand for table in spec.events)
    everyone = first.everyone if knows_arrivals else limits.PLAYERS.most
    for occurrence in occurrences:
        table = spec.events[occurrence.position]
        key = f"events[{occurrence.position}]"
        _refuse_python_markers(table, key)
        # An event applied by hand meets a game that is not known yet, so its protocol must wait.
        known = table.model_copy(update={"protocol": None}) if table.by_hand else table
        event = plan.event(known, occurrence, key, current_choice, dry_run.protocol, everyone)
        if isinstance(event.new_protocol, ProtocolRecipe):
            current_choice = event.new_protocol.choice
        dry_run.try_out(event, table, key)
        plan.events.append(event)
        plan.occurrences[event] = occurrence
    dry_run.begin_periods(None)
    plan.tried = dry_run.stages
    return plan


def _refuse_python_markers(table: EventTable, key: str) -> None:
    """Refuse a recorded event that names a Python object that was not passed again.

    Such an event is built only when it is due, and a fault then would merely skip it.
    """
    recorded = {f"{key}.did.{position}": one for position, one in enumerate(table.did or ())}
    for where, event in ({key: table} if table.by_hand else recorded).items():
        for name, value in event.protocol.keys.items() if event.protocol else ():
            with located(f"{where}.protocol.{name}"):
                refuse_python_marker(value)
        if event.dynamics is not None:
            behaviour_change(
                event.dynamics, f"{where}.dynamics", None, Draw(0, limits.PLAYERS.most)
            )


class _DryRun:
    """Applies events before play, in the order of play as far as that can be known."""

    def __init__(
        self,
        game: Game,
        protocol: Protocol,
        behaviour: Behaviour,
        periods: Iterable[Event],
        everyone: int,
    ) -> None:
        self.game = game
        self.protocol = protocol
        self._behaviour = behaviour
        self.stages: Stages = {}
        self._periods = deque(periods)
        self._everyone = everyone
        self._latest_period: Event | None = None
        self._knows_failures = self._knows_players = True

    def try_out(self, event: Event, table: EventTable, key: str) -> None:
        """Apply one of `[[events]]`, after the periods that may have begun by then."""
        if table.is_scripted:
            self._knows_failures = self._knows_players = False
        if table.is_scripted or table.by_hand:
            return
        self.begin_periods(event.round)
        if event.departures and not self._knows_players:
            event = replace(event, departures=partial(_present_departures, event.departures))
        elif event.departures and not self._period_is_known(event.round):
            event = replace(
                event, departures=partial(self._departures_this_period, event.departures)
            )
        if event.new_network and not self._knows_failures:
            lenient = partial(changed_network, table, key, knows_failures=False)
            event = replace(event, new_network=lenient)
        self._apply(event)
        if table.selectors:
            self._knows_failures = False
        if self._knows_players and self._knows_failures and self._period_is_known(event.round):
            if event.new_paths:
                event.new_paths(self.game)
            if event.new_behaviour:
                event.new_behaviour(self._behaviour, self.game)

    def begin_periods(self, until: int | None) -> None:
        """Apply the periods up to a round, or all. Those that follow convergence may be early."""
        while self._periods and (until is None or (self._periods[0].round or 0) <= until):
            self._latest_period = self._periods.popleft()
            self._apply(self._latest_period)

    def _period_is_known(self, round_: int | None) -> bool:
        latest = self._latest_period
        if latest is None or round_ is None:
            return True
        return latest.round is not None and latest.round <= round_

    def _departures_this_period(
        self, departures: Callable[[list[int]], Iterable[int]], numbers: list[int]
    ) -> list[int]:
        """The departures, without players of other periods. Unknown numbers stay, to be refused."""
        present = set(numbers)
        return [one for one in departures(numbers) if one in present or one >= self._everyone]

    def _apply(self, event: Event) -> None:
        self.game, self.protocol = event.apply(self.game, self.protocol)
        self.stages[event.key] = self.game, self.protocol


def _present_departures(
    departures: Callable[[list[int]], Iterable[int]], numbers: list[int]
) -> set[int]:
    return set(numbers).intersection(departures(numbers))


def _period_events(spec: ScenarioTable, first: ProtocolRecipe) -> Iterator[Event]:
    history = first.history
    demand = spec.demand
    if not isinstance(history, History) or demand is None or demand.at is not None:
        return
    for period, label in list(enumerate(history.periods.labels))[1:]:
        yield Event(
            key=f"demand (period {label})",
            label=label,
            change="period",
            round=demand.rounds and demand.rounds * period,
            departures=list,
            arrivals=list(map(tuple, history.ends_of(period).tolist())),
            new_protocol=replace(first, period=period, draw=(0, period)),
            period=label,
            recurs=True,
        )


def _change_kind(table: EventTable) -> str:
    if changes_network(table):
        return "network"
    if table.protocol is not None:
        return "protocol"
    changes_players = table.add_players or table.remove_players or table.arrive or table.leave
    return "behaviour" if (table.move or table.dynamics) and not changes_players else "players"


def _departures(table: EventTable, draw: tuple[int, int, int], numbers: list[int]) -> list[int]:
    if not table.leave:
        return table.remove_players
    seed, position, round_ = draw
    leaves = stream(seed, "events", position, round_, 1).random(len(numbers)) < table.leave
    return [*table.remove_players, *itertools.compress(numbers, leaves.tolist())]


def _replacement_choice(
    given: ProtocolChoice, current_choice: ProtocolChoice, protocol: Protocol, key: str
) -> ProtocolChoice:
    """The protocol that an event chooses. A table without a kind amends the current one."""
    if not given.is_open:
        return given
    if current_choice.instance is not None:
        raise InputError("this key is missing. Name the new protocol.", f"{key}.protocol.kind")
    changes = {}
    for name, value in given.keys.items():
        # Baselines must be able to play the same events as the protocols they are compared with.
        if name in PREDICTION_KEYS and not takes_key(type(protocol), name):
            warn(f"{protocol.kind!r} takes no {name}, so {key} leaves its prediction as it is.")
        else:
            changes[name] = value
    return current_choice.amended(changes)


def event_label(
    table: EventTable, weights: Ints, network: Network, chosen: Mapping[str, str] | None = None
) -> str:
    """What an event does, in a few words.

    Args:
        weights: Those of the players who arrive.
        chosen: The text for selected edges, by key.
    """
    if table.is_scripted:
        return "a function's event"
    names = dict(chosen or {})
    if means_all(table.restore, network):
        names["restore"] = "all edges"
    parts = []
    if departures := len(set(table.remove_players)):
        parts.append("1 player leaves" if departures == 1 else f"{departures:,} players leave")
    if table.leave:
        parts.append("players may leave")
    if arrivals := len(weights):
        who = "1 player arrives" if arrivals == 1 else f"{arrivals:,} players arrive"
        parts.append(who if weights.max() == 1 else f"{who}, adding weight {weights.sum():,}")
    if table.add_edges:
        parts.append(
            "1 edge is added"
            if len(table.add_edges) == 1
            else f"{len(table.add_edges):,} edges are added"
        )
    for key, words in (
        ("restore", "{} restored"),
        ("edge", "cost of {} changes"),
        ("fail", "{} failed"),
    ):
        if (edges := getattr(table, key)) is not None:
            name = names.get(key) or edge_text(with_named_ends(edges, network), network)
            parts.append(words.format(name))
    if table.protocol is not None:
        parts.append(_protocol_text(table.protocol))
    if table.move is not None:
        parts.append(move_text(table.move))
    if table.dynamics is not None:
        parts.append(behaviour_text(table.dynamics))
    return ", ".join(parts) or "no change"


def _protocol_text(choice: ProtocolChoice) -> str:
    if choice.name:
        return f"protocol set to {choice.name}"
    return "new tolls" if choice.keys.keys() & _TOLL_KEYS else "new prediction"
