"""The orders of the multicast protocols, against networkx."""

import random
from itertools import combinations

import networkx as nx
import pytest

import costshare
from tests.games import multicast, random_multicast, summary_of


def untied(seed):
    rng = random.Random(seed)
    scenario = random_multicast(rng, 30, 30, 12)
    graph = nx.MultiGraph()
    for edge in scenario["network"]["edges"]:
        edge["cost"] = rng.uniform(1, 10)
        graph.add_edge(edge["from"], edge["to"], weight=edge["cost"])
    return scenario, dict(nx.all_pairs_dijkstra_path_length(graph)), rng


def tour(points, distance):
    closure = nx.Graph()
    closure.add_weighted_edges_from((a, b, distance[a][b]) for a, b in combinations(points, 2))
    tree = nx.minimum_spanning_tree(closure)

    def visit(point, parent):
        children = sorted(set(tree[point]) - {parent}, key=distance[point].get)
        return [point, *(later for child in children for later in visit(child, point))]

    return visit("s", None)


@pytest.mark.parametrize("seed", range(15))
def test_orders_match_those_of_the_metric_closure(seed):
    scenario, distance, rng = untied(seed)
    terminals, players = scenario["players"]["terminals"], range(12)
    predicted = rng.choices(sorted(distance), k=12)
    visits = tour({"s", *predicted}, distance)

    def order(**protocol):
        return summary_of(scenario, {"protocol": protocol, "optimum.time_limit": 0})["order"]

    by_location = sorted(players, key=lambda player: visits.index(predicted[player]))
    assert order(kind="predicted-locations", locations=predicted) == by_location

    def place(player):
        nearest = min(visits, key=distance[terminals[player]].get)
        return visits.index(nearest), distance[terminals[player]][nearest]

    assert order(kind="predicted-terminals", terminals=predicted) == sorted(players, key=place)

    joined = ["s"]
    while left := set(terminals) - set(joined):
        joined.append(min(left, key=lambda node: min(distance[node][near] for near in joined)))
    assert order(kind="prim") == sorted(players, key=lambda player: joined.index(terminals[player]))


def test_unreachable_predicted_nodes_are_ignored():
    protocol = {"kind": "predicted-terminals", "terminals": ["x", "b"]}
    scenario = multicast([("s", "a", 1), ("s", "b", 2), ("x", "y", 1)], "ba", protocol)
    with pytest.warns(costshare.InputWarning, match="cannot reach are ignored: 'x'"):
        assert costshare.run(scenario).summary(full=True)["order"] == [1, 0]
