"""Tolls change the players' choices, and are no part of the social cost."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import links, near
from tests.installed.manual import cli

# Pigou's roads for 10 drivers: one takes as many minutes as it has drivers, and the other 10.5.
PIGOU = links([{"polynomial": [0, 0, 1]}, {"polynomial": [0, 10.5]}], 10, "equal-split")
TNTP = """<NUMBER OF NODES> 3
~ init term capacity length time b power speed toll type ;
1 2 1 1 1 0 1 0 30 1 ;
1 3 1 1 2 0 1 0 0 1 ;
3 2 1 1 2 0 1 0 1 1 ;
"""


def figures(run):
    summary = run.summary()
    return [*run.edges["load"], summary["social_cost"], summary["revenue"]]


def with_attribute(name):
    narrow, wide = PIGOU["network"]["edges"]
    tolled = {"network": {"edges": [narrow | {name: 5}, wide]}}
    return PIGOU | tolled | {"protocol": {"kind": "equal-split", "tolls": name}}


@pytest.mark.parametrize(
    ("protocol", "expected"),
    [
        ("equal-split", [10, 0, 100, 0]),
        ({"kind": "marginal-cost", "strength": 0}, [10, 0, 100, 0]),
        # The seventh driver on the narrow road pays (7 + 13) / 2, and an eighth would pay 11.5.
        ({"kind": "marginal-cost", "strength": 0.5}, [7, 3, 80.5, 21]),
        ("marginal-cost", [5, 5, 77.5, 20]),
        ({"kind": "equal-split", "tolls": {"e0": 5}}, [5, 5, 77.5, 25]),
        ({"kind": "equal-split", "tolls": [["e0", 50]], "toll_factor": 0.1}, [5, 5, 77.5, 25]),
    ],
)
@pytest.mark.parametrize("resource", [None, costshare.Resource])
def test_pigous_roads_by_hand(protocol, expected, resource):
    run = costshare.run(PIGOU, {"protocol": protocol, "dynamics.resource": resource})
    assert figures(run) == near(expected)
    assert run.summary()["ratio"]["upper"] == near(expected[2] / 77.5)
    assert run.series()[["social_cost", "revenue"]].iloc[-1].tolist() == near(expected[2:])
    judged = run.explain()
    bills = pd.concat(map(judged.bill, range(10)))
    assert [judged.revenue, bills["revenue"].sum()] == near([expected[3]] * 2)
    assert not bills["penalty"].any()


def test_falling_costs_take_a_subsidy():
    cli("run", "cheap-or-dear", "--set", "protocol=marginal-cost", "--out", "run")
    summary = costshare.open_results("run").summary()
    assert summary["revenue"] == -summary["social_cost"] < 0
    assert "a subsidy" in cli("explain", "run").stdout


def test_a_refunded_rule_of_any_kind_costs_what_the_edges_cost():
    class Doubled(costshare.Protocol):
        refunded = True

        def share(self, edge, player, users):
            return 2 * edge.cost_at(len(users)) / len(users)

    class Fined(costshare.Ordered):
        refunded = True
        thresholds = (0, 0)
        penalties = (3, 3)

    assert figures(costshare.run(PIGOU, {"protocol": Doubled})) == [10, 0, 100, 100]
    # Each pays 3 on either link, so all profiles are equilibria, and all take in the same.
    found = costshare.equilibria(links([1, 2], 2, Fined)).record
    assert (found.best.cost, found.worst.cost) == (1, 3)


def test_revenue_follows_the_protocol_in_force_into_folders_and_stores():
    events = [{"protocol": "marginal-cost"}, {"protocol": "equal-split"}]
    scenario = PIGOU | {"events": events, "dynamics": {"schedule": "round-robin"}}
    run = costshare.run(scenario)
    assert run.phases["revenue"].tolist() == [0, 20, 0]
    trace = run.trace
    # With 10 drivers on the narrow road each pays 19, and with 9 each pays 17.
    assert trace["revenue"][trace.index[trace["event"] != ""][0] :][:2].tolist() == [90, 72]
    assert "revenue" not in costshare.run(PIGOU).trace
    pd.testing.assert_frame_equal(costshare.open_results(run.save("run")).trace, trace)
    costshare.sweep(scenario, out="sweep", workers=0)
    sweep = costshare.open_results("sweep")
    pd.testing.assert_frame_equal(sweep.trace(0), trace)
    assert sweep.series()["revenue"].tolist() == run.series()["revenue"].tolist()


def test_a_sweep_of_strengths_tabulates_the_revenue():
    study = {"protocol": "marginal-cost", "sweep.vary": {"protocol.strength": [0, 0.5, 1]}}
    assert costshare.sweep(PIGOU, study, workers=0).table["revenue"].tolist() == near([0, 21, 20])


@pytest.mark.parametrize("name", ["toll", "fee"])
def test_an_attribute_serves_runs_replays_and_comparisons(name):
    run = costshare.run(with_attribute(name))
    assert figures(run) == figures(costshare.run(run.save("run"))) == [5, 5, 77.5, 25]
    runs = costshare.compare(with_attribute(name), seeds=1, workers=0).runs
    assert runs["social_cost"][runs["protocol"] == "equal-split"].tolist() == [100, 77.5]


def test_a_toll_that_nobody_charges_gets_a_warning():
    with pytest.warns(costshare.InputWarning, match="toll, which is left out"):
        run = costshare.run(with_attribute("toll"), {"protocol": "marginal-cost"})
    assert run.summary()["revenue"] == 20


@pytest.mark.parametrize("tolls", ["fee", {((0, 0), (0, 1)): 9}])
def test_tolls_on_a_graph_replay_from_a_folder_and_a_store(tolls):
    graph = nx.grid_2d_graph(2, 2)
    nx.set_edge_attributes(graph, 1, "weight")
    graph.edges[(0, 0), (0, 1)]["fee"] = 9
    scenario = {
        "network": {"graph": graph},
        "players": {"source": (0, 0), "terminals": [(0, 1)]},
        "protocol": {"kind": "equal-split", "tolls": tolls},
    }
    assert costshare.run(costshare.run(scenario).save("run")).summary()["social_cost"] == 3
    varied = {"protocol": "equal-split", "sweep.vary": {"protocol.tolls": [tolls]}}
    costshare.sweep(scenario, varied, out="sweep", workers=0)
    assert costshare.open_results("sweep").replay(0).summary()["social_cost"] == 3


def test_a_tntp_toll_is_charged_for_each_trip():
    Path("net.tntp").write_text(TNTP)
    trips = pd.DataFrame({"source": [1], "terminal": [2], "count": [20]})
    scenario = {"network": {"file": "net.tntp"}, "players": {"table": trips, "scale": 10}}
    with collected_warnings() as warnings:
        dear = costshare.run(scenario, {"protocol": {"kind": "equal-split", "tolls": "toll"}})
        cheap = costshare.run(dear.scenario, {"protocol.toll_factor": 0.1})
    assert (figures(dear), figures(cheap)) == ([0, 2, 2, 80, 20], near([2, 0, 0, 20, 60]))
    assert not warnings


def test_a_blank_cell_and_a_new_edge_have_no_toll():
    Path("roads.csv").write_text("from,to,cost,Toll\ns,t,1,5\ns,t,4,\n")
    scenario = links([], 1, {"kind": "equal-split", "tolls": "toll"})
    events = [{"add_edges": [{"from": "s", "to": "t", "cost": 3}]}]
    run = costshare.run(scenario, {"network": {"file": "roads.csv"}, "events": events})
    assert run.phases["social_cost"].tolist() == [4, 3]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"tolls": {"e7": 1}}, "protocol.tolls: unknown edge 'e7'"),
        ({"tolls": {"e0": -1}}, "edge 'e0': the toll is -1"),
        ({"tolls": {"e0": "high"}}, "the toll is 'high'"),
        ({"tolls": [["e0", 1], ["e0", 2]]}, "listed twice"),
        ({"tolls": ["e0", 2]}, "give a table such as"),
        ({"tolls": "fare"}, "no 'fare'"),
        ({"toll_factor": 2}, "Add tolls"),
        ({"kind": "marginal-cost", "strength": 1.5}, "protocol.strength"),
    ],
)
def test_bad_tolls_are_named(keys, cause):
    with pytest.raises(costshare.InputError, match=cause):
        costshare.load(PIGOU, {"protocol": {"kind": "equal-split", **keys}})


@pytest.mark.slow
@pytest.mark.parametrize(("name", "optimum"), [("SiouxFalls", 7_194_256), ("Anaheim", 1_395_015)])
def test_marginal_cost_tolls_bring_real_roads_to_their_optimum(name, optimum, networks):
    scenario = {
        "network": {"file": networks / f"tntp/{name}_net.tntp"},
        "players": {"file": networks / f"tntp/{name}_trips.tntp"},
        "protocol": "marginal-cost",
        "dynamics": {"min_gain": 1e-4},
        "optimum": {"time_limit": 0},
    }
    assert costshare.run(scenario).summary()["social_cost"] == pytest.approx(optimum, rel=1e-3)


def test_tolls_are_named_in_labels_headlines_and_phases():
    scenario = with_attribute("toll") | {"events": [{"protocol": {"tolls": {"e0": 7}}}]}
    run = costshare.run(scenario, {"protocol": {"tolls": "Toll"}})
    assert run.phases[["event", "revenue"]].iloc[1].tolist() == ["new tolls", 21]
    assert "leaves out tolls of 21." in repr(run)
    run.save("run")
    assert "revenue" in cli("run", "run", "--out", "again").stdout
