"""Our bounds beside the paper's, the families of games that meet them, and the open problem."""

import random
from itertools import pairwise

import networkx as nx
import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import (
    KINDS,
    MULTICAST_KINDS,
    near,
    random_multicast,
    random_scenario,
)
from tests.reference import Reference


@pytest.mark.parametrize("kind", MULTICAST_KINDS)
@pytest.mark.parametrize("terminals", [1, 2, 4, 9])
def test_the_star_meets_the_bound_for_an_exact_prediction(kind, terminals):
    network = {"generator": "tight-star", "terminals": terminals, "margin": 0}
    found = costshare.equilibria({"network": network, "protocol": kind}).summary()
    assert found["price_of_anarchy"]["lower"] == near(2 * terminals / (terminals + 1))
    assert found["guarantee"]["sharper"] == near(2 * terminals / (terminals + 1))


@pytest.mark.parametrize("levels", [1, 2, 5])
@pytest.mark.parametrize("more", [0, 1, 3])
def test_doubling_links_come_near_3_for_each_player_too_many(levels, more):
    count = 2 ** (levels + 1) - 1
    scenario = {
        "network": {"generator": "doubling-links", "levels": levels},
        "players": {"count": count + more},
        "protocol": {"kind": "predicted-count", "count": count},
    }
    summary = costshare.run(scenario).summary()
    assert summary["ratio"]["upper"] == pytest.approx((more + 1) * (3 - 2 ** (1 - levels)), 1e-5)
    assert summary["guarantee"]["bound"] == 4 * (more + 1)
    assert summary["guarantee"]["sharper"] == near(
        4 * (more + 1) if more else summary["ratio"]["upper"]
    )


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("kind", KINDS)
def test_no_equilibrium_exceeds_the_sharper_bound(kind):
    for seed in range(60):
        with collected_warnings():
            found = costshare.equilibria(random_scenario(kind, seed)).record
        guarantee, price = found.guarantee, found.price_of_anarchy
        assert (guarantee.sharper is None) == (guarantee.bound is None), seed
        if guarantee.sharper is not None and found.optimum.upper and not guarantee.count_error:
            assert price.lower / (1 + 1e-9) <= guarantee.sharper <= guarantee.bound, seed


def test_the_sharper_bound_sums_the_distances_to_earlier_terminals():
    for seed in range(20):
        scenario = random_multicast(random.Random(seed), 9, 8, 5) | {"protocol": "ordered"}
        graph = nx.MultiGraph(
            [(e["from"], e["to"], {"weight": e["cost"]}) for e in scenario["network"]["edges"]]
        )
        nodes = [scenario["players"]["source"], *scenario["players"]["terminals"]]
        radii = sum(
            nx.multi_source_dijkstra(graph, set(nodes[:place]), nodes[place])[0]
            for place, _ in enumerate(pairwise(nodes), 1)
        )
        summary = costshare.run(scenario).summary()
        if optimum := summary["optimum"]["upper"]:
            assert summary["guarantee"]["sharper"] == near(
                min(summary["guarantee"]["bound"], radii / optimum)
            )


@pytest.mark.parametrize(("players", "optimum"), [(1, 3), (2, 22)])
def test_predicted_capacities_reach_the_optimum_of_the_braess_network(players, optimum):
    changes = {"players.count": players, "protocol": "predicted-capacities"}
    found = costshare.equilibria("braess", changes).summary()
    assert (found["worst"]["cost"], found["exact"], found["guarantee"]["bound"]) == (
        optimum,
        True,
        None,
    )
    assert costshare.run("braess", changes).summary()["social_cost"] == optimum


def test_an_experimental_protocol_is_compared_only_when_named():
    assert "predicted-capacities" not in set(
        costshare.compare("braess", seeds=1, workers=0).runs["protocol"]
    )


def test_three_players_have_one_equilibrium_and_it_is_costly():
    reference = Reference(costshare.load("three-players").data)
    assert (list(reference.equilibrium_costs()), reference.optimum()) == ([15733], 9999)
