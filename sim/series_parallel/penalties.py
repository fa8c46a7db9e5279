"""Dividing the penalty of `predicted-count` among the edges of a series-parallel network.

The penalty is handed down the decomposition tree, in O(edges). Parallel parts each inherit all of
it, and series parts divide it in proportion to their online costs. If one of those is 0, each gets
its own cost and an equal piece of the rest; that case is our own.

Gkatzelis, Kollias, Sgouritsa and Tan, "Improved Price of Anarchy via Predictions", section 3.3.
"""

import numpy as np

from sim.core.numeric import Floats
from sim.series_parallel.decompose import EDGE, PARALLEL, Tree


def split_penalty(tree: Tree, online_costs: Floats, margin: float) -> Floats:
    """Per-edge penalties that sum to the online cost plus `margin` along every path.

    Each part's penalty exceeds its own online cost. Edges outside the tree get the whole.
    """
    parts = len(tree.kind)
    cost = np.zeros(parts)
    for part in reversed(range(parts)):
        inside = cost[tree.first_child[part] : tree.first_child[part + 1]].sum()
        cost[part] = online_costs[tree.edge[part]] if tree.kind[part] == EDGE else inside

    # Hand down what is left over the cost, not the penalty, so that no subtraction loses it.
    spare = np.full(parts, margin)
    penalties = np.full(len(online_costs), cost[0] + margin)
    for part in range(parts):
        children = slice(tree.first_child[part], tree.first_child[part + 1])
        if tree.kind[part] == EDGE:
            penalties[tree.edge[part]] = cost[part] + spare[part]
        elif tree.kind[part] == PARALLEL:
            spare[children] = spare[part] + (cost[part] - cost[children])
        elif cost[children].all():
            spare[children] = spare[part] * (cost[children] / cost[part])
        else:
            spare[children] = spare[part] / len(cost[children])
    return penalties
