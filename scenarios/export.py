"""Writing a scenario down as strict JSON, so that it can be replayed."""

import copy
import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.build.networks import build_network, content_hash
from scenarios.files.content import Files, base_name, content_digest
from scenarios.markers import python_marker
from scenarios.scenario import FORMAT_VERSION, Scenario
from scenarios.schema.inputs import input_paths, with_file_names
from sim.core.errors import InputError
from sim.costs.forms import cost_form
from sim.costs.functions import FunctionCost
from sim.graphs.network import Network
from sim.protocols.base import highest_load_of

# A tuple under one of these keys is the name of a networkx node, not a list.
_NODE_KEYS = ("source", "terminal", "from", "to", "id")
_NODE_LIST_KEYS = ("terminals", "locations", "add_players")


class ScenarioDict(dict[str, Any]):
    """A scenario as a dict, with the content of those of its files that are on no disk."""

    def __init__(self, data: Mapping[str, Any], contents: Mapping[str, bytes]) -> None:
        super().__init__(data)
        self.contents = contents


@dataclass(frozen=True)
class Replay:
    """A scenario as strict JSON that gives the same run again, and the files that it reads."""

    data: dict[str, Any]
    files: Files

    @classmethod
    def of(cls, scenario: Scenario) -> "Replay":
        """Graphs are written out and cost functions tabulated. Other objects are only named."""
        data = {key: value for key, value in scenario.data.items() if key != "sweep"}
        network = dict(data["network"])
        if "graph" in network:
            network = inline_table(scenario.game.network)
        if digest := content_hash(network, scenario.files):
            network["sha256"] = digest
        data |= {"name": scenario.name, "seed": scenario.seed, "network": network}
        data = {"format_version": FORMAT_VERSION, **jsonable(data, _highest_load(scenario))}
        return cls(data, scenario.files)

    @property
    def input_paths(self) -> list[Path]:
        """What saving must not overwrite."""
        return input_paths(self.data, self.files)

    def for_this_machine(self) -> ScenarioDict:
        """The scenario with absolute paths, so that it runs from any working directory."""
        in_memory = {}

        def absolute(name: str) -> str:
            content, path = self._content(name), self.files.locate(name)
            if content is None or path.is_file():
                return str(path.resolve())
            in_memory[name] = content
            return name

        return ScenarioDict(with_file_names(copy.deepcopy(self.data), absolute), in_memory)

    def self_contained(self) -> tuple[dict[str, Any], dict[str, bytes | None]]:
        """The scenario with its files under `inputs/`, and their contents: None if one is gone.

        A copy is filed under its hash, so that it never takes the place of another file.
        """
        copies: dict[str, bytes | None] = {}

        def filed(name: str) -> str:
            content, target = self._content(name), base_name(name)
            if content is not None:
                target = f"inputs/{content_digest(content)[:12]}/{target}"
            copies[target] = content
            return target

        return with_file_names(self.data, filed), copies

    def _content(self, name: str) -> bytes | None:
        network = self.data.get("network", {})
        try:
            return self.files.read(
                name, network.get("sha256") if network.get("file") == name else None
            )
        except InputError:
            return None


def _highest_load(scenario: Scenario) -> int:
    """The highest load at which the run can have asked for a cost."""
    protocols = [protocol for _, protocol in scenario.setup.stages.values()]
    planned = map(highest_load_of, protocols)
    return max([1, *planned, *(game.issued for game, _ in scenario.setup.stages.values())])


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


def canonical(value: Any) -> str:
    """JSON text that is the same for equal settings."""
    return json.dumps(jsonable(value), sort_keys=True, ensure_ascii=False)
