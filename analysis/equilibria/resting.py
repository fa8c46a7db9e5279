"""Why a scenario's play may rest elsewhere than in the equilibria of its game."""

from collections.abc import Iterator

from analysis.equilibria.assumptions import Assumption
from sim.dynamics.setup import Setup


def of_play(setup: Setup) -> Iterator[Assumption]:
    """The equilibria are exact in each case, but their costs do not bound those of runs."""
    if setup.min_gain > 0:
        yield Assumption(
            f"equilibria allow no gain at all; with dynamics.min_gain = {setup.min_gain:g}, play "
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
