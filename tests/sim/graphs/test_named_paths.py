"""Paths may be written by their nodes or their edges, wherever one is taken."""

import json
from pathlib import Path

import networkx as nx
import pytest

import costshare
from sim.core.errors import collected_warnings
from sim.graphs.named_paths import checked_path, written_path


def game(edges, source="s", terminal="t", directed=False):
    listed = [{"id": name, "from": tail, "to": head, "cost": 1} for name, tail, head in edges]
    return {
        "network": {"edges": listed, "directed": directed},
        "players": {"source": source, "terminal": terminal, "count": 1},
        "protocol": "equal-split",
        "dynamics": {"max_rounds": 0},
    }


FORKED = game([("sa", "s", "a"), ("top", "a", "t"), ("low", "t", "a"), ("st", "s", "t")])
NUMBERED = game([("0", 0, 1), ("1", 0, 2), ("2", 1, 2)], 0, 2)


def started(scenario, path):
    return costshare.run(scenario, {"dynamics.start": [path]}).players["path"][0]


def moved(scenario, path):
    model = costshare.model(scenario)
    model.players[0].move(path)
    return model.game.network.edge_names([model.players[0].path])[0]


@pytest.mark.parametrize("take", [started, moved])
class TestEitherWay:
    @pytest.mark.parametrize(
        ("path", "edges"),
        [
            (["s", "t"], ["st"]),
            (["sa", "low"], ["sa", "low"]),
            (["s", "a", "low", "t"], ["sa", "low"]),
            (["s", "a", "top"], ["sa", "top"]),
            ([["s", "a"], "top"], ["sa", "top"]),
        ],
    )
    def test_readings(self, take, path, edges):
        assert take(FORKED, path) == edges

    @pytest.mark.parametrize(
        ("path", "cause"),
        [
            (["s", "a", "t"], "several edges lead from 'a' to 't'. Put one of 'top', 'low'"),
            (["s", "x", "t"], "unknown node 'x'"),
            (["a", "t"], "begins at 'a'"),
            (["s", "a"], "ends at 'a'"),
            (["s", "a", "s", "t"], "visits 's' twice"),
            (["s", "s", "t"], "no edge leads from 's' to 's'"),
            (["sa", "tpo"], "unknown edge 'tpo'"),
            ("st", "Give a list of nodes"),
        ],
    )
    def test_faults(self, take, path, cause):
        with pytest.raises(costshare.InputError, match=cause):
            take(FORKED, path)

    def test_numbers_are_edges_where_they_can_be_and_a_doubt_is_named(self, take):
        assert take(NUMBERED, [0, 1, 2]) == ["0", "2"]
        assert take(NUMBERED, [[0, 2]]) == ["1"]
        with pytest.warns(costshare.InputWarning, match="taken as a list of edges"):
            assert take(NUMBERED, [0, 2]) == ["0", "2"]

    def test_an_arc_is_not_taken_backward(self, take):
        one_way = game([("sa", "s", "a"), ("ta", "t", "a"), ("st", "s", "t")], directed=True)
        with pytest.raises(costshare.InputError, match="no edge leads from 'a' to 't'"):
            take(one_way, ["s", "a", "t"])


def test_tuples_are_nodes_before_and_after_json():
    scenario = {
        "network": {"graph": nx.grid_2d_graph(2, 2), "cost": 1},
        "players": {"source": (0, 0), "terminal": (1, 1), "count": 1},
        "dynamics": {"start": [[(0, 0), (0, 1), (1, 1)]], "max_rounds": 0},
    }
    run = costshare.run(scenario)
    used = run.edges.query("load > 0")
    assert {*used["from"], *used["to"]} == {"(0, 0)", "(0, 1)", "(1, 1)"}
    again = costshare.run(json.loads(json.dumps(run.scenario)))
    assert again.players["path"][0] == run.players["path"][0]


@pytest.mark.parametrize("scenario", [FORKED, NUMBERED])
def test_every_path_is_written_so_that_it_reads_back(scenario):
    model = costshare.model(scenario)
    network, source, terminal = model.game.network, model.game.source, model.game.terminal
    written = []
    for path in model.players[0].candidates():
        written.append(written_path(network, source, path))
        with collected_warnings():
            assert checked_path(network, source, terminal, written[-1]).tolist() == path.tolist()
    assert (["s", "t"] in written) == (scenario is FORKED)


def test_a_path_through_a_zone_is_refused_as_that():
    links = "".join(f"{tail} {head} 1 1 1 0 1 ;\n" for tail, head in ((1, 2), (2, 3), (1, 3)))
    Path("net.tntp").write_text(f"<NUMBER OF NODES> 3\n<FIRST THRU NODE> 3\n{links}")
    scenario = {"network": {"file": "net.tntp"}, "players": {"source": 1, "terminals": [3]}}
    with pytest.raises(costshare.InputError, match="'2' is a zone"):
        costshare.explain(scenario, paths=[["1", "2", "3"]])
