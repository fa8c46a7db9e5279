"""The multigraph that a game is played on."""

import dataclasses
import itertools
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from sim.core.errors import InputError, brief, listing, suggestion, warn
from sim.core.keys import node_name
from sim.core.numeric import Floats, Ints, Path
from sim.costs.functions import Cost, TableCost
from sim.costs.table import CostTable, tabulate
from sim.graphs.adjacency import Adjacency, adjacency, neighbour_lists
from sim.graphs.names import number_named, numbers_named

EdgeName = str | Sequence[Any]
"""An edge's id, or the names of its two ends."""


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A directed or undirected multigraph with a cost function on each edge.

    Nodes and edges are numbered from 0, and arrays are indexed by those numbers. A network never
    changes: the `with_` methods return copies.

    Attributes:
        nodes: Node names.
        edge_ids: Edge names.
        tails: Each edge's first node.
        heads: Each edge's second node.
        weights: Each edge's cost at load 1.
        directed: Whether edges lead from tail to head only.
        varying: The cost functions of the edges whose cost is not constant.
        labels: A second name for some nodes, usable where it is unique.
        positions: Drawing coordinates, NaN where unknown.
        geographic: Whether `positions` are longitude and latitude.
        source: The source that the network's file or generator proposes.
        terminals: The terminals that the file or generator proposes.
        failed: The edges that are out of use, with the costs that they will have again.
        arrivals: For a node that no path may pass through, the twin of the same name at which its
            incoming arcs end. The twins are the last nodes.
        trips_per_player: The number of trips that a player stands for, after `scaled`.
        attributes: Further numbers by edge that the scenario asked for; NaN where one has none.
        pairs: The ends of each player that the file or generator proposes, if the sources differ.

    Example:
        >>> network = costshare.load("braess").game.network
        >>> network
        <Network: directed, 4 nodes, 5 edges>
        >>> edge = network.edge(["a", "t"])
        >>> network.edge_ids[edge], float(network.weights[edge])
        ('at', 10.0)
        >>> float(network.with_failed(edge).weights[edge])
        inf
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
    failed: Mapping[int, Cost] = field(default_factory=dict)
    arrivals: Mapping[int, int] = field(default_factory=dict)
    trips_per_player: float = 1.0
    attributes: Mapping[str, Floats] = field(default_factory=dict)
    pairs: Sequence[tuple[int, int]] = ()
    _tables: dict[int, CostTable] = field(default_factory=dict, init=False)

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        return f"<Network: {kind}, {len(self.distinct_nodes):,} nodes, {self.edge_count:,} edges>"

    @property
    def node_count(self) -> int:
        """The number of nodes, counting the twins in `arrivals`."""
        return len(self.nodes)

    @property
    def distinct_nodes(self) -> Sequence[str]:
        """The names of the nodes, without the twins in `arrivals`."""
        return self.nodes[: -len(self.arrivals)] if self.arrivals else self.nodes

    def arriving_at(self, nodes: Ints) -> Ints:
        """Find where paths to some nodes end.

        Args:
            nodes: Node numbers.

        Returns:
            For each node, its twin in `arrivals` if it has one, or else the node itself.
        """
        ends = np.arange(self.node_count)
        ends[list(self.arrivals)] = list(self.arrivals.values())
        return ends[nodes]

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
    def ways_out(self) -> list[list[tuple[int, int]]]:
        """For each node, a list of the (neighbour, edge) pairs by which a path can leave it."""
        return neighbour_lists(self.outgoing)

    @cached_property
    def ways_in(self) -> list[list[tuple[int, int]]]:
        """For each node, a list of the (neighbour, edge) pairs by which a path can enter it."""
        return neighbour_lists(self.incoming) if self.directed else self.ways_out

    @cached_property
    def _node_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.distinct_nodes)}

    @cached_property
    def _labelled(self) -> dict[str, list[int]]:
        nodes: dict[str, list[int]] = {}
        for number, label in self.labels.items():
            nodes.setdefault(label, []).append(number)
        return nodes

    @cached_property
    def _numeric(self) -> dict[Decimal, list[int]]:
        return numbers_named(self.distinct_nodes)

    @cached_property
    def _edge_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.edge_ids)}

    def node(self, name: str) -> int:
        """Look up a node that must exist.

        Args:
            name: The node's name or, failing that, its unique label.

        Returns:
            The node's number.

        Raises:
            InputError: If no node matches, or several have that label.
        """
        number = self.find_node(name)
        if number is not None:
            return number
        if matches := self._labelled.get(unicodedata.normalize("NFC", name).strip()):
            ids = listing(self.nodes[match] for match in matches)
            raise InputError(f"the label {name!r} is ambiguous. Use one of the ids {ids}.")
        hint = suggestion(name, [*self._labelled, *self.nodes])
        raise InputError(f"unknown node {name!r}. {hint}")

    def find_node(self, name: str) -> int | None:
        """Look up a node that may not exist.

        Args:
            name: The node's name, its unique label, or another spelling of a name that is a number.

        Returns:
            The node's number, or None unless exactly one node matches.
        """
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
                return None
        number_spelled = number_named(name.strip())
        if number_spelled is not None and len(self._numeric.get(number_spelled, [])) == 1:
            return self._numeric[number_spelled][0]
        return None

    def edge(self, name: EdgeName = (), *, edge_id: str | None = None) -> int:
        """Look up an edge.

        Args:
            name: The edge's id, or the names of its two ends.
            edge_id: The edge's id, in place of `name`.

        Returns:
            The edge's number.

        Raises:
            InputError: If there is no such edge, or several join the two ends.
        """
        if edge_id is not None:
            name = edge_id
        if isinstance(name, str):
            if name not in self._edge_numbers:
                raise InputError(f"unknown edge {name!r}. {suggestion(name, self.edge_ids)}")
            return self._edge_numbers[name]
        if len(name) != 2:
            raise InputError(f"got {brief(name)}. Name an edge by its id, or by its two ends.")
        tail, head = (self.node(node_name(end)) for end in name)
        between = (self.tails == tail) & (self.heads == self.arrivals.get(head, head))
        if not self.directed:
            between |= (self.tails == head) & (self.heads == tail)
        ids = [self.edge_ids[edge] for edge in np.flatnonzero(between).tolist()]
        if len(ids) != 1:
            found = f"there are several: name one of {listing(ids)}" if ids else "there is none"
            raise InputError(f"looked for an edge from {name[0]!r} to {name[1]!r}, and {found}.")
        return self._edge_numbers[ids[0]]

    def node_words(self, node: int) -> str:
        """The text to show for a node number: the node's label if it has one, or else its name."""
        return self.labels.get(node) or self.nodes[node]

    def has_node(self, name: str) -> bool:
        """Whether a node has exactly this name."""
        return name in self._node_numbers

    def has_edge(self, edge_id: str) -> bool:
        """Whether an edge has this id."""
        return edge_id in self._edge_numbers

    def edge_names(self, paths: Iterable[Path]) -> list[list[str]]:
        """Name the edges of some paths.

        Args:
            paths: Arrays of edge numbers.

        Returns:
            Each path as a list of edge ids.
        """
        return [[self.edge_ids[edge] for edge in path.tolist()] for path in paths]

    def table(self, max_load: int) -> CostTable:
        """Tabulate the edges' costs. The last few tables are cached.

        Args:
            max_load: The highest load to cover.

        Returns:
            Every edge's costs for the loads up to `max_load`.
        """
        table = self._tables.get(max_load)
        if table is None:
            table = tabulate(self.weights, self.varying, self.edge_ids, max_load)
            if len(self._tables) > 2:
                self._tables.clear()
            self._tables[max_load] = table
        return table

    def with_cost(self, edge: int, cost: Cost) -> "Network":
        """Change one edge's cost.

        Args:
            edge: The edge's number.
            cost: The new cost, before scaling by `trips_per_player`.

        Returns:
            A copy in which the edge has that cost: now or, if it has failed, once restored.
        """
        return self._with_scaled_cost(
            edge, cost if self.trips_per_player == 1 else cost.scaled(self.trips_per_player)
        )

    def _with_scaled_cost(self, edge: int, cost: Cost) -> "Network":
        if edge in self.failed:
            return dataclasses.replace(self, failed={**self.failed, edge: cost})
        weights = self.weights.copy()
        weights[edge] = weight_of(cost)
        varying = {other: kept for other, kept in self.varying.items() if other != edge}
        if not cost.is_constant:
            varying[edge] = cost
        return dataclasses.replace(self, weights=weights, varying=varying)

    def scaled(self, trips: float) -> "Network":
        """Let each player stand for several trips.

        Args:
            trips: The number of trips for each player.

        Returns:
            A copy whose `varying` costs at load l are the present ones at l · trips.
        """
        varying = {edge: cost.scaled(trips) for edge, cost in self.varying.items()}
        weights = self.weights.copy()
        weights[list(varying)] = list(map(weight_of, varying.values()))
        return dataclasses.replace(self, weights=weights, varying=varying, trips_per_player=trips)

    def with_closed(self, nodes: Ints) -> "Network":
        """Close nodes of a directed network to through traffic.

        Args:
            nodes: The numbers of the nodes at which paths may only start or end.

        Returns:
            A copy in which each of them has a twin in `arrivals` that takes its incoming arcs.
        """
        arrivals = {
            node: self.node_count + position for position, node in enumerate(nodes.tolist())
        }
        positions = (
            None
            if self.positions is None
            else np.vstack((self.positions, np.full((len(nodes), 2), np.nan)))
        )
        grown = dataclasses.replace(
            self,
            nodes=[*self.nodes, *(self.nodes[node] for node in arrivals)],
            arrivals=arrivals,
            positions=positions,
        )
        return dataclasses.replace(grown, heads=grown.arriving_at(self.heads))

    def with_failed(self, edge: int) -> "Network":
        """Take an edge out of use.

        Args:
            edge: The edge's number.

        Returns:
            A network in which the edge's cost is infinite, and `failed` holds its former cost.
        """
        if edge in self.failed:
            return self
        cost = self.varying.get(edge) or TableCost((float(self.weights[edge]),))
        closed = self._with_scaled_cost(edge, TableCost((np.inf,)))
        return dataclasses.replace(closed, failed={**self.failed, edge: cost})

    def with_restored(self, edge: int) -> "Network":
        """Put a failed edge back into use.

        Args:
            edge: The edge's number.

        Returns:
            A copy in which the edge has the cost that `failed` held for it.

        Raises:
            InputError: If the edge has not failed.
        """
        if edge not in self.failed:
            raise InputError(
                f"edge {self.edge_ids[edge]!r} has not failed at that point. Fail it first."
            )
        others = {other: cost for other, cost in self.failed.items() if other != edge}
        return dataclasses.replace(self, failed=others)._with_scaled_cost(edge, self.failed[edge])

    def with_edge(self, edge_id: str | None, tail: int, head: int, cost: Cost) -> "Network":
        """Add an edge.

        Args:
            edge_id: Its id. With None, it is "e" and the first free number from the edge's own.
            tail: The number of its first node.
            head: The number of its second node.
            cost: Its cost, before scaling by `trips_per_player`.

        Returns:
            A copy whose last edge is the new one.

        Raises:
            InputError: If the id is taken.
        """
        if edge_id is not None and self.has_edge(edge_id):
            raise InputError(f"the id {edge_id!r} is taken. Give each edge its own.")
        free = (
            f"e{number}"
            for number in itertools.count(self.edge_count)
            if not self.has_edge(f"e{number}")
        )
        grown = dataclasses.replace(
            self,
            edge_ids=[*self.edge_ids, edge_id or next(free)],
            tails=np.append(self.tails, tail),
            heads=np.append(self.heads, self.arrivals.get(head, head)),
            weights=np.append(self.weights, 0.0),
            attributes={name: np.append(old, np.nan) for name, old in self.attributes.items()},
        )
        return grown.with_cost(self.edge_count, cost)


def weight_of(cost: Cost) -> float:
    """The cost at load 1."""
    return float(cost.values(1)[0]) if cost.capacity else np.inf
