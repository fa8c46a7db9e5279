"""What an event does to the network, and which edges it names or selects.

An event names edges by id or by their ends, or selects them with `busiest` or `random` at the
moment when it happens.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from scenarios.assembly.nodes import edge_name, named_node, with_named_ends
from scenarios.schema.tables import EDGE_KEYS, EventTable, Selector, selectors_in
from sim.core.errors import InputError, located
from sim.core.keys import keyword, node_name
from sim.core.numeric import Ints
from sim.costs.forms import parse_cost
from sim.graphs.network import Network

_MOST_EDGES_IN_LABEL = 2


def changes_network(table: EventTable) -> bool:
    """Whether the event touches any edge."""
    return bool(table.model_fields_set & {"edge", "add_edges", "fail", "restore"})


def changed_network(
    table: EventTable, key: str, network: Network, *, knows_failures: bool = True
) -> Network:
    """The network after an event, which adds, restores, reprices and fails edges, in that order.

    Edges that a selector has yet to choose are left as they are.

    Args:
        knows_failures: False in the dry run, once an unknown edge may have failed.
    """
    for position, edge in enumerate(table.add_edges):
        where = f"{key}.add_edges[{position}]"
        tail = named_node(network, edge.tail, f"{where}.from")
        head = named_node(network, edge.head, f"{where}.to")
        with located(where):
            network = network.with_edge(edge.id, tail, head, parse_cost(edge.cost))
    with located(f"{key}.restore"):
        for restored in named_edges(network, "restore", table.restore):
            if knows_failures or restored in network.failed:
                network = network.with_restored(restored)
    if table.edge is not None:
        with located(f"{key}.edge"):
            repriced = named_edges(network, "edge", table.edge)
        with located(f"{key}.cost"):
            cost = parse_cost(table.cost)
            for edge_number in repriced:
                network = network.with_cost(edge_number, cost)
    with located(f"{key}.fail"):
        for failed in named_edges(network, "fail", table.fail):
            network = network.with_failed(failed)
    return network


def named_edges(network: Network, key: str, given: Any) -> list[int]:
    """The edges that one of an event's keys names, without those that a selector will choose."""
    if key == "restore" and means_all(given, network):
        return list(network.failed)
    if isinstance(given, str) and given in ("busiest", "random") and not network.has_edge(given):
        raise InputError(f"say how many: {{ {given} = 1 }}.")
    items = given if isinstance(given, list | tuple) else [given]
    if any(isinstance(item, Mapping) for item in items):
        return list(dict.fromkeys(edge for item in items for edge in _item_edges(network, item)))
    if key == "edge" and (_is_pair(items) or not isinstance(given, list | tuple)):
        return [network.edge(edge_name(given, network))]
    return _edges(network, given)


def means_all(given: Any, network: Network) -> bool:
    """Whether `restore` is the word "all", and no edge's id."""
    return isinstance(given, str) and keyword(given) == "all" and not network.has_edge(given)


def _item_edges(network: Network, item: Any) -> list[int]:
    if not isinstance(item, Mapping):
        return [network.edge(edge_name(item, network))]
    selector = Selector.parse(item)
    if selector.count > network.edge_count:
        raise InputError(
            f"the rule takes {selector.count:,}, and there are {network.edge_count:,} edges."
        )
    return list(map(network.edge, selector.ids or ()))


def edge_text(given: Any, network: Network) -> str:
    """The text for one or more edges in an event's label."""
    if isinstance(given, Mapping):
        return _selector_text(Selector.parse(given))
    if not isinstance(given, list | tuple):
        return str(given)
    if any(isinstance(item, Mapping) for item in given):
        return " and ".join(edge_text(item, network) for item in given)
    if len(given) == 1:
        return edge_text(given[0], network)
    if not _is_pair(given):
        return f"{len(given):,} edges"
    are_ids = all(network.has_edge(node_name(name)) for name in given)
    return (" and " if are_ids else "–").join(map(str, given))


def _selector_text(selector: Selector) -> str:
    if selector.ids is not None:
        return selector.ids[0] if len(selector.ids) == 1 else f"{len(selector.ids):,} edges"
    kind = "busiest" if selector.busiest else "random"
    return f"{kind} edge" if selector.count == 1 else f"{selector.count:,} {kind} edges"


def _is_pair(given: Sequence[Any]) -> bool:
    return len(given) == 2 and not any(isinstance(item, list | tuple) for item in given)


def _edges(network: Network, given: Any) -> list[int]:
    """One edge, or a list of them. Two names are an edge's ends, unless both are ids of edges."""
    given = with_named_ends(given, network)
    if not isinstance(given, list | tuple):
        return [] if given is None else [network.edge(node_name(given))]
    if _is_pair(given):
        if not all(network.has_edge(node_name(name)) for name in given):
            return [network.edge(given)]
        if all(node_name(name) in network.nodes for name in given):
            raise InputError(
                f"{list(given)} could be two edges, or the ends of one. For the ends write "
                f"[{list(given)}]; for two edges, {{ ids = {list(given)} }}."
            )
    return list(dict.fromkeys(network.edge(edge_name(name, network)) for name in given))


def selected_edges(
    table: EventTable, key: str, network: Network, loads: Ints, rng: np.random.Generator
) -> dict[str, list[int]]:
    """The edges, both named and selected, of each of the event's keys that has a selector.

    `restore` chooses among the failed edges, and the other keys among those that work after that.
    """
    chosen = {}
    failed = set(network.failed)
    for name in EDGE_KEYS:
        given = getattr(table, name)
        selectors = [selector for selector in selectors_in(given) if selector.count]
        if not selectors and name != "restore":
            continue
        with located(f"{key}.{name}"):
            edges = named_edges(network, name, given)
            is_candidate = np.isin(np.arange(len(loads)), list(failed), invert=name != "restore")
            for selector in selectors:
                is_candidate[edges] = False
                # All edges are shuffled, so that runs with other failures draw much the same.
                ranked = rng.permutation(len(loads)) if selector.random else _busiest_first(loads)
                edges += _take_first(ranked[is_candidate[ranked]], selector.count, name)
        if selectors:
            chosen[name] = edges
        if name == "restore":
            failed -= set(edges)
    return chosen


def _busiest_first(loads: Ints) -> Ints:
    return np.argsort(-loads, kind="stable")


def _take_first(candidates: Ints, count: int, key: str) -> list[int]:
    if len(candidates) < count:
        kind = "failed" if key == "restore" else "working"
        raise InputError(
            f"it takes {count:,} of the {kind} edges, and there are {len(candidates)}."
        )
    return list(candidates[:count].tolist())


def written_edges(network: Network, key: str, edges: list[int]) -> Any:
    """The value of an event's key that names exactly these edges."""
    ids = [network.edge_ids[edge] for edge in edges]
    if len(ids) == 1:
        return ids[0]
    could_be_ends = len(ids) == 2 and (key == "edge" or all(map(network.has_node, ids)))
    return {"ids": ids} if could_be_ends else ids


def selected_text(network: Network, edges: list[int]) -> str:
    """The text for selected edges in a label: their ends, where an id such as e12 says nothing."""
    if len(edges) > _MOST_EDGES_IN_LABEL:
        return f"{len(edges):,} edges"
    return " and ".join(_edge_label(network, edge) for edge in edges)


def _edge_label(network: Network, edge: int) -> str:
    name = network.edge_ids[edge]
    tail, head = int(network.tails[edge]), int(network.heads[edge])
    between = (network.tails == tail) & (network.heads == head)
    if not network.directed:
        between |= (network.tails == head) & (network.heads == tail)
    if between.sum() > 1 or not re.fullmatch(r"e?\d+", name):
        return name
    return "–".join(map(network.node_words, (tail, head)))
