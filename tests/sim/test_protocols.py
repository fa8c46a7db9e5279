"""The multicast orders against networkx, and users' own protocols."""

import random
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import costshare
from sim.engine.oracles import CompiledOracle, PythonOracle
from tests.games import links, multicast, near, random_multicast, summary_of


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


class LastPays(costshare.Protocol):
    kind = "last-pays"

    def share(self, edge, player, users):
        return edge.cost_at(len(users)) if player == users[-1] else 0.0


def test_a_share_function_takes_the_plain_route():
    model = costshare.model(links([2, 5], 3, LastPays()))
    assert isinstance(model.scheduler.oracle, PythonOracle)
    summary = summary_of(links([2, 5], 3, LastPays()))
    assert (summary["protocol"], summary["shares"]) == ("last-pays", [0, 0, 2])
    assert summary["guarantee"]["bound"] is None


def test_a_copy_of_equal_split_plays_like_the_original():
    class Halves(costshare.Protocol):
        def share(self, edge, player, users):
            return edge.cost_at(len(users)) / len(users)

    own, built_in = (costshare.run("backbone", {"protocol": p}) for p in (Halves, "equal-split"))
    assert own.trace["social_cost"].tolist() == near(built_in.trace["social_cost"].tolist())


def test_a_protocol_that_supplies_data_gets_the_kernels():
    class OneEach(costshare.Ordered):
        def prepare(self, network, source, terminal):
            self.thresholds = np.ones(network.edge_count, int)
            self.penalties = np.full(network.edge_count, 10.0)

        def priority(self, player, terminal):
            return -player

    assert isinstance(costshare.model(links([2, 5], 3, OneEach())).scheduler.oracle, CompiledOracle)
    assert summary_of(links([2, 5], 3, OneEach()))["shares"] == [10, 5, 2]


def test_a_rule_with_no_equilibrium_is_seen_to_cycle():
    class Chase(costshare.Protocol):
        def share(self, edge, player, users):
            return float((len(users) == 2) == (player == 0))

    scenario = links([1, 1], 2, Chase(), dynamics={"schedule": "round-robin"})
    assert summary_of(scenario)["status"] == "cycle"
    found = costshare.equilibria(scenario)
    assert found.summary()["worst"] is None
    assert "no pure equilibrium exists" in repr(found)


@pytest.mark.parametrize("share", [-1, float("nan")])
def test_an_impossible_share_is_refused(share):
    class Broken(costshare.Protocol):
        def share(self, edge, player, users):
            return share

    with pytest.raises(costshare.InputError, match="share of edge 'e0'"):
        costshare.run(links([1], 1, Broken()))


def test_thresholds_need_penalties():
    class Half(costshare.Ordered):
        thresholds = (1,)

    with pytest.raises(costshare.InputError, match="penalties must be 1 finite"):
        costshare.run(links([1], 1, Half()))


def test_a_penalty_is_never_negative():
    with pytest.raises(costshare.InputError, match="penalty"):
        costshare.load(links([1, 2], 2, {"kind": "enforced-optimum", "penalty": -0.5}))
