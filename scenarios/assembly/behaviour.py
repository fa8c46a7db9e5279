"""From an event's `dynamics` and `move` to what they do."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scenarios.assembly.dynamics import build_schedule, read_path
from scenarios.assembly.noise import rounded_fraction
from scenarios.assembly.population import Draw, built_parts, default_rule, with_parts
from scenarios.schema.tables import BehaviourTable, Move
from sim.core.errors import InputError, located, prefixed, warn
from sim.core.numeric import Path
from sim.dynamics.behaviour import Behaviour
from sim.dynamics.population import Population
from sim.game.game import Game


def behaviour_change(
    table: BehaviourTable, key: str, paths: int | None, draw: Draw
) -> Callable[[Behaviour, Game], Behaviour]:
    """A function that sets the keys which the table has, and keeps the others.

    Args:
        paths: `dynamics.paths`.
    """
    given = table.model_fields_set
    changes: dict[str, Any] = {}
    if "schedule" in given:
        changes["schedule"] = build_schedule(table.schedule, draw.everyone, f"{key}.schedule")
    if "min_gain" in given:
        changes["min_gain"] = table.min_gain
    rule = default_rule(table.rule, f"{key}.rule", paths)
    parts = built_parts(table.population, f"{key}.population", paths, draw.everyone)

    def changed(before: Behaviour, game: Game) -> Behaviour:
        population = before.population
        if "rule" in given:
            population = replace(population, default=rule, rests_in_equilibrium=False)
        if "population" in given:
            kept = Population(
                population.default, rests_in_equilibrium=population.rests_in_equilibrium
            )
            population = with_parts(kept, parts, game, draw, f"{key}.population")
        return before._replace(population=population, **changes)

    return changed


@dataclass(frozen=True)
class Moves:
    """An event's `move`. Called with the game as it then is, it gives the new paths by player."""

    moves: Sequence[Move]
    key: str
    draw: Draw

    def __call__(self, game: Game) -> dict[int, Path]:
        paths: dict[int, Path] = {}
        with located(self.key):
            for move, players in zip(self.moves, self._players(game), strict=True):
                by_ends: dict[tuple[int, int], Path] = {}
                for player in players:
                    ends = _ends_of(player, game)
                    if player in paths:
                        raise InputError(f"player {player} is moved twice. Give it one path.")
                    if ends not in by_ends:
                        with prefixed(f"player {player}"):
                            by_ends[ends] = read_path(move.path, game.network, *ends)
                    paths[player] = by_ends[ends]
        return paths

    def _players(self, game: Game) -> list[list[int]]:
        """The players of each move. Fractions are drawn just as a population's are."""
        listed = [player for move in self.moves for player in move.players or ()]
        fractions = [move.fraction for move in self.moves if move.fraction is not None]
        drawn = iter(self.draw.fractions(fractions, game, listed))
        for fraction in fractions:
            if fraction and not rounded_fraction(game.player_count, fraction):
                warn(f"a fraction of {fraction:g} of {game.player_count:,} players moves nobody.")
        return [next(drawn) if move.players is None else move.players for move in self.moves]


def _ends_of(player: int, game: Game) -> tuple[int, int]:
    if not game.has_player(player):
        reason = "cut off" if player in game.cut_off else "not in the game"
        raise InputError(
            f"cannot move player {player}: {reason} at that point. Players are numbered from 0."
        )
    position = np.searchsorted(game.numbers, player)
    return int(game.sources[position]), int(game.terminals[position])


def move_text(moves: Sequence[Move]) -> str:
    """What an event's `move` does, in a few words."""
    parts = []
    if listed := sum(len(move.players or ()) for move in moves):
        parts.append("1 player" if listed == 1 else f"{listed:,} players")
    fractions = [move.fraction for move in moves if move.fraction is not None]
    if fractions:
        parts.append(f"{100 * sum(fractions):.3g}% of the players")
    return f"{' and '.join(parts) or 'nobody'} moved"


def behaviour_text(table: BehaviourTable) -> str:
    """What an event's `dynamics` does, in a few words."""
    given = table.model_fields_set
    parts = []
    if "rule" in given:
        parts.append(f"rule set to {_rule_name(table.rule)}")
    if table.population:
        rules = dict.fromkeys(_rule_name(part.rule) for part in table.population)
        parts.append(f"some turn {' or '.join(rules)}")
    elif "population" in given:
        parts.append("all follow one rule")
    if "schedule" in given:
        is_named = isinstance(table.schedule, str)
        parts.append(f"schedule set to {table.schedule}" if is_named else "new schedule")
    if "min_gain" in given:
        parts.append(f"min_gain set to {table.min_gain:g}")
    return ", ".join(parts)


def _rule_name(rule: Any) -> str:
    if isinstance(rule, dict):
        rule = rule.get("kind") or "best-response"
    return str(getattr(rule, "kind", rule))
