"""The states of the tie-break search in any ordered game: the edges' loads.

A player's choices are its cheapest simple paths at the marginal prices that the earlier players
leave. There may be exponentially many, so at most a few times the beam's width are listed. The
method is our own; `tie_breaks` has the search.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import Path
from sim.engine.state import State
from sim.equilibria.tie_breaks import Insertions
from sim.graphs.path_lists import simple_paths
from sim.graphs.shortest import shortest_forest

_PATHS_PER_STATE_KEPT = 4


class InsertionsByLoads(Insertions):
    """Insertions whose state is each edge's load, as bytes.

    A load is counted only as far as it changes a price, so that more states merge.

    Args:
        finite_only: Whether to drop the states in which a player has no path of finite price.
    """

    def __init__(self, empty: State, deadline: Deadline, *, finite_only: bool) -> None:
        self._finite_only = finite_only
        network = empty.game.network
        self._charges = empty.charges
        self._empty = empty
        self._network = network
        self._deadline = deadline
        self._last_change = self._charges.last_price_changes()
        # Parallel edges that charge alike are interchangeable while their loads are equal.
        traits = [network.tails, network.heads, self._charges.traits()]
        self._kinds = np.unique(np.column_stack(traits), axis=0, return_inverse=True)[1].ravel()
        self.steps = len(empty.order)
        self.start = np.zeros(network.edge_count, np.int64).tobytes()
        self.state_bytes = 8 * network.edge_count

    def choices(self, step: int, state: bytes, width: int) -> Iterator[tuple[bytes, float, Path]]:
        network = self._network
        loads = np.frombuffer(state, np.int64).copy()
        player = self._empty.order[step]
        ends = self._empty.ends(player)
        weight = self._empty.game.weight_of(player)
        prices = self._empty.prices_behind(loads, player)
        twins = self._kinds + loads * network.edge_count

        def choice_of(path: Path) -> tuple[bytes, float, Path]:
            after = loads.copy()
            after[path] += weight
            return np.minimum(after, self._last_change).tobytes(), float(prices[path].sum()), path

        cheapest = simple_paths(network, prices, ends, None, self._deadline.is_flagged, twins)
        count = 0
        for count, path in enumerate(cheapest, 1):
            if count > _PATHS_PER_STATE_KEPT * width:
                self.truncated = True
                return
            yield choice_of(path)
        if not count and not self._finite_only:
            # The social cost is infinite whichever path is taken, so one stands for all.
            yield choice_of(
                shortest_forest(network.outgoing, network.weights, [ends[0]]).path_to(ends[1])
            )

    def profile(self, choices: list[Any]) -> list[Path]:
        by_player = dict(zip(self._empty.order, choices, strict=True))
        return [by_player[player] for player in sorted(by_player)]
