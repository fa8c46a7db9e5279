"""The outcome that a run reports when events, round limits and decision rules interact."""

import copy
import pickle
from pathlib import Path

import mesa
import numpy as np
import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import edges, links, multicast, near, summary_of

CHAIN = [("s", "a", 2), ("a", "b", 3), ("s", "c", 5)]
ZONES = """<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 4
<END OF METADATA>
~ init term capacity length time b power speed toll type ;
1 3 1 1 1 0 1 0 0 1 ;
3 2 1 1 1 0 1 0 0 1 ;
1 4 1 1 2 0 1 0 0 1 ;
4 2 1 1 2 0 1 0 0 1 ;
"""


def test_a_failed_edge_cuts_off_no_arrival_who_can_reach_its_zone():
    Path("zones_net.tntp").write_text(ZONES)
    scenario = {
        "network": {"file": "zones_net.tntp"},
        "players": {"source": "1", "terminal": "2", "count": 1},
        "protocol": "equal-split",
        "events": [{"fail": ["1", "3"]}, {"add_players": ["2", "2"]}],
    }
    summary = costshare.run(scenario).summary()
    # Three drivers take the other road, at 4 each.
    assert (summary["players"], summary["unserved"]) == (3, 0)
    assert summary["social_cost"] == summary["optimum"]["lower"] == 12


def test_the_trace_counts_who_is_cut_off_and_who_has_yet_to_enter():
    events = [{"fail": ["a", "b"]}, {"add_players": ["c"]}, {"restore": ["a", "b"]}]
    scenario = multicast(CHAIN, "ab", events=events, dynamics={"start": "empty"})
    with pytest.warns(costshare.InputWarning, match="cut some players off"):
        run = costshare.run(scenario)
    assert run.trace["unserved"].tolist() == [2, 1, 0, 1, 2, 1, 1, 0]
    assert run.phases["unserved"].tolist() == [0, 1, 1, 0]
    assert costshare.open_results(run.save("out")).trace.equals(run.trace)


@pytest.mark.parametrize("schedule", ["random", "uniform", "max-gain", "simultaneous"])
def test_unserved_is_the_number_of_players_without_a_path(schedule):
    changes = {"dynamics.schedule": schedule, "dynamics.max_rounds": 125}
    with collected_warnings():
        model = costshare.model("churn", changes)
        while model.running:
            model.step()
            waiting = sum(player.path is None for player in model.players)
            expected = waiting + len(model.game.cut_off)
            assert model.unserved == model.trace["unserved"].iloc[-1] == expected


def test_a_move_between_two_full_paths_is_no_entry():
    class Wanderer(costshare.Player):
        noisy = True

        def step(self):
            if self.index == 2 and self.model.round <= 2:
                self.move([self.model.round % 2])
            elif self.index == 2:
                self.move([2])

    full = {"constant": 1, "capacity": 1}
    dynamics = {"rule": Wanderer, "start": [["e0"], ["e1"], ["e0"]], "max_rounds": 5}
    run = costshare.run(links([full, full, 4], 3, "equal-split", dynamics=dynamics))
    assert run.trace["gain"][1:3].isna().all()
    assert (run.trace["unserved"] == 0).all()
    assert run.summary()["coverage"] == {"unserved": 0, "rated": 1}
    assert run.summary()["mean_ratio"]["lower"] == "inf"


@pytest.mark.parametrize("max_rounds", [0, 1])
def test_an_equilibrium_is_reported_when_the_rounds_run_out(max_rounds):
    start = [["e0"], ["e0"]] if max_rounds == 0 else [["e0"], ["e1"]]
    dynamics = {"start": start, "max_rounds": max_rounds}
    run = costshare.run(links([1, 3], 2, "equal-split", dynamics=dynamics))
    summary = run.summary()
    assert (summary["status"], summary["equilibrium"]) == ("max-rounds", True)
    assert summary["guarantee"]["holds"] is True
    assert "in an equilibrium of social cost 1" in repr(run)
    away = {"dynamics": {"start": [["e0"], ["e1"]], "max_rounds": 0}}
    assert not summary_of(links([1, 3], 2, "equal-split"), away)["equilibrium"]


def test_an_equilibrium_is_reported_when_an_event_ends_it_and_in_a_snapshot():
    dynamics = {"start": [["e0"], ["e1"]]}
    events = [{"round": 0, "edge": "e1", "cost": 4}, {"round": 1, "add_players": 1}]
    run = costshare.run(links([1, 3], 2, "equal-split", dynamics=dynamics, events=events))
    assert run.phases["status"].tolist() == ["cut-short", "cut-short", "converged"]
    assert run.phases["equilibrium"].tolist() == [False, True, True]
    plain = costshare.run(links([1, 3], 2, "equal-split", dynamics=dynamics))
    assert [plain.at(round=round_).summary()["equilibrium"] for round_ in (0, 1)] == [False, True]


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
@pytest.mark.parametrize("name", ["scheduling", "backbone"])
def test_a_copied_model_of_learners_plays_on_as_the_original(copied, name):
    model = costshare.model(name, {"dynamics.rule": "hedge", "dynamics.max_rounds": 12})
    for _ in range(6):
        model.step()
    twin = copied(model)
    twin.run_model()
    assert model.round == 6
    model.run_model()
    assert twin.trace.equals(model.trace)
    assert [one.regret for one in twin.players] == [one.regret for one in model.players]


@pytest.mark.parametrize("seed", range(4))
def test_regret_under_simultaneous_moves_is_that_of_the_rounds_played(seed):
    squares = {"polynomial": [0, 0, 1]}
    dynamics = {"rule": "hedge", "schedule": "simultaneous", "max_rounds": 40}
    model = costshare.model(links([squares] * 2, 2, "equal-split", dynamics=dynamics, seed=seed))
    paid, on_each_link = np.zeros(2), np.zeros((2, 2))
    while model.running:
        model.step()
        taken = [int(player.path[0]) for player in model.players]
        for player in (0, 1):
            prices = 1 + (np.arange(2) == taken[1 - player])
            paid[player] += prices[taken[player]]
            on_each_link[player] += prices
    regrets = paid - on_each_link.min(axis=1)
    assert [player.regret for player in model.players] == near(regrets.tolist())


@pytest.mark.parametrize("rule", ["best-response", "better-response", "stubborn", "logit", "hedge"])
def test_a_player_who_has_left_cannot_take_a_turn(rule):
    events = [{"round": 1, "remove_players": [1]}]
    model = costshare.model(multicast(CHAIN, "ab", events=events, dynamics={"rule": rule}))
    departed = model.players[1]
    model.step()
    before = model.trace
    with pytest.raises(costshare.InputError, match="player 1: it has left the game"):
        departed.step()
    assert model.trace.equals(before)


@pytest.mark.parametrize(
    ("first", "overtaking", "cost"),
    [
        ({"fail": "e0"}, {"restore": "e0"}, 3),
        ({"add_players": 1}, {"remove_players": [2]}, 1),
        ({"add_edges": edges(("s", "t", 0.25))}, {"fail": "e2"}, 0.25),
    ],
)
def test_an_event_that_overtakes_the_one_it_needs_is_skipped(first, overtaking, cost):
    scenario = links([1, 3], 2, events=[first, overtaking | {"round": 0, "label": "early"}])
    with pytest.warns(costshare.InputWarning, match=r"could not happen.*events\[1\]"):
        summary = costshare.run(scenario).summary()
    assert summary["skipped_events"] == [{"key": "events[1]", "label": "early", "round": 0}]
    assert (summary["status"], summary["social_cost"]) == ("converged", cost)


@pytest.mark.skipif(not hasattr(mesa.Model, "run_for"), reason="this Mesa has no run_for")
@pytest.mark.parametrize("method", ["run_for", "run_until"])
def test_mesas_own_ways_to_run_raise_a_rules_exception(method):
    class Fragile(costshare.Player):
        noisy = True

        def step(self):
            if self.model.round == 2:
                raise ZeroDivisionError

    model = costshare.model("two-links", {"dynamics.rule": Fragile})
    with pytest.raises(ZeroDivisionError):
        getattr(model, method)(5)
    assert model.round == 2
    model.run_for(2)
    assert model.round == 4
