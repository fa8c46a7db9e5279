"""Schedules, starting profiles, convergence and the trace."""

import gc
import os
import pickle
import subprocess
import sys
import weakref

import numpy as np
import pandas as pd
import pytest

import costshare
from tests.games import ASYNCHRONOUS, KINDS, links, multicast, random_scenario, summary_of


def turns_under(schedule, scenario):
    turns = []

    class Watched(costshare.Player):
        def step(self):
            turns.append((self.model.round, self.index))
            super().step()

    summary_of(scenario, {"dynamics.schedule": schedule, "dynamics.player": Watched})
    return [[player for played, player in turns if played == round_] for round_ in (1, 2)]


TWELVE_PLAYERS = links([1, 4], 12, {"kind": "ordered", "order": [3, 0, 2, 1, *range(4, 12)]})


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        ("round-robin", list(range(12))),
        ("simultaneous", list(range(12))),
        ("priority", TWELVE_PLAYERS["protocol"]["order"]),
        ("reverse-priority", TWELVE_PLAYERS["protocol"]["order"][::-1]),
    ],
)
def test_fixed_orders(schedule, expected):
    assert turns_under(schedule, TWELVE_PLAYERS) == [expected, expected]


def test_random_reshuffles_and_uniform_draws_with_replacement():
    first, second = turns_under("random", TWELVE_PLAYERS)
    assert first != second
    assert sorted(first) == sorted(second) == list(range(12))
    drawn, _ = turns_under("uniform", TWELVE_PLAYERS)
    assert len(set(drawn)) < len(drawn) == 12


def test_max_gain_moves_whoever_gains_most():
    scenario = links([1, 5, 9, 7], 4, "equal-split")
    dynamics = {"schedule": "max-gain", "start": [["e0"], ["e1"], ["e2"], ["e3"]]}
    trace = costshare.run(scenario, {"dynamics": dynamics}).trace
    assert trace["player"][1:].tolist() == [2, 3, 1]
    assert trace["gain"][1:].tolist() == pytest.approx([9 - 1 / 2, 7 - 1 / 3, 5 - 1 / 4])


def test_simultaneous_moves_can_cycle():
    dynamics = {"schedule": "simultaneous", "start": [["e0"], ["e1"]]}
    summary = summary_of(links([1, 1], 2, "equal-split", dynamics=dynamics))
    assert (summary["status"], summary["rounds"], summary["moves"]) == ("cycle", 2, 4)
    assert summary["guarantee"]["holds"] is None


@pytest.mark.parametrize("kind", KINDS[1:])
def test_ordered_protocols_converge_as_fast_as_theory_says(kind):
    for seed in range(10):
        scenario = random_scenario(kind, seed, size=15, players=7) | {"optimum": {"time_limit": 0}}
        # One more round certifies.
        assert summary_of(scenario, {"dynamics.schedule": "priority"})["rounds"] <= 1 + 1
        assert summary_of(scenario, {"dynamics.schedule": "reverse-priority"})["rounds"] <= 7 + 1


def test_a_quiet_round_that_skips_someone_is_not_convergence():
    def only_the_first(model, rng):
        yield model.players[0]

    dynamics = {"schedule": only_the_first, "start": [["e0"], ["e1"]], "max_rounds": 5}
    summary = summary_of(links([1, 4], 2, dynamics=dynamics))
    assert (summary["status"], summary["rounds"]) == ("max-rounds", 5)


def test_a_schedule_must_yield_players():
    with pytest.raises(costshare.InputError, match=r"dynamics.schedule.*yielded 7"):
        costshare.run(links([1], 2, dynamics={"schedule": lambda model, rng: [7]}))


def test_min_gain_gives_an_approximate_equilibrium_with_no_verdict():
    scenario = links([9.5, 10], 1, dynamics={"start": [["e1"]], "min_gain": 0.1})
    summary = summary_of(scenario)
    assert (summary["status"], summary["moves"], summary["equilibrium"]) == ("converged", 0, False)
    assert summary["guarantee"]["holds"] is None
    assert summary_of(scenario, {"dynamics.min_gain": 0.01})["social_cost"] == 9.5


@pytest.mark.parametrize(
    ("start", "cost", "moves"), [("empty", 0, 3), ("selfish", 9, 2), ("optimum", 2, 3)]
)
def test_starts(start, cost, moves):
    dynamics = {"start": start, "schedule": "round-robin"}
    run = costshare.run(links([[1, 2.5, 9], [2, 2, 2]], 3, dynamics=dynamics))
    assert run.trace["social_cost"][0] == cost
    assert run.summary()["moves"] == moves - (start != "empty")
    assert run.summary()["social_cost"] == 4.5


def test_random_starts_reach_every_simple_path():
    seen = set()
    for seed in range(40):
        changes = {"seed": seed, "dynamics.max_rounds": 0, "optimum.time_limit": 0}
        seen |= set(map(" ".join, summary_of("braess", changes)["paths"]))
    assert seen == {"sa at", "sb bt", "sa ab bt"}


def test_trace_and_datacollector():
    dynamics = {"schedule": "round-robin", "start": [["e1"], ["e1"]]}
    model = costshare.model(links([1, 4], 2, "equal-split", dynamics=dynamics))
    model.run_model()
    model.step()
    expected = {
        "activation": [0, 1, 2],
        "round": [0, 1, 1],
        "player": [None, 0, 1],
        "gain": [None, 1, 3.5],
        "social_cost": [4, 5, 1],
        "resource_cost": [4, 5, 1],
        "potential": [6, 5, 1.5],
    }
    pd.testing.assert_frame_equal(
        model.trace[list(expected)].astype(float), pd.DataFrame(expected, dtype=float)
    )
    rounds = model.datacollector.get_model_vars_dataframe()
    assert rounds[["round", "moves", "social_cost"]].to_numpy().tolist() == [[1, 2, 1], [2, 2, 1]]


def test_a_model_steps_on_after_an_exception():
    failures = [RuntimeError("once")]

    class Fragile(costshare.Player):
        def step(self):
            if failures:
                raise failures.pop()
            super().step()

    model = costshare.model("backbone", {"dynamics.player": Fragile})
    with pytest.raises(RuntimeError, match="once"):
        model.step()
    model.run_model()
    assert model.status == "converged"


def test_ctrl_c_keeps_the_run_so_far():
    class Impatient(costshare.Player):
        def step(self):
            if self.model.activations == 8:
                raise KeyboardInterrupt
            super().step()

    with pytest.raises(costshare.Interrupted) as caught:
        costshare.run("backbone", {"dynamics.player": Impatient})
    summary = caught.value.run.summary(full=True)
    assert (summary["status"], summary["activations"]) == ("interrupted", 8)
    assert sum(summary["shares"]) == pytest.approx(summary["social_cost"])


@pytest.mark.parametrize("kind", ["equal-split", "predicted-terminals"])
def test_a_pickled_model_plays_on_alike(kind):
    model = costshare.model("backbone", {"protocol.kind": kind})
    model.step()
    twin = pickle.loads(pickle.dumps(model))
    twin.run_model()
    assert model.round == 1
    model.run_model()
    pd.testing.assert_frame_equal(twin.trace, model.trace)


def test_finished_models_are_freed():
    model = costshare.model("two-links")
    model.run_model()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


@pytest.mark.slow
def test_the_seed_alone_decides_the_trace():
    script = (
        "import costshare\n"
        "for name in ('backbone', 'backbone-locations', 'series-parallel', 'surge'):\n"
        f"    for schedule in {ASYNCHRONOUS}:\n"
        "        model = costshare.model(name, {'dynamics.schedule': schedule})\n"
        "        model.run_model()\n"
        "        print(model.trace.to_csv())\n"
    )
    outputs = [
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": salt}, text=True
        )
        for salt in ("1", "2")
    ]
    assert outputs[0] == outputs[1]
    assert costshare.run("backbone").trace.to_csv() in outputs[0]
    assert costshare.run("backbone", {"seed": 2}).trace.to_csv() not in outputs[0]


def test_many_players_take_the_turns_that_the_schedule_names():
    named = np.random.default_rng(0).integers(3, 1500, 1400)
    scenario = links([1, 4], 1500, events=[{"round": 0, "remove_players": [0, 1, 2]}])
    scenario["dynamics"] = {"max_rounds": 1}
    assert turns_under(lambda model, rng: named, scenario)[0] == named.tolist()
    with pytest.raises(costshare.InputError, match="no player in the game"):
        turns_under(lambda model, rng: named - 3, scenario)


def test_a_schedule_proves_no_cycle_unless_it_says_that_it_is_deterministic():
    schedule = costshare.Schedule(lambda model, rng: model.players, simultaneous=True)
    dynamics = {"schedule": schedule, "start": [["e0"], ["e1"]], "max_rounds": 5}
    assert summary_of(links([1, 1], 2, "equal-split", dynamics=dynamics))["status"] == "max-rounds"


@pytest.mark.parametrize(("asker", "other"), [(0, 1), (1, 0)])
def test_a_path_that_was_offered_to_another_player_is_checked(asker, other):
    triples = [("s", "a", 1), ("s", "b", 1)]
    model = costshare.model(multicast(triples, "ab", dynamics={"start": "empty"}))
    offer = model.players[asker].best_response()
    with pytest.raises(costshare.InputError):
        model.players[other].move(offer.path)


def test_a_player_whose_every_path_costs_infinity_still_has_a_best_response():
    # The first player's cheapest path blocks both of the paths that would fit the two.
    once = {"constant": 1, "capacity": 1}
    dear = {"constant": 9, "capacity": 1}
    triples = [
        ("s", "a", once),
        ("a", "b", 1),
        ("b", "t", once),
        ("s", "b", dear),
        ("a", "t", dear),
    ]
    scenario = multicast(triples, "tt", "equal-split", dynamics={"start": "empty"})
    first, second = costshare.model(scenario, {"network.directed": True}).players
    first.step()
    offer = second.best_response()
    assert (offer.entering, len(offer.path)) == (True, 3)


def test_a_phase_in_which_somebody_has_yet_to_enter_is_no_equilibrium():
    scenario = links([1, 2], 2, dynamics={"start": "empty", "max_rounds": 0})
    assert summary_of(scenario)["equilibrium"] is False
