"""An exact Steiner tree by branching on nodes, with dual ascent for the bounds.

Each subproblem gets one dual ascent from a random root. It is dropped if the bound passes the
cutoff, and shrunk if the reduced costs rule out many edges. Otherwise a non-terminal is made a
terminal in one branch, and deleted in the other. The search is depth first and needs no linear
programme. It is exponential at worst, and quick where the graph is dense.

After Pajor, Uchoa and Werneck, "A robust and scalable algorithm for the Steiner problem in graphs"
(2018).
"""

from dataclasses import replace

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import Flags
from sim.optimum.steiner.bounds import Bounds
from sim.optimum.steiner.dual_ascent import arc_bounds, dual_ascent, guide_weights
from sim.optimum.steiner.instance import Instance
from sim.optimum.steiner.trees import shortest_path_tree

_WORTH_ANOTHER_ASCENT = 0.2  # the fraction of edges ruled out at which shrinking replaces branching


def branch_on_nodes(instance: Instance, bounds: Bounds, deadline: Deadline) -> None:
    """Close the bounds, unless time runs out first."""
    rng = np.random.default_rng(0)
    waiting = [instance]
    while waiting and not deadline.passed():
        waiting += _branches(waiting.pop(), bounds, rng, deadline.flag)
    if not waiting:
        bounds.prove("branch and bound")


def _branches(
    instance: Instance, bounds: Bounds, rng: np.random.Generator, stop: Flags
) -> list[Instance]:
    """What is left to search of an instance: nothing, a smaller one, or one for each side."""
    if np.ptp(instance.components(np.ones(instance.edge_count, np.bool_))[instance.terminals]):
        return []
    root = int(rng.choice(instance.terminals))
    ascent = dual_ascent(instance, root, stop)
    bound = instance.fixed_cost + ascent.bound
    if bound > bounds.cutoff:
        return []
    useless = (
        arc_bounds(instance, root, bound, ascent.reduced_costs).reshape(-1, 2).min(axis=1)
        > bounds.cutoff
    )
    if useless.mean() >= _WORTH_ANOTHER_ASCENT:
        return [instance.without(useless)]
    tree = shortest_path_tree(instance, guide_weights(instance, ascent), root)
    bounds.try_tree(instance, tree)
    # Branch on the node of highest degree in the tree, then in tight edges, then in the graph.
    tight = (ascent.reduced_costs <= 0).reshape(-1, 2).any(axis=1)
    interest = np.tile(100.0 * tree + tight + 0.01 * ~useless, 2)
    scores = np.bincount(np.append(instance.tails, instance.heads), interest, instance.node_count)
    scores[instance.is_terminal] = 0.0
    node = int(scores.argmax())
    if not scores[node]:
        return []  # Only terminals are left, and the tree spans them at least cost.
    required = instance.is_terminal | (np.arange(instance.node_count) == node)
    touching = (instance.tails == node) | (instance.heads == node)
    return [
        replace(instance, is_terminal=required).without(useless),
        instance.without(useless | touching),
    ]
