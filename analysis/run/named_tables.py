"""A run's tables of players and edges for its report, with nodes named as on the map."""

from collections import Counter

import pandas as pd

from analysis.run.result import Run
from analysis.run.text import path_text


def _node_names(run: Run) -> dict[str, str]:
    """The label of each node, with its id if the label is ambiguous or there is none."""
    uses = Counter(run.nodes["label"])
    names = {}
    for node, label in zip(run.nodes["id"], run.nodes["label"], strict=True):
        if not label:
            names[node] = node
        else:
            names[node] = label if uses[label] == 1 else f"{label} ({node})"
    return names


def named_edges(run: Run) -> pd.DataFrame:
    """The edges in use, the busiest first."""
    names = _node_names(run)
    used = run.edges[run.edges["load"] > 0].sort_values("load", ascending=False, kind="stable")
    ends = {end: [names.get(node, node) for node in used[end]] for end in ("from", "to")}
    return used.assign(**ends).drop(columns="online_cost")


def named_players(run: Run, most: int) -> pd.DataFrame:
    """The players, with the paths of the first so many as text.

    A path lists its nodes. Between two that parallel edges join, it names the edge too.
    """
    names = _node_names(run)
    edges = run.edges
    ends = dict(zip(edges["id"], zip(edges["from"], edges["to"], strict=True), strict=True))
    pair_of = tuple if run.record.directed else frozenset
    between = Counter(map(pair_of, ends.values()))

    def path_by_names(node: str, path: list[str] | None) -> str:
        if path is None:
            return "no path"
        stops = [names.get(node, node)]
        for edge in path:
            tail, head = ends[edge]
            node = head if run.record.directed or tail == node else tail
            parallel = f" (by {edge})" if between[pair_of((tail, head))] > 1 else ""
            stops.append(names.get(node, node) + parallel)
        return path_text(stops, " – ")

    players = run.players.drop(columns="terminal_label", errors="ignore")
    first = players.head(most)
    paths = pd.Series(list(map(path_by_names, first["source"], first["path"])), first.index, object)
    named = {
        end: [names.get(node, node) for node in players[end]] for end in ("source", "terminal")
    }
    return players.assign(path=paths, **named)
