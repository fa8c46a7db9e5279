"""One-off events: arrivals, departures, and changes of costs or protocol."""

import pytest

import costshare
from tests.games import links, multicast, near, summary_of


def column(summary, key):
    return [phase[key] for phase in summary["phases"]]


def test_arrivals_leave_the_prediction_as_it_was():
    events = [{"add_players": ["t", "t"]}, {"protocol": {"count": 5}}]
    summary = summary_of(links([4, 9], 3, "predicted-count", events=events))
    assert column(summary, "social_cost") == near([4, 4 + 2 * 4.000004, 4])
    assert [part["count_error"] for part in column(summary, "guarantee")] == [0, 2, 0]
    assert [part["bound"] for part in column(summary, "guarantee")] == [4, 12, 4]
    assert column(summary, "status") == ["converged"] * 3
    assert sum(column(summary, "rounds")) == summary["rounds"]


def test_players_keep_their_numbers_when_others_leave():
    events = [{"remove_players": [0]}, {"add_players": ["a"]}]
    scenario = multicast([("s", "a", 1), ("s", "b", 2), ("s", "c", 4)], "abc", events=events)
    summary = summary_of(scenario)
    assert column(summary, "social_cost") == [7, 6, 7]
    assert [optimum["lower"] for optimum in column(summary, "optimum")] == [7, 6, 7]
    assert (summary["player_numbers"], summary["shares"]) == ([1, 2, 3], [2, 4, 1])
    model = costshare.model(scenario)
    model.run_model()
    assert sorted(agent.index for agent in model.agents) == [1, 2, 3]


@pytest.mark.parametrize("kind", ["equal-split", "ordered", "prim", "predicted-count"])
@pytest.mark.parametrize("cost", [50, "inf"])
def test_players_leave_an_edge_that_gets_costly(kind, cost):
    events = [{"edge": "e0", "cost": cost}]
    run = costshare.run(links([1, 3], 4, kind, events=events, dynamics={"start": "selfish"}))
    assert column(run.summary(), "social_cost") == [1, 3]
    marked = run.trace[run.trace["event"] != ""]
    assert marked["event"].tolist() == ["cost of e0 changes"]
    assert marked["resource_cost"].tolist() == [float(cost)]


def test_a_new_protocol_takes_over_the_profile():
    summary = summary_of("linear-trap", {"events": [{"protocol": {"kind": "predicted-count"}}]})
    assert column(summary, "protocol") == ["ordered", "predicted-count"]
    assert column(summary, "social_cost") == [20, 1.5]


def test_a_timed_event_waits_for_its_round_or_cuts_a_phase_short():
    events = [{"round": 30, "remove_players": [0]}, {"round": 1, "add_players": ["Berlin"]}]
    summary = summary_of("backbone", {"events": events})
    assert column(summary, "start_round") == [0, 1, 30]
    assert column(summary, "status") == ["cut-short", "converged", "converged"]
    assert column(summary, "rounds")[1] < 15
    assert column(summary, "guarantee")[0]["holds"] is None


def test_an_unforeseen_terminal_is_an_outlier():
    triples = [("s", "a", 1), ("s", "b", 2)]
    events = [{"add_players": ["b"]}]
    summary = summary_of(multicast(triples, "a", "predicted-terminals", events=events))
    assert [part["distance"] for part in column(summary, "prediction")] == [0, 2]
    assert [part["outliers"] for part in column(summary, "guarantee")] == [0, 1]


def test_events_that_never_happen_are_listed():
    scenario = links(
        [2, 1], 9, dynamics={"start": [["e0"]] * 9, "max_rounds": 1}, events=[{"add_players": 2}]
    )
    with pytest.warns(costshare.InputWarning, match="before these events.*2 players arrive"):
        run = costshare.run(scenario)
    assert run.summary()["skipped_events"] == [
        {"key": "events[0]", "label": "2 players arrive", "round": None}
    ]
    assert "Skipped events" in run._repr_html_()


def test_an_incomplete_profile_is_not_set_against_the_optimum():
    events = [{"round": 2, "add_players": 4}] * 2
    run = costshare.run(links([{"polynomial": [0, 1]}], 4, events=events))
    _, waiting, last = run.summary()["phases"]
    assert (waiting["complete"], waiting["optimum"], waiting["ratio"]) == (False, None, None)
    assert last["optimum"]["lower"] == last["social_cost"] == 12


def test_events_with_one_bracket_get_a_hint():
    with pytest.raises(costshare.InputError, match=r"\[\[events\]\]"):
        costshare.load(links([1], 1, events={"add_players": 1}))
