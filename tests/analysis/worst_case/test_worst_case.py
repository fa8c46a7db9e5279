"""The search for worst-case games, against brute force and published ratios."""

import json
import random
import tomllib
from fractions import Fraction
from pathlib import Path

import pytest

import costshare
from analysis.worst_case import search
from analysis.worst_case.candidate import document_of
from analysis.worst_case.evaluation import evaluate
from analysis.worst_case.mutations import random_candidate, reshaped
from analysis.worst_case.question import COSTS, GAMES, MEASURES, question_of
from tests.games import near
from tests.installed.manual import cli
from tests.reference import Reference

SIZES = {"players": 3, "nodes": 4, "edges": 6, "directed": False, "error": 0, "outliers": 0}


def found_by(*game, target, **options):
    """The time limit is only a backstop: a seed takes the same steps on any machine."""
    options = {"library": False} | options
    return costshare.worst_case(*game, target=target, workers=0, time_limit=600, **options)


@pytest.fixture(autouse=True)
def _tasks_end_by_steps(monkeypatch):
    monkeypatch.setattr(search, "_SECONDS_PER_TASK", 600)


def brute_ratio(scenario, pick):
    reference = Reference(
        scenario, {"order": [0, 1, 2]} if scenario["protocol"]["kind"] == "ordered" else None
    )
    return Fraction(pick(reference.equilibrium_costs())) / reference.optimum()


@pytest.mark.parametrize("game", GAMES)
@pytest.mark.parametrize("kind", ["equal-split", "ordered"])
def test_random_games_of_each_family_are_judged_as_by_brute_force(game, kind):
    rng, checked = random.Random(game), 0
    while checked < 12:
        measure, costs = rng.choice(MEASURES), None if game == "multicast" else rng.choice(COSTS)
        question = question_of(
            kind, game, costs, measure, **SIZES | {"directed": bool(costs and checked % 2)}
        )
        candidate = random_candidate(question, rng)
        candidate = candidate and candidate._replace(weights=candidate.weights.round().clip(0, 5))
        candidate = candidate and candidate.weights.any() and reshaped(question, candidate, rng)
        if candidate and (
            verdict := evaluate(
                question, candidate := candidate._replace(weights=candidate.weights.round())
            )
        ):
            scenario = document_of(question, candidate)
            assert verdict.ratio == near(
                brute_ratio(scenario, max if "anarchy" in measure else min)
            )
            assert len(scenario["network"]["edges"]) <= 6
            assert game != "multicast" or costshare.load(scenario).game.is_multicast
            checked += 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("game", "options", "known", "edges"),
    [
        (("parallel-links", 4), {"costs": "constant"}, 4, 2),
        (("general", 4), {"costs": "affine", "directed": True}, 5 / 2, 8),
        (
            ("general", 3),
            {"costs": "constant", "directed": True, "measure": "price_of_stability"},
            11 / 6,
            7,
        ),
        (("general", 2), {"costs": "constant", "measure": "price_of_stability"}, 4 / 3, 3),
    ],
)
def test_published_ratios_of_equal_split_are_reached_and_true(game, options, known, edges):
    found = found_by("equal-split", *game, target=0.98 * known, **options)
    assert 0.98 * known <= found.ratio <= known
    assert found.fraction == brute_ratio(found.scenario, min if "measure" in options else max)
    assert found.summary()["edges"] <= edges
    played = costshare.run(found.scenario).summary()
    assert (played["moves"], played["ratio"]["upper"]) == (0, near(found.ratio))


def test_the_order_follows_the_costs():
    assert found_by("prim", players=2, target=1.33).fraction == Fraction(4, 3)


def test_a_prediction_is_picked_within_the_error():
    found = found_by("predicted-locations", players=2, error=1, target=1.45)
    summary = costshare.equilibria(found.scenario).summary()
    assert 0 < summary["guarantee"]["distance"] <= summary["optimum"]["upper"]
    assert summary["price_of_anarchy"]["lower"] == near(found.ratio)


class Boastful(costshare.Protocol):
    def share(self, edge, player, users):
        return (
            edge.cost / edge.load if player in edge.users else edge.cost_at(len(users)) / len(users)
        )

    def guarantee(self, game):
        return 2.0


def test_a_broken_guarantee_of_a_users_own_rule_is_loud():
    with pytest.warns(costshare.InputWarning, match="GUARANTEE VIOLATED"):
        found = found_by(Boastful, "parallel-links", 3, costs="constant", target=3)
    assert (found.ratio, found.summary()["guarantee"]["holds"]) == (3, False)
    assert "VIOLATED" in repr(found)
    assert tomllib.loads((found.save("out") / "worst-case.toml").read_text())["protocol"] == {
        "kind": "Boastful"
    }


def test_ctrl_c_keeps_the_best_so_far(monkeypatch):
    advance, calls = search._advance, []

    def interrupted(*arguments):
        if len(calls) == 1:
            raise KeyboardInterrupt
        calls.append(1)
        return advance(*arguments)

    monkeypatch.setattr(search, "_advance", interrupted)
    cli(
        "worst-case",
        "equal-split",
        "--costs",
        "constant",
        "--workers",
        0,
        "--out",
        "out",
        status=130,
    )
    summary = json.loads(Path("out/worst-case.json").read_text())
    assert (summary["interrupted"], summary["ratio"] > 1) == (True, True)


@pytest.mark.slow
@pytest.mark.draws
def test_the_command_saves_a_scenario_that_replays_from_workers():
    arguments = [
        "--set",
        "offset=-1",
        "--game",
        "parallel-links",
        "--target",
        2,
        "--time-limit",
        600,
    ]
    output = cli("worst-case", "predicted-count", *arguments, "--workers", 1, "--out", "out").stdout
    assert "games of 3 players is at least" in output
    summary = costshare.equilibria("out/worst-case.toml").summary()
    assert summary["price_of_anarchy"]["lower"] == near(
        json.loads(Path("out/worst-case.json").read_text())["ratio"]
    )
    assert summary["guarantee"]["count_error"] == 1
    assert Path("out/worst-case.png").read_bytes().startswith(b"\x89PNG")
    assert "already holds" in cli("worst-case", "prim", "--out", "out", status=2).stderr


@pytest.mark.parametrize(
    ("protocol", "options", "message"),
    [
        ("prim", {"game": "general"}, "needs a multicast game"),
        ("prim", {"directed": True}, "is undirected"),
        ("ordered", {"game": "paralel-links"}, "parallel-links"),
        ("ordered", {"players": 11}, "players"),
        ("ordered", {"error": 1}, "predicts no nodes"),
        ("ordered", {"time_limit": 0}, "above 0"),
        ({"kind": "ordered", "ofset": 1}, {}, "protocol.ofset"),
        ({"kind": "predicted-terminals", "noise": {"move": 1}}, {}, "picks the prediction"),
    ],
)
def test_bad_questions_are_refused(protocol, options, message):
    with pytest.raises(costshare.InputError, match=message):
        costshare.worst_case(protocol, **options, workers=0)


@pytest.mark.draws
def test_a_saved_game_is_drawn_where_its_protocol_is_unknown():
    found = costshare.worst_case("ordered", game="multicast", players=2, target=1.2, workers=0)
    file = found.save("out") / "worst-case.toml"
    file.write_text(file.read_text("utf-8").replace('"ordered"', '"elsewhere"'), "utf-8")
    drawn = costshare.open_results("out").plot()
    titles = [[ax.get_title("left") for ax in figure.axes] for figure in (drawn, found.plot())]
    assert titles[0] == titles[1]


@pytest.mark.slow
def test_marginal_cost_tolls_can_triple_affine_costs():
    found = found_by("marginal-cost", costs="affine", target=3)
    assert found.fraction == 3
    summary = costshare.run(found.scenario).summary()
    assert (summary["moves"], summary["ratio"]["upper"]) == (0, near(3))


class Uneven(costshare.ByLoad):
    def price(self, edge, load):
        return edge.cost_at(load) / load * (3 if load == 2 else 1)


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("protocol", ["marginal-cost", Uneven])
@pytest.mark.parametrize("measure", MEASURES)
def test_games_by_load_are_judged_as_equilibria_judges_them(protocol, measure):
    rng = random.Random(0)
    question = question_of(protocol, "general", "any", measure, **SIZES)
    candidates = filter(None, (random_candidate(question, rng) for _ in range(40)))
    whole = [one._replace(weights=(10 * one.weights).round()) for one in candidates]
    judged = [(one, verdict) for one in whole if (verdict := evaluate(question, one))]
    assert len(judged) > 20
    for candidate, verdict in judged:
        found = costshare.equilibria(document_of(question, candidate)).summary()
        assert found[measure]["upper"] == near(verdict.ratio)


def test_the_library_is_tried_before_any_step():
    class Backward(costshare.Ordered):
        needs = "multicast"

        def priority(self, player, terminal):
            return -player

    found = found_by(Backward, players=4, target=1.6, library=True)
    assert (found.ratio >= 1.6, found.record.steps) == (True, 0)
    assert found_by("equal-split", costs="constant", target=3).record.starts == 0


# Two players on the link that costs 19,999 each pay less than the 10,000 of the other.
NEARLY_TWO = {
    "network": {"edges": [{"from": "s", "to": "t", "cost": cost} for cost in (10_000, 19_999)]},
    "players": {"source": "s", "terminal": "t", "count": 2},
}


def test_a_game_of_ones_own_is_a_start_and_keeps_the_target():
    found = found_by("equal-split", players=2, target=1.9999, starts=NEARLY_TWO)
    assert (found.ratio >= 1.9999, found.record.steps, found.record.starts) == (True, 0, 1)


def test_the_unrounded_game_is_kept_proven_and_saved():
    stability = {"measure": "price_of_stability", "costs": "constant", "players": 2}
    edges = [("s", "v", 1), ("v", "a", 0), ("v", "b", 0), ("s", "a", 1), ("s", "b", 0.4003)]
    start = {
        "network": {"edges": [{"from": u, "to": v, "cost": c} for u, v, c in edges]},
        "players": {"source": "s", "terminals": ["a", "b"]},
    }
    start["network"]["directed"] = True
    found = found_by("equal-split", **stability, directed=True, target=1.3, starts=[start])
    # It is polished to H(2), less the least gain that breaks a tie.
    assert found.fraction < found.unrounded.fraction == Fraction(3, 2) - Fraction(1, 10**6)
    assert brute_ratio(found.unrounded.scenario, min) == found.unrounded.fraction
    saved = costshare.open_results(found.save("bad"))
    assert saved.unrounded.summary() == found.summary()["unrounded"]
    resumed = found_by("equal-split", **stability, directed=True, target=1.4003, starts="bad")
    assert resumed.record.steps == 0
    again = costshare.equilibria("bad/worst-case-unrounded.toml").summary()
    assert again["price_of_stability"]["upper"] == near(found.unrounded.ratio)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"players": 3}, r"starts\[0\]: this game has 2 players"),
        ({"directed": True}, "Set directed"),
        ({"costs": "affine"}, "edge 'e0' is not affine"),
        ({"protocol": {"kind": "equal-split", "tolls": "toll"}}, "makes its own edges"),
    ],
)
def test_a_start_that_does_not_fit_says_why(options, cause):
    usual = {"protocol": "equal-split", "players": 2, "starts": [NEARLY_TWO], "workers": 0}
    with pytest.raises(costshare.InputError, match=cause):
        costshare.worst_case(**usual | options)
