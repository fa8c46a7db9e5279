"""From a reader's draft to a `Network`, with warnings about doubtful readings."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from scenarios.files.directions import warn_of_doubtful_direction, warn_of_missing_arcs
from scenarios.files.draft import Draft
from scenarios.files.edge_costs import edge_attribute, edge_costs
from scenarios.files.positions import is_in_degrees, measured_lengths, node_positions
from sim.core import limits
from sim.core.errors import InputError, listing, warn
from sim.core.numeric import Ints
from sim.graphs.names import numbers_named
from sim.graphs.network import Network


def finish(
    draft: Draft,
    weight: str | None = None,
    cost: Any = None,
    directed: bool | None = None,
    placed: Callable[[Network], Network] | None = None,
    attributes: Sequence[str] = (),
) -> Network:
    """Build a draft's network. `weight`, `cost`, `directed` and `attributes` are scenario keys.

    Args:
        placed: Gives the nodes other positions, before any length is measured.
    """
    limits.NODES.check(len(draft.numbers))
    limits.EDGES.check(len(draft.tails))
    if not draft.tails:
        raise InputError("the network has no edges. Add at least one.")
    nodes, merged = _merge_numeric_names(draft)
    tails, heads = merged[draft.tails], merged[draft.heads]
    positions, geographic = node_positions(draft.node_attributes, len(nodes))
    stated = draft.directed if draft.one_way is None else any(draft.one_way)
    network = Network(
        nodes=nodes,
        edge_ids=_edge_ids(draft),
        tails=tails,
        heads=heads,
        weights=np.ones(len(tails)),
        directed=bool(stated if directed is None else directed),
        labels=_labels(draft),
        positions=positions,
        geographic=geographic or (positions is not None and is_in_degrees(draft.crs)),
        source=None if draft.source is None else int(merged[draft.numbers[draft.source]]),
        terminals=[int(merged[draft.numbers[name]]) for name in draft.terminals],
    )
    if placed is not None:
        network = placed(network)
    measure = partial(measured_lengths, network.positions, tails, heads, nodes, network.labels)
    costs = edge_costs(
        draft, weight, draft.default_cost if weight is None and cost is None else cost, measure
    )
    geographic = network.geographic or "geo" in costs.used
    network = replace(
        network,
        weights=costs.weights,
        varying=costs.varying,
        geographic=geographic,
        attributes={name: edge_attribute(draft, name) for name in attributes},
    )
    # A format with a cost of its own gives its columns and directions a meaning too.
    if draft.default_cost is None:
        _warn_of_unused_capacity(draft, costs.used, attributes)
        if weight is None and cost is None and "input_cost" in draft.attributes:
            warn(
                "the edges' 'cost' seems to be a run's result, which is 0 where unused. For the "
                'costs that were given, set network.weight = "input_cost".'
            )
        if directed is None:
            warn_of_doubtful_direction(draft, network, costs.used)
        elif draft.directed is None:
            warn_of_missing_arcs(draft, network, costs.used)
    if draft.closed_nodes:
        if not network.directed:
            raise InputError(
                "zones that no path may cross need a directed network. Remove directed = false."
            )
        return network.with_closed(np.arange(draft.closed_nodes))
    if network.directed and draft.one_way and any(draft.one_way) and not all(draft.one_way):
        if directed is None:
            warn(
                "the file mixes arcs and undirected edges; each edge was read as an arc each way. "
                "network.directed = true confirms this."
            )
        # Released scenarios name such arcs by position, so the file's ids cannot be kept.
        if network.edge_ids != numbered_ids(network.edge_count):
            warn(
                "the edges' own ids are not used: the arcs are named e0, e1 and so on, in order, "
                "with the arcs back at the end. An edge list keeps its ids if a column "
                "bidirectional gives the directions."
            )
        return _with_reversed(network, np.flatnonzero(~np.array(draft.one_way)))
    return network


def _merge_numeric_names(draft: Draft) -> tuple[list[str], Ints]:
    """The node names, and the node of each name found, with `1` and `1.0` taken for one node.

    The shortest spelling is kept.
    """
    names = list(draft.numbers)
    merged = np.arange(len(draft.numbers))
    if draft.nodes_declared or not re.search(r"[.eE+-]", "".join(names)):
        return names, merged
    for positions in numbers_named(names).values():
        spellings = [names[position] for position in positions]
        if len(positions) > 1:
            merged[positions] = positions[0]
            names[positions[0]] = min(spellings, key=len)
            # Such names as 1.1 and 1.10, or 1E3 and 10E2, may well be labels.
            if not re.fullmatch(r"-?\d+", names[positions[0]]):
                warn(f"{listing(spellings)} spell the same number, and were read as one node.")
    kept, merged = np.unique(merged, return_inverse=True)
    return [names[position] for position in kept.tolist()], merged


def _labels(draft: Draft) -> dict[int, str]:
    labels = {}
    for node, attributes in draft.node_attributes.items():
        for key in ("label", "Label", "name", "Name"):
            if isinstance(attributes.get(key), str | int) and str(attributes[key]).strip():
                labels[node] = unicodedata.normalize("NFC", str(attributes[key])).strip()
                break
    return labels


def _edge_ids(draft: Draft) -> list[str]:
    """The file's own ids if every edge has a different one; otherwise e0, e1, ..."""
    given = draft.written("id")
    if all(isinstance(name, str | int) for name in given):
        ids = [str(name).strip() for name in given]
        if all(ids) and len(set(ids)) == len(ids):
            return ids
    return numbered_ids(len(given))


def numbered_ids(count: int) -> list[str]:
    """The default edge ids: e0, e1 and so on."""
    return [f"e{edge}" for edge in range(count)]


def _with_reversed(network: Network, edges: Ints) -> Network:
    count = network.edge_count
    copies = {
        count + i: network.varying[e] for i, e in enumerate(edges.tolist()) if e in network.varying
    }
    return replace(
        network,
        edge_ids=numbered_ids(count + len(edges)),
        tails=np.append(network.tails, network.heads[edges]),
        heads=np.append(network.heads, network.tails[edges]),
        weights=np.append(network.weights, network.weights[edges]),
        varying={**network.varying, **copies},
        attributes={name: np.append(old, old[edges]) for name, old in network.attributes.items()},
    )


def _warn_of_unused_capacity(draft: Draft, used: list[Any], kept: Sequence[str]) -> None:
    for name in draft.named("capacity", "cap"):
        if name not in (*used, *kept) and any(
            value not in (None, "") for value in draft.written(name)
        ):
            constant = used[0] if used else "hops"
            warn(
                f"the edges' {name!r} is not used. To limit each edge's players by it, set "
                f'network.cost = {{ constant = "{constant}", capacity = "{name}" }}. To keep '
                f'it as a mere attribute, set network.attributes = ["{name}"].'
            )
