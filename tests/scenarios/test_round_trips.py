"""A scenario means the same as a dict, under overrides, in a sweep, and once it is saved."""

import copy
import functools
import json
import pickle
import sqlite3
from contextlib import closing
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import costshare
from scenarios.markers import python_marker
from sim.core.errors import collected_warnings
from tests.analysis.sweep.helpers import sweep
from tests.games import links, multicast, near, summary_of
from tests.released.recording import HISTORY, TRIPS, write_inputs


def arcs(forward):
    """Going against the arc from t to s would cost 1."""
    return pd.DataFrame({"from": ["s", "t"], "to": ["t", "s"], "cost": [forward, 1]})


DIRECTED = links([], 1) | {"network": {"edges": arcs(5), "directed": True}}


def assert_replays(scenario):
    """From its folder, from `scenario`, and as a sweep's row in a store."""
    with collected_warnings():
        run = costshare.run(scenario)
        for again in (run.scenario, run.save("run"), costshare.open_results("run").scenario):
            pd.testing.assert_frame_equal(costshare.run(again).trace, run.trace)
        pd.testing.assert_frame_equal(sweep(scenario, out="sweep").trace(0), run.trace)
    return run


def test_a_new_dataframe_of_edges_keeps_the_direction():
    Path("net.csv").write_text(arcs(7).to_csv(index=False))
    run = costshare.run(DIRECTED)
    from_file = DIRECTED | {"network": {"file": "net.csv", "directed": True}}
    for base in (DIRECTED, costshare.load(DIRECTED), run.scenario, run.save("run"), from_file):
        assert summary_of(base, {"network.edges": arcs(10)})["social_cost"] == 10
        assert (
            summary_of(base, {"network.file": str(Path("net.csv").absolute())})["social_cost"] == 7
        )


def test_sweeping_dataframes_keeps_the_direction_and_stores_them():
    live = sweep(DIRECTED, {"sweep.vary.network.edges": [arcs(10), arcs(20)]}, out="out")
    assert live.runs["social_cost"].tolist() == [10, 20]
    assert costshare.open_results("out").replay(1).summary()["social_cost"] == 20


def test_a_scenario_is_kept_as_it_was_written():
    frame = arcs(5)
    loaded = costshare.load(DIRECTED | {"network": {"edges": frame, "directed": True}})
    frame.loc[0, "cost"] = 9
    assert loaded.data["network"]["edges"].equals(arcs(5))
    assert summary_of(loaded, {"seed": 1})["social_cost"] == 5
    assert summary_of(loaded.data)["social_cost"] == 5


def test_other_players_replace_a_dataframe_of_them():
    table = {"source": "s", "table": pd.DataFrame({"terminal": ["t", "t"]})}
    scenario = links([1], 1) | {"players": table}
    assert summary_of(scenario, {"players.terminals": ["t"]})["players"] == 1
    assert sweep(scenario, {"sweep.vary.players.terminals": [["t"]]}).runs["players"][0] == 1


def squared(load):
    return load * load


def graph_with(cost):
    graph = nx.Graph()
    graph.add_edge("s", "t", cost=cost)
    return {"graph": graph}


@pytest.mark.parametrize(
    ("network", "more"),
    [
        (graph_with({"polynomial": [0, 0, 1]}), {}),
        (graph_with(squared), {}),
        (links([squared], 1)["network"], {}),
        (links([1], 1)["network"] | {"cost": squared}, {}),
        (links([1], 1)["network"], {"events": [{"edge": "e0", "cost": squared}]}),
    ],
)
@pytest.mark.parametrize("scale", [10, 2.5])
def test_a_scaled_game_is_saved_as_it_was_played(network, more, scale):
    trips = pd.DataFrame({"source": ["s"], "terminal": ["t"], "count": [30]})
    players = {"table": trips, "scale": scale}
    run = assert_replays(
        {"network": network, "players": players, "protocol": "equal-split", **more}
    )
    assert run.summary()["social_cost"] == near(900)


@pytest.mark.parametrize("scale", [1, 2.5])
def test_a_replay_that_outgrows_a_saved_cost_function_is_told(scale):
    def trips(count):
        return pd.DataFrame({"source": ["s"], "terminal": ["t"], "count": [count * scale]})

    run = costshare.run(links([squared], 1) | {"players": {"table": trips(2), "scale": scale}})
    for saved in (run.scenario, run.save("run")):
        assert costshare.run(saved).trace.equals(run.trace)
        with pytest.warns(costshare.InputWarning, match="saved as a table up to the load"):
            costshare.run(saved, {"players.table": trips(4)})
        again = {"players.table": trips(4), "network.edges[0].cost": squared}
        assert costshare.run(saved, again).summary()["social_cost"] == (4 * scale) ** 2


GRID = nx.grid_2d_graph(2, 3)
nx.set_edge_attributes(GRID, 1, "cost")
TUPLES = {"network": {"graph": GRID}, "players": {"source": (0, 0), "terminals": [(0, 1), (1, 2)]}}
TOP = [(0, 0), (0, 1)]
DOWN_AND_ALONG = [[(0, 0), (1, 0)], [(1, 0), (1, 1)], [(1, 1), (1, 2)]]


@pytest.mark.quick_every(3)
@pytest.mark.parametrize(
    ("more", "label"),
    [
        ({"events": [{"fail": TOP}]}, "(0, 0)–(0, 1) failed"),
        ({"events": [{"fail": [TOP]}, {"restore": tuple(TOP)}]}, "(0, 0)–(0, 1) restored"),
        ({"events": [{"fail": DOWN_AND_ALONG[1:]}]}, "2 edges failed"),
        ({"events": [{"edge": TOP, "cost": 9}]}, "cost of (0, 0)–(0, 1) changes"),
        (
            {"events": [{"add_edges": [{"from": (0, 0), "to": (1, 2), "cost": 0}]}]},
            "1 edge is added",
        ),
        ({"events": [{"add_players": ((1, 1), {"terminal": (0, 2)})}]}, "2 players arrive"),
        ({"events": [{"protocol": {"terminals": [(1, 1)]}}]}, "new prediction"),
        ({"dynamics": {"start": [[TOP], DOWN_AND_ALONG]}}, ""),
        ({"protocol": {"kind": "ordered", "order": (1, 0)}}, ""),
        ({"protocol": {"kind": "predicted-locations", "locations": ((1, 1), (0, 2))}}, ""),
    ],
)
def test_nodes_that_are_tuples(more, label):
    run = assert_replays(TUPLES | more)
    assert run.trace["event"][run.trace["player"].isna()].iloc[-1] == label
    assert costshare.open_results("sweep").replay(0).trace.equals(run.trace)


def test_tuples_in_inline_networks_and_in_a_grid():
    network = {"nodes": [(0, 0), (0, 1)], "edges": [{"from": (0, 0), "to": (0, 1), "cost": (1, 3)}]}
    assert_replays({"network": network, "players": {"source": (0, 0), "terminal": (0, 1)}})
    sweep(TUPLES, {"sweep.vary.players.source": [(0, 0), (1, 2)]}, out="out")
    assert costshare.open_results("out").replay(1).players["source"][0] == "(1, 2)"


def test_a_users_keys_are_not_taken_for_nodes_or_costs_by_their_names():
    @costshare.register
    class Own(costshare.Ordered):
        def __init__(self, source=(), cost=None):
            self.first = source

        def priority(self, player, terminal):
            return player not in self.first

    protocol = {"kind": "own", "source": (1,), "cost": squared}
    saved = costshare.run(links([1], 2, protocol)).scenario["protocol"]
    assert (saved["source"], saved["cost"]["python"]) == ([1], "squared")


@pytest.mark.parametrize(
    "copied",
    [
        lambda scenario: scenario,
        lambda scenario: scenario | {"seed": 0},
        lambda scenario: {**scenario},
        copy.deepcopy,
        lambda scenario: pickle.loads(pickle.dumps(scenario)),
    ],
)
def test_a_runs_scenario_holds_its_files_and_dataframes(copied):
    write_inputs()
    run = costshare.run(HISTORY, {"network.edges": pd.read_csv("net.csv")})
    scenario = run.scenario
    Path("trips.csv").write_text("date,city\n2026-03-01,a\n")
    assert costshare.run(copied(scenario)).trace.equals(run.trace)
    assert sweep(copied(scenario)).trace(0).equals(run.trace)
    assert summary_of(copied(scenario), {"demand.file": "trips.csv"})["players"] == 1
    assert json.loads(json.dumps(scenario)) == scenario


class ExpectedFirst(costshare.Ordered):
    needs = "multicast"
    predicts = "terminals"

    def __init__(self, terminals, backward: bool = False):
        self.expected, self.sign = set(terminals), -1 if backward else 1

    def priority(self, player, terminal):
        return terminal not in self.expected, self.sign * player


def test_rivals_get_the_prediction_of_a_class_or_an_object():
    noisy = {"kind": ExpectedFirst, "backward": True, "noise": {"move": 1, "hops": 2}}
    runs = costshare.compare("diamond", {"protocol": noisy}, seeds=1, workers=0).runs
    errors = runs.set_index("protocol")["prediction.distance"]
    assert errors["ExpectedFirst"] == errors["predicted-terminals"] > 0
    assert errors["predicted-locations"] > 0
    chain = multicast([("s", "a", 1), ("a", "b", 2)], "b", ExpectedFirst([1]))
    rivals = costshare.compare(chain, seeds=1, workers=0).runs.set_index("protocol")
    assert rivals["prediction.distance"]["predicted-terminals"] == 2


def test_compare_finds_the_kind_that_a_forecast_calls_for():
    scenario = links([1, 2], 1, {"forecast": "mean"}) | {
        "players": {"source": "s", "terminal": "t"}
    }
    scenario["demand"] = {"table": pd.DataFrame({"period": [1, 2, 3], "count": [2, 4, 9]})}
    runs = costshare.compare(scenario, seeds=1, workers=0).runs.set_index("protocol")
    assert runs["prediction.count"].dropna().to_dict() == {
        "predicted-count": 3,
        "enforced-optimum": 3,
    }


@pytest.mark.parametrize("rounds", [None, 3])
def test_players_of_a_history_can_be_removed(rounds):
    write_inputs()
    events = [{"round": 1, "remove_players": [0]}]
    phases = costshare.run(HISTORY, {"events": events, "demand.rounds": rounds}).phases
    assert phases["players"].tolist() == [3, 2, 2, 3, 3, 2]
    events = [{"round": 1, "remove_players": [TRIPS.count("\n")]}]
    with pytest.raises(costshare.InputError, match="cannot remove player 14"):
        costshare.load(HISTORY, {"events": events, "demand.rounds": rounds})


def test_a_player_of_another_period_is_refused_where_that_can_be_known():
    write_inputs()
    events = [{"round": 1, "remove_players": [12]}]
    with pytest.raises(costshare.InputError, match="cannot remove player 12"):
        costshare.load(HISTORY, {"events": events, "demand.rounds": 3})
    with pytest.warns(costshare.InputWarning, match="skipped.*cannot remove player 12"):
        assert len(costshare.run(HISTORY, {"events": events}).phases) == 5


def test_a_file_and_a_generator_of_demand_replace_each_other():
    Path("mine.csv").write_text("date,city\n2026-03-01,Berlin\n2026-03-02,Erfurt\n")
    for changes in ({"demand.file": "mine.csv"}, {"demand.table": pd.read_csv("mine.csv")}):
        assert costshare.run("daily-demand", changes).phases["players"].tolist() == [1, 1]
    mine = costshare.load("daily-demand", {"demand.file": "mine.csv", "demand.every": "1D"})
    assert costshare.load(mine, {"demand.generator": "weekly"}).data["demand"] == {
        "generator": "weekly"
    }


def test_the_search_picks_the_prediction_of_an_object_and_keeps_its_other_settings():
    options = {"players": 2, "error": 0.5, "target": 1.3, "workers": 0}
    found = costshare.worst_case(ExpectedFirst([], backward=True), **options)
    assert found.scenario["protocol"]["backward"] is True
    assert summary_of(found.scenario)["ratio"]["lower"] == near(found.ratio)
    changed = ExpectedFirst([])
    changed.sign = -1
    with pytest.raises(costshare.InputError, match="changed after it was made"):
        costshare.worst_case(changed, **options)


def dispatching(factor, usual=1):
    @functools.singledispatch
    def cost(load):
        return usual * load

    cost.register(int, lambda load: factor * load)
    return cost


def test_a_changed_variant_of_a_cost_is_another_experiment():
    cost = dispatching(2)
    assert sweep(links([cost], 3), out="out").runs["social_cost"][0] == 6
    assert python_marker(cost) == python_marker(dispatching(2)) != python_marker(dispatching(2, 5))
    assert len(sweep(links([dispatching(2)], 3), out="out").runs) == 1
    with pytest.raises(costshare.InputError, match="different experiment"):
        sweep(links([dispatching(3)], 3), out="out")


def test_each_row_has_its_version_and_a_mixture_is_named():
    first = sweep("two-links", {"sweep.seeds": 2}, out="out")
    assert first.runs["version"].tolist() == [costshare.__version__] * 2
    assert "release" not in repr(first)
    with closing(sqlite3.connect("out/sweep.sqlite")) as db, db:
        db.execute("UPDATE details SET version = '0.9'")
    with pytest.warns(costshare.InputWarning, match=r"mixes.*2 runs by version 0\.9 and 1 run"):
        sweep("two-links", {"sweep.seeds": 3}, out="out")
    assert "mixes releases" in repr(costshare.open_results("out"))


def test_passing_a_class_again_keeps_its_saved_keys():
    protocol = {"kind": ExpectedFirst, "backward": True}
    run = costshare.run(multicast([("s", "a", 1), ("a", "b", 2)], "ab", protocol))
    again = summary_of(run.save("run"), {"protocol.kind": ExpectedFirst})
    assert again["order"] == [1, 0]


def test_a_dataframe_and_its_columns_may_be_set_in_any_order():
    changes = {"players.terminal": "where", "players.table": pd.DataFrame({"where": ["t"] * 3})}
    assert summary_of(links([1], 1), changes)["players"] == 3


def test_a_refreshed_protocol_keeps_its_listed_order_and_arrivals_follow():
    protocol = {"kind": "predicted-count", "order": [1, 0]}
    events = [{"add_players": 1}, {"protocol": {"offset": 1}}]
    assert summary_of(links([1, 2], 2, protocol, events=events))["order"] == [1, 0, 2]


def test_a_sample_of_arrivals_may_start_from_a_place():
    arrivals = {"sample": 2, "source": {"latitude": 50.1, "longitude": 8.7}}
    run = costshare.run("backbone", {"events": [{"add_players": arrivals}]})
    assert run.players["source"].nunique() == 1
    assert len(run.players) == costshare.load("backbone").game.player_count + 2
