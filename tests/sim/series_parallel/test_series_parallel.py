"""Series-parallel networks: decomposition, optimum, GoWithTheFlow and penalties."""

import random
from itertools import accumulate

import numpy as np
import pytest

import costshare
from sim.series_parallel.curve import OptimumCurve
from sim.series_parallel.decompose import EDGE, decompose
from sim.series_parallel.online import go_with_the_flow, level_sizes
from tests.games import (
    COUNT_KINDS,
    edges,
    links,
    near,
    random_scenario,
    random_series_parallel,
    summary_of,
)
from tests.reference import Reference


def parts_of(scenario, horizon):
    game = costshare.load(scenario).game
    tree, table = decompose(game.network, game.source, game.terminal), game.network.table(horizon)
    return tree, table, OptimumCurve(tree, table, horizon)


def on_network(triples, count=2, directed=False, **protocol):
    network = {"edges": edges(*triples), "directed": directed}
    return links([], count, {"kind": "predicted-count", **protocol}) | {"network": network}


def test_the_tree_is_canonical_and_holds_every_edge_once():
    for seed in range(40):
        tree, _, _ = parts_of(random_series_parallel(random.Random(seed), 30, 1), 1)
        assert sorted(tree.edge[tree.kind == EDGE]) == list(range(30))
        for part, kind in enumerate(tree.kind):
            children = [tree.kind[child] for child in tree.children(part)]
            assert kind not in children
            assert (len(children) >= 2) == (kind != EDGE)


def test_the_curve_matches_brute_force():
    for seed in range(40):
        scenario = random_series_parallel(random.Random(seed), 5, 4)
        _, table, curve = parts_of(scenario, 4)
        for players in range(1, 5):
            scenario["players"]["count"] = players
            optimum = Reference(scenario).optimum()
            assert curve.costs[players] == near(optimum), seed
            assert table.costs(curve.loads(players)).sum() == near(optimum), seed


@pytest.mark.parametrize("family", ["convex", "concave", "capacitated", "steps", "mixed"])
def test_fast_convolutions_match_the_plain_one(family):
    for seed in range(6):
        network = {"generator": "parallel-links", "links": 6, "costs": family, "typical_load": 7}
        _, table, curve = parts_of({"network": network, "seed": seed}, 40)
        best = table.curve(0, 40)
        for link in range(1, 6):
            own = table.curve(link, 40)
            best = [min(best[q - k] + own[k] for k in range(q + 1)) for q in range(41)]
        assert curve.costs.tolist() == near(best)


def test_levels_double_the_budget():
    optimum = [0, 0, 3, 5, 6, 11.9, 12, 100, 100].__getitem__
    # Below 3, 6, 12, 24 and, skipping the repeats, 192.
    assert list(level_sizes(optimum, 8)) == [1, 3, 5, 6, 8]


def test_go_with_the_flow_is_4_competitive_on_every_prefix():
    worst = 0
    for seed in range(150):
        scenario = random_series_parallel(random.Random(seed), 2 + seed % 14, 25)
        tree, table, curve = parts_of(scenario, 25)
        loads, added = go_with_the_flow(tree, table, curve, 25)
        assert table.costs(loads).sum() == near(added.sum())
        assert added.sum() <= 3 * curve.costs[25]
        for online, optimum in zip(accumulate(added), curve.costs[1:], strict=True):
            assert online < 4 * optimum or online == optimum == 0, seed
            worst = max(worst, online / optimum if optimum else 0)
    assert worst > 1.5


def test_penalties_sum_to_the_same_along_every_path():
    for seed in range(60):
        scenario = random_scenario("predicted-count", seed, size=9, players=6)
        summary = summary_of(scenario)
        if summary["online_cost"]:
            for path in Reference(scenario).paths("s", "t"):
                total = sum(summary["penalties"][edge] for edge in path)
                assert total == near(summary["online_cost"] * (1 + 1e-6)), seed
        assert min(summary["penalties"].values()) > 0


def test_a_free_series_part_still_gets_a_penalty():
    summary = summary_of(on_network([("s", "a", 0), ("a", "t", 6)], epsilon=0.5))
    assert summary["penalties"] == {"e0": 1.5, "e1": 7.5}


@pytest.mark.parametrize(("costs", "penalty"), [([[0, 0, 7], 9], 7e-6), ([0], 1e-6)])
def test_the_penalty_when_the_online_cost_is_zero(costs, penalty):
    assert summary_of(links(costs, 2, "predicted-count"))["penalties"]["e0"] == near(penalty)


def test_a_longer_horizon_changes_the_levels():
    scenario = links([[1, 1, 1, 50], 1.5], 2, "predicted-count")
    assert summary_of(scenario)["thresholds"] == {"e0": 2, "e1": 0}
    assert summary_of(scenario, {"protocol.horizon": 4})["thresholds"] == {"e0": 0, "e1": 2}


@pytest.mark.slow
@pytest.mark.parametrize("kind", COUNT_KINDS)
def test_thresholds_do_not_depend_on_the_real_players(kind):
    for seed in range(20):
        scenario = random_scenario(kind, seed, size=9) | {"protocol": {"kind": kind, "count": 6}}
        found = [summary_of(scenario, {"players.count": count}) for count in (1, 6, 17)]
        for key in ("thresholds", "penalties"):
            assert found[0][key] == found[1][key] == found[2][key]


def test_a_prediction_past_the_capacity_is_lowered():
    scenario = links([{"constant": 1, "capacity": 3}], 2, {"kind": "predicted-count", "count": 9})
    with pytest.warns(costshare.InputWarning, match="lowered to 3"):
        assert costshare.run(scenario).summary(full=True)["thresholds"] == {"e0": 3}


@pytest.mark.parametrize(
    ("aside", "directed"),
    [
        ([("a", "a", 1), ("a", "x", 1), ("y", "z", 1)], False),
        ([(u, v, 1) for u, v in ("ax", "ay", "az", "xy", "xz", "yz")], False),
        ([("t", "s", 1), ("a", "s", 1), ("t", "a", 1), ("x", "a", 1)], True),
        ([("a", "x", 1), ("x", "a", 1)], True),
    ],
)
def test_edges_on_no_simple_path_get_threshold_zero(aside, directed):
    summary = summary_of(on_network([("s", "a", 1), ("a", "t", 1), *aside], directed=directed))
    assert list(summary["thresholds"].values()) == [2, 2] + [0] * len(aside)


@pytest.mark.slow
def test_a_network_nested_5000_deep_runs():
    triples, head = [], "t"
    for level in range(2500):
        triples += [("s", head, 5000 - level), (f"v{level}", head, 0.25)]
        head = f"v{level}"
    scenario = on_network([*triples, ("s", head, 1)], count=3)
    tree, _, _ = parts_of(scenario, 1)
    depth = np.zeros(len(tree.kind), int)
    for part in range(len(depth)):
        depth[tree.children(part)] = depth[part] + 1
    assert depth.max() == 5000
    summary = summary_of(scenario)
    assert summary["social_cost"] == summary["optimum"]["lower"] == 1 + 2500 * 0.25
