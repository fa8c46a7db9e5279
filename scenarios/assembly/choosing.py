"""The edges that `busiest` and `random` stand for, at the moment of an event."""

import re
from typing import Any

import numpy as np

from scenarios.assembly.network_events import named_edges
from scenarios.schema.tables import EDGE_KEYS, EventTable, selectors_in
from sim.core.errors import InputError, located
from sim.core.numeric import Ints
from sim.graphs.network import Network

_MOST_NAMED = 2


def chosen_edges(
    table: EventTable, key: str, network: Network, loads: Ints, rng: np.random.Generator
) -> dict[str, list[int]]:
    """All the edges of each of the event's keys that has a rule.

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
            is_open = np.isin(np.arange(len(loads)), list(failed), invert=name != "restore")
            for selector in selectors:
                is_open[edges] = False
                # All edges are shuffled, so that runs with other failures draw much the same.
                ranked = rng.permutation(len(loads)) if selector.random else _by_load(loads)
                edges += _first(ranked[is_open[ranked]], selector.count, name)
        if selectors:
            chosen[name] = edges
        if name == "restore":
            failed -= set(edges)
    return chosen


def _by_load(loads: Ints) -> Ints:
    return np.argsort(-loads, kind="stable")


def _first(candidates: Ints, count: int, key: str) -> list[int]:
    if len(candidates) < count:
        kind = "failed" if key == "restore" else "working"
        raise InputError(
            f"it takes {count:,} of the {kind} edges, and there are {len(candidates)}."
        )
    return list(candidates[:count].tolist())


def written_edges(network: Network, key: str, edges: list[int]) -> Any:
    """Edges as an event takes them."""
    ids = [network.edge_ids[edge] for edge in edges]
    if len(ids) == 1:
        return ids[0]
    could_be_ends = len(ids) == 2 and (key == "edge" or all(map(network.has_node, ids)))
    return {"ids": ids} if could_be_ends else ids


def chosen_text(network: Network, edges: list[int]) -> str:
    """Edges for a label: by their ends, where an id such as e12 says nothing."""
    if len(edges) > _MOST_NAMED:
        return f"{len(edges):,} edges"
    return " and ".join(_edge_text(network, edge) for edge in edges)


def _edge_text(network: Network, edge: int) -> str:
    name = network.edge_ids[edge]
    tail, head = int(network.tails[edge]), int(network.heads[edge])
    between = (network.tails == tail) & (network.heads == head)
    if not network.directed:
        between |= (network.tails == head) & (network.heads == tail)
    if between.sum() > 1 or not re.fullmatch(r"e?\d+", name):
        return name
    return "–".join(map(network.node_words, (tail, head)))
