"""The decision rules: logit, better response, Hedge, stubborn players and custom rules."""

import math
from collections import Counter
from itertools import islice

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

import costshare
from sim.graphs.cheapest_paths import cheapest_paths
from tests.games import (
    ASYNCHRONOUS,
    KINDS,
    STARTS,
    edges,
    links,
    multicast,
    near,
    random_scenario,
    summary_of,
)
from tests.reference import Reference

RULES = ("best-response", "better-response", "stubborn", "logit", "hedge")


def ladder(rungs, costs):
    """One player on a chain of parallel arcs: len(costs) ** rungs paths."""
    triples = [(rung, rung + 1, cost) for rung in range(rungs) for cost in costs]
    return {
        "network": {"edges": edges(*triples), "directed": True},
        "players": {"source": 0, "terminal": rungs},
        "protocol": "ordered",
    }


def first_steps(scenario, dynamics, draws):
    """Where a lone player goes from its start, again and again."""
    player = costshare.model(scenario, {"dynamics": dynamics}).players[0]
    start = player.path.tolist()
    for _ in range(draws):
        player.step()
        yield player.path
        player.move(start)


@pytest.mark.quick_every(9)
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("kind", KINDS)
def test_every_rule_plays_under_every_protocol_and_schedule(rule, kind):
    for seed, schedule in enumerate(ASYNCHRONOUS):
        scenario = random_scenario(kind, seed)
        noisy = rule in ("logit", "hedge")
        dynamics = {
            "rule": rule,
            "schedule": schedule,
            "ties": "random",
            "start": STARTS[seed % 3],
            "max_rounds": 12 if noisy else 99,
        }
        summary = summary_of(scenario, {"dynamics": dynamics})
        reference = Reference(scenario, summary)
        assert summary["status"] == ("max-rounds" if noisy else "converged")
        assert summary["equilibrium"] == reference.is_equilibrium(summary["paths"])
        assert summary["equilibrium"] or rule not in RULES[:2]


def test_logit_is_exact_on_an_acyclic_network_of_many_paths():
    paths = list(first_steps(ladder(30, [1, 2]), {"rule": {"kind": "logit", "beta": 1}}, 200))
    assert np.mean(np.array(paths) % 2) == pytest.approx(1 / (1 + math.e), abs=0.02)


def test_better_response_is_uniform_on_an_acyclic_network_of_many_paths():
    start = [[f"e{2 * rung + (rung < 4)}" for rung in range(12)]]
    paths = first_steps(ladder(12, [1, 2]), {"rule": "better-response", "start": start}, 300)
    dear = np.bincount([int((path % 2).sum()) for path in paths], minlength=4)
    ways = np.array([math.comb(12, count) for count in range(4)])
    assert chisquare(dear, 300 * ways / ways.sum()).pvalue > 1e-3


@pytest.mark.slow
def test_logit_may_keep_a_path_that_its_short_strategy_set_leaves_out():
    scenario = ladder(11, [1, 2])
    scenario["network"]["directed"] = False
    cheapest, costliest = tuple(range(0, 22, 2)), tuple(range(1, 22, 2))
    start = [[f"e{edge}" for edge in costliest]]
    dynamics = {"rule": {"kind": "logit", "beta": 0}, "paths": 1, "start": start}
    counts = Counter(tuple(path.tolist()) for path in first_steps(scenario, dynamics, 200))
    assert set(counts) == {cheapest, costliest}
    assert chisquare(list(counts.values())).pvalue > 1e-3


@pytest.mark.parametrize(("min_gain", "taken"), [(0, {0, 1}), (0.5, {0})])
def test_better_response_passes_over_gains_that_are_too_small(min_gain, taken):
    dynamics = {"rule": "better-response", "start": [["e2"]], "min_gain": min_gain}
    assert {path[0] for path in first_steps(links([1, 9, 10], 1), dynamics, 40)} == taken


def test_hedge_learns_to_avoid_a_full_edge():
    dynamics = {
        "rule": {"kind": "hedge", "rate": 50},
        "population": [{"rule": "stubborn", "players": [0]}],
        "start": [["e0"], ["e1"]],
        "max_rounds": 5,
    }
    scenario = links([{"constant": 1, "capacity": 1}, 5], 2, "equal-split", dynamics=dynamics)
    assert summary_of(scenario)["paths"] == [["e0"], ["e1"]]


@pytest.mark.parametrize("rule", [{"kind": "logit", "beta": 50}, {"kind": "hedge", "rate": 50}])
def test_strategy_sets_take_in_an_edge_that_is_built(rule):
    built = {"round": 3, "add_edges": [{"from": "s", "to": "t", "cost": 1, "id": "new"}]}
    scenario = links([5, 6], 1, dynamics={"rule": rule, "max_rounds": 9}, events=[built])
    assert summary_of(scenario)["paths"] == [["new"]]


def test_a_profile_that_comes_again_by_chance_is_no_cycle():
    # Two players flee one link together, and part with chance 1/2 in each round.
    dynamics = {"schedule": "simultaneous", "ties": "random", "start": [["e0"], ["e0"]]}
    scenario = links([{"polynomial": [0, 0, 1]}] * 3, 2, "equal-split", dynamics=dynamics)
    summaries = [summary_of(scenario, {"seed": seed}) for seed in range(30)]
    assert {summary["status"] for summary in summaries} == {"converged"}
    # Only three profiles have them together, so a run this long has met one twice.
    assert max(summary["rounds"] for summary in summaries) >= 5


def test_random_ties_count_paths_and_not_turnings():
    triples = [("s", "t", 2), ("s", "a", 1), *[("a", "t", 1)] * 3, ("s", "t", 9)]
    for resource in (None, costshare.Resource):
        dynamics = {"ties": "random", "start": [["e5"]], "resource": resource}
        counts = Counter(path[-1] for path in first_steps(multicast(triples, "t"), dynamics, 400))
        assert chisquare([counts[edge] for edge in (0, 2, 3, 4)]).pvalue > 1e-3


@pytest.mark.parametrize("side", [5, 20])
def test_random_ties_give_cheapest_simple_paths_among_many_free_cycles(side):
    for seed in range(4):
        network = {
            "generator": "grid",
            "rows": side,
            "columns": side,
            "weights": [seed % 2, seed % 2],
        }
        scenario = {
            "network": network,
            "players": {"sample": 20},
            "dynamics": {"ties": "random", "start": "random" if seed % 2 else "empty"},
            "seed": seed,
        }
        model = costshare.model(scenario)
        for player in model.players * 3:
            if offer := player.best_response():
                assert player.price(offer.path.tolist()) == model.scheduler.offer(player.index).cost
                player.step()
        assert model.moves >= 15


def test_the_cheapest_paths_are_those_of_networkx():
    network = costshare.load("backbone").game.network
    graph = nx.Graph()
    graph.add_weighted_edges_from(zip(network.tails, network.heads, network.weights, strict=True))
    expected = [
        nx.path_weight(graph, path, "weight")
        for path in islice(nx.shortest_simple_paths(graph, 0, 30, "weight"), 25)
    ]
    assert [network.weights[path].sum() for path in cheapest_paths(network, 0, 30, 25)] == near(
        expected
    )


def test_a_truncated_strategy_set_is_reported():
    run = costshare.run("backbone", {"dynamics": {"rule": "logit", "paths": 5, "max_rounds": 3}})
    assert run.summary()["paths_weighed"] == 5
    assert "their 5 cheapest" in run._repr_html_()


def test_the_regret_of_hedge_per_round_falls():
    scenario = links([{"polynomial": [0, 0, 1]}, {"polynomial": [0, 1, 1]}, 30], 5, "equal-split")
    regrets = [
        max(summary_of(scenario, {"dynamics": {"rule": "hedge", "max_rounds": rounds}})["regrets"])
        / rounds
        for rounds in (10, 100, 1000)
    ]
    assert regrets[0] > regrets[1] > regrets[2]
    assert regrets[2] < regrets[0] / 5


def test_regret_is_what_was_paid_beyond_the_best_fixed_path():
    run = costshare.run(links([1, 3], 1, dynamics={"rule": "hedge", "max_rounds": 50}))
    assert run.players["regret"][0] == near(50 * (run.summary()["mean_social_cost"] - 1))
    assert costshare.open_results(run.save("out")).players.equals(run.players)


def test_stubborn_players_end_play_short_of_an_equilibrium():
    dynamics = {
        "start": [["e1"]] * 10,
        "population": [{"rule": "stubborn", "fraction": 0.2}, {"rule": "stubborn", "players": [0]}],
    }
    run = costshare.run(
        links([{"polynomial": [0, 1]}, {"polynomial": [0, 5]}], 10, dynamics=dynamics)
    )
    assert (run.record.status, run.record.equilibrium, run.record.social_cost) == (
        "converged",
        False,
        22,
    )
    assert (run.players["rule"] == "stubborn").sum() == 3


def test_a_rising_beta_settles_down():
    rule = {"kind": "logit", "beta": 0, "growth": 1}
    summary = summary_of(
        links(
            [1, 2], 1, dynamics={"rule": rule, "max_rounds": 60, "burn_in": 30, "track_gain": True}
        )
    )
    assert (summary["mean_social_cost"], summary["mean_ratio"]["upper"]) == (1, 1)
    assert summary["largest_gains"][30:] == [0] * 31


def test_a_users_rule_takes_parameters_and_is_warned_of():
    class Strays(costshare.Player):
        until = 1

        def step(self):
            choose = max if self.model.round <= self.until else min
            self.move(choose(self.candidates(), key=self.price))

    dynamics = {
        "start": "selfish",
        "population": [{"rule": {"kind": Strays, "until": 3}, "players": [0]}],
    }
    with pytest.warns(costshare.InputWarning, match="did not gain"):
        summary = costshare.run(links([1, 5], 1, dynamics=dynamics)).summary()
    assert (summary["rounds"], summary["mean_social_cost"]) == (5, (3 * 5 + 2 * 1) / 5)


@pytest.mark.parametrize(
    ("dynamics", "complaint"),
    [
        ({"rule": "logti"}, "Did you mean 'logit'"),
        ({"rule": {"kind": "logit", "beta": -1}}, r"dynamics\.rule\.beta: got -1"),
        ({"rule": {"kind": "hedge", "beta": 1}}, "unknown key"),
        ({"population": [{"rule": "stubborn", "players": [7]}]}, "never in the game"),
        ({"population": [{"rule": "stubborn", "fraction": 0.6}] * 2}, "add up"),
        ({"burn_in": 1000}, "leaves none"),
    ],
)
def test_faulty_rules_are_refused(dynamics, complaint):
    with pytest.raises(costshare.InputError, match=complaint):
        costshare.load(links([1], 2, dynamics=dynamics))


def test_arrivals_draw_their_rules_one_by_one():
    dynamics = {"population": [{"rule": "stubborn", "fraction": 0.5}], "max_rounds": 2}
    model = costshare.model(
        links([1, 2], 2, dynamics=dynamics, events=[{"round": 1, "add_players": 200}])
    )
    model.run_model()
    stubborn = sum(player.kind == "stubborn" for player in model.players[2:])
    assert 75 < stubborn < 125


def test_a_saved_rule_names_the_key_that_keeps_its_parameters():
    class Reluctant(costshare.Player):
        fee = 0.0

        def accepts(self, offer):
            return offer.gain > self.fee

    keys = {"dynamics.rule": {"kind": Reluctant, "fee": 100}, "dynamics.max_rounds": 3}
    run = costshare.run("cheap-or-dear", keys)
    with pytest.raises(costshare.InputError, match="Pass the object again") as refusal:
        costshare.run(run.scenario)
    assert costshare.run(run.scenario, {refusal.value.key: Reluctant}).summary()["moves"] == 0
