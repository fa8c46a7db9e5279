"""The optima that a run is measured against."""

from collections.abc import Mapping, Sequence

from sim.core.compiled import clock
from sim.core.deadline import Deadline
from sim.core.errors import warn
from sim.core.numeric import Path
from sim.dynamics.phase import Phase
from sim.game.game import Game
from sim.optimum.result import Optimum
from sim.optimum.solve import find_optimum

_LEAST_SECONDS = 0.05  # with less, a solver would hardly get past its first bounds


class Optima:
    """The optima of a run's games, each computed once, within one budget for all.

    Attributes:
        known: By the game's fingerprint.
        seconds: The time spent so far.
    """

    def __init__(self, time_limit: float, known: Mapping[str, Optimum] | None = None) -> None:
        self.time_limit = time_limit
        self.known = dict(known or {})
        self.seconds = 0.0
        self._budget_used = 0.0

    def of(self, game: Game, share: float = 1.0) -> Optimum | None:
        """The game's optimum, given a share of the time left; None if there is none."""
        left = self.time_limit - self._budget_used
        if left > 0 and game.fingerprint not in self.known:
            began, budget = clock(), Deadline(left)
            self.known[game.fingerprint] = find_optimum(
                game, max(share * left, min(left, _LEAST_SECONDS))
            )
            self.seconds += clock() - began
            self._budget_used += left - budget.remaining
        return self.known.get(game.fingerprint) if self.known else None

    def solve_all(self, games: Sequence[Game]) -> None:
        """The last game may take half of the time, and the others share the rest evenly."""
        if not self.time_limit:
            return
        waiting = list(
            {
                game.fingerprint: game
                for game in reversed(games)
                if game.fingerprint not in self.known
            }.values()
        )
        for position, game in enumerate(waiting):
            self.of(game, 1 / min(len(waiting) - position, len(waiting) if position else 2))
        if missing := sum(game.fingerprint not in self.known for game in waiting):
            warn(
                f"optimum.time_limit is for the whole run, and left {missing:,} of its "
                "games without an optimum."
            )

    def correct(self, game: Game, paths: list[Path]) -> Optimum | None:
        """The game's optimum, once a profile has had its chance to beat it."""
        optimum = self.of(game)
        if optimum is not None:
            optimum = self.known[game.fingerprint] = optimum.improved_by(game, paths)
        return optimum

    def narrowed(self, phases: Sequence[Phase]) -> list[Optimum | None]:
        """The optimum of each phase, corrected by where any of them ended."""
        self.solve_all([phase.game for phase in phases])
        for phase in phases:
            if phase.paths is not None:
                self.correct(phase.game, phase.paths)
        return [self.of(phase.game) for phase in phases]
