"""The test, after each round, of whether a phase has converged or entered a cycle.

Play has converged if a round had no move and every player is satisfied. For plain players that is
an equilibrium test, at up to one search each. Play cycles if it is deterministic and a profile
recurs at the end of a round, which is found by keeping a hash of each such profile.
"""

import hashlib
from collections.abc import Iterable
from typing import TYPE_CHECKING

from sim.core.optional_methods import plain_method
from sim.dynamics.interface import GameInterface
from sim.dynamics.setup import Setup
from sim.protocols.resource import Resource

if TYPE_CHECKING:
    from agents.player import Player


class Stopping:
    """Certifies convergence, and proves cycles, in one phase."""

    def __init__(self, setup: Setup, interface: GameInterface) -> None:
        self._interface = interface
        self._population = setup.population
        self._never_settles = setup.population.is_noisy and setup.stop != "equilibrium"
        self._seen: set[bytes] = set()
        # A user's player or resource may have a memory, and the kernels' rules cannot cycle
        # while players move one at a time.
        self._repeat_is_cycle = (
            setup.schedule.deterministic
            and setup.population.is_plain
            and not setup.random_ties
            and setup.resource_class in (None, Resource)
            and (setup.schedule.simultaneous or not interface.state.traits.has_known_rule)
        )
        self._profile_repeats()

    def verdict(self, players: Iterable["Player"], *, quiet: bool) -> str:
        """`converged`, `cycle` or `running`, after a round with or without moves."""
        # A quiet round proves nothing if the schedule skipped someone or a player held back.
        if quiet and not self._never_settles and self._all_satisfied(players):
            return "converged"
        return "cycle" if self._profile_repeats() else "running"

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
        if not self._repeat_is_cycle:
            return False
        paths = self._interface.state.profile
        profile = repr([None if path is None else path.tobytes() for path in paths])
        digest = hashlib.sha256(profile.encode()).digest()
        repeats = digest in self._seen
        self._seen.add(digest)
        return repeats


def _is_satisfied(player: "Player") -> bool:
    kind: type = type(player)
    return bool(plain_method(kind, "is_satisfied")(player))
