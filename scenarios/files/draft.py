"""A network as a reader finds it, and the steps from there to one that can be played on."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from scenarios.files.positions import great_circle_lengths, node_positions, plane_lengths
from sim.core import limits
from sim.core.errors import InputError, listing, warn
from sim.core.numeric import Floats
from sim.costs.forms import parse_cost
from sim.costs.functions import Cost, check_cost
from sim.graphs.network import Network, weight_of

MEASURED_WEIGHTS = ("hops", "geo", "plane")
"""The values of `weight` that name no attribute."""

_USUAL_WEIGHTS = {"cost", "weight", "length", "dist", "distance"}
_MEND_WEIGHT = 'Set network.weight to an attribute, to "hops" or to "geo".'


def simplified(name: object) -> str:
    """A header without case, spaces, punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(name)).casefold()
    return re.sub(r"[\W_]", "", re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", text))


def weight_attribute(available: Iterable[Any], wanted: str | None) -> Any:
    """The attribute that holds the costs: the one asked for, or the only one with a usual name."""
    names = list(available)
    if wanted in names:
        return wanted
    accepted = _USUAL_WEIGHTS if wanted is None else {simplified(wanted)}
    matches = [name for name in names if simplified(name) in accepted]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f"the cost could be any of {listing(matches)}. {_MEND_WEIGHT}")
    lacking = "cost, weight or length" if wanted is None else repr(wanted)
    found = f"they have {listing(names)}" if names else "they have no attributes"
    raise InputError(f"the edges have no {lacking}; {found}. {_MEND_WEIGHT}")


class Draft:
    """Nodes and edges with their attributes, in the order found."""

    def __init__(self, *, directed: bool = False) -> None:
        self.directed = directed
        self.numbers: dict[str, int] = {}
        self.node_attributes: dict[int, Mapping[Any, Any]] = {}
        self.tails: list[int] = []
        self.heads: list[int] = []
        self.edge_attributes: list[Mapping[Any, Any]] = []
        self.places: list[str] = []
        self.source: str | None = None
        self.terminals: list[str] = []

    def node(self, name: str) -> int:
        """A node's number, adding the node if it is new."""
        return self.numbers.setdefault(name, len(self.numbers))

    def declare_node(self, name: str, attributes: Mapping[Any, Any]) -> None:
        """Add a node from a list of nodes."""
        if name in self.numbers:
            raise InputError(f"node {name!r} is listed twice. Give each node its own id.")
        self.node_attributes[self.node(name)] = attributes

    def add_edge(
        self, tail: str, head: str, attributes: Mapping[Any, Any], place: str = ""
    ) -> None:
        """Add an edge. `place` says where it was found, for messages."""
        if self.node_attributes:
            for name in (tail, head):
                if name not in self.numbers:
                    raise InputError(
                        f"{place or f'edge {len(self.tails)}'} has the unknown node {name!r}. "
                        "Add it to the list of nodes."
                    )
        self.tails.append(self.node(tail))
        self.heads.append(self.node(head))
        self.edge_attributes.append(attributes)
        self.places.append(place)
        if not len(self.tails) % 100_000:
            limits.EDGES.check(len(self.tails))

    def orient(self, two_way: list[int]) -> None:
        """Make the network directed unless all edges are two-way. In a mix each is two arcs."""
        self.directed = len(two_way) < len(self.tails)
        if self.directed and two_way:
            warn("the file mixes arcs and undirected edges; each edge was read as an arc each way.")
            names = list(self.numbers)
            for edge in two_way:
                ends = names[self.heads[edge]], names[self.tails[edge]]
                self.add_edge(*ends, self.edge_attributes[edge], self.places[edge])

    def finish(self, weight: str | None, directed: bool | None = None) -> Network:
        """The network, with costs from the attribute `weight`, or "hops" or "geo"."""
        limits.NODES.check(len(self.numbers))
        limits.EDGES.check(len(self.tails))
        if not self.tails:
            raise InputError("the network has no edges. Add at least one.")
        nodes, tails, heads = list(self.numbers), np.array(self.tails), np.array(self.heads)
        positions, geographic = node_positions(self.node_attributes, len(nodes))
        labels = self._labels()
        varying: dict[int, Cost] = {}
        if weight == "hops":
            weights = np.ones(len(tails))
        elif weight == "geo":
            weights = great_circle_lengths(positions, tails, heads, nodes, labels)
            geographic = True
        elif weight == "plane" and "plane" not in self.edge_attributes[0]:
            weights = plane_lengths(positions, tails, heads, nodes, labels)
        else:
            weights = self._weights(weight, varying)
        return Network(
            nodes,
            self._edge_ids(),
            tails,
            heads,
            weights,
            self.directed if directed is None else directed,
            varying,
            labels,
            positions,
            geographic,
            None if self.source is None else self.numbers[self.source],
            [self.numbers[name] for name in self.terminals],
        )

    def _labels(self) -> dict[int, str]:
        labels = {}
        for node, attributes in self.node_attributes.items():
            for key in ("label", "Label", "name", "Name"):
                if isinstance(attributes.get(key), str | int) and str(attributes[key]).strip():
                    labels[node] = unicodedata.normalize("NFC", str(attributes[key])).strip()
                    break
        return labels

    def _edge_ids(self) -> list[str]:
        """The file's own ids if every edge has a different one; otherwise e0, e1, ..."""
        if all(isinstance(edge.get("id"), str | int) for edge in self.edge_attributes):
            ids = [str(edge["id"]).strip() for edge in self.edge_attributes]
            if all(ids) and len(set(ids)) == len(ids):
                return ids
        return [f"e{edge}" for edge in range(len(self.tails))]

    def _weights(self, weight: str | None, varying: dict[int, Cost]) -> Floats:
        available = dict.fromkeys(name for edge in self.edge_attributes for name in edge)
        attribute = weight_attribute(available, weight)
        weights = []
        for edge, attributes in enumerate(self.edge_attributes):
            form: Any = attributes.get(attribute)
            try:
                if type(form) is float:
                    weights.append(check_cost(form))
                    continue
                if form is None or (isinstance(form, str) and not form.strip()):
                    raise InputError(f"{attribute!r} is missing. Give every edge a cost.")
                cost = parse_cost(form)
                weights.append(check_cost(weight_of(cost)))
            except InputError as error:
                names = list(self.numbers)
                ends = f"{names[self.tails[edge]]!r} to {names[self.heads[edge]]!r}"
                place = self.places[edge] or f"edge {edge}"
                raise InputError(f"{place} ({ends}): {error.problem}") from error.__cause__
            if not cost.is_constant:
                varying[edge] = cost
        return np.array(weights)
