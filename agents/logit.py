"""Logit response (Blume, "The statistical mechanics of strategic interaction", 1993)."""

from collections.abc import Callable
from typing import Annotated

from pydantic import Field

from agents.player import Player

_NonNegative = Annotated[float, Field(ge=0, le=1e100)]


class Logit(Player):
    """Takes any path, its own included, with chance proportional to exp(−beta · its cost).

    Attributes:
        beta: The rationality in round 1. From Python, it may be a function of the round.
        growth: What each further round adds to it.
    """

    kind = "logit"
    noisy = True
    beta: _NonNegative | Callable[[int], float] = 1.0
    growth: _NonNegative = 0.0

    def step(self) -> None:
        routing = self.routing
        round_ = max(self.routing.rounds, 1)
        beta = self.beta(round_) if callable(self.beta) else self.beta
        strategy_set = routing.menu(self.index, self.paths).including(self.path)
        path = strategy_set.draw(
            routing.prices(self.index, strategy_set.edges),
            beta + self.growth * (round_ - 1),
            routing.rng,
        )
        if path is not None:
            self.move(path)
        elif self.path is None:
            super().step()
