"""The cases in which an analysis models a scenario otherwise than a run plays it.

Each `of_…` function yields the assumptions that apply. The Markov chain uses these too.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from sim.core.errors import warn
from sim.dynamics.setup import Setup
from sim.engine.oracles import oracle_for
from sim.engine.resources import Resources
from sim.engine.state import State
from sim.protocols.registry import is_built_in
from sim.protocols.resource import Resource

_REPRICINGS = 8  # a random order of two players is the same in all of them once in 128 times


class Assumption(NamedTuple):
    """An entry of a summary's `assumptions`.

    Attributes:
        text: The sentence for the user.
        is_exact: Whether the figures are exact despite it.
        warns: Whether it is also issued as a warning. One that ordinary scenarios meet is not.
    """

    text: str
    is_exact: bool
    warns: bool


def announced(assumptions: Iterable[Assumption]) -> list[str]:
    """Issue the assumptions that are warnings, and return the texts of all."""
    texts = []
    for assumption in assumptions:
        if assumption.warns:
            warn(assumption.text)
        texts.append(assumption.text)
    return texts


def of_resources(setup: Setup) -> Iterator[Assumption]:
    """The assumptions that a user's prices are not random, and remember no earlier moves."""
    if _prices_vary(setup):
        yield Assumption(
            "prices are taken to be the same whenever they are asked, but one profile got other "
            "shares when it was priced again. Draw nothing at random in priority(), price(), "
            "share() or quote()",
            is_exact=False,
            warns=True,
        )
    kind = setup.resource_class
    if kind is None or setup.traits.has_known_rule:
        return
    if kind.on_join is not Resource.on_join or kind.on_leave is not Resource.on_leave:
        yield Assumption(
            "prices are taken to depend on the profile alone, but dynamics.resource has its own "
            "on_join or on_leave, and in a run may remember earlier moves",
            is_exact=False,
            warns=True,
        )


def _prices_vary(setup: Setup) -> bool:
    """Whether a user's objects give different shares or orders when one profile is repriced."""
    if is_built_in(setup.protocol) and setup.traits.protocol_sets_prices:
        return False
    game = setup.game
    profile = game.shortest_paths(game.network.weights)
    answers = []
    for _ in range(_REPRICINGS):
        state = State(game, setup.protocol, profile)
        oracle = oracle_for(state, Resources(state, setup.resource_class))
        for _ in range(2):
            answers.append([*state.order, *map(oracle.current_cost, game.listed)])
    return not np.allclose(answers, answers[0], rtol=1e-9, atol=0)


def of_play(setup: Setup, epsilon: float) -> Iterator[Assumption]:
    """The reasons why a run may end outside the range of the equilibria, which stay exact."""
    if setup.min_gain > epsilon:
        allowed = f"gains of up to {epsilon:g}" if epsilon else "no gain at all"
        yield Assumption(
            f"equilibria allow {allowed}; with dynamics.min_gain = {setup.min_gain:g}, play "
            "may rest in other profiles, dearer than the worst or cheaper than the best",
            is_exact=True,
            warns=True,
        )
    rules = [rule for rule in map(setup.population.rule_of, setup.game.listed) if rule]
    if any(rule.is_built_in and rule.kind.kind == "stubborn" for rule in rules):
        yield Assumption(
            "equilibria let every player move; with stubborn players, play may rest in other "
            "profiles, dearer than the worst or cheaper than the best",
            is_exact=True,
            warns=True,
        )
    if any(rule.setting("noisy") or not rule.is_built_in for rule in rules):
        yield Assumption(
            "equilibria are those of best response; under a noisy rule or your own, play need "
            "not end in one",
            is_exact=True,
            warns=False,
        )
    if setup.events:
        yield Assumption(
            "equilibria are those of the game before any event", is_exact=True, warns=False
        )
