"""The social optima that a run is measured against, and how they share the time limit.

`sim.optimum.solve.find_optimum` solves each distinct game once. Repeating events and periods can
give many games, so those share one time limit. The last game comes first and may take half of it.
The others follow in a golden-ratio order, so that if time runs out, the solved ones are spread
over the whole run. This rule is our own.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from sim.core.compiled import clock
from sim.core.deadline import Deadline
from sim.core.errors import warn
from sim.core.numeric import Path
from sim.dynamics.phase import Phase
from sim.game.game import Game
from sim.optimum.result import Optimum
from sim.optimum.solve import find_optimum

_LEAST_SECONDS = 0.05  # with less, a solver would hardly get past its first bounds
_SECONDS_FOR_FIRST_BOUNDS = 0.01
_GOLDEN_STEP = 0.6180339887  # its multiples, modulo 1, are evenly spread however many there are


def time_within_search(own_limit: float, spare_seconds: float) -> float:
    """An optimum's time limit in a search that can spare so many seconds, or none, for it."""
    return min(own_limit, max(spare_seconds, _SECONDS_FOR_FIRST_BOUNDS))


class Optima:
    """The optima of a run's games, each computed once.

    Each game has all of the time limit, but those of repeating events and periods share one.

    Attributes:
        known: By the game's fingerprint.
        seconds: The time spent so far.
    """

    def __init__(self, time_limit: float, known: Mapping[str, Optimum] | None = None) -> None:
        self.time_limit = time_limit
        self.known = dict(known or {})
        self.seconds = 0.0
        self._shared_seconds_used = 0.0

    def of(self, game: Game) -> Optimum | None:
        """The game's optimum, with a time limit of its own; None if that is 0."""
        if self.time_limit and game.fingerprint not in self.known:
            self._solve(game, self.time_limit)
        return self._found(game)

    def solve_all(self, single: Sequence[Game], recurring: Sequence[Game]) -> None:
        """Solve each single game with the whole time limit, and the recurring ones within one."""
        if not self.time_limit:
            return
        for game in single:
            self.of(game)
        unsolved = [game for game in reversed(recurring) if game.fingerprint not in self.known]
        waiting = list({game.fingerprint: game for game in unsolved}.values())
        # If time runs out, those that were solved should lie all over the run.
        spread = np.argsort(np.arange(len(waiting)) * _GOLDEN_STEP % 1, kind="stable")
        for position, game in enumerate(waiting[place] for place in np.argsort(spread)):
            left = self.time_limit - self._shared_seconds_used
            if left <= 0:
                warn(
                    "repeating events and periods share one optimum.time_limit, which left "
                    f"{len(waiting) - position:,} of their games without an optimum."
                )
                return
            sharers = len(waiting) - position if position else min(len(waiting), 2)
            budget = Deadline(left)
            self._solve(game, max(left / sharers, min(left, _LEAST_SECONDS)))
            self._shared_seconds_used += left - budget.remaining

    def renew_shared_time(self) -> None:
        """Give the games of repeating events and periods the whole time limit again."""
        self._shared_seconds_used = 0.0

    def correct(self, game: Game, paths: list[Path]) -> Optimum | None:
        """The game's optimum if it is known, with a new upper bound if this profile is cheaper."""
        optimum = self._found(game)
        if optimum is not None:
            optimum = self.known[game.fingerprint] = optimum.improved_by(game, paths)
        return optimum

    def narrowed(self, phases: Sequence[Phase]) -> list[Optimum | None]:
        """The optimum of each phase, improved by the profiles that the phases ended in."""
        self.solve_all(
            [phase.game for phase in phases if not phase.recurs],
            [phase.game for phase in phases if phase.recurs],
        )
        for phase in phases:
            if phase.paths is not None:
                self.correct(phase.game, phase.paths)
        return [self._found(phase.game) for phase in phases]

    def _found(self, game: Game) -> Optimum | None:
        # A fingerprint takes time on a large game.
        return self.known.get(game.fingerprint) if self.known else None

    def _solve(self, game: Game, seconds: float) -> None:
        began = clock()
        self.known[game.fingerprint] = find_optimum(game, seconds)
        self.seconds += clock() - began
