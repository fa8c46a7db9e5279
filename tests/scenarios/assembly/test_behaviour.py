"""Events that move players or change how they act, and schedules that are lists."""

import random

import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import links

# Eight players share the dear link, and nobody gains by leaving alone.
STUCK = {"dynamics.start": "worst-equilibrium"}
ADVICE = {"fraction": 0.25, "path": ["cheap"]}


def played(*events, **keys):
    return costshare.run("cheap-or-dear", STUCK | {"events": list(events)} | keys)


def movers(run):
    return run.trace["player"].dropna().astype(int).tolist()


def assert_replays(run):
    saved = costshare.run(run.save("saved", force=True))
    assert saved.trace.equals(run.trace)
    assert saved.summary()["status"] == run.summary()["status"]


@pytest.mark.parametrize(
    "move",
    [
        {0: ["cheap"], "5": ["cheap"]},
        {"players": [0, 5], "path": ["cheap"]},
        [{"players": [0], "path": ["cheap"]}, {"players": [5], "path": ["s", "cheap", "t"]}],
    ],
)
def test_a_move_puts_players_on_paths_and_the_others_respond(move):
    run = played({"move": move})
    assert run.phases["event"][1] == "2 players moved"
    assert run.trace["social_cost"][:2].tolist() == [8, 9]
    assert sorted(movers(run)) == [1, 2, 3, 4, 6, 7]
    assert run.summary()["social_cost"] == 1
    assert_replays(run)


@pytest.mark.parametrize("seed", range(4))
def test_one_fraction_names_the_same_players_in_a_move_and_a_population(seed):
    stubborn = {"population": [{"rule": "stubborn", "fraction": 0.25}]}
    # With a dear link of 2 nobody follows two: 1/3 is no less than 2/6.
    run = played({"move": ADVICE, "dynamics": stubborn}, seed=seed, **{"network.edges.1.cost": 2})
    advised = run.players[run.players["rule"] == "stubborn"]
    assert advised["path"].tolist() == [["cheap"]] * 2
    assert (run.summary()["social_cost"], run.summary()["equilibrium"]) == (3, False)


def test_players_who_turn_selfish_again_go_back():
    stubborn = {"population": [{"rule": "stubborn", "fraction": 0.25}]}
    events = [{"move": ADVICE, "dynamics": stubborn}, {"round": 6, "dynamics": {"population": []}}]
    run = played(*events, **{"network.edges.1.cost": 2})
    assert run.phases["social_cost"].tolist() == [2, 3, 2]
    assert run.trace["round"][run.trace["player"].notna()].tolist() == [7, 7]
    assert run.summary()["equilibrium"]
    assert_replays(run)


def test_a_lower_min_gain_frees_those_who_held_back():
    """Each could pay 1 in place of 1.5, which saves a third."""
    keys = {"network.edges.1.cost": 12, "dynamics.start": [["dear"]] * 8, "dynamics.min_gain": 0.4}
    run = played({"dynamics": {"min_gain": 0.3}}, **keys)
    assert run.phases["social_cost"].tolist() == [12, 1]
    raised = played({"round": 0, "dynamics": {"min_gain": 0.5}}, **keys | {"dynamics.min_gain": 0})
    assert (raised.summary()["status"], raised.summary()["equilibrium"]) == ("converged", False)
    assert "0.5" in repr(raised.explain())


def test_the_rule_at_the_end_decides_how_play_stops_and_is_scored():
    noisy = {"kind": "logit", "beta": 0.1}
    keys = {"dynamics.max_rounds": 30}
    cooled = played(
        {"round": 10, "dynamics": {"rule": "best-response"}}, **keys | {"dynamics.rule": noisy}
    )
    summary = cooled.summary()
    assert (summary["status"], summary["score"]["basis"]) == ("converged", "final")
    assert summary["equilibrium"]
    assert set(cooled.players["rule"]) == {"best-response"}
    heated = played({"round": 10, "dynamics": {"rule": noisy}}, **keys)
    assert (heated.summary()["rounds"], heated.summary()["score"]["basis"]) == (30, "time")
    assert heated.trace["round"][heated.trace["player"].notna()].min() == 11
    assert_replays(heated)


def test_a_new_schedule_ends_a_cycle():
    assert costshare.run("flip-flop").summary()["status"] == "cycle"
    run = costshare.run("flip-flop", {"events": [{"round": 5, "dynamics": {"schedule": "random"}}]})
    assert run.phases["status"].tolist() == ["cycle", "converged"]
    assert run.at(round=6).summary()["moves"] == run.summary()["moves"]


def test_a_new_rule_replaces_only_the_agents_that_it_concerns():
    model = costshare.model(
        "cheap-or-dear", {"dynamics.population": [{"rule": "hedge", "players": [1]}]}
    )
    before = model.players
    model.apply({"dynamics": {"rule": "stubborn"}, "add_players": 1})
    assert [player.kind for player in model.players] == ["stubborn", "hedge", *["stubborn"] * 7]
    assert model.players[1] is before[1]
    assert sorted(agent.unique_id for agent in model.agents) == list(range(1, 10))


def test_a_script_may_give_its_own_players_and_paths():
    model = costshare.model("cheap-or-dear", STUCK)
    cheap = next(path for path in model.players[0].candidates() if path[0] == 0)
    model.apply({"move": {model.players[3]: cheap}})
    assert model.resources["cheap"].users == [3]
    model.run_model()
    assert_replays(model.result())


class Eager(costshare.Player):
    pass


def test_a_saved_rule_of_ones_own_must_be_passed_again():
    folder = played({"do": lambda model: {"dynamics": {"rule": Eager}}}).save("own")
    with pytest.raises(costshare.InputError, match=r"did\[0\]\.dynamics\.rule"):
        costshare.run(folder)


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({"move": {8: ["cheap"]}}, "cannot move player 8"),
        ({"move": {0: ["cheap"]}, "fail": "cheap"}, "fail"),
        ({"move": {0: ["nowhere"]}}, r"move.*nowhere"),
        ({"move": {"players": [0, 0], "path": ["cheap"]}}, "moved twice"),
        ({"move": {"path": ["cheap"]}}, "either fraction or players"),
        ({"dynamics": {}}, "empty"),
        ({"dynamics": {"max_rounds": 3}}, "whole run"),
        ({"dynamics": {"rule": "greedy"}}, r"events\[0\]\.dynamics\.rule"),
        ({"dynamics": {"schedule": [0, 8]}}, "player 8 is never in the game"),
        ({"dynamics": {"schedule": ["0"]}}, "numbers"),
        ({"dynamics": {"population": [{"rule": "logit", "fraction": 0.7}] * 2}}, "add up"),
    ],
)
def test_a_faulty_event_is_refused_before_play(event, cause):
    with pytest.raises(costshare.InputError, match=cause):
        costshare.model("cheap-or-dear", {"events": [event | {"round": 3}]})


def test_a_refused_move_leaves_the_model_as_it_was():
    model = costshare.model("cheap-or-dear", STUCK)
    with pytest.raises(costshare.InputError, match="cannot move player 9"):
        model.apply({"move": {0: ["cheap"], 9: ["cheap"]}, "dynamics": {"rule": "logit"}})
    model.run_model()
    assert (model.social_cost, model.round, len(model.result().phases)) == (8, 1, 1)


def test_a_list_is_one_rounds_turns():
    scenario = links([1, 9], 3, "equal-split", dynamics={"start": [["e1"]] * 3})
    run = costshare.run(scenario, {"dynamics.schedule": [2, 2, 0, 1]})
    assert movers(run) == [2, 0, 1]
    assert run.trace["activation"][1:].tolist() == [1, 3, 4]
    assert (run.summary()["rounds"], run.summary()["activations"]) == (2, 8)
    assert_replays(run)


def test_a_list_skips_the_absent_and_names_those_it_leaves_out():
    scenario = links([1, 9], 3, "equal-split", dynamics={"start": [["e1"]] * 3, "max_rounds": 4})
    keys = {"dynamics.schedule": [0, 1], "events": [{"round": 1, "remove_players": [0]}]}
    with pytest.warns(costshare.InputWarning, match="no turn to player 2"):
        summary = costshare.run(scenario, keys).summary()
    assert (summary["status"], summary["activations"]) == ("max-rounds", 2 + 3)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("schedule", ["random", "max-gain", "simultaneous", [3, 1, 0, 2, 1]])
@pytest.mark.parametrize("seed", range(12))
def test_moves_by_hand_replay_at_any_moment(seed, schedule):
    rng = random.Random(seed)
    costs = [{"polynomial": [rng.random(), 0, rng.random()]} for _ in range(3)]
    dynamics = {"schedule": schedule, "max_rounds": 12}
    model = costshare.model(links(costs, 4, "equal-split", dynamics=dynamics, seed=seed))
    with collected_warnings() as warnings:
        for _ in range(8):
            last = model.activations + rng.randrange(5)
            model.play_until(lambda last=last: model.activations >= last)
            if rng.random() < 0.25:
                model.apply({"dynamics": {"min_gain": rng.random() / 10}})
            rng.choice(model.players).move([f"e{rng.randrange(3)}"])
        if seed % 2:
            model.run_model()
        assert_replays(model.result())
    assert not [warning for warning in warnings if "replay" in warning]


def test_a_replayed_move_by_hand_that_loses_gets_no_warning():
    model = costshare.model("cheap-or-dear", {"dynamics.start": "optimum"})
    model.players[0].move(["dear"])
    model.run_model()
    assert costshare.run(model.result().scenario).summary()["moves"] == 2
