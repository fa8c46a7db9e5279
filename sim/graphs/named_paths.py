"""Paths as people write them: by their nodes, or by their edges."""

import operator
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np

from sim.core.errors import InputError, brief, listing, warn
from sim.core.keys import node_name
from sim.core.numeric import Path
from sim.graphs.network import Network


def checked_path(network: Network, source: int, terminal: int, given: Any) -> Path:
    """Read a path from its edges' ids, ends or numbers, or else from its nodes' names.

    Raises:
        InputError: Unless it is a simple path of working edges from the source to the terminal.
    """
    if isinstance(given, str):
        raise InputError(f"got {brief(given)}. Give a list of nodes, or of edge ids.")
    steps = list(given)
    try:
        path = _by_edges(network, source, terminal, steps)
    except InputError as error:
        if _begins_at(network, source, steps):
            try:
                return _by_nodes(network, source, terminal, steps)
            except InputError:
                if not all(_is_id(network, step) for step in steps):
                    raise
        elif steps and not _is_id(network, steps[0]) and _is_node(network, steps[0]):
            raise InputError(
                f"the path begins at {steps[0]!r}. Begin it at {network.node_words(source)!r}."
            ) from None
        raise error from None
    # An array comes from the model itself.
    if not isinstance(given, np.ndarray) and _has_other_reading(network, source, terminal, steps):
        warn(
            f"{brief(steps)} is taken as a list of edges, though those are also the nodes of a "
            "path. For the nodes, write the ends of each edge: [[a, b], [b, c]]."
        )
    return path


def nodes_along(network: Network, source: int, path: Path) -> list[int]:
    """The nodes that a path visits, from its source."""
    nodes = [source]
    for edge in path.tolist():
        nodes.append(_far_end(network, edge, nodes[-1]))
    return nodes


def written_path(network: Network, source: int, path: Path) -> list[str]:
    """A path as its nodes' names or, where those would be ambiguous, as its edges' ids."""
    names = [network.nodes[node] for node in nodes_along(network, source, path)]
    if has_parallel_edges(network, source, path) or all(map(network.has_edge, names)):
        return network.edge_names([path])[0]
    return names


def has_parallel_edges(network: Network, source: int, path: Path) -> bool:
    """Whether another path visits the same nodes."""
    hops = pairwise(nodes_along(network, source, path))
    return any(len(_edges_between(network, *hop)) > 1 for hop in hops)


def _by_edges(network: Network, source: int, terminal: int, steps: Sequence[Any]) -> Path:
    edges = [
        network.edge(step) if isinstance(step, Sequence) else operator.index(step) for step in steps
    ]
    return _simple_path(network, source, terminal, edges)


def _by_nodes(network: Network, source: int, terminal: int, steps: Sequence[Any]) -> Path:
    """Read a path from nodes' names. An edge's id between two names picks a parallel edge."""
    edges: list[int] = []
    node = source
    follows_edge = False
    for name in map(_text, steps[1:]):
        named = network.find_node(name)
        ahead = None if named is None else network.arrivals.get(named, named)
        if follows_edge and ahead == node:
            follows_edge = False
            continue
        between = [] if ahead is None else _edges_between(network, node, ahead)
        follows_edge = not between and network.has_edge(name)
        edges.append(network.edge(name) if follows_edge else _only(network, node, name, between))
        node = _far_end(network, edges[-1], node)
    return _simple_path(network, source, terminal, edges)


def _has_other_reading(network: Network, source: int, terminal: int, steps: Sequence[Any]) -> bool:
    """Whether steps that were read as edges are also the nodes of a path."""
    if steps and _text(steps[-1]) == network.nodes[terminal] and _begins_at(network, source, steps):
        with suppress(InputError):
            return len(_by_nodes(network, source, terminal, steps)) == len(steps) - 1
    return False


def _only(network: Network, node: int, name: str, between: list[int]) -> int:
    """The one edge in `between`. If there are none or several, raise `InputError`."""
    if len(between) == 1:
        return between[0]
    network.node(name)
    here = network.node_words(node)
    if node >= len(network.distinct_nodes):
        raise InputError(f"{here!r} is a zone, which no path may pass through. Go round it.")
    hop = f"from {here!r} to {name!r}"
    if not between:
        raise InputError(f"no edge leads {hop}. List each node on the way.")
    ids = listing(network.edge_ids[edge] for edge in between)
    raise InputError(f"several edges lead {hop}. Put one of {ids} between the two.")


def _edges_between(network: Network, tail: int, head: int) -> list[int]:
    """The working edges from one node to another or, if there are none, the failed ones."""
    graph = network.outgoing
    slots = slice(graph.first[tail], graph.first[tail + 1])
    edges = sorted(set((graph.arc[slots][graph.neighbour[slots] == head] >> 1).tolist()))
    return [edge for edge in edges if edge not in network.failed] or edges


def _far_end(network: Network, edge: int, node: int) -> int:
    tail, head = int(network.tails[edge]), int(network.heads[edge])
    return head if node == tail else tail


def _begins_at(network: Network, source: int, steps: Sequence[Any]) -> bool:
    return bool(steps) and network.find_node(_text(steps[0])) == source


def _is_id(network: Network, step: Any) -> bool:
    return isinstance(step, str) and network.has_edge(step)


def _is_node(network: Network, step: Any) -> bool:
    return isinstance(step, str) and network.find_node(step) is not None


def _text(step: Any) -> str:
    """A step as a name. JSON may have turned a networkx node such as (0, 1) into a list."""
    return node_name(as_tuple(step))


def as_tuple(value: Any) -> Any:
    """The value with each list in it as a tuple."""
    return tuple(map(as_tuple, value)) if isinstance(value, list | tuple) else value


def _simple_path(network: Network, source: int, terminal: int, edges: list[int]) -> Path:
    mend = (
        f"List the nodes, or the edges, in order from {network.node_words(source)!r} to "
        f"{network.node_words(terminal)!r}."
    )
    node = source
    visited = {source}
    for edge in edges:
        if not 0 <= edge < network.edge_count:
            raise InputError(f"there is no edge number {brief(edge)}. {mend}")
        if edge in network.failed:
            raise InputError(f"edge {network.edge_ids[edge]!r} has failed. {mend}")
        if node != network.tails[edge] and (network.directed or node != network.heads[edge]):
            here = network.node_words(node)
            raise InputError(f"edge {network.edge_ids[edge]!r} does not leave {here!r}. {mend}")
        node = _far_end(network, edge, node)
        if node in visited:
            raise InputError(
                f"the path visits {network.node_words(node)!r} twice. Remove the loop."
            )
        visited.add(node)
    if node != terminal:
        raise InputError(f"the path ends at {network.node_words(node)!r}. {mend}")
    return np.array(edges, np.int32)
