"""The protocols' bounds on the price of anarchy: their values, and that they hold."""

import math
import random
from collections import Counter
from itertools import combinations

import networkx as nx
import pytest

import costshare
from sim.core.errors import collected_warnings
from sim.core.numeric import Interval
from sim.protocols.guarantee import Guarantee, greedy_bound
from tests.games import KINDS, links, multicast, near, random_multicast, random_scenario, summary_of


def g(terminals):
    return 2 * sum(1 / k for k in range(2, terminals + 2))


def worst_case(scenario, overrides=None):
    with collected_warnings():
        return costshare.equilibria(scenario, overrides, time_limit=60).summary()


def test_the_greedy_bound():
    assert [greedy_bound(m) for m in (0, 1, 2, 3)] == near([0, 1, 5 / 3, 13 / 6])


@pytest.mark.quick_every(5)
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "enforced-optimum"])
def test_no_equilibrium_exceeds_its_guarantee(kind):
    bounded = 0
    for seed in range(100):
        small = kind == "equal-split"
        found = worst_case(random_scenario(kind, seed, 5 if small else 9, 4 if small else 7))
        bound = found["guarantee"]["bound"]
        assert found["exact"], seed
        if bound is not None:
            bounded += 1
            assert found["guarantee"]["holds"], seed
            # An optimum of 0 leaves only the ε part of the penalties, which the bound allows.
            assert found["worst"]["cost"] <= bound * found["optimum"]["lower"] * 1.0001 + 1e-3
    assert bounded > 25


@pytest.mark.parametrize("kind", ["predicted-locations", "predicted-terminals"])
def test_with_many_terminals_the_prediction_term_is_the_one_that_holds(kind):
    sharper = 0
    for seed in range(12):
        scenario = {
            "network": {"generator": "geometric", "nodes": 90},
            "players": {"sample": 40},
            "protocol": {"kind": kind, "noise": {"move": (0, 0.05, 0.1, 1)[seed % 4]}},
            "seed": seed,
        }
        found = worst_case(scenario)
        assert found["exact"]
        assert found["price_of_anarchy"]["upper"] <= found["guarantee"]["bound"] <= g(40) + 1e-9
        sharper += found["guarantee"]["bound"] < g(40) - 0.1
    assert sharper >= 6


def test_the_bound_is_the_least_over_all_kept_sets():
    below_greedy = 0
    for seed in range(40):
        rng = random.Random(seed)
        scenario = random_multicast(rng, 14, 4, 7)
        for edge in scenario["network"]["edges"]:
            edge["cost"] = 10 ** rng.uniform(-2, 1)
        graph = nx.MultiGraph()
        graph.add_weighted_edges_from(tuple(e.values()) for e in scenario["network"]["edges"])
        distance = dict(nx.all_pairs_dijkstra_path_length(graph))
        terminals = sorted(set(scenario["players"]["terminals"]) - {"s"})
        points = {*rng.sample(terminals, len(terminals) // 2), *rng.sample(sorted(graph), 3)}
        scenario["protocol"] = {"kind": "predicted-terminals", "terminals": sorted(points)}
        summary = summary_of(scenario)
        optimum, bounds = summary["optimum"]["lower"], []
        for kept in (c for size in range(8) for c in combinations(terminals, size)):
            nearest = [min({"s", *points}, key=distance[node].get) for node in kept]
            total = sum(distance[a][b] for a, b in zip(kept, nearest, strict=True))
            outliers = len(terminals) - len(kept) + len(points - {"s", *nearest})
            bounds.append((4 + 6 * total / optimum + g(outliers), total, outliers))
        least, total, outliers = min(bounds)
        guarantee = summary["guarantee"]
        assert guarantee["bound"] == near(min(least, g(len(terminals))))
        assert (guarantee["distance"], guarantee["outliers"]) == (near(total), outliers)
        below_greedy += total > 0 and outliers > 0
    assert below_greedy > 5


@pytest.mark.parametrize(("count", "bound"), [(5, 4), (3, 12), (8, 16), (30, 20)])
def test_the_count_bound(count, bound):
    guarantee = summary_of(links([1, 2], 5, {"kind": "predicted-count", "count": count}))[
        "guarantee"
    ]
    assert (guarantee["bound"], guarantee["count_error"]) == (bound, abs(count - 5))


@pytest.mark.parametrize(
    ("scenario", "bound"),
    [
        (links([1, 2], 5, "equal-split"), 5),
        (links([[1, 2]], 5, "equal-split"), None),
        (links([[1, 2]], 5, "ordered"), None),
        (links([1, 2], 5, "enforced-optimum"), None),
        (multicast([("s", "a", 1), ("a", "b", 1)], "abbs"), 5 / 3),
        (multicast([("s", "a", 1), ("a", "b", 1), ("a", "c", 1)], "abc", "prim"), 2),
    ],
)
def test_the_other_bounds(scenario, bound):
    assert summary_of(scenario)["guarantee"]["bound"] == (bound and near(bound))


@pytest.mark.parametrize(("cost", "holds"), [(20, True), (21, None), (24, None), (25, False)])
def test_the_verdict_when_the_optimum_is_an_interval(cost, holds):
    assert Guarantee(2.0).holds(Interval(10, 12), Interval(cost, cost)) is holds


def test_an_exact_count_stays_below_three():
    ratios = Counter()
    for seed in range(100):
        scenario = random_scenario("predicted-count", seed, 8, 9)
        worst = worst_case(scenario, {"protocol.offset": 0})["price_of_anarchy"]["upper"]
        ratios[math.floor(worst) + (worst > 1)] += 1
    assert 2 <= max(ratios) <= 3
