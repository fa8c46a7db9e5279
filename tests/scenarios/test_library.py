"""Every bundled scenario shows what its description says."""

from collections import Counter

import networkx as nx
import pytest

import costshare
from scenarios import library
from tests.games import near, summary_of
from tests.reference import Reference

# The social cost and the optimum, worked by hand.
BY_HAND = {
    "braess": (112, 22),
    "cheap-or-dear": (1, 1),
    "figure-1": (101, 100),
    "figure-2": (78, 78),
    "linear-trap": (20, 1.5),
    "surge": (7, 5),
    "three-players": (15733, 9999),
    "two-links": (4, 3),
}
BACKBONES = ["backbone", "backbone-locations"]
OTHERS = ["diamond", "scheduling", "series-parallel"]
TEACHING = ["churn", "daily-demand", "noise-escapes", "steady-demand", "tied-routes"]
SWEEPS = ["sweep-backbone-error", "sweep-convergence", "sweep-count-error", "sweep-diamond-error"]
SWEEPS += ["sweep-shock", "sweep-advice"]


def swept(name, seeds=3):
    runs = costshare.sweep(name, {"sweep.seeds": seeds}, workers=0).runs
    assert set(runs["status"]) == {"converged"}
    assert runs["guarantee.holds"].dropna().all()
    return runs


def test_no_bundled_scenario_goes_untested():
    elsewhere = (
        *library.GROUPS["Known results"],
        *library.GROUPS["The paper's theorems, as sweeps"],
    )
    tested = {*BY_HAND, *BACKBONES, *OTHERS, *TEACHING, *SWEEPS, *elsewhere}
    assert sorted(tested) == library.names()


@pytest.mark.parametrize("name", BY_HAND)
def test_outcomes_known_by_hand(name):
    summary = summary_of(name)
    assert [summary["social_cost"], summary["optimum"]["lower"]] == near(list(BY_HAND[name]))


@pytest.mark.parametrize("name", BACKBONES)
def test_backbones_end_in_the_greedy_tree_of_their_order(name):
    summary, game = summary_of(name), costshare.load(name).game
    graph = nx.Graph()
    network = game.network
    graph.add_weighted_edges_from(zip(network.tails, network.heads, network.weights, strict=True))
    tree, cost = {game.source}, 0
    for player in summary["order"]:
        length, path = nx.multi_source_dijkstra(graph, tree, game.terminals[player])
        tree, cost = tree | set(path), cost + length
    assert summary["social_cost"] == near(cost)
    assert summary["guarantee"]["distance"] > 0
    assert 1 <= summary["ratio"]["lower"] == summary["ratio"]["upper"] < 1.2


def test_noise_escapes_where_best_response_stays():
    assert summary_of("noise-escapes")["mean_social_cost"] < 2
    assert summary_of("noise-escapes", {"dynamics.rule": "best-response"})["social_cost"] == 8


def test_tied_routes_end_alike_under_fixed_ties():
    assert len(costshare.markov("tied-routes").summary()["outcomes"]) == 2
    assert (
        len(costshare.markov("tied-routes", {"dynamics.ties": "fixed"}).summary()["outcomes"]) == 1
    )


@pytest.mark.slow
def test_churn_and_daily_demand():
    changes = Counter(phase["change"] for phase in summary_of("churn")["phases"])
    assert changes == {None: 1, "players": 199, "protocol": 9, "network": 2}
    assert costshare.run("daily-demand").phases["equilibrium"].tolist() == [True] * 57


def test_a_forecast_has_something_to_learn_from_steady_demand():
    def mean_cost(protocol):
        changes = {"demand.periods": 22, "optimum.time_limit": 0, "dynamics.schedule": "priority"}
        return summary_of("steady-demand", changes | protocol)["score"]["cost"]

    nearest_first = mean_cost({"protocol": {"kind": "ordered", "order": "nearest"}})
    assert mean_cost({"protocol.forecast": None}) < mean_cost({}) < 0.995 * nearest_first


def test_diamond():
    assert 1 <= summary_of("diamond")["social_cost"] <= 2.5


def test_scheduling():
    summary = summary_of("scheduling")
    assert Reference(costshare.load("scheduling").data, summary).is_equilibrium(summary["paths"])
    # Both servers are full, at 6 and 18, and two jobs overheat, at 1 + 2²/4.
    assert summary["optimum"]["lower"] == 26
    assert (summary["guarantee"]["bound"], summary["guarantee"]["holds"]) == (16, True)


def test_series_parallel():
    summary = summary_of("series-parallel")
    assert (summary["guarantee"]["bound"], summary["guarantee"]["holds"]) == (20, True)
    assert all(load <= summary["thresholds"][edge] for edge, load in summary["loads"].items())


@pytest.mark.slow
def test_the_enforced_optimum_is_perfect_or_terrible():
    worst = swept("sweep-count-error").groupby(["protocol", "players"])["ratio.upper"].max()
    assert worst["enforced-optimum", 20] == 1
    assert worst["enforced-optimum", 21] > 500
    assert worst["predicted-count", 20] < 3
    assert worst["predicted-count", 21] <= 8


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sweep-backbone-error", "sweep-diamond-error"])
def test_multicast_ratios_rise_with_the_error(name):
    for _, runs in swept(name, seeds=6).groupby("protocol"):
        means = runs.groupby("point")[["prediction.distance", "ratio.upper"]].mean()
        assert means["prediction.distance"].iloc[0] == 0
        assert means["ratio.upper"].iloc[0] < means["ratio.upper"].iloc[-1]


def test_the_priority_schedule_converges_soonest():
    rounds = (
        swept("sweep-convergence", 2).groupby(["dynamics.schedule", "players"])["rounds"].mean()
    )
    assert set(rounds["priority"]) == {2}
    assert rounds["reverse-priority", 80] > rounds["random", 80] > rounds["random", 5]


def test_advice_works_once_another_player_would_follow_it():
    runs = swept("sweep-advice", 2)
    advised = 8 * runs["events.0.move.fraction"]
    dear = runs["network.edges.1.cost"]
    follows = 1 / (advised + 1) < dear / (8 - advised)
    assert runs["social_cost"].tolist() == dear.mask(follows, 1).tolist()
    assert runs["equilibrium"].all()
