"""From `[[events]]`, and from the periods of `[demand]`, to events."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from scenarios.build.arrivals import Occurrence
from scenarios.build.network_events import changed_network, changes_network, edge_words
from scenarios.build.protocols import ProtocolRecipe, as_table, takes_key
from scenarios.schema.overrides import apply_overrides
from scenarios.schema.tables import EventTable, ScenarioTable
from sim.core.errors import InputError, warn
from sim.core.streams import stream
from sim.dynamics.events import Event
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.registry import PREDICTION_KEYS


def build_events(
    spec: ScenarioTable,
    times: Sequence[Occurrence],
    first: ProtocolRecipe,
    game: Game,
    protocol: Protocol,
) -> list[Event]:
    """Build the events and try them out, so that a faulty one is refused before play starts."""
    in_force = _with_kind(as_table(spec.protocol), protocol)
    events = list(_period_events(spec, replace(first, given=in_force)))
    if events and any(table.protocol is not None for table in spec.events):
        raise InputError(
            "each period makes its protocol anew, so an event cannot set one. Choose a "
            "period with demand.at.",
            "events",
        )
    for event in events:
        game, protocol = event.apply(game, protocol)
    for position, round_, arrivals in times:
        table, key, recipe = spec.events[position], f"events[{position}]", None
        if table.protocol is not None:
            in_force = _replacement(
                as_table(table.protocol), _with_kind(in_force, protocol), protocol, key
            )
            draw = (position + 1, round_ or 0) if table.every else (position + 1,)
            recipe = replace(first, given=in_force, key=f"{key}.protocol", draw=draw)
        event = Event(
            key=f"{key} at round {round_}" if table.every else key,
            label=table.label or _label(table, len(arrivals)),
            change="network"
            if changes_network(table)
            else "players"
            if recipe is None
            else "protocol",
            round=round_,
            new_network=partial(changed_network, table, key) if changes_network(table) else None,
            departures=partial(_departures, table, (spec.seed, position, round_ or 0)),
            arrivals=list(map(tuple, arrivals.tolist())),
            new_protocol=recipe,
        )
        game, protocol = event.apply(game, protocol)
        events.append(event)
    return events


def _period_events(spec: ScenarioTable, first: ProtocolRecipe) -> Iterator[Event]:
    history, demand = first.history, spec.demand
    if history is None or demand is None or demand.at is not None:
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
        )


def _departures(table: EventTable, draw: tuple[int, int, int], numbers: list[int]) -> list[int]:
    if not table.leave:
        return table.remove_players
    seed, position, round_ = draw
    leaves = stream(seed, "events", position, round_, 1).random(len(numbers)) < table.leave
    return [*table.remove_players, *itertools.compress(numbers, leaves.tolist())]


def _with_kind(table: Any, protocol: Protocol) -> Any:
    """The default kind is chosen once, whatever becomes of the game."""
    return (
        {**table, "kind": table.get("kind") or protocol.kind}
        if isinstance(table, Mapping)
        else table
    )


def _replacement(given: Any, in_force: Any, protocol: Protocol, key: str) -> Any:
    """A table without a kind amends the one in force."""
    if not isinstance(given, Mapping) or given.get("kind") is not None:
        return given
    if not isinstance(in_force, Mapping):
        raise InputError("this key is missing. Name the new protocol.", f"{key}.protocol.kind")
    changes = {}
    for name, value in given.items():
        # Baselines must be able to play the same events as the protocols they are compared with.
        if name in PREDICTION_KEYS and not takes_key(type(protocol), name):
            warn(f"{protocol.kind!r} takes no {name}, so {key} leaves its prediction as it is.")
        else:
            changes[f"protocol.{name}"] = value
    return apply_overrides({"protocol": in_force}, changes)["protocol"]


def _label(table: EventTable, arrivals: int) -> str:
    parts = []
    if departures := len(set(table.remove_players)):
        parts.append("1 player leaves" if departures == 1 else f"{departures:,} players leave")
    if table.leave:
        parts.append("players may leave")
    if arrivals:
        parts.append("1 player arrives" if arrivals == 1 else f"{arrivals:,} players arrive")
    if table.add_edges:
        parts.append(
            "1 edge is added"
            if len(table.add_edges) == 1
            else f"{len(table.add_edges):,} edges are added"
        )
    for edges, words in (
        (table.restore, "{} restored"),
        (table.edge, "cost of {} changes"),
        (table.fail, "{} failed"),
    ):
        if edges is not None:
            parts.append(words.format(edge_words(edges)))
    if table.protocol is not None:
        given = as_table(table.protocol)
        kind = given.get("kind") if isinstance(given, Mapping) else getattr(given, "kind", None)
        parts.append(f"protocol set to {getattr(kind, 'kind', kind)}" if kind else "new prediction")
    return ", ".join(parts) or "no change"
