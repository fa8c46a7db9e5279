"""The multigraph that a game is played on."""

import dataclasses
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

import numpy as np

from sim.core.errors import InputError, listing, suggestion, warn
from sim.core.numeric import Floats, Ints, Path
from sim.costs.functions import Cost
from sim.costs.table import CostTable, tabulate
from sim.graphs.adjacency import Adjacency, adjacency
from sim.graphs.names import number_named, numbers_named


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A directed or undirected multigraph with a cost function on each edge.

    Nodes and edges are numbered from 0, and arrays are indexed by those numbers.

    Attributes:
        nodes: Node names.
        edge_ids: Edge names.
        tails: Each edge's first node.
        heads: Each edge's second node.
        weights: Each edge's cost at load 1.
        varying: The cost functions of the edges whose cost is not constant.
        labels: A second name for some nodes, usable where it is unique.
        positions: Drawing coordinates, NaN where unknown.
        geographic: Whether `positions` are longitude and latitude.
        source: The source that the network's file or generator proposes.
        terminals: The terminals that it proposes.
    """

    nodes: Sequence[str]
    edge_ids: Sequence[str]
    tails: Ints
    heads: Ints
    weights: Floats
    directed: bool = False
    varying: Mapping[int, Cost] = field(default_factory=dict)
    labels: Mapping[int, str] = field(default_factory=dict)
    positions: Floats | None = None
    geographic: bool = False
    source: int | None = None
    terminals: Sequence[int] = ()
    _tables: dict[int, CostTable] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        return f"<Network: {kind}, {self.node_count:,} nodes, {self.edge_count:,} edges>"

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return len(self.nodes)

    @property
    def edge_count(self) -> int:
        """The number of edges."""
        return len(self.edge_ids)

    @cached_property
    def outgoing(self) -> Adjacency:
        """The arcs that leave each node."""
        return adjacency(self.node_count, self.tails, self.heads, directed=self.directed)

    @cached_property
    def incoming(self) -> Adjacency:
        """The arcs that enter each node."""
        if not self.directed:
            return self.outgoing._replace(arc=self.outgoing.arc ^ 1)
        return adjacency(self.node_count, self.tails, self.heads, directed=True, incoming=True)

    @cached_property
    def _node_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.nodes)}

    @cached_property
    def _labelled(self) -> dict[str, list[int]]:
        nodes: dict[str, list[int]] = {}
        for number, label in self.labels.items():
            nodes.setdefault(label, []).append(number)
        return nodes

    @cached_property
    def _numeric(self) -> dict[Decimal, list[int]]:
        return numbers_named(self.nodes)

    @cached_property
    def _edge_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.edge_ids)}

    def node(self, name: str) -> int:
        """The number of the node with this name or, failing that, this unique label."""
        for spelling in (name, unicodedata.normalize("NFC", name).strip()):
            matches = self._labelled.get(spelling, [])
            if spelling in self._node_numbers:
                number = self._node_numbers[spelling]
                if len(matches) == 1 and matches != [number]:
                    warn(
                        f"{name!r} is taken as a node id, though it is also the label of the "
                        f"node with id {self.nodes[matches[0]]!r}."
                    )
                return number
            if len(matches) == 1:
                return matches[0]
            if matches:
                ids = listing(self.nodes[match] for match in matches)
                raise InputError(f"the label {name!r} is ambiguous. Use one of the ids {ids}.")
        number_spelled = number_named(name.strip())
        if number_spelled is not None and len(self._numeric.get(number_spelled, [])) == 1:
            return self._numeric[number_spelled][0]
        hint = suggestion(name, [*self._labelled, *self.nodes])
        raise InputError(f"unknown node {name!r}. {hint}")

    def edge(self, edge_id: str) -> int:
        """The number of the edge with this id."""
        if edge_id not in self._edge_numbers:
            raise InputError(f"unknown edge {edge_id!r}. {suggestion(edge_id, self.edge_ids)}")
        return self._edge_numbers[edge_id]

    def edge_names(self, paths: Iterable[Path]) -> list[list[str]]:
        """Paths as lists of edge ids."""
        return [[self.edge_ids[edge] for edge in path.tolist()] for path in paths]

    def table(self, max_load: int) -> CostTable:
        """The costs for loads up to `max_load`."""
        table = self._tables.get(max_load)
        if table is None:
            table = tabulate(self.weights, self.varying, self.edge_ids, max_load)
            if len(self._tables) > 2:
                self._tables.clear()
            self._tables[max_load] = table
        return table

    def with_cost(self, edge: int, cost: Cost) -> "Network":
        """A copy in which one edge has another cost."""
        weights = self.weights.copy()
        weights[edge] = weight_of(cost)
        varying = {other: kept for other, kept in self.varying.items() if other != edge}
        if not cost.is_constant:
            varying[edge] = cost
        return dataclasses.replace(self, weights=weights, varying=varying)


def weight_of(cost: Cost) -> float:
    """The cost at load 1."""
    return float(cost.values(1)[0]) if cost.capacity else np.inf
