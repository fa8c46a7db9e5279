"""Random networks, cost families and noisy predictions."""

import networkx as nx
import pytest

import costshare
from scenarios.assembly.generators.random_networks import FAMILIES
from tests.games import summary_of
from tests.scenarios.helpers import GRID


def graph_of(network):
    graph = nx.MultiGraph(zip(network.tails.tolist(), network.heads.tolist(), strict=True))
    graph.add_nodes_from(range(network.node_count))
    return graph


@pytest.mark.parametrize(
    ("network", "nodes", "edge_count"),
    [
        ({"generator": "grid", "rows": 3, "columns": 4}, 12, 17),
        ({"generator": "geometric", "nodes": 40, "radius": 0}, 40, 39),
        ({"generator": "erdos-renyi", "nodes": 40, "probability": 0}, 40, 39),
        ({"generator": "erdos-renyi", "nodes": 9, "probability": 1}, 9, 36),
        ({"generator": "barabasi-albert", "nodes": 40, "attach": 3}, 40, 3 * 37),
        ({"generator": "parallel-links", "links": 7}, 2, 7),
        ({"generator": "series-parallel", "edges": 9, "series": 1}, 10, 9),
    ],
)
def test_generators_are_connected_and_seeded(network, nodes, edge_count):
    def drawn(seed, /, **pinned):
        scenario = {"network": network | pinned, "players": {"sample": 1}, "seed": seed}
        return costshare.load(scenario).game.network

    graph = graph_of(drawn(1))
    assert (len(graph), graph.number_of_edges(), nx.is_connected(graph)) == (
        nodes,
        edge_count,
        True,
    )
    assert drawn(1).weights.tolist() == drawn(2, seed=1).weights.tolist()
    assert drawn(1).weights.tolist() != drawn(2).weights.tolist()


@pytest.mark.parametrize("family", FAMILIES)
def test_cost_families_carry_any_demand_and_have_their_shape(family):
    network = {"generator": "series-parallel", "costs": family}
    model = costshare.model({"network": network, "players": {"count": 500}})
    curves = [[edge.cost_at(load) for load in (1, 2, 3, 60)] for edge in model.resources]
    shapes = {
        "constant": all(a == d for a, _, _, d in curves),
        "capacitated": all(d in (a, float("inf")) for a, _, _, d in curves),
        "concave": all(0 < c - b < b - a for a, b, c, _ in curves),
        "convex": all(c - b > b - a > 0 for a, b, c, _ in curves),
        "steps": all(a < d for a, _, _, d in curves) and any(a == b for a, b, _, _ in curves),
    }
    assert shapes.get(family, not any(shapes.values()))


def predicted_and_true(**noise):
    nodes = costshare.run(GRID, {"protocol.noise": noise, "dynamics.max_rounds": 0}).nodes
    return set(nodes["id"][nodes["predicted"]]), set(nodes["id"][nodes["terminals"] > 0])


def test_noise_misses_and_adds_the_fractions_asked_for():
    predicted, true = predicted_and_true(miss=0.25, extra=0.1)
    assert (len(true - predicted), len(predicted - true)) == (5, 2)
    assert predicted_and_true(miss=0.5)[0] < predicted_and_true(miss=0.25)[0]
    assert predicted_and_true()[0] == true


def test_noise_moves_points_along_edges():
    protocol = {"kind": "predicted-locations", "noise": {"move": 0.25, "hops": 1}}
    summary = summary_of(GRID, {"network.weights": [3, 3], "protocol": protocol})
    assert summary["guarantee"]["distance"] == 5 * 3
