"""The order that is fitted to samples, against greedy trees that networkx builds."""

import random

import networkx as nx
import pandas as pd
import pytest

import costshare
from sim.core.errors import collected_warnings
from sim.protocols.builtin import learned_order
from tests.games import multicast, near
from tests.installed.manual import cli

# Nearest first, a takes its own link and b another: 3 + 3. If b goes first, it passes the hub,
# which a then joins: 2 + 1.5 + 1.5.
HUB = [("s", "a", 3), ("s", "hub", 2), ("hub", "a", 1.5), ("hub", "b", 1.5), ("s", "c", 9)]
DAYS = ["ab", "a", "c", "ab", "bc", "ab"]


def learner(**keys):
    return {"kind": "learned-order", **keys}


def history(protocol, days=DAYS):
    rows = [(day, node) for day, nodes in enumerate(days) for node in nodes]
    return multicast(HUB, "", protocol) | {
        "players": {"source": "s"},
        "demand": {"table": pd.DataFrame(rows, columns=["period", "terminal"])},
    }


def greedy_cost(graph, terminals):
    tree, cost = {0}, 0
    for terminal in terminals:
        length, path = nx.multi_source_dijkstra(graph, tree, terminal)
        tree, cost = tree | set(path), cost + length
    return cost


@pytest.mark.parametrize("seed", range(15))
def test_no_single_move_of_a_node_would_serve_the_samples_better(seed):
    rng = random.Random(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, 4))
    nx.set_edge_attributes(graph, {edge: rng.uniform(2, 3) for edge in graph.edges}, "weight")
    nodes = list(range(1, 12))
    samples = [set(rng.sample(nodes, 4)) for _ in range(4)]
    scenario = {
        "network": {"graph": graph},
        "players": {"source": 0, "terminals": nodes},
        "protocol": learner(samples=samples),
    }
    order = [nodes[player] for player in costshare.model(scenario).order]

    def total(order):
        return sum(greedy_cost(graph, [one for one in order if one in some]) for some in samples)

    distance = nx.single_source_dijkstra_path_length(graph, 0)
    nearest_first = sorted(nodes, key=distance.get)
    least = total(order) * (1 - 1e-9)
    assert least <= total(nearest_first)
    seen = set().union(*samples)
    for node in seen:
        others = [one for one in order if one != node]
        assert least <= min(total([*others[:at], node, *others[at:]]) for at in range(11))
    unseen = [[one for one in some if one not in seen] for some in (order, nearest_first)]
    assert unseen[0] == unseen[1]
    played = costshare.run(scenario, {"players.terminals": sorted(samples[0])}).summary()
    assert played["social_cost"] == near(greedy_cost(graph, [o for o in order if o in samples[0]]))


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ({"samples": [["a", "b"]]}, 5),
        ({}, 5),
        ({"samples": []}, 6),
        ({"samples": [["a"], ["b", "c"], []]}, 6),
        ({"samples": [["a", "b"], ["a"]], "window": 1}, 6),
        ({"samples": [["a", "b"], ["a"]], "window": 1, "season": 2}, 5),
    ],
)
def test_the_hub_by_hand(keys, cost):
    summary = costshare.run(multicast(HUB, "ab", learner(**keys))).summary()
    assert summary["social_cost"] == cost
    # g(2), and no more, even where the sample is exact.
    assert summary["guarantee"]["bound"] == near(2 * (1 / 2 + 1 / 3))


def test_the_work_is_bounded_by_steps():
    # Trying one of two terminals makes two trees of two. a moves, and then b is tried.
    for steps, cost, warns in ((3, 6, True), (4, 5, True), (8, 5, False)):
        with collected_warnings() as warnings:
            run = costshare.run(multicast(HUB, "ab", learner(steps=steps)))
        assert (run.summary()["social_cost"], bool(warnings)) == (cost, warns)


def test_a_large_network_learns_its_most_frequent_nodes_and_says_so(monkeypatch):
    monkeypatch.setattr(learned_order, "_MOST_ENTRIES", 10)
    scenario = multicast(HUB, "ab", learner(samples=[["c", "a", "b"], ["b", "a"]]))
    with pytest.warns(costshare.InputWarning, match="the 2 most frequent"):
        assert costshare.run(scenario).summary()["social_cost"] == 5


def test_the_order_is_learned_anew_when_an_edge_fails():
    scenario = multicast(HUB, "ab", learner(samples=[["a", "b", "c"]]))
    with pytest.warns(costshare.InputWarning, match="cannot reach are ignored: 'c'"):
        run = costshare.run(scenario, {"events": [{"fail": ["s", "c"]}]})
    assert run.phases["social_cost"].tolist() == [5, 5]


@pytest.mark.parametrize(
    ("keys", "costs"),
    [
        ({}, [6, 5, 5]),
        ({"window": 2}, [6, 6, 5]),
        ({"window": 1, "season": 3}, [6, 5, 6]),
        ({"samples": "exact"}, [5, 5, 5]),
    ],
)
def test_a_history_is_learned_from_earlier_periods_alone(keys, costs):
    run = costshare.run(history(learner(**keys)))
    assert run.phases["social_cost"][[0, 3, 5]].tolist() == costs
    assert costshare.run(run.save("run")).trace.equals(run.trace)


def test_a_backtest_learns_from_the_past_and_from_the_period_itself():
    costshare.backtest(history("learned-order"), {"protocol.window": 2}, out="test", workers=0)
    result = costshare.open_results("test")
    costs = result.runs.groupby("arm")["social_cost"].agg(list)
    assert costs["forecast"] == [3, 9, 6, 12.5, 5]
    assert costs["exact"] == [3, 9, 5, 12.5, 5]
    assert result.periods["distance_error"].tolist() == near([0, 1, 3 / 5, 0, 0])
    exact = result.runs.query("arm == 'exact' and period == '3'").index[0]
    assert result.replay(exact).summary()["social_cost"] == 5


def test_a_comparison_shows_rivals_the_same_past():
    def labels(scenario):
        return costshare.compare(scenario, seeds=1, workers=0).table["label"].tolist()

    forecasting = {"kind": "predicted-terminals", "forecast": {"method": "frequent", "window": 3}}
    assert labels(history(forecasting))[-1] == "learned-order, samples past, window 3"
    rival = "predicted-terminals, method frequent, window 2"
    assert rival in labels(history(learner(window=2)))
    assert not any("learned" in label for label in labels(multicast(HUB, "ab")))
    given = costshare.compare(multicast(HUB, "ab", learner(samples=[["a"]])), seeds=1, workers=0)
    assert "exact prediction: predicted-locations; predicted-terminals." in repr(given)


def test_a_users_protocol_gets_the_same_samples():
    shown = []

    class Noting(costshare.Ordered):
        needs = "multicast"
        predicts = "samples"

        def __init__(self, samples):
            self.samples = samples

        def prepare(self, network, source, terminal):
            shown.append(["".join(network.nodes[node] for node in one) for one in self.samples])

    scenario = history({"kind": Noting, "window": 3}, ["aab", *DAYS[1:]])
    costshare.load(scenario, {"demand.at": 2}).setup  # noqa: B018
    assert shown[-1] == ["ab", "a"]
    assert costshare.run(scenario, {"demand.at": 5}).summary()["guarantee"]["outliers"] == 1
    assert shown[-1] == ["c", "ab", "bc"]
    assert costshare.backtest(scenario, workers=0).summary()["periods"] == 5
    costshare.check_protocol(Noting, games=10)


def test_an_event_learns_from_earlier_rounds():
    events = [{"round": 3, "protocol": "learned-order"}, {"round": 6, "remove_players": [1]}]
    events += [{"round": 9, "add_players": ["b"], "protocol": {"window": 2}}]
    run = costshare.run(multicast(HUB, "ab", events=events))
    assert run.phases["social_cost"].tolist() == [6, 5, 3, 6]


def test_sets_of_a_graphs_nodes_are_saved_and_explained():
    graph = nx.grid_2d_graph(2, 2)
    nx.set_edge_attributes(graph, 1, "weight")
    samples = [{(0, 1), (1, 1)}, [(1, 1)]]
    scenario = {
        "network": {"graph": graph},
        "players": {"source": (0, 0), "terminals": [(1, 1)]},
        "protocol": learner(samples=samples),
    }
    costshare.run(scenario).save("run")
    assert "in 2 of 2 samples" in " ".join(cli("explain", "run", "--player", "0").stdout.split())
    costshare.sweep(scenario, {"sweep.vary": {"protocol.samples": [samples]}}, out="s", workers=0)
    assert costshare.open_results("s").replay(0).summary()["social_cost"] == 2


def test_the_search_for_a_worst_case_picks_the_sample():
    found = costshare.worst_case("learned-order", players=2, error=1, target=1.3, workers=0)
    assert found.ratio >= 1.3
    assert len(found.scenario["protocol"]["samples"]) == 1


class Windowed(costshare.Ordered):
    predicts = "samples"

    def __init__(self, samples, window=3):
        super().__init__()


@pytest.mark.parametrize(
    ("protocol", "cause"),
    [
        (learner(window=3), "protocol.window: there is no past"),
        (learner(samples="past"), "protocol.samples: there is no past"),
        (learner(samples="recent"), "unknown source of samples"),
        (learner(samples=["a", "b"]), "a list of nodes for each sample"),
        (learner(samples=pd.Series([["a"]])), r"\[list\(sample\) for sample in samples\]"),
        (learner(samples=[pd.Series(["a"])]), "a list of nodes for each sample"),
        (learner(samples={frozenset("a")}), "a list of nodes for each sample"),
        (learner(samples=[["a"], ["a", "z"]]), r"protocol.samples\[1\]\[1\]: unknown node 'z'"),
        (learner(samples=[["a"]], window=0), "protocol.window: got 0"),
        (learner(steps=-1), "protocol.steps: got -1"),
        (learner(forecast="last"), "takes 'samples', 'window', 'season'"),
        (Windowed, "Rename that parameter"),
    ],
)
def test_bad_keys_are_named(protocol, cause):
    with pytest.raises(costshare.InputError, match=cause):
        costshare.run(multicast(HUB, "ab", protocol))


def test_a_backtest_refuses_samples_that_could_hold_the_future():
    with pytest.raises(costshare.InputError, match="from the earlier ones"):
        costshare.backtest(history(learner(samples=[["a"]])), workers=0)


def test_a_backtest_refuses_an_event_that_would_replace_its_arms():
    events = [{"round": 1, "protocol": {"samples": "exact"}}]
    with pytest.raises(costshare.InputError, match=r"events\[0\].protocol: each arm"):
        costshare.backtest(history("learned-order"), {"events": events}, workers=0)


@pytest.mark.parametrize(
    ("keys", "cost"),
    [
        ({"protocol": learner(samples=[["a", "b"]])}, 5),
        ({"protocol": "predicted-terminals", "protocol.terminals": ["b"]}, 6),
        ({"events": [{"remove_players": [1]}]}, 3),
    ],
)
def test_an_iterator_lasts_for_every_run_of_a_sweep(keys, cost):
    def once(value):
        if isinstance(value, dict):
            return {key: once(item) for key, item in value.items()}
        return iter(value) if isinstance(value, list) else value

    scenario = multicast(HUB, "ab", sweep={"seeds": 2})
    runs = [costshare.sweep(scenario, one, workers=0).runs for one in (keys, once(keys))]
    columns = ["social_cost", "prediction.distance"]
    assert runs[1][columns].equals(runs[0][columns])
    assert runs[1]["social_cost"].tolist() == [cost, cost]


def test_a_sweep_of_windows_is_drawn_against_them_and_named_plainly():
    scenario = history("learned-order")
    sweep = costshare.sweep(scenario, {"sweep.vary": {"protocol.window": [1, 3]}}, workers=0)
    line = costshare.plot_error_curve(sweep).lines[0]
    assert list(line.get_xdata()) == [1, 3]
    assert list(line.get_ydata()) == near(sweep.table["score.ratio.upper"].tolist())
    varied = {"protocol.samples": ["past", [["a"]] * 5, [["b"]] * 5]}
    assert costshare.sweep(scenario, {"sweep.vary": varied}, workers=0).labels[0] == "samples past"
