"""Imperfect predictions, made by moving, dropping and adding to the true terminals.

A moved point takes a random walk of `hops` edges. Added points are drawn uniformly from the other
nodes that the source reaches. This model of error is our own.

Each kind of noise has a random stream of its own, whatever its amount. So for one seed, more noise
alters the points that less noise alters, and others besides: comparisons are paired.
"""

import math

import numpy as np

from scenarios.assembly.random_ends import reachable_nodes
from scenarios.schema.tables import Noise
from sim.core import limits
from sim.core.errors import warn
from sim.core.numeric import Ints
from sim.graphs.network import Network


def noisy_points(
    network: Network, source: int, truth: Ints, noise: Noise, rng: np.random.Generator
) -> Ints:
    """The predicted nodes. With `move` alone, each stays at the index of its true node."""
    moving, walking, missing, adding = rng.spawn(4)
    points = truth.copy()
    moved = _random_subset(len(truth), noise.move, moving)
    if len(moved):
        limits.NOISE_STEPS.check(max(len(truth), 100) * noise.hops)
        points[moved] = _random_walk(network, truth, noise.hops, walking)[moved]
    points = np.delete(points, _random_subset(len(truth), noise.miss, missing))
    wanted = rounded_fraction(len(truth), noise.extra)
    if not wanted:
        return points
    candidates = adding.permutation(reachable_nodes(network, source))
    extras = candidates[~np.isin(candidates, np.union1d(points, truth))][:wanted]
    if len(extras) < wanted:
        warn(f"noise.extra asks for {wanted:,} more nodes, but only {len(extras):,} are left.")
    return np.concatenate((points, extras))


def rounded_fraction(count: int, fraction: float) -> int:
    """A fraction of a count, with halves rounded up."""
    return math.floor(round(count * fraction, 9) + 0.5)


def _random_subset(count: int, fraction: float, rng: np.random.Generator) -> Ints:
    return rng.permutation(count)[: rounded_fraction(count, fraction)]


def _random_walk(network: Network, starts: Ints, hops: int, rng: np.random.Generator) -> Ints:
    graph = network.outgoing
    nodes = starts.copy()
    for _ in range(hops):
        degrees = graph.first[nodes + 1] - graph.first[nodes]
        slots = graph.first[nodes] + (rng.random(len(nodes)) * degrees).astype(np.int64)
        nodes[degrees > 0] = graph.neighbour[slots[degrees > 0]]
    return nodes
