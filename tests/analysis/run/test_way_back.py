"""From a run back to the user's own table and graph."""

from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import costshare

STAR = {"edges": [{"from": "s", "to": leaf, "cost": 1} for leaf in "abc"]}


def rows_of(scenario, overrides=None):
    return costshare.run(scenario, overrides).players["row"].tolist()


def test_a_players_own_columns_join_back_whatever_the_type_of_its_nodes():
    trips = pd.DataFrame(
        {"src": [0, None, 0, 3], "dst": [2, None, 1, 1], "count": [2, None, 0, 1]},
        index=list("wxyz"),
    ).assign(firm=["A", None, "B", "C"])
    network = {"graph": nx.path_graph(4), "weight": "hops"}
    run = costshare.run({"network": network, "players": {"table": trips}})
    assert trips["firm"].iloc[run.players["row"]].tolist() == ["A", "A", "C"]
    pd.testing.assert_frame_equal(costshare.open_results(run.save("run")).players, run.players)


def test_rows_are_counted_as_pandas_counts_them():
    Path("trips.csv").write_text("origin,destination\ns,a\n\n,\n# a remark\ns,c\n")
    rows = rows_of({"network": STAR, "players": {"file": "trips.csv"}})
    assert pd.read_csv("trips.csv", comment="#")["destination"].iloc[rows].tolist() == ["a", "c"]


def test_arrivals_have_no_row_and_the_others_keep_theirs():
    table = pd.DataFrame({"origin": "s", "destination": list("abc")})
    events = [
        {"round": 1, "remove_players": [0], "add_players": [{"source": "s", "terminal": "a"}]}
    ]
    assert rows_of({"network": STAR, "players": {"table": table}, "events": events}) == [
        1,
        2,
        pd.NA,
    ]
    assert "row" not in costshare.run("two-links").players


def test_a_history_gives_the_rows_of_the_period_played():
    table = pd.DataFrame({"period": [2, 1, 2, 1], "terminal": list("abcc"), "count": [1, 1, 2, 1]})
    scenario = {"network": STAR, "players": {"source": "s"}, "demand": {"table": table}}
    scenario["protocol"] = "equal-split"
    assert rows_of(scenario) == [0, 2, 2]
    assert rows_of(scenario, {"demand.at": 1}) == [1, 3]
    assert costshare.run(scenario).at(activation=0).players["row"].tolist() == [1, 3]


def test_a_graph_comes_back_with_its_own_nodes_keys_and_attributes():
    graph = nx.MultiGraph(city="X")
    graph.add_node((0, 1), colour="red")
    graph.add_edge((0, 1), 7, key="ferry", cost=5, owner="A")
    graph.add_edge((0, 1), 7, key="bridge", cost=2, owner="B")
    players = {"source": (0, 1), "terminal": 7, "count": 3}
    events = [{"round": 1, "add_edges": [{"from": (0, 1), "to": 7, "cost": 50, "id": "new"}]}]
    scenario = {"network": {"graph": graph}, "players": players, "events": events}
    run = costshare.run(scenario, {"dynamics.start": "optimum"})
    graph.clear()
    found = run.to_networkx()
    assert (found.graph, found.nodes[0, 1]) == ({"city": "X"}, {"colour": "red"})
    assert dict(found[7][0, 1]) == {
        "ferry": {"owner": "A", "input_cost": 5, "load": 0, "cost": 0},
        "bridge": {"owner": "B", "input_cost": 2, "load": 3, "cost": 2},
        "new": {"id": "new", "load": 0, "cost": 0},
    }


@pytest.mark.parametrize("name", ["backbone", "braess-paradox", "two-links"])
def test_any_run_gives_a_graph_whose_costs_add_up(name):
    run = costshare.run(name)
    for graph in (run.to_networkx(), costshare.open_results(run.save("run")).to_networkx()):
        assert graph.size("cost") == pytest.approx(run.record.resource_cost)
        assert graph.size("load") == sum(map(len, run.players["path"]))
        assert graph.is_directed() == run.record.directed
        assert graph.is_multigraph() == (name == "two-links")


FRAME = pd.DataFrame({"from": ["s", "s"], "to": ["a", "line 2"], "cost": [1, -1]})


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (
            {"network": {"edges": FRAME}},
            r"^network.edges: in the DataFrame, the row at position 1 ",
        ),
        ({"network": {"edges": FRAME[["from", "to"]]}}, "^network.edges: .*Set network.weight"),
        (
            {"network": STAR, "players": {"table": FRAME[["from", "to"]]}},
            "^players.table: in the DataFrame, the row at position 1: unknown node 'line 2'",
        ),
        ({"network": nx.path_graph(2)}, r'^network: .*"network": \{"graph": graph\}'),
        ({"network": STAR, "players": FRAME}, r'^players: .*"players": \{"table": frame\}'),
    ],
)
def test_an_error_names_the_frame_or_the_graph_and_its_key(scenario, message):
    with pytest.raises(costshare.InputError, match=message) as caught:
        costshare.run(scenario)
    assert ".csv" not in str(caught.value)


def test_a_warning_about_a_frame_names_its_key():
    both = pd.DataFrame({"from": ["s", "a"], "to": ["a", "s"], "cost": 1})
    with pytest.warns(costshare.InputWarning, match="^network.edges: 's' and 'a'"):
        costshare.run({"network": {"edges": both}, "players": {"source": "s", "terminal": "a"}})
