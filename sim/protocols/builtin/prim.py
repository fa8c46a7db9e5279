"""The multicast protocol that knows the real terminals (Bird, 1976)."""

import math
from dataclasses import replace

from sim.game.game import Game
from sim.graphs.metric_tree import MetricTree
from sim.protocols.builtin.ordered import Ordered, any_order_guarantee
from sim.protocols.guarantee import Guarantee, spanning_tree_bound

_SPANNING_TREE_RATIO = 2.0


class Prim(Ordered):
    """Players go in the order in which Prim's algorithm joins the real terminals."""

    kind = "prim"
    needs = "multicast"
    sees_players = True

    def __init__(self) -> None:
        super().__init__()

    def study_players(self, game: Game) -> None:
        assert game.source is not None
        self._joined = MetricTree(game.network, game.source, game.terminals.tolist()).prim_order()

    def priority(self, player: int, terminal: int) -> int:
        return self._joined[terminal]

    def _priority_text(self, game: Game, player: int, terminal: int) -> str:
        if not self._joined[terminal]:
            return "its terminal is the source"
        return (
            f"its terminal is number {self._joined[terminal]:,} of the {len(self._joined) - 1:,} "
            "real ones in the order in which Prim's algorithm joins them"
        )

    def guarantee(self, game: Game) -> Guarantee:
        """No equilibrium costs more than the terminals' minimum spanning tree."""
        greedy = any_order_guarantee(self, game)
        return replace(
            greedy,
            robust_bound=min(_SPANNING_TREE_RATIO, greedy.robust_bound or math.inf),
            sharper_bound=spanning_tree_bound(game.terminal_count),
        )
