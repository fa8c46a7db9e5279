"""A small improvement graph as JSON."""

from pathlib import Path
from typing import Any

from analysis.common.summaries import read_json, reading
from scenarios.export import jsonable


def graph_data(graph: Any) -> dict[str, Any]:
    """The profiles with their figures, and each move as two positions among them and a gain."""
    position = {profile: number for number, profile in enumerate(graph)}
    moves = [(position[old], position[new], gain) for old, new, gain in graph.edges(data="gain")]
    profiles = [{"paths": profile, **facts} for profile, facts in graph.nodes(data=True)]
    return dict(jsonable({"profiles": profiles, "moves": moves}))


def read_graph(path: Path) -> Any:
    """The inverse of `graph_data`, from a file."""
    import networkx as nx

    graph = nx.DiGraph()
    with reading(path):
        data = read_json(path)
        for facts in data["profiles"]:
            profile = tuple(None if ids is None else tuple(ids) for ids in facts.pop("paths"))
            graph.add_node(profile, **facts | {"social_cost": float(facts["social_cost"])})
        profiles = list(graph)
        for old, new, gain in data["moves"]:
            graph.add_edge(profiles[old], profiles[new], gain=float(gain))
    return graph
