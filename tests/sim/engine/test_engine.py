"""The engine's invariants under every protocol, checked move by move."""

import math
import random

import numpy as np
import pytest

import costshare
from sim.core.errors import collected_warnings
from sim.core.numeric import less
from sim.dynamics.starts import random_start
from sim.engine.oracles import CompiledOracle, PythonOracle
from tests.games import (
    KINDS,
    STARTS,
    links,
    multicast,
    near,
    random_scenario,
    scaled,
    summary_of,
    tiny_scenarios,
)
from tests.reference import Reference

each_kind = pytest.mark.parametrize("kind", KINDS)


def model_of(scenario, overrides=None):
    with collected_warnings():
        return costshare.model(scenario, overrides)


def profile_of(model):
    ids = model.game.network.edge_ids
    return [p.path if p.path is None else [ids[edge] for edge in p.path] for p in model.players]


@pytest.mark.quick_every(5)
@each_kind
@pytest.mark.parametrize("size", [6, 25])
def test_kernels_agree_with_the_plain_route(kind, size):
    """Idle turns exercise the skipping, and arbitrary moves try to outdate what was skipped."""
    offers = 0
    for seed in range(25):
        rng = random.Random(seed)
        scenario = random_scenario(kind, seed, size, players=rng.randint(2, 12))
        model = model_of(scenario, {"dynamics.start": STARTS[seed % 3]})
        oracle, detours = model.scheduler.oracle, np.random.default_rng(seed)
        assert isinstance(oracle, CompiledOracle)
        plain = PythonOracle(oracle.state)
        for _ in range(60):
            player = rng.choice(model.players)
            least, offer = plain.cheapest(player.index)[0], player.best_response()
            if player.path is not None:
                assert player.cost == near(plain.current_cost(player.index))
                assert (offer is not None) == less(least, player.cost), seed
            if offer is not None and least < math.inf:
                offers += 1
                assert offer.cost == near(least), seed
                assert plain.quote(player.index, offer.path) == near(least), seed
            if rng.random() < 0.1:
                player.move(random_start(model.game, detours)[player.index].tolist())
            elif offer is not None and rng.random() < 0.8:
                # As a list the path is checked to be simple; as it came, it is trusted.
                player.move(offer.path.tolist() if rng.random() < 0.3 else offer.path)
    assert offers > 30


@pytest.mark.quick_every(3)
@each_kind
def test_running_totals_and_shares_equal_a_recount(kind):
    for seed in range(12):
        scenario = random_scenario(kind, seed, size=8, players=6)
        reference = Reference(scenario, summary_of(scenario))
        model = model_of(scenario, {"dynamics.start": "empty" if seed % 4 == 0 else "random"})
        for player in model.players * 3:
            player.step()
            profile = profile_of(model)
            assert model.social_cost == near(reference.social_cost(profile)), seed
            assert model.resource_cost == near(reference.resource_cost(filter(None, profile)))
            assert sum(p.cost for p in model.players) == near(model.social_cost)
        by_edge = [edge.share(player) for edge in model.resources for player in model.players]
        assert sum(by_edge) == near(model.social_cost)


@pytest.mark.quick_every(3)
@each_kind
def test_play_ends_in_an_equilibrium(kind):
    for scenario in tiny_scenarios(kind, 25):
        summary = summary_of(scenario)
        assert summary["status"] == "converged"
        assert Reference(scenario, summary).is_equilibrium(summary["paths"]), scenario


def test_the_potential_falls_by_each_movers_gain():
    moves = 0
    for seed in range(40):
        scenario = random_scenario("equal-split", seed, size=15, players=10)
        run = costshare.run(scenario, {"optimum.time_limit": 0})
        potential, gain = run.trace["potential"].to_numpy(), run.trace["gain"].to_numpy()[1:]
        finite = np.isfinite(potential[:-1])
        falls = potential[:-1][finite] - potential[1:][finite]
        assert (falls > 0).all()
        assert falls == pytest.approx(gain[finite])
        reference, loads = Reference(scenario), run.summary(full=True)["loads"]
        terms = [reference.cost(e, k) / k for e in loads for k in range(1, loads[e] + 1)]
        assert potential[-1] == near(sum(terms))
        moves += len(falls)
    assert moves > 100


@pytest.mark.quick_every(3)
@each_kind
def test_scaling_the_costs_changes_no_path(kind):
    for seed in range(20):
        scenario = random_scenario(kind, seed, size=14, players=8)
        changes = {"dynamics.start": STARTS[seed % 3], "optimum.time_limit": 0}
        plain = summary_of(scenario, changes)
        for factor in (1e-9, 1e9):
            other = summary_of(scaled(scenario, factor), changes)
            for key in ("paths", "order", "thresholds", "moves"):
                assert other[key] == plain[key], (seed, factor, key)


def test_a_tenth_and_two_tenths_tie_with_three_tenths():
    scenario = links([0.3], 1)
    scenario["network"]["edges"] += [
        {"from": "s", "to": "a", "cost": 0.1},
        {"from": "a", "to": "t", "cost": 0.2},
    ]
    assert summary_of(scenario, {"dynamics.start": [["e1", "e2"]]})["moves"] == 0


def test_the_running_cost_recovers_from_huge_and_infinite_terms():
    scenario = links([1e-3, 1e18, [1, "inf"]], 3, dynamics={"start": [["e1"], ["e2"], ["e2"]]})
    costs = costshare.run(scenario).trace["social_cost"]
    assert (costs.iloc[0], costs.iloc[-1]) == (math.inf, 1e-3)


def test_resources_apply_the_protocol():
    scenario = links([[1, 3, 50], 9], 4, {"kind": "enforced-optimum", "count": 2, "penalty": 20})
    model = costshare.model(scenario, {"dynamics.start": [["e0"], ["e1"], ["e0"], ["e0"]]})
    small, fixed = model.resources["e0"], model.resources[1]
    assert (small.load, small.users, small.cost) == (3, [0, 2, 3], 50)
    assert (small.threshold, small.penalty, fixed.threshold) == (2, 20, 0)
    assert [small.share(player) for player in model.players] == [1, 0, 2, 47]
    assert (small.quote(1), fixed.share(1), fixed.quote(3)) == (2, 20, 20)


def test_a_share_past_the_capacity_is_infinite_and_never_nan():
    scenario = links([{"constant": 1, "capacity": 1}, 5], 3, dynamics={"start": [["e0"]] * 3})
    assert [player.cost for player in costshare.model(scenario).players] == [1, math.inf, math.inf]


def test_an_edge_that_turns_infinite_is_free_to_nobody():
    scenario = multicast([("s", "a", 1), ("s", "a", 5), ("a", "b", 1), ("s", "b", 4)], "aab")
    model = costshare.model(scenario, {"dynamics.start": [["e0"], ["e0"], ["e3"]]})
    assert model.players[2].best_response().cost == 1
    scenario["network"]["edges"][0]["cost"] = "inf"
    model = costshare.model(scenario, {"dynamics.start": [["e0"], ["e0"], ["e3"]]})
    assert [player.cost for player in model.players] == [math.inf, math.inf, 4]
    assert model.players[1].best_response().cost == 5
    assert model.players[2].best_response() is None


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("kind", ["predicted-terminals", "ordered", "predicted-count"])
def test_skipping_turns_never_changes_a_run(kind, monkeypatch):
    class Forgetful(costshare.Player):
        def step(self):
            arrays = self.model.scheduler.oracle.state.arrays
            arrays.stable[self.index], arrays.players["stable_at"][self.index] = 0, -1
            super().step()

    for seed in range(40):
        # With so little room, the record of searches fills up and starts again.
        monkeypatch.setattr("sim.engine.state._WATCHES_PER_NODE", 1 if seed % 2 else 8)
        scenario = random_scenario(kind, seed, size=10 + 3 * seed, players=40)
        models = [model_of(scenario, {"dynamics.player": p}) for p in (None, Forgetful)]
        for model in models:
            model.run_model()
        assert models[0].trace.equals(models[1].trace), seed
