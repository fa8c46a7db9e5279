"""Repeated and random events: arrivals, departures and edge failures."""

import pytest

import costshare
from analysis.run.text import phase_rows
from tests.games import ASYNCHRONOUS, KINDS, links, multicast, summary_of
from tests.scenarios.helpers import TRIANGLE

SHORT = {"dynamics.max_rounds": 130, "optimum.time_limit": 0}


def test_protocols_see_the_same_history_and_seeds_redraw_it():
    def populations(**changes):
        return [phase["players"] for phase in summary_of("churn", SHORT | changes)["phases"]]

    assert populations() == populations(protocol="equal-split") != populations(seed=2)


@pytest.mark.slow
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
