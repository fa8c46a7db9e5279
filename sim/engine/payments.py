"""The players' total payments, where each price must be asked of a Python object.

After a move, every user of the edges that it joined or left is asked for its share. A protocol's
`share` depends on one edge's users alone, so that is enough. A `Resource` subclass may depend on
anything, so all its used edges are asked, unless it declares `depends_on_other_edges = False`.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from sim.core.compiled import clock
from sim.core.errors import warn
from sim.core.numeric import ties
from sim.engine.resources import Resources
from sim.engine.state import State

# Time spent on edges that no move touched, after which the user is told how to save it.
SECONDS_BEFORE_ADVICE = 5.0


class Payments:
    """What each user of each edge pays, as last asked.

    Args:
        price: What a player pays on an edge, given the numbers of the edge and the player.
    """

    def __init__(
        self, state: State, resources: Resources, price: Callable[[int, int], float]
    ) -> None:
        self._state = state
        self._resources = resources
        self._price = price
        self._shares: dict[int, list[float]] = {}
        self._by_edge: dict[int, float] = {}
        self._ask(np.flatnonzero(state.loads).tolist())

    @property
    def total(self) -> float:
        """The sum of all shares."""
        return math.fsum(self._by_edge.values())

    def after_move(self, touched: set[int]) -> None:
        """Ask again, once a player has joined or left these edges."""
        self._ask(sorted(touched))
        if self._resources.depend_on_other_edges:
            began = clock()
            self._ask(sorted(self._shares.keys() - touched))
            self._count_time(clock() - began)

    def ask_all(self) -> bool:
        """Ask every used edge again. Return whether some share has changed."""
        before = self._shares.copy()
        self._ask(sorted(before))
        return not all(_agree(before[edge], self._shares.get(edge, [])) for edge in before)

    def _ask(self, edges: Iterable[int]) -> None:
        for edge in edges:
            shares = [self._price(edge, player) for player in self._state.users(edge)]
            if shares:
                self._shares[edge] = shares
                self._by_edge[edge] = math.fsum(shares)
            else:
                self._shares.pop(edge, None)
                self._by_edge.pop(edge, None)

    def _count_time(self, seconds: float) -> None:
        resources = self._resources
        before = resources.seconds_on_untouched
        resources.seconds_on_untouched += seconds
        kind = resources.in_play
        if kind is None or kind.depends_on_other_edges is True:
            return
        if before <= SECONDS_BEFORE_ADVICE < resources.seconds_on_untouched:
            warn(
                f"every used edge is asked for its price after each move, which has taken "
                f"{SECONDS_BEFORE_ADVICE:g} seconds of this run so far. If a price of "
                f"{kind.__name__} changes only when the edge's own users do, give the class "
                "depends_on_other_edges = False. If not, True ends this warning."
            )


def _agree(first: list[float], second: list[float]) -> bool:
    return len(first) == len(second) and all(map(ties, first, second))
