"""From `dynamics.rule` and `dynamics.population` to each player's rule."""

import inspect
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from scenarios.assembly.noise import rounded_fraction
from scenarios.schema.tables import Dynamics, PathCount, Subpopulation
from sim.core.errors import InputError, brief, located, warn
from sim.core.keys import (
    given_parameters,
    keyword,
    named_parameters,
    one_of,
    parameter_table,
    refuse_python_marker,
)
from sim.core.numeric import less
from sim.core.streams import stream
from sim.dynamics.population import Population, Rule
from sim.game.game import Game

_DEFAULT_RULE = "best-response"
# Every player takes these first: self, model, routing, index, source and terminal.
_PLAYER_ARGUMENTS = 6


class Part(NamedTuple):
    """One of `population`, with its rule built."""

    rule: Rule
    players: list[int]
    fraction: float | None


class Draw(NamedTuple):
    """How the players of a fraction are drawn, at the start or at one occurrence of an event.

    Attributes:
        everyone: An upper bound on the numbers that players get in the whole run.
        occurrence: The position of the event's entry and its round; empty for the start.
    """

    seed: int
    everyone: int
    occurrence: tuple[int, ...] = ()

    def fractions(
        self, fractions: Sequence[float], game: Game, listed: Collection[int]
    ) -> list[list[int]]:
        """For each fraction of the players present, that many of those who are not listed."""
        if not fractions:
            return []
        taken = set(listed)
        free = [player for player in game.listed if player not in taken]
        totals = list(accumulate(fractions))
        counts = [rounded_fraction(game.player_count, total) for total in totals]
        if less(1, totals[-1]) or counts[-1] > len(free):
            raise InputError("the fractions add up to more than the players left. Lower one.")
        rng = stream(self.seed, "population")
        if self.occurrence:
            rng = stream(self.seed, "events", *self.occurrence, 3)
        shuffled = rng.permutation(free).tolist()
        return [shuffled[start:stop] for start, stop in pairwise([0, *counts])]


def build_population(dynamics: Dynamics, game: Game, draw: Draw) -> Population:
    """Each player's decision rule at the start."""
    if dynamics.player is None:
        default = default_rule(dynamics.rule, "dynamics.rule", dynamics.paths)
    else:
        default = default_rule(dynamics.player, "dynamics.player", dynamics.paths)
    # Classes given as dynamics.player may define is_satisfied with another meaning.
    everyone = Population(default, rests_in_equilibrium=dynamics.player is not None)
    key = "dynamics.population"
    parts = built_parts(dynamics.population, key, dynamics.paths, draw.everyone)
    return with_parts(everyone, parts, game, draw, key)


def default_rule(given: Any, key: str, paths: int | None) -> Rule | None:
    """The rule of those whom `population` does not name; None for plain best response."""
    if given is None:
        return None
    rule = _build_rule(given, key, paths)
    return None if rule.kind.kind == _DEFAULT_RULE and rule.is_built_in else rule


def built_parts(
    tables: Sequence[Subpopulation], key: str, paths: int | None, everyone: int
) -> list[Part]:
    """The entries of `population`, once their rules and their players' numbers are checked."""
    parts = []
    listed = set()
    for position, table in enumerate(tables):
        rule = _build_rule(table.rule, f"{key}[{position}].rule", paths)
        for player in table.players or ():
            if player >= everyone or player in listed:
                fault = "is listed twice" if player in listed else "is never in the game"
                raise InputError(
                    f"player {player} {fault}. Players are numbered from 0.",
                    f"{key}[{position}].players",
                )
            listed.add(player)
        parts.append(Part(rule, table.players or [], table.fraction))
    return parts


def with_parts(
    population: Population, parts: Sequence[Part], game: Game, draw: Draw, key: str
) -> Population:
    """The population in which these parts have their own rules, from this game on."""
    assigned = {player: part.rule for part in parts for player in part.players}
    chances = [(part.rule, part.fraction) for part in parts if part.fraction is not None]
    with located(key):
        drawn = draw.fractions([chance for _, chance in chances], game, assigned)
    for (rule, chance), players in zip(chances, drawn, strict=True):
        if chance and not players:
            warn(
                f"a fraction of {chance:g} of {game.player_count:,} players is nobody, so none "
                f"starts as {rule.kind.kind}."
            )
        assigned |= dict.fromkeys(players, rule)
    return replace(
        population,
        assigned=assigned,
        chances=chances,
        first_arrival=game.issued,
        seed=draw.seed,
        expects_arrivals=draw.everyone > game.issued,
    )


def _build_rule(given: Any, key: str, paths: int | None) -> Rule:
    # Only now, since this imports Mesa.
    from agents.player import Player
    from agents.rules import RULES

    table = dict(given) if isinstance(given, Mapping) else {"kind": given}
    kind = table.pop("kind", None) or _DEFAULT_RULE
    # Passing the class for the whole table would drop its other keys.
    with located(f"{key}.kind"):
        refuse_python_marker(kind)
    with located(key):
        if isinstance(kind, str):
            kind = RULES[one_of(keyword(kind), RULES, "rule")]
        if not (isinstance(kind, type) and issubclass(kind, Player)):
            raise InputError(
                f"got {brief(kind)}. Name a rule or, from Python, pass a subclass of "
                "costshare.Player."
            )
    arguments = named_parameters(kind.__init__, _PLAYER_ARGUMENTS)
    parameters = {
        parameter.name: parameter for parameter in (*_attributes(kind, Player), *arguments)
    }
    values = given_parameters(parameter_table(kind.__name__, parameters.values()).parse(table, key))
    if paths is not None:
        values.setdefault("paths", paths)
    passed = {
        parameter.name: values.pop(parameter.name)
        for parameter in arguments
        if parameter.name in values
    }
    return Rule(kind, passed, values)


def _attributes(kind: type, base: type) -> Iterator[inspect.Parameter]:
    """The class attributes that a scenario may set: `paths`, and the public data of subclasses."""
    yield inspect.Parameter(
        "paths", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=PathCount | None
    )
    for parent in reversed(kind.__mro__):
        if parent not in base.__mro__:
            annotations = inspect.get_annotations(parent)
            for name, value in vars(parent).items():
                # A subclass may have had a parameter `weight` before every player had a weight.
                is_inherited = hasattr(base, name) and name != "weight"
                if not (name.startswith("_") or is_inherited or hasattr(value, "__get__")):
                    checked = annotations.get(name, inspect.Parameter.empty)
                    checked = Any if "ClassVar" in str(checked) else checked
                    # The class keeps its default, so the table needs its type only.
                    default = value if isinstance(value, int | float | str) else None
                    yield inspect.Parameter(
                        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=checked
                    )
