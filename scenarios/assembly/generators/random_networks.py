"""Generators of random networks, and of random cost functions for the series-parallel ones.

The Erdős–Rényi and Barabási–Albert graphs come from networkx. A graph that may fall apart is
connected by adding spare edges, in a given order, as in Kruskal's algorithm.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, Field

from scenarios.assembly.generators.base import Generator, Rng, numbered_network
from scenarios.files.draft import Draft
from scenarios.files.finishing import finish
from sim.core import limits
from sim.core.errors import InputError
from sim.core.keys import Number, Positive, Proportion, Word, one_of
from sim.core.numeric import Floats, Ints
from sim.graphs.network import Network
from sim.graphs.shortest import join_in_order

_NodeCount = Annotated[Positive, Field(ge=2)]
_Weight = Annotated[Number, Field(ge=0, le=limits.LARGEST_COST)]
_PURE_FAMILIES = ("constant", "capacitated", "concave", "convex", "steps")
FAMILIES = (*_PURE_FAMILIES, "mixed")

# The widest step of a step cost, so that its table stays short under a large typical load.
_LONGEST_TABLE = 1000


class _TwoTerminal(Generator):
    costs: Annotated[Word, AfterValidator(lambda word: one_of(word, FAMILIES, "family"))] = "mixed"
    typical_load: Annotated[Positive, Field(le=limits.PLAYERS.most)] = 10

    def _with_costs(self, ends: Iterable[tuple[str, str, bool]], rng: Rng) -> Network:
        """The network of these (tail, head, unlimited) edges, with a random cost for each.

        Unlimited edges get no capacity, so that one path can carry any demand.
        """
        draft = Draft()
        draft.source = "s"
        draft.terminals = ["t"]
        for tail, head, unlimited in ends:
            cost = random_cost(self.costs, self.typical_load, rng, unlimited=unlimited)
            draft.add_edge(tail, head, {"cost": cost})
        return finish(draft, "cost")


class ParallelLinks(_TwoTerminal):
    """Links from s to t: a scheduling game."""

    links: Positive = 5

    def build(self, rng: Rng) -> Network:
        limits.EDGES.check(self.links, "network.links")
        return self._with_costs((("s", "t", link == 0) for link in range(self.links)), rng)


class SeriesParallel(_TwoTerminal):
    """From one edge, repeatedly split a random edge in two (with chance `series`) or double it."""

    edges: Positive = 20
    series: Proportion = 0.5

    def build(self, rng: Rng) -> Network:
        limits.EDGES.check(self.edges, "network.edges")
        ends = [("s", "t", True)]
        inner_nodes = 0
        while len(ends) < self.edges:
            chosen = int(rng.integers(len(ends)))
            tail, head, unlimited = ends[chosen]
            if rng.random() < self.series:
                inner_nodes += 1
                ends[chosen] = (tail, f"v{inner_nodes}", unlimited)
                ends.append((f"v{inner_nodes}", head, unlimited))
            else:
                ends.append((tail, head, False))
        return self._with_costs(ends, rng)


class _RandomWeights(Generator):
    weights: tuple[_Weight, _Weight] = (1.0, 10.0)

    def _weighted(self, nodes: int, pairs: Ints, rng: Rng, at: Floats | None = None) -> Network:
        low, high = sorted(self.weights)
        return numbered_network(nodes, pairs, rng.uniform(low, high, size=len(pairs)), at)


class Grid(_RandomWeights):
    """A grid, numbered row by row."""

    rows: Positive = 10
    columns: _NodeCount = 10

    def build(self, rng: Rng) -> Network:
        limits.NODES.check(self.rows * self.columns, "network")
        numbers = np.arange(self.rows * self.columns).reshape(self.rows, self.columns)
        across = np.column_stack((numbers[:, :-1].ravel(), numbers[:, 1:].ravel()))
        down = np.column_stack((numbers[:-1].ravel(), numbers[1:].ravel()))
        rows, columns = np.divmod(numbers.ravel(), self.columns)
        positions = np.column_stack((columns, -rows)).astype(np.float64)
        return self._weighted(numbers.size, np.vstack((across, down)), rng, positions)


class ErdosRenyi(_RandomWeights):
    """Each pair linked with one probability (by default, for mean degree 4), then connected."""

    nodes: _NodeCount = 100
    probability: Proportion | None = None

    def build(self, rng: Rng) -> Network:
        import networkx as nx

        limits.NODES.check(self.nodes, "network.nodes")
        chance = min(1, 4 / (self.nodes - 1)) if self.probability is None else self.probability
        limits.EDGES.check(chance * self.nodes * (self.nodes - 1) / 2, "network")
        graph = nx.fast_gnp_random_graph(self.nodes, chance, seed=int(rng.integers(2**63)))
        chain = np.array(list(pairwise(rng.permutation(self.nodes))))
        pairs = _connected(self.nodes, np.array(graph.edges, np.int64), lambda: chain)
        return self._weighted(self.nodes, pairs, rng)


class BarabasiAlbert(_RandomWeights):
    """Preferential attachment: each new node links to `attach` others."""

    nodes: _NodeCount = 100
    attach: Positive = 2

    def build(self, rng: Rng) -> Network:
        import networkx as nx

        limits.NODES.check(self.nodes, "network.nodes")
        limits.EDGES.check(self.nodes * self.attach, "network")
        if self.attach >= self.nodes:
            raise InputError(f"got {self.attach}. Give less than nodes.", "network.attach")
        graph = nx.barabasi_albert_graph(self.nodes, self.attach, seed=int(rng.integers(2**63)))
        return self._weighted(self.nodes, np.array(graph.edges, np.int64), rng)


class Geometric(Generator):
    """Random points in the unit square, linked within a radius, then connected by short links."""

    nodes: Annotated[Positive, Field(ge=3)] = 100
    radius: Annotated[Number, Field(ge=0, le=2)] | None = None

    def build(self, rng: Rng) -> Network:
        from scipy.spatial import Delaunay, KDTree

        limits.NODES.check(self.nodes, "network.nodes")
        radius = (2 / self.nodes) ** 0.5 if self.radius is None else self.radius
        limits.EDGES.check(min(1, np.pi * radius**2) * self.nodes**2 / 2, "network")
        points = rng.random((self.nodes, 2))

        def lengths(pairs: Ints) -> Floats:
            return np.asarray(np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T))

        def shortest_first() -> Ints:
            sides = Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
            return np.asarray(sides[np.argsort(lengths(sides), kind="stable")], np.int64)

        near = KDTree(points).query_pairs(radius, output_type="ndarray")
        pairs = _connected(self.nodes, np.unique(near, axis=0), shortest_first)
        return numbered_network(self.nodes, pairs, lengths(pairs), points)


def _connected(nodes: int, pairs: Ints, spares: Callable[[], Ints]) -> Ints:
    """The pairs, and as many of the spare ones, in order, as it takes to connect all nodes."""
    every = np.vstack((pairs.reshape(-1, 2), spares()))
    tails, heads = np.ascontiguousarray(every.T, np.int64)
    taken, _ = join_in_order(nodes, tails, heads, np.arange(len(every)))
    taken[: len(pairs)] = True
    return every[taken]


def random_cost(
    family: str, typical_load: int, rng: np.random.Generator, *, unlimited: bool
) -> Any:
    """A cost in scenario form, from 1 to 10 at load 1. Its slope changes near `typical_load`."""
    if family == "mixed":
        family = _PURE_FAMILIES[rng.integers(len(_PURE_FAMILIES))]
    base = float(rng.uniform(1, 10))
    if family == "constant":
        return base
    if family == "capacitated":
        capacity = int(rng.integers(1, typical_load + 1))
        # The path without a capacity must be costly, or nobody would use the others.
        return 10 * base if unlimited else {"constant": base, "capacity": capacity}
    if family == "concave":
        return {"scale": base, "power": float(rng.uniform(0.3, 0.9))}
    if family == "convex":
        curvature = float(rng.uniform(0.5, 2)) / typical_load
        return {"polynomial": [0, base / (1 + curvature), base * curvature / (1 + curvature)]}
    widths = rng.integers(1, min(typical_load, _LONGEST_TABLE) + 1, size=3)
    levels = base * np.cumprod([1, *rng.uniform(1.5, 5, size=3)])
    return np.repeat(levels, [*widths, 1]).tolist()
