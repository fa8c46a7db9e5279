"""From `[[events]]` to events."""

from collections.abc import Mapping, Sequence
from typing import Any

from scenarios.build.players import group_ends
from scenarios.build.protocols import ProtocolRecipe, as_table
from scenarios.schema.overrides import apply_overrides
from scenarios.schema.tables import EventTable, ScenarioTable
from sim.core import limits
from sim.core.errors import InputError, located
from sim.costs.forms import parse_cost
from sim.dynamics.events import Event
from sim.game.game import Game
from sim.protocols.base import Protocol


def everyone(spec: ScenarioTable, game: Game) -> int:
    """How many players there will have been, arrivals included."""
    arrivals = sum(group.count for event in spec.events for group in event.add_players)
    limits.PLAYERS.check(game.player_count + arrivals, "events")
    return game.player_count + arrivals


def build_events(spec: ScenarioTable, game: Game, protocol: Protocol) -> list[Event]:
    """Build the events and try them out, so that a faulty one is refused before play starts."""
    first, total = game, everyone(spec, game)
    in_force = as_table(spec.protocol)
    events = []
    for position in _likely_order(spec.events):
        table, key = spec.events[position], f"events[{position}]"
        if table.round is not None and table.round > spec.dynamics.max_rounds:
            raise InputError(
                f"play stops after round {spec.dynamics.max_rounds:,}. Raise dynamics.max_rounds.",
                f"{key}.round",
            )
        arrivals = group_ends(
            table.add_players, game.network, f"{key}.add_players", first.source, first.terminal
        )
        new_cost = recipe = None
        if table.edge is not None:
            with located(f"{key}.edge"):
                edge = game.network.edge(table.edge)
            with located(f"{key}.cost"):
                new_cost = (edge, parse_cost(table.cost))
        if table.protocol is not None:
            in_force = _replacement(as_table(table.protocol), in_force, protocol, key)
            recipe = ProtocolRecipe(in_force, f"{key}.protocol", spec.seed, total, position + 1)
        event = Event(
            key,
            table.label or _label(table, len(arrivals)),
            table.round,
            arrivals.tolist(),
            table.remove_players,
            new_cost,
            recipe,
        )
        game, protocol = event.apply(game, protocol)
        events.append(event)
    return events


def _likely_order(tables: Sequence[EventTable]) -> list[int]:
    """As listed, except that the timed events take their places in order of round."""
    timed = sorted((table.round, i) for i, table in enumerate(tables) if table.round is not None)
    return [i if table.round is None else timed.pop(0)[1] for i, table in enumerate(tables)]


def _replacement(given: Any, in_force: Any, protocol: Protocol, key: str) -> Any:
    """A table without a kind amends the one in force."""
    if not isinstance(given, Mapping) or given.get("kind") is not None:
        return given
    if not isinstance(in_force, Mapping):
        raise InputError("this key is missing. Name the new protocol.", f"{key}.protocol.kind")
    changes = {f"protocol.{name}": value for name, value in given.items()}
    return apply_overrides(
        {"protocol": {**in_force, "kind": in_force.get("kind") or protocol.kind}}, changes
    )["protocol"]


def _label(table: EventTable, arrivals: int) -> str:
    parts = []
    if departures := len(set(table.remove_players)):
        parts.append("1 player leaves" if departures == 1 else f"{departures:,} players leave")
    if arrivals:
        parts.append("1 player arrives" if arrivals == 1 else f"{arrivals:,} players arrive")
    if table.edge is not None:
        parts.append(f"cost of {table.edge} changes")
    if table.protocol is not None:
        given = as_table(table.protocol)
        kind = given.get("kind") if isinstance(given, Mapping) else getattr(given, "kind", None)
        kind = getattr(kind, "kind", kind)
        parts.append(f"protocol set to {kind}" if kind else "new prediction")
    return ", ".join(parts) or "no change"
