"""Repeated and random events, failures, and players from tables."""

from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import costshare
from analysis.run.text import phase_rows
from sim.optimum.result import Optimum
from tests.games import ASYNCHRONOUS, KINDS, links, multicast, summary_of

TRIANGLE = [("s", "a", 1), ("a", "b", 1), ("s", "b", 5), ("b", "c", 1)]
SHORT = {"dynamics.max_rounds": 130, "optimum.time_limit": 0}


def test_protocols_see_the_same_history_and_seeds_redraw_it():
    def populations(**changes):
        return [phase["players"] for phase in summary_of("churn", SHORT | changes)["phases"]]

    assert populations() == populations(protocol="equal-split") != populations(seed=2)


def test_arrivals_and_departures_have_their_rates():
    events = [{"every": 1, "arrive": 2, "leave": 0.25}]
    run = costshare.run(links([1, 2], 0, events=events, dynamics={"max_rounds": 1500}))
    players = run.phases["players"]
    # The number present is Poisson, with the mean 2 / 0.25.
    assert (players.mean(), players.var()) == (pytest.approx(8, abs=0.5), pytest.approx(8, abs=1.5))
    assert (run.record.rounds, len(players), phase_rows(run.record)) == (1500, 1500, [])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("schedule", [*ASYNCHRONOUS, "simultaneous"])
def test_an_empty_game_is_fine(kind, schedule):
    events = [
        {"round": 1, "leave": 1},
        {"round": 3, "add_players": 1},
        {"round": 6, "leave": 1, "protocol": {"kind": kind}},
    ]
    phases = summary_of(links([1, 2], 2, kind, events=events, dynamics={"schedule": schedule}))[
        "phases"
    ]
    assert [phase["players"] for phase in phases] == [2, 0, 1, 0]
    assert (phases[-1]["social_cost"], phases[-1]["ratio"]["upper"], phases[-1]["status"]) == (
        0,
        1,
        "converged",
    )


@pytest.mark.draws
def test_an_empty_game_is_saved_and_swept():
    scenario = links([1, 2], 2, events=[{"leave": 1}])
    assert costshare.open_results(costshare.run(scenario).save("out")).players.empty
    assert costshare.sweep(scenario, workers=0).replay(0).record.optimum.upper == 0


def test_edges_fail_come_back_and_are_added():
    events = [
        {"fail": ["b", "a"]},
        {"edge": ["a", "b"], "cost": 2},
        {"restore": "e1"},
        {"add_edges": [{"from": "s", "to": "b", "cost": 0.5}]},
    ]
    scenario = multicast(
        TRIANGLE, "ab", events=events, dynamics={"start": [[["s", "a"]], ["e0", ["a", "b"]]]}
    )
    run = costshare.run(scenario)
    assert (
        run.phases["social_cost"].tolist()
        == run.phases["optimum.lower"].tolist()
        == [2, 6, 6, 3, 1.5]
    )
    assert run.players["path"].tolist() == [["e0"], ["e4"]]


def test_a_player_who_is_cut_off_waits_for_a_path():
    scenario = multicast(TRIANGLE, "cb", events=[{"fail": ["b", "c"]}, {"restore": ["b", "c"]}])
    with pytest.warns(costshare.InputWarning, match="wait outside the game"):
        run = costshare.run(scenario)
    assert run.phases[["players", "cut_off", "social_cost"]].to_numpy().tolist() == [
        [2, 0, 3],
        [1, 1, 2],
        [2, 0, 3],
    ]
    assert run.players["player"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("event", "complaint"),
    [
        ({"fail": ["s", "t"]}, "several: name one of 'e0', 'e1'"),
        ({"restore": "e0"}, "has not failed"),
        ({"until": 3, "arrive": 1}, "Add every"),
        ({"add_players": {"sample": 2}}, "reaches only 1"),
    ],
)
def test_faulty_events_are_refused(event, complaint):
    with pytest.raises(costshare.InputError, match=complaint):
        costshare.load(links([1, 2], 1, events=[event]))


def test_a_sample_arrives_at_distinct_nodes():
    run = costshare.run(multicast(TRIANGLE, "a", events=[{"add_players": {"sample": 3}}]))
    assert sorted(run.players["terminal"][1:]) == ["a", "b", "c"]


@pytest.fixture
def time_limits(monkeypatch):
    """The seconds given to each solve, of which each takes one."""
    given = []

    def solve(game, limit):
        given.append(limit)
        return Optimum.of(game, game.shortest_paths(game.network.weights), 0, "a test")

    monkeypatch.setattr(
        "analysis.run.optima.Deadline.remaining", property(lambda self: max(0.0, self.seconds - 1))
    )
    monkeypatch.setattr("analysis.run.optima.find_optimum", solve)
    return given


def test_repeating_events_share_one_time_limit(time_limits):
    events = [{"every": 2, "until": 38, "add_players": 1}]
    with pytest.warns(costshare.InputWarning, match="left 16 of their games without"):
        run = costshare.run(links([1], 1, events=events, optimum={"time_limit": 3}))
    # The start has a limit of its own; then come the last game, and two more.
    assert time_limits == [3, 1.5, 2 / 18, 1 / 17]
    assert run.record.optimum.upper == 1


def test_the_games_that_get_an_optimum_are_spread_over_the_run(time_limits):
    events = [{"every": 2, "until": 80, "add_players": 1}]
    with pytest.warns(costshare.InputWarning, match="left 32 of their games without"):
        phases = costshare.run(links([1], 1, events=events, optimum={"time_limit": 8})).phases
    assert phases["optimum.upper"].dropna().index.diff().max() <= 7


def test_periods_share_one_time_limit(time_limits):
    with pytest.warns(costshare.InputWarning, match="left 3 of their games without"):
        costshare.run("daily-demand", {"demand.periods": 5, "optimum.time_limit": 2})
    assert time_limits == [1, 0.25]


@pytest.mark.parametrize("play", [costshare.run, partial(costshare.sweep, workers=0)])
def test_each_game_of_one_off_events_has_all_of_the_time_limit(time_limits, play):
    play(links([1], 1, events=[{"add_players": 1}] * 24, optimum={"time_limit": 3}))
    assert time_limits == [3] * 25


def test_players_and_predictions_come_from_tables():
    Path("players.csv").write_text("Terminal;Count\nc;2\na;1\n")
    Path("expected.txt").write_text("a\nb\n")
    protocol = {"kind": "predicted-terminals", "terminals": {"file": "expected.txt"}}
    from_file = multicast(TRIANGLE, "", protocol) | {
        "players": {"source": "s", "file": "players.csv"}
    }
    frame = pd.DataFrame({"source": "s", "terminal": list("cca")})
    listed = costshare.run(multicast(TRIANGLE, "cca", protocol | {"terminals": ["a", "b"]}))
    saved = costshare.run(from_file).save("out")
    assert costshare.run(from_file | {"players": {"table": frame}}).trace.equals(listed.trace)
    for name in ("players.csv", "expected.txt"):
        Path(name).unlink()
    assert costshare.run(saved).players.equals(listed.players)


def test_a_place_is_its_nearest_node():
    cologne, lisbon = {"latitude": 50.94, "longitude": 6.96}, {"latitude": 38.7, "longitude": -9.1}
    assert (
        costshare.run("backbone", {"players.terminals": [cologne]}).players["terminal_label"][0]
        == "Koeln"
    )
    with pytest.warns(costshare.InputWarning, match="far from any node.* km away"):
        costshare.load("backbone", {"players.source": lisbon})


@pytest.mark.draws
def test_a_protocol_that_lacks_a_varied_key_is_a_baseline():
    grid = {"protocol.kind": ["predicted-terminals", "ordered"], "protocol.noise.move": [0, 1]}
    result = costshare.sweep("diamond", {"sweep.vary": grid}, workers=0, out="out")
    assert result.labels == [
        "predicted-terminals, move 0",
        "predicted-terminals, move 1",
        "ordered",
    ]
    with pytest.raises(costshare.InputError, match="unknown key"):
        costshare.sweep("diamond", {"sweep.vary": grid | {"protocol.nois": [1]}}, workers=0)
