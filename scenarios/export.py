"""Writing a scenario down as strict JSON, so that it can be replayed."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from scenarios.build.events import everyone
from scenarios.build.networks import build_network, content_hash
from scenarios.files.content import Files
from scenarios.markers import python_marker
from scenarios.scenario import FORMAT_VERSION, Scenario
from sim.core.errors import InputError
from sim.costs.forms import cost_form
from sim.costs.functions import FunctionCost
from sim.graphs.network import Network
from sim.protocols.counts import CountProtocol

# A tuple under one of these keys is the name of a networkx node, not a list.
_NODE_KEYS = ("source", "terminal", "from", "to", "id")
_NODE_LIST_KEYS = ("terminals", "locations", "add_players")


def replay_data(scenario: Scenario) -> dict[str, Any]:
    """The scenario in a form that gives the same run from any folder.

    A network file is named by its absolute path and its hash. A networkx graph is written out,
    and a cost function tabulated. Other Python objects can only be named.
    """
    data = {key: value for key, value in scenario.data.items() if key != "sweep"}
    network = dict(data["network"])
    if "graph" in network:
        network = inline_table(scenario.game.network)
    if digest := content_hash(network, scenario.files):
        network["sha256"] = digest
    if "file" in network:
        network["file"] = str(scenario.files.locate(network["file"]).resolve())
    data |= {"name": scenario.name, "seed": scenario.seed, "network": network}
    replay: dict[str, Any] = jsonable(data, _highest_load(scenario))
    return {"format_version": FORMAT_VERSION, **replay}


def _highest_load(scenario: Scenario) -> int:
    """The highest load at which the run can have asked for a cost."""
    protocols = [protocol for _, protocol in scenario.setup.stages.values()]
    planned = [
        protocol.horizon + 1 for protocol in protocols if isinstance(protocol, CountProtocol)
    ]
    return max([everyone(scenario.spec, scenario.game), *planned])


def without_graph(table: Any, files: Files) -> Any:
    """A network table in which any networkx graph is written out as edges."""
    if isinstance(table, Mapping) and "graph" in table:
        return inline_table(build_network(table, files, 0))
    return table


def inline_table(network: Network) -> dict[str, Any]:
    """The `[network]` table that gives this network, node and edge order included."""
    nodes: list[dict[str, Any]] = [{"id": name} for name in network.nodes]
    for node, label in network.labels.items():
        nodes[node]["label"] = label
    if network.positions is not None:
        keys = ("longitude", "latitude") if network.geographic else ("x", "y")
        for node in np.flatnonzero(~np.isnan(network.positions[:, 0])).tolist():
            nodes[node].update(zip(keys, network.positions[node].tolist(), strict=True))
    edges = [
        {
            "id": edge_id,
            "from": network.nodes[network.tails[edge]],
            "to": network.nodes[network.heads[edge]],
            "cost": cost_form(network.varying[edge]) if edge in network.varying else weight,
        }
        for edge, (edge_id, weight) in enumerate(
            zip(network.edge_ids, network.weights.tolist(), strict=True)
        )
    ]
    return {"directed": network.directed, "nodes": nodes, "edges": edges}


def jsonable(value: Any, highest_load: int | None = None, key: str = "") -> Any:
    """Strict JSON data: infinity is "inf", NaN is null, and a Python object is a marker.

    With `highest_load`, functions under the key `cost` become tables.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Real):
        number = float(value)
        return number if math.isfinite(number) else None if math.isnan(number) else str(number)
    if isinstance(value, Mapping):
        return {str(name): jsonable(item, highest_load, name) for name, item in value.items()}
    if type(value) is tuple and key in _NODE_KEYS:
        return str(value)
    if type(value) in (list, tuple):
        item_key = "source" if key in _NODE_LIST_KEYS else ""
        return [jsonable(item, highest_load, item_key) for item in value]
    if key == "cost" and callable(value) and highest_load is not None:
        return _tabulated(value, highest_load)
    return python_marker(value)


def _tabulated(function: Any, highest_load: int) -> Any:
    try:
        values = FunctionCost(function).values(highest_load)
    except InputError:
        return python_marker(function)
    # A capacity above any load keeps a function that happens to be flat from becoming constant.
    flat = values[0] == values[-1]
    return jsonable({"table": values[:1], "capacity": highest_load} if flat else values)
