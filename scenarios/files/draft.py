"""A network as a reader finds it: nodes, edges and their attributes."""

import copy
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from functools import partial
from itertools import chain
from typing import Any

from scenarios.files.tables import simplified
from sim.core import limits
from sim.core.errors import InputError, brief, warn
from sim.graphs.names import number_named, numbers_named

Column = Callable[[], Sequence[Any]]
"""An attribute of every edge, None where it is missing. It is parsed only if it is asked for."""


class Draft:
    """Nodes and edges in the order found.

    Attributes:
        directed: What the file says of the edges that do not say for themselves; None if nothing.
        one_way: For each edge whether it is an arc, where the file says that edge by edge.
        attributes: Each edge attribute as written.
        parsers: For an attribute that is written as text, a function that gives its values.
        lines: The line of each edge, for messages.
        default_cost: The cost form that the format implies, if any.
        closed_nodes: How many of the first nodes no path may pass through.
        crs: The reference system of the nodes' x and y, if the file names one.
        is_split_into_arcs: Whether `keep_arcs` has made an arc of each direction of an edge.
    """

    def __init__(self, *, directed: bool | None = None) -> None:
        self.directed = directed
        self.one_way: list[bool] | None = None
        self.numbers: dict[str, int] = {}
        self.node_attributes: dict[int, Mapping[Any, Any]] = {}
        self.tails: list[int] = []
        self.heads: list[int] = []
        self.attributes: dict[Any, list[Any]] = {}
        self.parsers: dict[Any, Column] = {}
        self.lines: list[int] = []
        self.source: str | None = None
        self.terminals: list[str] = []
        self.nodes_declared = False
        self.default_cost: Any = None
        self.closed_nodes = 0
        self.crs: object = None
        self.is_split_into_arcs = False
        self._numeric: dict[Decimal, list[int]] | None = None

    def node(self, name: str) -> int:
        """A node's number, adding the node if it is new."""
        return self.numbers.setdefault(name, len(self.numbers))

    def number_nodes(self, count: int) -> None:
        """Add the nodes 1 to `count`."""
        limits.NODES.check(count)
        self.numbers = {str(node + 1): node for node in range(count)}
        self.nodes_declared = True

    def declare_node(self, name: str, attributes: Mapping[Any, Any]) -> None:
        """Add a node from a list of nodes. Edges may then use no others."""
        if name in self.numbers:
            raise InputError(f"node {name!r} is listed twice. Give each node its own id.")
        self.node_attributes[self.node(name)] = attributes
        self.nodes_declared = True

    def add_edge(self, tail: str, head: str, attributes: Mapping[Any, Any], line: int = 0) -> None:
        """Add one edge."""
        edge = len(self.tails)
        self.lines.append(line)
        self.tails.append(self._end(tail, edge))
        self.heads.append(self._end(head, edge))
        for name, value in attributes.items():
            column = self.attributes.setdefault(name, [])
            column += [None] * (edge - len(column))
            column.append(value)

    def set_edges(self, tails: Sequence[str], heads: Sequence[str], lines: list[int]) -> None:
        """Give all the edges at once."""
        names = dict.fromkeys(chain.from_iterable(zip(tails, heads, strict=True)))
        self.numbers = {name: number for number, name in enumerate(names)}
        self.tails, self.heads = (
            list(map(self.numbers.__getitem__, ends)) for ends in (tails, heads)
        )
        self.lines = lines

    def written(self, name: Any) -> list[Any]:
        """An attribute of every edge, as the file has it."""
        column = self.attributes.get(name, [])
        return column + [None] * (len(self.tails) - len(column))

    def values(self, name: Any) -> Sequence[Any]:
        """An attribute of every edge, with text read as numbers."""
        return self.parsers[name]() if name in self.parsers else self.written(name)

    def named(self, *wanted: str) -> list[Any]:
        """The edge attributes with one of these simplified names."""
        return [name for name in self.attributes if simplified(name) in wanted]

    def place(self, edge: int) -> str:
        """Where an edge is, for a message."""
        return f"line {self.lines[edge]}" if self.lines[edge] else f"edge {edge}"

    def describe(self, edge: int) -> str:
        """An edge's place and ends, for a message."""
        names = list(self.numbers)
        return f"{self.place(edge)} ({names[self.tails[edge]]!r} to {names[self.heads[edge]]!r})"

    def keep_arcs(self, arcs: Sequence[tuple[int, bool]], reverse_of: Mapping[Any, Any]) -> None:
        """Replace the edges by arcs, each given as an edge and whether it runs backward.

        Args:
            reverse_of: For some attributes, another that holds the values of the backward arcs.
        """

        def of_arcs(column: Callable[[Any], Sequence[Any]], name: Any) -> list[Any]:
            ways = column(name), column(reverse_of.get(name, name))
            return [ways[is_back][edge] for edge, is_back in arcs]

        edges = copy.copy(self)
        ends = self.tails, self.heads
        self.tails = [ends[is_back][edge] for edge, is_back in arcs]
        self.heads = [ends[not is_back][edge] for edge, is_back in arcs]
        self.lines = [edges.lines[edge] for edge, _ in arcs]
        self.attributes = {name: of_arcs(edges.written, name) for name in edges.attributes}
        self.parsers = {name: partial(of_arcs, edges.values, name) for name in edges.parsers}
        if "id" in self.attributes:
            self.attributes["id"] = [
                f"{name}-reverse" if is_back and name not in (None, "") else name
                for name, (_, is_back) in zip(self.attributes["id"], arcs, strict=True)
            ]
        self.directed = self.is_split_into_arcs = True

    def _end(self, name: str, edge: int) -> int:
        if name in self.numbers or not self.nodes_declared:
            return self.node(name)
        if self._numeric is None:
            self._numeric = numbers_named(self.numbers)
        number = number_named(name)
        if number is not None and len(self._numeric.get(number, ())) == 1:
            return self._numeric[number][0]
        raise InputError(
            f"{self.place(edge)} has the unknown node {name!r}. Add it to the list of nodes."
        )


def whole_number(word: str) -> int:
    """A count or a node number as a file writes it: digits only."""
    if not word.isdecimal() or len(word) > 100:
        raise InputError(f"{brief(word)} is not a whole number. Write digits only.")
    return int(word)


def check_count(what: str, declared: int | None, *found: int) -> None:
    """Warn unless the declared count is one of the ways to count what was found."""
    if declared is not None and declared not in found:
        warn(
            f"it declares {declared:,} {what}, but has {found[0]:,}. Check that no line is missing."
        )
