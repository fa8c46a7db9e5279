"""Explanations of a player's costs and best response, against brute force and by hand."""

import json
import math
import random

import pytest
from typer.testing import CliRunner

import costshare
from analysis.run.plots.animation import frame_text
from costshare.cli import app
from sim.core.errors import collected_warnings
from tests.combinations.own_objects import Hesitant, Surcharge, Tolled
from tests.games import KINDS, links, multicast, near, summary_of, tiny_scenarios
from tests.reference import Reference

TRIANGLE = multicast([("s", "a", 4), ("s", "b", 5), ("a", "b", 2)], "ab", "equal-split")
APART = [["s", "a"], ["s", "b"]]


def printed(*arguments):
    result = CliRunner().invoke(app, ["explain", *map(str, arguments)])
    assert result.exit_code == 0, result.output
    return result.stdout


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("kind", KINDS)
def test_random_profiles_against_brute_force(kind):
    rng = random.Random(kind)
    verdicts = set()
    for scenario in tiny_scenarios(kind, 12):
        reference = Reference(scenario, summary_of(scenario))
        profile = [rng.choice(reference.paths(*ends)) for ends in reference.ends]
        with collected_warnings():
            judged = costshare.explain(scenario, paths=profile)
        assert judged.equilibrium == reference.is_equilibrium(profile)
        verdicts.add(judged.equilibrium)
        penalties = 0
        for player, row in enumerate(judged.players.to_dict("records")):
            prices = [
                reference.pays(profile, player, p) for p in reference.paths(*reference.ends[player])
            ]
            assert row["cost"] == near(reference.pays(profile, player, profile[player]))
            assert row["best_cost"] == near(min(prices))
            assert reference.pays(profile, player, row["best_edges"]) == near(min(prices))
            bill = judged.bill(player)
            assert bill["edge"].tolist() == list(profile[player])
            assert bill["share"].tolist() == near(
                [float(reference.pays(profile, player, [edge])) for edge in profile[player]]
            )
            penalties += bill["penalty"].sum()
        if (cost := reference.social_cost(profile)) < math.inf:
            assert penalties + float(reference.resource_cost(profile)) == near(cost)
    assert False in verdicts


def test_by_hand():
    judged = costshare.explain(TRIANGLE, paths=APART)
    second = judged.players.iloc[1]
    assert (second["cost"], second["best_cost"], second["gain"]) == (5, 4 / 2 + 2, 1)
    assert (second["best_path"], second["best_edges"]) == (["s", "a", "b"], ["e0", "e2"])
    assert (judged.equilibrium, judged.min_gain) == (False, 1 / 5)
    assert "1 of 2 players can gain" in repr(judged)
    assert "would pay 4 on s–a–b. Nobody would move if min_gain were at least 0.2." in repr(judged)
    moves = [
        summary_of(TRIANGLE, {"dynamics.start": APART, "dynamics.min_gain": least})["moves"]
        for least in (judged.min_gain, judged.min_gain * 0.999)
    ]
    assert moves == [0, 1]
    better = costshare.explain(TRIANGLE, paths=judged.players["best_path"])
    assert (better.equilibrium, better.min_gain, better.social_cost) == (True, 0, 6)
    bill = better.bill(1)[["edge", "from", "to", "load", "place", "share", "penalty"]]
    assert bill.to_numpy().tolist() == [["e0", "s", "a", 2, 2, 2, 0], ["e2", "a", "b", 1, 1, 2, 0]]


def test_a_penalty_and_its_threshold():
    protocol = {"kind": "enforced-optimum", "count": 1, "penalty": 50}
    judged = costshare.explain(links([[3, 7], 20], 2, protocol), paths=[["e0"], ["e0"]])
    [line] = judged.bill(1).to_dict("records")
    assert (line["place"], line["threshold"], line["share"], line["penalty"]) == (2, 1, 50, 50 - 4)
    assert "threshold 1 is the load in the optimum for the predicted count of 1" in line["reason"]
    assert judged.bill(0)["penalty"].tolist() == [0]


@pytest.mark.parametrize(
    ("protocol", "words"),
    [
        (
            {"kind": "predicted-terminals", "terminals": ["a"]},
            "2 of 2: its terminal was not predicted, and is nearest, at 2, to a, stop 1 of 1",
        ),
        ({"kind": "predicted-locations", "locations": ["b", "a"]}, "1 of 2: it was predicted at a"),
        ("prim", "2 of 2: its terminal is number 2 of the 2 real ones"),
        ({"kind": "ordered", "order": [1, 0]}, "1 of 2: the order was given as a list"),
        ({"kind": "ordered", "order": "nearest"}, "2 of 2: players go by their distance"),
    ],
)
def test_where_a_priority_came_from(protocol, words):
    assert words in costshare.explain(TRIANGLE, {"protocol": protocol}).bill(1)["reason"][0]


def test_a_subclass_is_not_given_its_parents_reasons():
    class Backward(costshare.Ordered):
        def priority(self, player, terminal):
            return -player

    reason = costshare.explain(TRIANGLE, {"protocol": Backward()}).bill(1)["reason"][0]
    assert "1 of 2: the protocol's priority() gives it -1" in reason


@pytest.mark.parametrize(
    ("keys", "penalties"),
    [({"protocol": Surcharge()}, [5 / 4]), ({"dynamics.resource": Tolled}, [1])],
)
def test_the_users_own_prices(keys, penalties):
    keys = keys | {"dynamics.start": APART, "dynamics.max_rounds": 0}
    model = costshare.model(TRIANGLE, keys)
    for judged in (
        costshare.explain(TRIANGLE, keys, paths=APART),
        costshare.run(TRIANGLE, keys).explain(),
        model.explain(),
    ):
        assert judged.bill(1)["penalty"].tolist() == penalties
        assert judged.bill(1)["share"].tolist() == [5 + penalties[0]]


def test_explaining_changes_no_play_and_later_play_changes_no_explanation():
    keys = {"protocol": "equal-split", "dynamics.ties": "random"}
    model = costshare.model("backbone", keys)
    first, costs = model.explain(), [player.cost for player in model.players]
    while model.running:
        model.explain()
        model.step()
    assert model.trace.equals(costshare.run("backbone", keys).trace)
    assert [first.bill(player)["share"].sum() for player in model.players] == near(costs)


def test_players_without_a_path():
    model = costshare.model(TRIANGLE, {"dynamics.start": APART})
    with pytest.warns(costshare.InputWarning, match="cut some players off"):
        model.apply({"fail": ["e1", "e2"], "add_players": ["a"]})
    judged = model.explain()
    assert (judged.equilibrium, judged.min_gain) == (False, math.inf)
    assert "1 player must yet enter. No min_gain" in repr(judged)
    assert judged.players["best_cost"].tolist() == [4, 2]
    assert judged.bill(2).empty
    assert json.loads(json.dumps(judged.summary(2), allow_nan=False))["cut_off"] == [1]
    for player, cause in ((1, "is cut off"), (7, "Choose from 0, 2"), ("a", "a player's number")):
        with pytest.raises(costshare.InputError, match=cause):
            judged.bill(player)


def test_a_folder_is_explained_as_it_ended():
    keys = {"dynamics.start": APART, "dynamics.rule": Hesitant}
    costshare.run(TRIANGLE, keys).save("own rule")
    assert "is an equilibrium" in printed("own rule")
    costshare.run(TRIANGLE, {"events": [{"fail": "e2"}]}).save("failure")
    assert "pays 5 under equal-split. No other path" in printed("failure", "--player", 1)
    assert json.loads(printed("failure", "--json", "--player", 1))["bill"][0]["edge"] == "e1"
    assert "before any event, is no equilibrium" in printed("failure", "--paths", json.dumps(APART))
    costshare.sweep(TRIANGLE, workers=0, out="sweep")
    with pytest.raises(costshare.InputError, match="no single run"):
        costshare.explain("sweep")


def test_a_frame_says_who_moved_from_where_to_where_and_for_what():
    tail = [("r", "s", 1), ("b", "c", 1)]
    scenario = multicast([("s", "a", 4), ("b", "s", 5), ("a", "b", 2), *tail], "ac", "equal-split")
    start = [["r", "s", "a"], ["r", "s", "b", "c"]]
    run = costshare.run(scenario, {"players.source": "r", "dynamics.start": start})
    words = "Round 1: player 1 (to c) moves from s–b to s–a–b, saving 1"
    assert frame_text(run, run.frames[1]) == words
    run = costshare.run(links([1, 3], 1), {"dynamics.start": [["e1"]], "events": [{"fail": "e0"}]})
    assert [frame_text(run, frame).partition(": ")[2] for frame in run.frames[1:]] == [
        "player 0 (to t) moves from e1 to e0, saving 2",
        "e0 failed",
        "player 0 enters on s–t",
    ]
