"""Adaptive events: applied by hand, returned by a function, or chosen by a rule."""

import random

import pandas as pd
import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import links, multicast

LINEAR = [{"polynomial": [0, 0, slope]} for slope in (2, 1, 3, 1)]
# In equilibrium the loads are 3, 6, 2 and 6, at which a player pays 6 on each link.
FOUR_LINKS = links(LINEAR, 17, "equal-split")
STAR = multicast([("s", leaf, 1) for leaf in "abcd"], "ab", "predicted-terminals")


def settled(scenario, overrides=None):
    model = costshare.model(scenario, overrides)
    model.run_model()
    return model


def failures(run):
    return [phase["failed"] for phase in run.summary()["phases"][1:]]


def assert_replays(run):
    """From its folder, which names no Python object."""
    folder = run.save("run", force=True)
    assert "python" not in (folder / "scenario.json").read_text("utf-8")
    again = costshare.run(folder)
    pd.testing.assert_frame_equal(again.trace, run.trace)
    ignored = {"seconds": None, "recorded": None}
    assert again.summary() | ignored == run.summary() | ignored


def test_an_adversary_by_hand_in_a_file_and_as_a_function_is_one_run():
    model = settled(FOUR_LINKS)
    assert [edge.load for edge in model.resources] == [3, 6, 2, 6]
    for _ in range(3):
        model.apply({"fail": {"busiest": 1}})
        assert model.running
        model.run_model()
    run = model.result()
    assert failures(run) == [["e1"], ["e3"], ["e0"]]
    assert run.summary()["social_cost"] == 3 * 17**2
    assert [event["fail"] for event in run.scenario["events"]] == ["e1", "e3", "e0"]
    assert_replays(run)

    def busiest(model):
        return {"fail": max(model.resources, key=lambda edge: edge.load)}

    for event in ({"fail": {"busiest": 1}}, {"do": busiest}):
        scripted = costshare.run(FOUR_LINKS, {"events": [event] * 3})
        pd.testing.assert_frame_equal(scripted.trace, run.trace)
        assert_replays(scripted)


@pytest.mark.parametrize(
    ("events", "failed"),
    [
        ([{"fail": {"busiest": 3}}], {"e0", "e1", "e3"}),
        ([{"fail": ["e1", {"busiest": 1}]}], {"e1", "e3"}),
        ([{"fail": {"busiest": 2}}, {"restore": "e3"}], {"e1"}),
        ([{"fail": {"busiest": 2}}, {"restore": {"busiest": 1}}], {"e3"}),
        ([{"fail": {"random": 3}}, {"restore": "all"}], set()),
        ([{"fail": {"random": 2}}, {"restore": {"random": 2}}], set()),
        ([{"fail": "e1"}, {"restore": "all", "fail": {"busiest": 1}}], {"e3"}),
        ([{"restore": "all"}], set()),
    ],
)
def test_rules_choose_edges(events, failed):
    table = costshare.run(FOUR_LINKS, {"events": events}).edges
    assert set(table["id"][table["load"] == 0]) == failed


def test_a_rule_chooses_the_edges_to_reprice():
    model = settled(FOUR_LINKS)
    model.apply({"edge": {"busiest": 2}, "cost": 1000})
    assert [edge.cost_at(1) for edge in model.resources] == [2, 1000, 3, 1000]
    assert_replays(model.result())


def test_two_chosen_edges_are_not_taken_for_the_ends_of_one():
    listed = [{"id": name, "from": "1", "to": "2", "cost": 1} for name in "123"]
    model = settled({"network": {"edges": listed}, "players": {"source": 1, "terminal": 2}})
    model.apply({"fail": {"ids": ["1", "2"]}})
    model.apply({"restore": {"busiest": 2}})
    assert model.result().scenario["events"][1]["restore"] == {"ids": ["1", "2"]}
    assert_replays(model.result())


def test_an_edge_named_all_is_that_edge():
    listed = [{"id": name, "from": "s", "to": "t", "cost": 1} for name in ("all", "b", "c")]
    events = [{"fail": ["all", "b"]}, {"restore": "all"}]
    run = costshare.run(links([], 1), {"network.edges": listed, "events": events})
    assert run.edges["failed"].tolist() == [False, True, False]


@pytest.mark.slow
def test_random_edges_are_even_and_the_same_under_every_protocol():
    scenario = FOUR_LINKS | {"events": [{"fail": {"random": 1}}], "optimum": {"time_limit": 0}}
    grid = {"sweep.seeds": 60, "sweep.vary.protocol": ["equal-split", "ordered"]}
    phases = costshare.sweep(scenario, grid, workers=0).phases().query("phase == 1")
    drawn = phases.pivot(index="replicate", columns="point", values="failed")
    assert drawn[0].equals(drawn[1])
    assert drawn[0].nunique() == 4
    assert drawn[0].value_counts().min() >= 7


def test_a_rule_that_finds_too_few_edges_is_skipped_with_a_warning():
    with pytest.warns(costshare.InputWarning, match="2 of the failed edges, and there are 1"):
        run = costshare.run(FOUR_LINKS, {"events": [{"fail": "e0"}, {"restore": {"random": 2}}]})
    assert [event["key"] for event in run.summary()["skipped_events"]] == ["events[1]"]


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({"fail": {"busiest": 0}}, r"events\[1\].fail.busiest"),
        ({"fail": {"busiest": 5}}, "there are 4 edges"),
        ({"fail": {"busyest": 1}}, "Did you mean 'busiest'"),
        ({"fail": {"busiest": 1, "random": 1}}, "exactly one"),
        ({"fail": "e9"}, "unknown edge 'e9'"),
        ({"do": "fail"}, "Give a function"),
        ({"do": print, "fail": "e0"}, "exclude each other"),
        ({"fail": "e0", "by_hand": True}, "goes with round"),
        ({"fail": "e0", "round": 1, "turns": 2}, "goes with by_hand"),
    ],
)
def test_faults_are_found_before_play_even_after_a_function(event, cause):
    with pytest.raises(costshare.InputError, match=cause):
        costshare.load(FOUR_LINKS, {"events": [{"do": lambda model: None}, event]})


@pytest.mark.parametrize("turns", [0, 5])
@pytest.mark.parametrize(
    "event",
    [
        {"fail": "e9"},
        {"add_players": 2, "remove_players": [99]},
        {"fail": "e0", "restore": "e1"},
        {"add_players": 1, "protocol": "prim"},
        {"fail": ["e0", "e1", "e3"], "edge": "e2", "cost": {"constant": 1, "capacity": 2}},
        {"fail": "e0", "round": 7},
        {"label": "nothing"},
        [{"fail": "e0"}],
    ],
)
def test_a_refused_event_leaves_the_model_as_it_was(event, turns):
    runs = []
    for is_tried in (True, False):
        model = costshare.model(FOUR_LINKS)
        model.play_until(lambda model=model: model.activations >= turns)
        if is_tried:
            with pytest.raises(costshare.InputError):
                model.apply(event)
        model.run_model()
        model.apply({"arrive": 3})
        model.run_model()
        runs.append(model.result())
    assert runs[0].trace.equals(runs[1].trace)
    assert runs[0].scenario == runs[1].scenario
    assert runs[0].summary()["skipped_events"] == []


def test_an_event_in_the_middle_of_a_round_ends_it():
    model = costshare.model(FOUR_LINKS, {"dynamics.record": {"turns": lambda m: m.activations}})
    model.play_until(lambda: model.activations == 20)
    model.apply({"remove_players": [model.players[0]]})
    assert (model.round, model.activations, len(model.players)) == (2, 20, 16)
    model.step()
    run = model.result()
    assert run.series()["turns"].tolist() == [0, 17, 20, 36]
    assert_replays(run)


def test_a_round_cut_short_proves_no_cycle():
    keys = {"dynamics.schedule": "round-robin", "dynamics.resource": costshare.Resource}
    scenario = links([1, 2], 2, "equal-split", dynamics={"start": [["e0"], ["e1"]]})
    model = costshare.model(scenario, keys | {"protocol": LastPays()})
    model.play_until(lambda: model.activations == 1)
    model.apply({"add_players": 1})
    assert model.result().phases["status"][0] == "cut-short"


class LastPays(costshare.Protocol):
    def share(self, edge, player, users):
        return edge.cost_at(len(users)) if player == users[-1] else 0.0


def test_an_event_by_hand_follows_one_that_waited_for_convergence():
    model = costshare.model(FOUR_LINKS, {"events": [{"fail": "e0"}, {"round": 30, "fail": "e2"}]})
    while "e0 failed" not in set(model.trace["event"]):
        model.step()
    model.apply({"restore": "e0"})
    model.run_model()
    assert model.result().phases["event"][1:].tolist() == ["e0 failed", "e0 restored", "e2 failed"]
    assert_replays(model.result())


def test_a_later_amendment_is_of_the_protocol_that_was_applied():
    events = [{"round": 9, "protocol": {"offset": 1}}]
    model = costshare.model("two-links", {"events": events})
    model.apply({"protocol": "enforced-optimum"})
    model.run_model()
    assert (model.protocol.kind, model.protocol.count) == ("enforced-optimum", 6)


@pytest.mark.parametrize(
    "keys",
    [
        {"protocol": {"kind": "ordered", "order": "random"}},
        {"dynamics.population": [{"rule": "stubborn", "fraction": 0.5}]},
    ],
)
def test_arrivals_by_hand_are_treated_as_those_of_a_file(keys):
    planned = costshare.run(FOUR_LINKS, keys | {"events": [{"round": 1, "add_players": 9}]})
    model = costshare.model(FOUR_LINKS, keys)
    model.step()
    model.apply({"add_players": 9})
    model.run_model()
    pd.testing.assert_frame_equal(model.result().players, planned.players)


def test_a_result_is_left_alone_by_later_play_and_replays_to_where_it_was_taken():
    model = costshare.model(FOUR_LINKS)
    model.step_move()
    early, cost = model.result(), model.social_cost
    model.apply({"fail": "e0"})
    model.run_model()
    assert (len(early.trace), len(early.frames), "failed" in early.edges) == (2, 2, False)
    assert early.explain().social_cost == early.players["share"].sum() == cost
    assert_replays(early)
    assert early.at(round=0).trace.equals(early.trace[:1])


def test_an_event_after_the_last_round_says_that_nobody_can_respond():
    model = settled(FOUR_LINKS, {"dynamics.max_rounds": 1})
    with pytest.warns(costshare.InputWarning, match="Raise dynamics.max_rounds"):
        model.apply({"add_players": 1})
    assert (model.status, model.unserved) == ("max-rounds", 1)
    assert_replays(model.result())


def test_a_move_by_hand_lets_play_go_on_and_replays():
    model = settled(FOUR_LINKS)
    player = next(one for one in model.players if one.path[0] != 2)
    player.move(["e2"])
    run = model.result()
    assert (run.record.status, run.record.equilibrium) == ("running", False)
    assert run.record.social_cost == model.social_cost > 6 * 17
    assert_replays(run)
    assert costshare.explain(run.save("moved")).social_cost == model.social_cost
    model.run_model()
    assert (model.status, model.social_cost) == ("converged", 6 * 17)
    assert len(model.result().phases) == 1
    assert_replays(model.result())


def test_what_no_event_can_repeat_is_said_not_to_replay():
    model = costshare.model(FOUR_LINKS)
    for player in model.players:
        player.accepts = lambda offer: False
    model.step()
    with pytest.warns(costshare.InputWarning, match="will not replay"):
        folder = model.result().save("patched")
    assert "does not replay" in costshare.load(folder).spec.description


def test_a_cost_function_that_was_applied_is_saved_for_all_who_came():
    model = settled(links([50], 1, "equal-split"))
    model.apply({"edge": "e0", "cost": lambda load: load**2})
    model.apply({"add_players": 5})
    model.run_model()
    assert model.social_cost == 36
    assert_replays(model.result())


def moody(model):
    """Its choices are on no stream of the model's."""
    return random.choice([None, {"add_players": random.randint(1, 3)}, {"leave": 0.2}])


class Twice:
    def __init__(self):
        self.calls = 0

    def __call__(self, model):
        self.calls += 1
        return {"add_players": 1} if self.calls <= 2 else None


def test_what_a_function_did_is_saved_with_the_rounds_that_play_waited_for_it():
    keys = {
        "events": [{"every": 10, "do": Twice(), "label": "one more"}],
        "dynamics.max_rounds": 45,
    }
    run = costshare.run(FOUR_LINKS, keys)
    assert run.scenario["events"][0]["did"] == [
        {"round": 10, "add_players": 1},
        {"round": 20, "add_players": 1},
    ]
    assert (run.record.rounds, run.record.score.basis) == (40, "time")
    assert_replays(run)
    earlier = costshare.open_results("run").at(round=15)
    assert earlier.phases["event"].tolist()[1:] == ["one more"]
    assert costshare.run("run", {"events.0.do": Twice()}).trace.equals(run.trace)


@pytest.mark.parametrize("workers", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_a_sweep_keeps_what_its_functions_did(workers):
    keys = {
        "events": [{"every": 2, "until": 12, "do": moody}, {"every": 3, "until": 9, "do": Twice()}],
        "dynamics.record": {"on_e1": lambda model: model.resources["e1"].load},
        "sweep.seeds": 3,
    }
    sweep = costshare.sweep(FOUR_LINKS, keys, workers=workers, out="sweep")
    assert sweep.failed.empty
    for opened in (sweep, costshare.open_results("sweep")):
        for row in range(3):
            run = opened.replay(row)
            pd.testing.assert_frame_equal(run.trace, sweep.trace(row))
            assert len(run.scenario["events"][1]["did"]) == 2
            assert run.series()["on_e1"].iloc[-1] == run.edges["load"][1]


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda model: {"fail": "e9"}, r"events\[0\].do.fail: unknown edge 'e9'.*After round 2"),
        (lambda model: "fail", "Give one event"),
        (lambda model: {"fail": "e0", "every": 2}, "happens now, and once"),
        (lambda model: model.apply({"fail": "e0"}), "in the middle of play"),
        (lambda model: model.players[0].move(["e2"]), "may not move players"),
    ],
)
def test_a_faulty_function_stops_play_which_can_then_go_on(function, cause):
    events = [{"round": 2, "do": function}, {"round": 2, "add_players": 1}]
    model = costshare.model(FOUR_LINKS, {"events": events})
    with pytest.raises(costshare.InputError, match=cause):
        model.run_model()
    model.run_model()
    assert (model.status, len(model.players)) == ("converged", 18)


def test_a_function_that_asks_for_best_responses_changes_no_tie():
    def nosy(model):
        return sum(player.best_response() is not None for player in model.players)

    scenario = links([{"polynomial": [0, 0, 1]}] * 4, 12, "equal-split")
    keys = {"dynamics.ties": "random", "dynamics.start": [["e0"]] * 12}
    watched = costshare.run(scenario, keys | {"dynamics.record": {"unhappy": nosy}})
    assert watched.trace.equals(costshare.run(scenario, keys).trace)
    assert watched.edges.equals(costshare.run(scenario, keys).edges)
    assert watched.series()["unhappy"].iloc[[0, -1]].tolist() == [12, 0]


CHURN = [
    {"round": 1, "add_players": ["c"]},
    {"round": 3, "remove_players": [0], "add_players": ["d", "d"]},
    {"round": 4, "remove_players": [1]},
]
# Present in the rounds 1 to 4: ab, abc, abc and bcdd. After the fourth, b leaves.


@pytest.mark.parametrize(
    ("forecast", "predicted"),
    [
        ("last", "bcd"),
        ({"method": "frequent", "threshold": 0.75}, "abc"),
        ({"method": "frequent", "threshold": 1, "window": 2}, "bc"),
        ({"method": "last", "season": 4}, "ab"),
        (lambda past: past.query("period == 2")["terminal"], "abc"),
    ],
)
def test_a_forecast_sees_who_was_present_in_earlier_rounds(forecast, predicted):
    event = {"protocol": {"forecast": forecast}}
    planned = costshare.run(STAR, {"events": [*CHURN, {"round": 4} | event]})
    model = costshare.model(STAR, {"events": CHURN})
    for _ in range(4):
        model.step()
    model.apply(event)
    for run in (planned, model.result()):
        assert "".join(run.nodes.query("predicted")["id"]) == predicted


def test_a_forecast_of_the_count_is_renewed_and_a_baseline_ignores_it():
    events = [{"every": 1, "add_players": 2}, {"every": 2, "protocol": {"forecast": "mean"}}]
    keys = {"events": events, "dynamics.max_rounds": 5}
    run = costshare.run("two-links", keys)
    renewed = run.phases.query("change == 'protocol'")
    assert renewed["prediction.count"].tolist() == [(5 + 7) / 2, (5 + 7 + 9 + 11) / 4]
    assert_replays(run)
    with collected_warnings():
        assert costshare.compare("two-links", keys, seeds=1, workers=0).failed.empty


def test_recorded_values_reach_the_collector_the_series_and_the_folder():
    calls = []

    def costliest(model):
        calls.append(model.round)
        return max(player.cost for player in model.players)

    record = {"costliest": costliest, "state": lambda model: "=calm" if model.settled else None}
    model = settled(FOUR_LINKS, {"dynamics.record": record, "dynamics.start": [["e2"]] * 17})
    run = model.result()
    series = run.series()
    assert calls == series["round"].tolist()
    assert series["costliest"].iloc[[0, -1]].tolist() == [3 * 17, 6]
    collected = model.datacollector.get_model_vars_dataframe()
    assert collected["costliest"].tolist() == series["costliest"].tolist()[1:]
    assert series["state"].dropna().tolist() == ["=calm"]
    assert_replays(run)
    saved = costshare.open_results("run")
    pd.testing.assert_frame_equal(saved.series(), series)
    assert saved.at(round=1).series()["costliest"].tolist() == series["costliest"].tolist()[:2]
    assert len(calls) == len(series)


def test_a_recorded_column_is_drawn_and_compared_like_any_other():
    record = {"slack": lambda model: -model.social_cost, "word": lambda model: model.status}
    keys = {"events": [{"round": 6, "fail": {"random": 1}, "label": "cut"}], "sweep.seeds": 4}
    points = [{"dynamics.record": record}, {"protocol": "ordered", "dynamics.record": record}, {}]
    costshare.sweep(FOUR_LINKS, keys | {"sweep.points": points}, workers=0, out="sweep")
    sweep = costshare.open_results("sweep")
    series = sweep.series()
    assert series.query("point < 2").eval("slack == -social_cost").all()
    assert series.query("point == 2")["slack"].isna().all()
    assert sweep.runs["recorded.slack"][:8].tolist() == (-sweep.runs["social_cost"][:8]).tolist()
    drawn = [
        costshare.plot_overlay(sweep, points=[0], y=y, time="rounds", band="confidence")
        for y in ("slack", "social_cost")
    ]
    assert (drawn[0].lines[0].get_ydata() == -drawn[1].lines[0].get_ydata()).all()
    assert drawn[0].get_ylim()[1] < 0
    differences = sweep.differences(0, "recorded.slack")["difference"][0]
    assert differences == -sweep.differences(0, "social_cost")["difference"][0]
    with collected_warnings():
        assert sweep.recovery("cut", "slack")["before"][0] == -6 * 17
    with pytest.raises(costshare.InputError, match="recorded as text"):
        costshare.plot_overlay(sweep, y="word")


def test_a_recorded_value_is_that_of_each_periods_last_round():
    keys = {"demand.periods": 3, "dynamics.record": {"paid": lambda model: model.social_cost}}
    sweep = costshare.sweep("daily-demand", keys | {"sweep.seeds": 1}, workers=0)
    line = costshare.plot_overlay(sweep, y="paid", time="periods", band="none").lines[0]
    assert line.get_ydata().tolist() == sweep.phases()["social_cost"].tolist()


def test_no_recorded_name_hides_a_column():
    taken = {*costshare.sweep("two-links", workers=0).series(), "seed"}
    taken |= settled("two-links").datacollector.model_vars.keys()
    for name in taken:
        with pytest.raises(costshare.InputError, match="another column's name"):
            costshare.load("two-links", {"dynamics.record": {name: len}})
    with pytest.raises(costshare.InputError, match=r"dynamics.record.loads: .* one number"):
        costshare.run("two-links", {"dynamics.record": {"loads": lambda model: [1, 2]}})


def expecting_c(history):
    return ["c"]


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_folder_asks_again_for_a_forecast_that_was_applied(by_hand):
    event = {"protocol": {"forecast": expecting_c}}
    model = settled(STAR, {} if by_hand else {"events": [{"do": lambda model: event}]})
    if by_hand:
        model.apply(event)
        model.run_model()
    folder = model.result().save("run")
    for again in (costshare.run, lambda folder: costshare.open_results(folder).explain()):
        with pytest.raises(costshare.InputError, match=r"expecting_c.*Pass the object again"):
            again(folder)


@pytest.mark.parametrize("dynamics", [{}, {"stop": "max-rounds", "max_rounds": 3}])
def test_times_before_and_after_a_move_by_hand_are_replayed(dynamics):
    start = {"start": [["e0"], ["e0"]]}
    model = costshare.model(links([2, 1.5], 2, "equal-split", dynamics=start | dynamics))
    model.step()
    for player in model.players:
        player.move(["e1"])
    model.run_model()
    run = model.result()
    assert run.at(round=0).summary()["social_cost"] == 2
    assert run.at(round=2).summary()["social_cost"] == 1.5


@pytest.mark.parametrize("dynamics", [{}, {"stop": "max-rounds", "max_rounds": 3}])
def test_no_time_after_an_agent_was_altered_is_replayed(dynamics):
    start = {"start": [["e0"], ["e0"]]}
    model = costshare.model(links([2, 1.5], 2, "equal-split", dynamics=start | dynamics))
    for player in model.players:
        player.step = lambda player=player: player.move(["e1"]) if model.round == 1 else None
    with collected_warnings():
        model.run_model()
    run = model.result()
    assert run.at(round=0).summary()["social_cost"] == 2
    with pytest.raises(costshare.InputError, match="does not play the same"):
        run.at(round=2)


def test_a_paused_scenario_plays_on_with_more_rounds_and_warns_in_a_sweep():
    model = costshare.model(FOUR_LINKS)
    model.apply({"fail": "e0"})
    model.step()
    scenario = model.result().scenario
    assert costshare.run(scenario, {"dynamics.max_rounds": 50}).summary()["status"] == "converged"
    with collected_warnings() as warnings:
        costshare.sweep(scenario, workers=0)
    assert ["pause stops" in warnings[0], "one steered run" in warnings[1]] == [True, True]


def test_a_path_or_a_set_of_edges_can_fail():
    edges = [
        {"from": "s", "to": "t", "cost": 3 - place, "id": str(2 - place)} for place in range(3)
    ]
    model = settled(links([1], 1, "equal-split"), {"network.edges": edges})
    model.apply({"fail": model.players[0].path})
    model.apply({"fail": {model.resources["2"]}})
    assert failures(model.result()) == [["0"], ["2"]]
    assert "just after the event" in repr(model.explain())
    with pytest.raises(costshare.InputError, match="busiest = 1"):
        model.apply({"fail": "busiest"})


def test_a_protocol_that_fails_on_the_players_leaves_the_model_settled():
    class Lopsided(costshare.Ordered):
        thresholds = (1,)

    model = settled(FOUR_LINKS)
    with pytest.raises(costshare.InputError, match="one for each edge"):
        model.apply({"protocol": Lopsided()})
    assert (model.status, len(model.result().phases)) == ("converged", 1)


@pytest.mark.parametrize("seed", range(4))
def test_asking_for_best_responses_breaks_no_tie_otherwise(seed):
    grid = {
        "seed": seed,
        "network": {"generator": "grid", "rows": 12, "columns": 12, "cost": LINEAR[1]},
        "players": {"sample": 6},
        "protocol": "equal-split",
        "optimum": {"time_limit": 0},
    }

    def movers(model):
        return sum(player.best_response() is not None for player in model.players)

    watched = costshare.run(grid, {"dynamics.record": {"movers": movers}})
    pd.testing.assert_frame_equal(watched.trace, costshare.run(grid).trace)
