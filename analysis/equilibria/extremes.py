"""The cheapest and the dearest equilibrium found so far."""

import math
from typing import NamedTuple

from sim.core.numeric import Path
from sim.engine.routers import router_for
from sim.engine.state import State
from sim.game.game import Game
from sim.protocols.base import Protocol


class Equilibrium(NamedTuple):
    """A profile that no player can improve on, and its social cost."""

    cost: float
    paths: list[Path]


class Extremes:
    """Keeps only profiles that the engine itself confirms as equilibria.

    Attributes:
        ceiling: A proven upper bound on the cost of every equilibrium.
    """

    def __init__(self, game: Game, protocol: Protocol) -> None:
        self.game, self.protocol = game, protocol
        self.best: Equilibrium | None = None
        self.worst: Equilibrium | None = None
        self.ceiling = math.inf

    def offer(self, paths: list[Path]) -> bool:
        """Consider a profile. Return whether it is an equilibrium."""
        router = router_for(State(self.game, self.protocol, paths))
        if not router.is_equilibrium():
            return False
        found = Equilibrium(router.totals()[0], paths)
        if self.best is None or found.cost < self.best.cost:
            self.best = found
        if self.worst is None or found.cost > self.worst.cost:
            self.worst = found
        return True
