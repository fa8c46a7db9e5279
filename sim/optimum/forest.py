"""A lower bound for constant costs on undirected edges, where the optimum is a Steiner forest.

The nodes that players' ends link together form sets, each with one of them as its root. Every tree
of a forest is directed away from the root of its first set. So a set is served by one root, its own
or an earlier one, and an edge serves one root in one direction.

Each root sends a flow to every end that it may serve. Conservation of these flows is relaxed with
multipliers, which `VolumeAscent` improves. An evaluation takes O(edges × sets × ends).

The formulation is from Schmidt, Zey and Margot, "Stronger MIP formulations for the Steiner forest
problem" (2021).
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from sim.core.compiled import kernel, summing_kernel
from sim.core.numeric import Floats, Ints
from sim.game.game import Game
from sim.graphs.shortest import join_in_order, pair_distances
from sim.optimum.ascent import VolumeAscent
from sim.optimum.conservation import MOST_MULTIPLIERS, ROUNDING


class _Flows(NamedTuple):
    """Set k's root sends the flows from `first[k]`: one to each end of it and of later sets."""

    first: Ints
    root: Ints
    end: Ints
    end_set: Ints
    set_of: Ints  # by node: its set, or the number of sets


def forest_ascent(game: Game) -> VolumeAscent | None:
    """An ascent on this bound, or None if the game is too large or no player needs an edge."""
    network = game.network
    pairs = np.array([ends for ends in game.groups if ends[0] != ends[1]])
    ends = np.unique(pairs)
    if not len(ends) or len(ends) * len(pairs) * network.node_count > 4 * MOST_MULTIPLIERS:
        return None
    sources, terminals = pairs.T.copy()
    _, leader = join_in_order(network.node_count, sources, terminals, np.arange(len(pairs)))
    # Far-flung sets go first, since they are the likeliest to take in the others.
    extent = np.bincount(
        leader[sources],
        pair_distances(network.outgoing, network.weights, sources, terminals),
        network.node_count,
    )
    roots = np.array(sorted(set(leader[ends].tolist()), key=lambda root: -extent[root]))
    set_of = np.full(network.node_count, len(roots))
    set_of[roots] = np.arange(len(roots))
    set_of[ends] = set_of[leader[ends]]
    served = [ends[(set_of[ends] >= number) & (ends != root)] for number, root in enumerate(roots)]
    end = np.concatenate(served)
    flows = _Flows(np.cumsum([0, *map(len, served)]), roots, end, set_of[end], set_of)
    size = len(end) * network.node_count + len(roots) ** 2
    return VolumeAscent(
        partial(_dual, network.tails, network.heads, network.weights, flows),
        size,
        "directed forest relaxation",
    )


@kernel
def _dual(
    tails: Ints,
    heads: Ints,
    weights: Floats,
    flows: _Flows,
    multipliers: Floats,
    subgradient: Floats,
) -> float:
    """The bound at some multipliers. The constraints' violations are written to `subgradient`."""
    sets = len(flows.root)
    count = len(flows.end)
    potential = multipliers[sets * sets :].reshape(-1, count)
    shortfall = subgradient[sets * sets :].reshape(-1, count)
    subgradient[:] = 0.0
    # What it costs to serve a set from a root. A root that serves any set must serve its own, and
    # the first sets² multipliers price that constraint.
    serving = np.zeros((sets, sets))
    magnitude = 0.0
    for root in range(sets):
        for flow in range(flows.first[root], flows.first[root + 1]):
            far, near = potential[flows.end[flow], flow], potential[flows.root[root], flow]
            serving[root, flows.end_set[flow]] += far - near
            magnitude += abs(far) + abs(near)
        for later in range(root + 1, sets):
            multiplier = max(0.0, multipliers[root * sets + later])
            multipliers[root * sets + later] = multiplier
            serving[root, later] += multiplier
            serving[root, root] -= multiplier
            magnitude += multiplier
    bound = 0.0
    server = np.zeros(sets, np.int64)
    for served in range(sets):
        for root in range(served + 1):
            if serving[root, served] < serving[server[served], served]:
                server[served] = root
        bound += serving[server[served], served]
    for root in range(sets):
        for flow in range(flows.first[root], flows.first[root + 1]):
            if server[flows.end_set[flow]] == root:
                shortfall[flows.end[flow], flow] += 1.0
                shortfall[flows.root[root], flow] -= 1.0
        for later in range(root + 1, sets):
            violation = int(server[later] == root) - int(server[root] == root)
            subgradient[root * sets + later] = violation
    for edge in range(len(tails)):
        most = weights[edge]
        user = -1
        start = tails[edge]
        end = heads[edge]
        # A tree holds no end of a set before its root's.
        for root in range(min(flows.set_of[start], flows.set_of[end], sets - 1) + 1):
            own = slice(flows.first[root], flows.first[root + 1])
            rises, falls = _rises_and_falls(
                potential[tails[edge], own], potential[heads[edge], own]
            )
            if rises > most and heads[edge] != flows.root[root]:
                most = rises
                user = root
                start = tails[edge]
                end = heads[edge]
            if falls > most and tails[edge] != flows.root[root]:
                most = falls
                user = root
                start = heads[edge]
                end = tails[edge]
        if user >= 0:
            bound = bound + weights[edge] - most
            magnitude = magnitude + most
            for flow in range(flows.first[user], flows.first[user + 1]):
                if potential[end, flow] > potential[start, flow]:
                    shortfall[end, flow] -= 1.0
                    shortfall[start, flow] += 1.0
    return bound - ROUNDING * magnitude


@summing_kernel
def _rises_and_falls(before: Floats, after: Floats) -> tuple[float, float]:
    """The total increase and the total decrease from one array of potentials to another."""
    rises = falls = 0.0
    for flow in range(len(before)):
        rises += max(after[flow] - before[flow], 0.0)
        falls += max(before[flow] - after[flow], 0.0)
    return rises, falls
