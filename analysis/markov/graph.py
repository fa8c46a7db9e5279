"""The improvement graph of a chain, and its form as JSON."""

from pathlib import Path
from typing import Any

import numpy as np

from analysis.common.summaries import read_json, reading
from analysis.markov.choices import Choices
from analysis.markov.profiles import named_paths
from scenarios.export import jsonable
from sim.core.numeric import BELOW, Floats, Ints


def improvement_graph(choices: Choices, distribution: Floats, sinks: list[Ints]) -> Any:
    """A networkx DiGraph of all states, with an arc for each move that gains."""
    import networkx as nx

    profiles = choices.profiles
    graph = nx.DiGraph()
    nodes = list(map(tuple, named_paths(profiles, np.arange(profiles.count))))
    sink_of = {state: sink for sink, states in enumerate(sinks) for state in states.tolist()}
    for state, node in enumerate(nodes):
        graph.add_node(
            node,
            social_cost=float(choices.social_costs[state]),
            equilibrium=bool(choices.equilibrium[state]),
            probability=float(distribution[state]),
            sink=sink_of.get(state),
        )
    for type_index, own, states, costs in choices.situations():
        compositions = profiles.types[type_index].compositions
        rows, paths = np.nonzero(costs < costs[:, [own]] * BELOW)
        local = profiles.local(type_index, states[rows])
        after = compositions.find(
            compositions.keys[local] - compositions.hashes[own] + compositions.hashes[paths]
        )
        targets = states[rows] + (after - local) * profiles.strides[type_index]
        gains = costs[rows, own] - costs[rows, paths]
        for state, target, gain in zip(
            states[rows].tolist(), targets.tolist(), gains.tolist(), strict=True
        ):
            graph.add_edge(nodes[state], nodes[target], gain=gain)
    return graph


def graph_data(graph: Any) -> dict[str, Any]:
    """The profiles with their figures, and each move as two positions among them and a gain."""
    position = {profile: number for number, profile in enumerate(graph)}
    moves = [(position[old], position[new], gain) for old, new, gain in graph.edges(data="gain")]
    profiles = [{"paths": profile, **facts} for profile, facts in graph.nodes(data=True)]
    return dict(jsonable({"profiles": profiles, "moves": moves}))


def read_graph(path: Path) -> Any:
    """The improvement graph in a JSON file that holds its `graph_data`."""
    import networkx as nx

    graph = nx.DiGraph()
    with reading(path):
        data = read_json(path)
        for facts in data["profiles"]:
            profile = tuple(None if ids is None else tuple(ids) for ids in facts.pop("paths"))
            graph.add_node(
                profile, **{"sink": None} | facts | {"social_cost": float(facts["social_cost"])}
            )
        profiles = list(graph)
        for old, new, gain in data["moves"]:
            graph.add_edge(profiles[old], profiles[new], gain=float(gain))
    return graph
