"""From `dynamics.rule` and `dynamics.population` to each player's rule."""

import inspect
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import Any

from scenarios.assembly.noise import rounded_fraction
from scenarios.schema.tables import Dynamics, PathCount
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

_DEFAULT_RULE = "best-response"
# Every player takes these first: self, model, routing, index, source and terminal.
_PLAYER_ARGUMENTS = 6


def build_population(dynamics: Dynamics, players: int, everyone: int, seed: int) -> Population:
    """Each player's decision rule. Listed players come first, and fractions are of all players.

    The players of a fraction are drawn from those who are not listed.
    """
    key = "dynamics.rule" if dynamics.player is None else "dynamics.player"
    default = _build_rule(
        dynamics.rule if dynamics.player is None else dynamics.player, key, dynamics
    )
    if default and default.kind.kind == _DEFAULT_RULE and default.is_built_in:
        default = None
    assigned: dict[int, Rule] = {}
    chances = []
    for position, part in enumerate(dynamics.population):
        key = f"dynamics.population[{position}]"
        rule = _build_rule(part.rule, f"{key}.rule", dynamics)
        assert rule is not None
        for player in part.players or ():
            if player >= everyone or player in assigned:
                fault = "is listed twice" if player in assigned else "is never in the game"
                raise InputError(
                    f"player {player} {fault}. Players are numbered from 0.", f"{key}.players"
                )
            assigned[player] = rule
        if part.fraction is not None:
            chances.append((rule, part.fraction))
    if chances:
        assigned |= _assign_fractions(
            chances, [p for p in range(players) if p not in assigned], players, seed
        )
    return Population(
        default,
        assigned,
        chances,
        players,
        seed,
        # Classes given as dynamics.player may define is_satisfied with another meaning.
        rests_in_equilibrium=dynamics.player is not None,
        expects_arrivals=everyone > players,
    )


def _assign_fractions(
    chances: list[tuple[Rule, float]], free: list[int], players: int, seed: int
) -> dict[int, Rule]:
    totals = list(accumulate(chance for _, chance in chances))
    counts = [rounded_fraction(players, total) for total in totals]
    if less(1, totals[-1]) or counts[-1] > len(free):
        raise InputError(
            "the fractions add up to more than the players left. Lower one.", "dynamics.population"
        )
    shuffled = stream(seed, "population").permutation(free).tolist()
    drawn: dict[int, Rule] = {}
    for (rule, chance), start, stop in zip(chances, [0, *counts], counts, strict=False):
        if chance and start == stop:
            warn(
                f"a fraction of {chance:g} of {players:,} players is nobody, so none "
                f"starts as {rule.kind.kind}."
            )
        drawn |= dict.fromkeys(shuffled[start:stop], rule)
    return drawn


def _build_rule(given: Any, key: str, dynamics: Dynamics) -> Rule | None:
    if given is None:
        return None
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
    if dynamics.paths is not None:
        values.setdefault("paths", dynamics.paths)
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
