"""Weighted games against brute force in exact fractions."""

import math
import random
from fractions import Fraction

import pytest

import costshare
from sim.core.deadline import Deadline
from sim.optimum import general
from sim.optimum.convex import convex_optimum
from sim.optimum.solve import find_optimum
from tests.games import WEIGHTED_GAMES, edges, near, summary_of, tiny_weighted, weighted_links
from tests.reference import WeightedReference


def assert_extremes(found, optimum, costs):
    assert found["exact"]
    assert found["optimum"]["lower"] == near(optimum)
    extremes = [float(found[side]["cost"]) for side in ("best", "worst") if found[side]]
    assert extremes == near([float(cost) for cost in (*costs[:1], *costs[-1:])])


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("case", WEIGHTED_GAMES)
def test_the_solved_games(case):
    scenario, expected = case["scenario"], case["expected"]
    costs = expected["equilibrium_costs"]
    assert_extremes(costshare.equilibria(scenario).summary(), expected["optimum"], costs)
    for schedule in ("random", "round-robin"):
        summary = summary_of(scenario, {"dynamics.schedule": schedule})
        if summary["status"] == "converged":
            assert summary["social_cost"] in map(near, costs)
        else:
            assert summary["status"] == "cycle"
            assert expected["sinks"] or schedule == "round-robin"


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("seed", range(60))
def test_extremes_with_ties_and_capacities(seed):
    scenario = tiny_weighted(seed)
    reference = WeightedReference(scenario)
    found = costshare.equilibria(scenario).summary()
    assert_extremes(found, reference.optimum(), reference.equilibrium_costs())


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("resource", [None, costshare.Resource])
@pytest.mark.parametrize("seed", range(30))
def test_prices_and_best_responses_after_random_moves(seed, resource):
    scenario = tiny_weighted(seed)
    reference = WeightedReference(scenario)
    rng = random.Random(seed)
    profile = [rng.choice(reference.paths(*ends)) for ends in reference.ends]
    start = [list(path) for path in profile]
    model = costshare.model(scenario, {"dynamics": {"start": start, "resource": resource}})
    for _ in range(12):
        mover = rng.randrange(len(profile))
        profile[mover] = rng.choice(reference.paths(*reference.ends[mover]))
        model.players[mover].move(list(profile[mover]))
        assert model.social_cost == near(reference.social_cost(profile))
        assert model.resource_cost == near(reference.resource_cost(profile))
        for player in model.players:
            paths = reference.paths(*reference.ends[player.index])
            costs = [reference.pays(profile, player.index, path) for path in paths]
            assert [player.price(list(path)) for path in paths] == near(list(map(float, costs)))
            offer = player.best_response()
            assert (offer.cost if offer else player.cost) == near(min(costs))


def test_the_weight_ahead_survives_the_growth_of_the_lists_of_users():
    weights = [1 + player % 7 for player in range(400)]
    scenario = weighted_links([{"polynomial": [0, 0, 1]}] * 3, weights, "ordered")
    start = [["e0"]] * 10 + [["e1"]] * 190 + [["e2"]] * 200
    model = costshare.model(scenario, {"optimum.time_limit": 0, "dynamics.start": start})
    players = model.result().players.explode("path")
    after = players.groupby("path")["weight"].cumsum()
    assert players["share"].tolist() == (after**2 - (after - players["weight"]) ** 2).tolist()


def test_a_small_rise_on_a_large_cost_still_ties():
    # In binary, 1000000.3 - 1000000.1 is not 0.2.
    scenario = weighted_links([[1000000.1, 1000000.2, 1000000.3], 0.2], [1, 2], "ordered")
    model = costshare.model(scenario, {"dynamics.start": [["e0"], ["e0"]]})
    assert model.players[1].cost == pytest.approx(0.2, rel=1e-12)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("seed", range(30))
def test_the_flow_model_alone_finds_the_unsplittable_optimum(seed, monkeypatch):
    monkeypatch.setattr(general, "search_profiles", lambda game, best, *_, **__: best)
    scenario = tiny_weighted(seed)
    optimum = find_optimum(costshare.load(scenario).game, 60)
    assert [optimum.lower, optimum.upper] == near(
        [float(WeightedReference(scenario).optimum())] * 2
    )


@pytest.mark.parametrize("seed", range(6))
def test_heavy_weights_leave_a_small_optimum_exact(seed):
    scenario = tiny_weighted(seed, heaviest=1_000_000)
    optimum = find_optimum(costshare.load(scenario).game, 60)
    assert [optimum.lower, optimum.upper] == near(
        [float(WeightedReference(scenario).optimum())] * 2
    )


def test_a_player_is_never_split():
    game = costshare.load(weighted_links([{"polynomial": [0, 0, 1]}] * 2, [5, 1])).game
    with Deadline(10) as deadline:
        relaxed = convex_optimum(game, deadline)
    assert (relaxed.lower, relaxed.upper) == (pytest.approx(3**2 + 3**2), 5**2 + 1**2)
    assert find_optimum(game, 10).lower == 26


def test_weights_that_fit_only_if_split_are_refused():
    scenario = weighted_links([{"constant": 1, "capacity": 3}] * 2, [2, 2, 2])
    with pytest.raises(costshare.InputError, match="every way to route all the players"):
        costshare.run(scenario)
    with pytest.raises(costshare.InputError, match="players who weigh 7 start at 's'"):
        costshare.run(scenario, {"players.weights": [2, 2, 3]})


@pytest.mark.slow
def test_the_optimum_of_many_weighted_pairs_is_within_two_per_cent():
    network = costshare.load("backbone").game.network
    triples = [
        (network.nodes[tail], network.nodes[head], {"polynomial": [0, 0, length]})
        for tail, head, length in zip(network.tails, network.heads, network.weights, strict=True)
    ]
    rng = random.Random(0)
    pairs = [rng.sample(list(network.nodes), 2) for _ in range(200)]
    groups = [{"source": source, "terminal": terminal} for source, terminal in pairs]
    players = {"groups": groups, "weights": {"low": 1, "high": 10}}
    run = costshare.run({"network": {"edges": edges(*triples)}, "players": players})
    optimum = run.summary()["optimum"]
    assert optimum["upper"] == near((run.edges["optimum_load"] ** 2 * network.weights).sum())
    assert optimum["lower"] <= optimum["upper"] <= 1.02 * optimum["lower"]


def test_shapley_shares_of_thirty_users():
    # Under c(l) = l², each pair of users splits its 2·w·w' equally, which gives w · l to each.
    weights = list(range(1, 31))
    run = costshare.run(weighted_links([{"polynomial": [0, 0, 1]}], weights, "shapley"))
    assert run.players["share"].tolist() == near([weight * sum(weights) for weight in weights])


@pytest.mark.parametrize("gamma", [0, -1, 2])
@pytest.mark.parametrize("weights", [(1, 2, 3, 4, 5, 6), (2, 2, 2, 7, 7, 1000)])
def test_shapley_shares_are_the_mean_over_all_orders(weights, gamma):
    groups = [{"source": "s", "terminal": "t", "weight": weight} for weight in weights]
    scenario = {
        "network": {"edges": edges(("s", "t", [3, 3, 4, 9, 9, 9, 20, 21, 21, 50, 51, 51, 90]))},
        "players": {"groups": groups},
        "protocol": {"kind": "shapley", "gamma": gamma},
    }
    reference = WeightedReference(scenario)
    shares = [reference.share("e0", player, tuple(range(6))) for player in range(6)]
    assert costshare.run(scenario).players["share"].tolist() == near(list(map(float, shares)))


def test_the_programme_over_counts_and_totals_gives_the_mean_over_all_subsets():
    weights = list(range(1, 13))
    scenario = weighted_links([{"polynomial": [5, 0, 0, 1]}], weights, "shapley")

    def cost(load):
        return 5 + load**3 if load else 0

    share = 0
    for subset in range(2**11):
        ahead = [weights[1 + place] for place in range(11) if subset >> place & 1]
        share += Fraction(cost(sum(ahead) + 1) - cost(sum(ahead)), 12 * math.comb(11, len(ahead)))
    assert costshare.model(scenario).players[0].cost == near(share)


def test_too_many_users_for_exact_shapley_shares_are_refused():
    scenario = weighted_links([1], range(1, 31), {"kind": "shapley", "gamma": -1})
    with pytest.raises(costshare.InputError, match=r"one Shapley share.*30 users.*never samples"):
        costshare.run(scenario)


@pytest.mark.parametrize("schedule", ["random", "uniform", "round-robin", "max-gain"])
def test_play_that_cannot_settle_says_so(schedule):
    run = costshare.run("no-equilibrium", {"dynamics.schedule": schedule})
    assert "fell into a cycle" in repr(run)
    assert run.trace["potential"].isna().all()


def test_a_profile_that_recurs_by_chance_is_no_cycle():
    # Under this schedule a round may give the one unhappy player no turn.
    scenario = weighted_links([1, 10], [1, 2, 3, 4], dynamics={"schedule": "uniform"})
    start = {"dynamics.start": [["e0"]] * 3 + [["e1"]]}
    summaries = [summary_of(scenario, start | {"seed": seed}) for seed in range(12)]
    assert {summary["status"] for summary in summaries} == {"converged"}
    assert max(summary["rounds"] for summary in summaries) > 2
