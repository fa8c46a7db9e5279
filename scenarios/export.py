"""Writing a scenario down as strict JSON, so that it can be replayed."""

import copy
import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.assembly.networks import build_network, content_hash
from scenarios.files.content import Files, HeldFile, base_name, content_digest
from scenarios.markers import python_marker
from scenarios.python_objects import plain_data
from scenarios.scenario import FORMAT_VERSION, Scenario
from scenarios.schema.inputs import input_paths, with_file_names
from sim.core.errors import InputError
from sim.costs.forms import cost_form
from sim.costs.functions import FunctionCost
from sim.dynamics.phase import Phase
from sim.graphs.network import Network
from sim.protocols.base import highest_load_of

# `scale` must not blow a saved table up beyond this length. The function is then only named.
_MOST_TABULATED_TRIPS = 2_000_000


@dataclass(frozen=True)
class Replay:
    """A scenario as strict JSON that gives the same run again, and the files that it reads.

    Attributes:
        data: The scenario's keys.
        files: The files that those name.

    Example:
        >>> replay = costshare.run("two-links").replay
        >>> replay.data["name"], replay.data["seed"]
        ('two-links', 1)
    """

    data: dict[str, Any]
    files: Files

    @classmethod
    def of(cls, scenario: Scenario, phases: Sequence[Phase] = ()) -> "Replay":
        """Write a scenario down.

        A networkx graph becomes a list of edges, and a cost function a table. Any other Python
        object becomes a marker, which only names it.

        Args:
            scenario: The scenario to write.
            phases: The phases that were played. Events may have led to loads that the scenario
                alone does not show, and the tables must cover those.

        Returns:
            The scenario's replay.
        """
        written = scenario
        if "graph" in scenario.spec.network:
            data = scenario.filed | {"network": inline_table(scenario.unscaled_network)}
            written = Scenario(data, scenario.files, scenario.origin)
        tabulator = _Tabulator(scenario, phases)
        data = plain_data(written, tabulator)
        if tabulator.was_used:
            data["tabulated_to"] = tabulator.trips
        data.pop("sweep", None)
        if digest := content_hash(scenario.spec.network, scenario.files):
            data["network"] = {**data["network"], "sha256": digest}
        data |= {"name": scenario.name, "seed": scenario.seed}
        return cls({"format_version": FORMAT_VERSION, **jsonable(data)}, scenario.files)

    @property
    def input_paths(self) -> list[Path]:
        """The scenario's own file and those that it reads, which saving must not overwrite."""
        return input_paths(self.data, self.files)

    def for_this_machine(self) -> dict[str, Any]:
        """The scenario in a form that runs from any folder, even after its files have changed.

        Returns:
            A copy of `data` in which each file's name carries the content that was read.
        """

        def held(name: str) -> str:
            content = self._content(name)
            path = self.files.locate(name)
            if content is None:
                return str(path.resolve())
            return HeldFile.of(str(path.resolve()) if path.is_file() else name, content)

        return dict(with_file_names(copy.deepcopy(self.data), held))

    def self_contained(self) -> tuple[dict[str, Any], dict[str, bytes | None]]:
        """The scenario with copies of its files, as a run folder stores it.

        A copy goes under `inputs/` and its hash, so that it never takes the place of another file.

        Returns:
            `data` with the names of the copies, and each copy's content by its name. The content
            is None for a file that can no longer be read.
        """
        copies: dict[str, bytes | None] = {}

        def filed(name: str) -> str:
            content = self._content(name)
            target = base_name(name)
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


class _Tabulator:
    """Writes cost functions as tables, up to the highest load at which the run can have asked."""

    def __init__(self, scenario: Scenario, phases: Sequence[Phase]) -> None:
        stages = [*scenario.setup.stages.values(), *((one.game, one.protocol) for one in phases)]
        load = max(
            max(1, game.issued, game.total_weight, highest_load_of(protocol))
            for game, protocol in stages
        )
        self.trips = math.ceil(load * scenario.scale)
        self.was_used = False
        self._fits = self.trips <= max(load, _MOST_TABULATED_TRIPS)
        self._trips_of_one = math.ceil(scenario.scale)

    def __call__(self, function: Callable[[int], float]) -> Any:
        if not self._fits:
            return function
        try:
            values = FunctionCost(function).values(self.trips)
        except InputError:
            return function
        self.was_used = True
        # A capacity above any load keeps a function that happens to be flat from becoming constant.
        if values[0] == values[-1]:
            return {"table": values[:1], "capacity": self.trips}
        if values[self._trips_of_one - 1] == values[-1]:
            return {"table": values, "capacity": self.trips}
        return values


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
    for name, values in network.attributes.items():
        for edge in np.flatnonzero(~np.isnan(values)).tolist():
            edges[edge][name] = values.item(edge)
    table = {"directed": network.directed, "nodes": nodes, "edges": edges}
    return table | {"attributes": list(network.attributes)} if network.attributes else table


def jsonable(value: Any) -> Any:
    """Strict JSON data: infinity is "inf", NaN is null, and a Python object is a marker."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Real):
        number = float(value)
        return number if math.isfinite(number) else None if math.isnan(number) else str(number)
    if isinstance(value, Mapping):
        return {str(name): jsonable(item) for name, item in value.items()}
    if type(value) in (list, tuple):
        return list(map(jsonable, value))
    return python_marker(value)


def canonical(value: Any) -> str:
    """JSON text that is the same for equal settings."""
    return json.dumps(jsonable(value), sort_keys=True, ensure_ascii=False)
