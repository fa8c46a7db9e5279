"""The test, after each round, of whether a phase has converged or entered a cycle.

Play has converged if a round had no move and every player is satisfied. For plain players that is
an equilibrium test, at up to one search each. Play cycles if it is deterministic and a profile
recurs at the end of a round, which is found by keeping a hash of each such profile.

Under a random schedule a profile can recur by chance, and play may still converge. So in a weighted
game the recurrence only starts a search of all the profiles that best responses lead to from there.
Play cycles if none of them is an equilibrium.
"""

import hashlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from sim.core.optional_methods import plain_method
from sim.dynamics.interface import GameInterface
from sim.dynamics.schedules import SCHEDULES
from sim.dynamics.setup import Setup
from sim.engine.oracles import oracle_for
from sim.engine.resources import Resources
from sim.engine.state import State
from sim.protocols.resource import Resource

if TYPE_CHECKING:
    from agents.player import Player

_MOST_SEARCHES = 50_000  # best responses in one attempt to prove that no equilibrium is in reach


class Stopping:
    """Certifies convergence, and proves cycles, in one phase."""

    def __init__(self, setup: Setup, interface: GameInterface) -> None:
        self._interface = interface
        behaviour = interface.behaviour
        self._population = behaviour.population
        self._never_settles = behaviour.population.is_noisy and behaviour.stop != "equilibrium"
        self._seen: set[bytes] = set()
        self._repeats = 0
        schedule = behaviour.schedule
        # A user's player or resource may have a memory.
        moves_follow_from_profile = (
            behaviour.population.is_plain
            and not setup.random_ties
            and setup.resource_class in (None, Resource)
        )
        may_cycle = schedule.simultaneous or not interface.state.traits.always_converges
        is_watched = moves_follow_from_profile and may_cycle
        self._repeat_is_cycle = is_watched and schedule.deterministic
        # Unweighted games go on to their last round, as their released traces do.
        self._repeat_starts_search = (
            is_watched
            and interface.state.game.is_weighted
            and schedule in SCHEDULES.values()
            and not schedule.simultaneous
        )
        self._profile_repeats()

    def verdict(self, players: Iterable["Player"], *, quiet: bool) -> str:
        """`converged`, `cycle` or `running`, after a round with or without moves."""
        # A quiet round proves nothing if the schedule skipped someone or a player held back.
        if quiet and not self._never_settles and self._all_satisfied(players):
            return "converged"
        if self._profile_repeats() and (self._repeat_is_cycle or self._can_never_settle()):
            return "cycle"
        return "running"

    def forget_profiles(self) -> None:
        """From now on, meeting an earlier profile again is no cycle."""
        self._seen.clear()

    def _all_satisfied(self, players: Iterable["Player"]) -> bool:
        interface = self._interface
        population = self._population
        if population.is_plain:
            return interface.oracle.is_equilibrium(interface.min_gain)
        if all(map(_is_satisfied, players)):
            return True
        return population.rests_in_equilibrium and interface.oracle.is_equilibrium(
            interface.min_gain
        )

    def _profile_repeats(self) -> bool:
        if not (self._repeat_is_cycle or self._repeat_starts_search):
            return False
        paths = self._interface.state.profile
        profile = repr([None if path is None else path.tobytes() for path in paths])
        digest = hashlib.sha256(profile.encode()).digest()
        repeats = digest in self._seen
        self._seen.add(digest)
        return repeats

    def _can_never_settle(self) -> bool:
        self._repeats += 1
        # Ever rarer attempts cost little beside the play between them.
        is_power_of_two = self._repeats.bit_count() == 1
        interface = self._interface
        return is_power_of_two and _reaches_no_equilibrium(interface.state, interface.min_gain)


def _reaches_no_equilibrium(start: State, min_gain: float) -> bool:
    """Whether it is proven that no order of best responses leads from a state to an equilibrium."""
    state = start.copy()
    oracle = oracle_for(state, Resources(state))
    players = state.game.listed
    current = tuple(path.tobytes() for path in state.profile if path is not None)
    if len(current) < len(players):
        return False
    waiting = [current]
    seen = {current}
    while waiting:
        if len(seen) * len(players) > _MOST_SEARCHES:
            return False
        profile = waiting.pop()
        for player, old, new in zip(players, current, profile, strict=True):
            if old != new:
                oracle.move(player, new)
        current = profile
        successors = [
            (*profile[:position], offer.path.tobytes(), *profile[position + 1 :])
            for position, offer in enumerate(map(oracle.offer, players))
            if offer and offer.gains_more_than(min_gain)
        ]
        if not successors:
            return False
        waiting += [successor for successor in successors if successor not in seen]
        seen.update(successors)
    return True


def _is_satisfied(player: "Player") -> bool:
    kind: type = type(player)
    return bool(plain_method(kind, "is_satisfied")(player))
