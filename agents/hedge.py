"""Multiplicative weights (Freund and Schapire, 1997), kept edge by edge."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from agents.decision import Prices, StrategySet
from agents.player import Player


class Hedge(Player):
    """Draws a path with chance proportional to exp(−rate · what it would have cost so far).

    On each turn it draws first, and then sees what every edge would have cost it. If the network
    changes, it starts afresh.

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
        """By the profile that was played. Where all move at once, the turn showed the last one."""
        strategy_set = self._strategy_set
        path = self.path
        assert strategy_set is not None
        assert path is not None
        prices = _capped(self.routing.prices(self.index, strategy_set.edges))
        self._paid += strategy_set.cost_of(path, prices)
        self._hindsight += prices
        self.regret = self._paid - strategy_set.least(self._hindsight)


def _capped(prices: Prices) -> Prices:
    """A full edge counts as dearer than any open path, and not as ruled out for ever."""
    is_open = np.isfinite(prices)
    return prices if is_open.all() else np.where(is_open, prices, 2 * prices[is_open].sum() or 1.0)
