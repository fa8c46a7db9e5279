"""The built-in decision rules other than best response, and the table of all by kind.

A rule is a subclass of `Player` and an entry in `RULES`. Those that draw a path do so from the
player's strategy set (`sim/graphs/strategy_sets.py`), and price all its edges on each such turn.
"""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from agents.decision import TOLERANCE, Prices, StrategySet
from agents.player import Player

_NonNegative = Annotated[float, Field(ge=0, le=1e100)]


class BetterResponse(Player):
    """Takes a uniformly random path among the strictly cheaper ones in its strategy set.

    Source: Monderer and Shapley, "Potential games" (1996).
    """

    kind = "better-response"

    def step(self) -> None:
        offer = self.best_response()
        if offer is None or not self.accepts(offer):
            return
        # With the best response always in the strategy set, play ends in true equilibria only.
        strategy_set = self.routing.menu(self.index, self.paths).including(offer.path)
        cutoff = offer.current_cost * (1 - self.routing.min_gain) * (1 - TOLERANCE)
        path = strategy_set.draw_below(
            self.routing.prices(self.index, strategy_set.edges), cutoff, self.routing.rng
        )
        self.move(offer.path if path is None else path)


class Stubborn(Player):
    """Enters on a cheapest path, and stays there."""

    kind = "stubborn"

    def is_satisfied(self) -> bool:
        return self.path is not None

    def step(self) -> None:
        if self.path is None:
            super().step()


class Logit(Player):
    """Takes any path, its own included, with chance proportional to exp(−beta · its cost).

    Source: Blume, "The statistical mechanics of strategic interaction" (1993).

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


class Hedge(Player):
    """Draws a path with chance proportional to exp(−rate · what it would have cost so far).

    On each turn it draws first, and then sees what every edge would have cost it. If the network
    changes, it starts afresh.

    This is multiplicative weights (Freund and Schapire, 1997), with the losses kept edge by edge.

    Attributes:
        rate: By default 2·√(ln N / Σ s²), for N paths whose costs had the spread s on each turn.
            Expected regret then grows as √(turns · ln N) at most, at any scale of costs.
    """

    kind = "hedge"
    noisy = True
    rate: Annotated[float, Field(gt=0, le=1e100)] | None = None
    _strategy_set: StrategySet | None = None

    def step(self) -> None:
        routing = self.routing
        strategy_set = routing.menu(self.index, self.paths)
        if strategy_set is not self._strategy_set:
            self._start_afresh(strategy_set)
        adaptive = (
            2 * math.sqrt(strategy_set.log_size / self._squared_spreads)
            if self._squared_spreads
            else 0.0
        )
        path = strategy_set.draw(self._losses, self.rate or adaptive, routing.rng)
        assert path is not None
        prices = _capped(routing.prices(self.index, strategy_set.edges))
        self.move(path)
        self._losses += prices
        self._squared_spreads += (strategy_set.least(-prices) + strategy_set.least(prices)) ** 2
        routing.after_moves(self._count_regret)

    def _start_afresh(self, strategy_set: StrategySet) -> None:
        self._strategy_set = strategy_set
        self._losses = np.zeros(len(strategy_set.edges))
        self._squared_spreads = 0.0
        self._paid = self.regret or 0.0
        self._hindsight = np.zeros(len(strategy_set.edges))

    def _count_regret(self) -> None:
        """Update the regret at the profile played, which a simultaneous turn cannot yet see."""
        strategy_set = self._strategy_set
        path = self.path
        assert strategy_set is not None
        assert path is not None
        prices = _capped(self.routing.prices(self.index, strategy_set.edges))
        self._paid += strategy_set.cost_of(path, prices)
        self._hindsight += prices
        self.regret = self._paid - strategy_set.least(self._hindsight)


def _capped(prices: Prices) -> Prices:
    """Replace infinite prices by one above any finite path, so no edge is ruled out for ever."""
    is_open = np.isfinite(prices)
    return prices if is_open.all() else np.where(is_open, prices, 2 * prices[is_open].sum() or 1.0)


RULES: dict[str, type[Player]] = {
    rule.kind: rule for rule in (Player, BetterResponse, Stubborn, Logit, Hedge)
}
