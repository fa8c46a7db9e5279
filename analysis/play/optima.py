"""The optima that a run is measured against."""

from collections.abc import Mapping, Sequence

from analysis.optimum.result import Optimum
from analysis.optimum.solve import find_optimum
from sim.core.compiled import clock
from sim.core.numeric import Path
from sim.dynamics.phase import Phase
from sim.game.game import Game


class Optima:
    """The optima of a scenario's games, each computed once.

    Attributes:
        known: By the game's fingerprint.
        seconds: The time spent so far.
    """

    def __init__(self, time_limit: float, known: Mapping[str, Optimum] | None = None) -> None:
        self.time_limit = time_limit
        self.known = dict(known or {})
        self.seconds = 0.0

    def of(self, game: Game) -> Optimum | None:
        """The game's optimum, or None if there is no time for it."""
        if self.time_limit and game.fingerprint not in self.known:
            began = clock()
            self.known[game.fingerprint] = find_optimum(game, self.time_limit)
            self.seconds += clock() - began
        return self.known.get(game.fingerprint) if self.known else None

    def correct(self, game: Game, paths: list[Path]) -> Optimum | None:
        """The game's optimum, once a profile has had its chance to beat it."""
        optimum = self.of(game)
        if optimum is not None:
            optimum = self.known[game.fingerprint] = optimum.improved_by(game, paths)
        return optimum

    def narrowed(self, phases: Sequence[Phase]) -> list[Optimum | None]:
        """The optimum of each phase, corrected by where any of them ended."""
        for phase in phases:
            if phase.paths is not None:
                self.correct(phase.game, phase.paths)
        return [self.of(phase.game) for phase in phases]
