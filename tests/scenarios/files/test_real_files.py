"""Reading networks as other tools write them, with the cases in `data/files`."""

import json
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import costshare
from scenarios.assembly.networks import build_network
from scenarios.files.content import Files
from sim.core.errors import collected_warnings
from tests.games import DATA, links
from tests.scenarios.files.helpers import read, triples

FILES = DATA / "files"
CASES = list(map(json.loads, (FILES / "expected.jsonl").read_text("utf-8").splitlines()))
TRIANGLE = [("a", "b", 4), ("b", "c", 5), ("c", "a", 1)]


def undirected(network):
    return sorted((*sorted(edge[:2]), edge[2]) for edge in triples(network))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_a_file_is_read_rightly_or_the_doubt_is_named(case):
    scenario = {
        "network": {"file": str(FILES / case["file"]), **case["options"]},
        "players": {key: case[key] for key in ("source", "terminal")},
        "protocol": "equal-split",
    }
    if case["file"] in ("cities.tsp", "sndlib-native.txt"):
        with pytest.raises(
            costshare.InputError, match=f"{case['must'].partition(':')[2]}.*not read"
        ):
            costshare.run(scenario)
        return
    with collected_warnings() as warnings:
        summary = costshare.run(scenario).summary()
    if case["must"] in ("say", "read-or-say"):
        assert warnings
    else:
        assert summary["social_cost"] == case["cost"]
        assert case["nodes"] in (None, summary["nodes"])
        assert all("mixes arcs" in warning for warning in warnings)


@pytest.mark.parametrize(
    "write",
    [
        nx.write_edgelist,
        nx.write_weighted_edgelist,
        nx.write_gexf,
        nx.write_pajek,
        nx.write_graphml,
        lambda graph, path: nx.write_edgelist(graph, path, delimiter=","),
        lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
        lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, sep=";", decimal=","),
        lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
        lambda graph, path: nx.to_pandas_edgelist(graph).to_json(path),
        lambda graph, path: nx.to_pandas_edgelist(graph).to_json(path, orient="split"),
        lambda graph, path: nx.to_pandas_edgelist(graph).to_json(
            path, orient="records", lines=True
        ),
        lambda graph, path: nx.to_pandas_edgelist(graph).to_excel(Path(path), engine="openpyxl"),
        lambda graph, path: Path(path).write_text(
            nx.to_pandas_edgelist(graph).to_string(index=False)
        ),
        lambda graph, path: Path(path).write_text(json.dumps(nx.cytoscape_data(graph))),
    ],
)
def test_what_libraries_write_is_read_with_no_suffix(write):
    graph, rng = (
        nx.relabel_nodes(nx.gnm_random_graph(7, 12, seed=1), "n{}".format),
        random.Random(0),
    )
    for *_, attributes in graph.edges(data=True):
        attributes["weight"] = rng.randint(1, 99) / 4
    write(graph, "net")
    network = read("net", Path("net").read_bytes())
    assert undirected(network) == sorted(
        (*sorted(edge[:2]), edge[2]) for edge in graph.edges(data="weight")
    )
    assert not network.directed


@pytest.mark.parametrize(
    "text",
    [
        "% a comment\na\tb\t\t4\nb   c 5\nc a\t1 # last\n",
        "from\tto\tcost\na\t\tb\t4\nb c 5\nc\ta\t1\n",
        "Roads from here to there\nfrom to cost\na b 4\nb c 5\nc a 1\n",
        "# one other cost\na b 4\nb c 5\nc a 1\n",
        "#from,to,cost\na,b,4\nb,c,5\nc,a,1\n",
        "3\n3\na b 4\nb c 5\nc a 1\n",
        "0,1,2\na,b,4\nb,c,5\nc,a,1\n",
        ",0,1,2\n0,a,b,4\n1,b,c,5\n2,c,a,1\n",
        '"from" "to" "cost"\n"7" "a" "b" 4\n"9" "b" "c" 5\n"2" "c" "a" 1\n',
        "a b {'weight': np.float64(4.0)}\nb c {'weight': 5, 'x': inf}\nc a {'weight': 1}\n",
        f"from,to,cost,shape\na,b,4,{'x' * 200_000}\nb,c,5,\nc,a,1,\n",
        "from,to,cost,type\na,b,4,road\nb,c,5,rail\nc,a,1,\n",
    ],
    ids=lambda text: text[:15],
)
def test_untidy_edge_lists(text):
    assert triples(read("net.dat", text)) == TRIANGLE


def test_a_matrix_below_a_title():
    text = "Distances\n\n,b,a,c,\na,4,0,1,\nb,0,4,5,\nc,5,1,0,\n"
    assert undirected(read("n.csv", text)) == [("a", "b", 4), ("a", "c", 1), ("b", "c", 5)]


def test_quotes_inside_a_cell():
    text = 'from,to,cost\n"say ""x"" ,y",5" pipe,1\n"z" ,"two\n# lines",2\n'
    assert triples(read("n.csv", text)) == [('say "x" ,y', '5" pipe', 1), ("z", "two\n# lines", 2)]


def test_a_number_is_one_node_however_it_is_spelled():
    network = read("n.txt", "1.000e+00 2.0 4\n2 007 5\n7 1 1\n")
    assert network.nodes == ["1", "2", "007", "7"]
    assert [network.node(name) for name in ("2.000e+00", "7.0", "007")] == [1, 3, 2]


@pytest.mark.parametrize(
    ("name", "text", "doubt", "settled"),
    [
        ("n.gr", "p sp 2 2\na 1 2 3\na 2 1 3\n", "directed = false", {"directed": False}),
        ("n.csv", "u,v,oneway,cost\na,b,True,1\n", "one-way", {"directed": True}),
        ("n.csv", "0,1,2\n1,2,3\n", "pandas", {"header": True}),
        ("n.txt", "3 2\n1 2\n1 3\n", "numbers of nodes and edges", {"header": False}),
        (
            "n.csv",
            "u,v,cost,Capacity\na,b,1,2\n",
            'capacity = "Capacity"',
            {"cost": {"constant": 1, "capacity": "Capacity"}},
        ),
        ("n.csv", ",a,b\na,,1\nb,,\n", "half of the matrix", {"directed": True}),
    ],
)
def test_a_doubt_is_named_until_a_key_settles_it(name, text, doubt, settled):
    with pytest.warns(costshare.InputWarning, match=doubt):
        read(name, text, weight="hops")
    assert read(name, text, **{"cost": "hops"} | settled).edge_count > 0


def test_a_fixed_cost_in_an_stp_file_is_named():
    with pytest.warns(costshare.InputWarning, match="fixed cost 12"):
        read("n.stp", "SECTION Graph\nE 1 2 3\nEND\nSECTION Presolve\nFixed 12\nEND\n")


def test_arcs_and_edges_in_pajek():
    text = "*Vertices 3\n*Arcs\n1 2 4\n*Edges\n2 3\n"
    with pytest.warns(costshare.InputWarning, match="mixes"):
        assert triples(read("n.net", text)) == [("1", "2", 4), ("2", "3", 1), ("3", "2", 1)]


def test_a_workbook_with_several_sheets():
    frame = pd.DataFrame(TRIANGLE, columns=["From", "To", "Cost"])
    with pd.ExcelWriter("n.xlsx") as book:
        pd.DataFrame({"notes": ["none"]}).to_excel(book, sheet_name="Notes")
        frame.to_excel(book, sheet_name="2025", startrow=2, startcol=1, index=False)
        frame[:2].to_excel(book, sheet_name="2026")
    content = Path("n.xlsx").read_bytes()
    with pytest.raises(costshare.InputError, match="any of the sheets '2025', '2026'"):
        read("n.xlsx", content)
    assert triples(read("n.xlsx", content, sheet=2025)) == TRIANGLE


LINKS = [
    {"from": "s", "to": "t", "price": 1, "slots": 2, "km": 4},
    {"from": "s", "to": "t", "price": 10, "slots": 9, "km": 9},
]


@pytest.mark.parametrize("source", ["file", "frame", "graph", "inline"])
@pytest.mark.parametrize(
    ("cost", "optimum"),
    [
        ({"constant": "price", "capacity": "slots"}, 10),
        ({"power": 0.5, "scale": "km"}, 8),
        ({"polynomial": [0, "km", "price"]}, 32),
        ("km", 4),
    ],
)
def test_costs_come_from_columns(source, cost, optimum):
    frame = pd.DataFrame(LINKS)
    frame.to_csv("links.csv", index=False)
    used = [
        {key: value for key, value in link.items() if key in ("from", "to") or key in str(cost)}
        for link in LINKS
    ]
    network = {
        "file": {"file": "links.csv"},
        "frame": {"edges": frame},
        "graph": {"graph": nx.from_pandas_edgelist(frame, "from", "to", True, nx.MultiGraph)},
        "inline": {"edges": used},
    }[source]
    run = costshare.run(links([], 4) | {"network": network | {"cost": cost}})
    assert run.summary()["optimum"]["lower"] == optimum
    assert costshare.run(run.scenario).trace.equals(run.trace)


def test_generated_and_topohub_networks_take_a_cost_too():
    for network, name in (
        ({"generator": "grid"}, "weight"),
        ({"topohub": "sndlib/polska"}, "dist"),
    ):
        plain, concave = (
            build_network(network | more, Files(Path()), 0)
            for more in ({}, {"cost": {"power": 0.5, "scale": name}})
        )
        assert concave.table(4).costs(np.full(plain.edge_count, 4)) == pytest.approx(
            2 * plain.weights
        )


def test_a_dataframe_is_saved_and_swept_like_a_file():
    frame = pd.DataFrame([("s", "# t", [1, 2, 9]), ("s", "# t", 5)])
    scenario = {
        "network": {"edges": frame},
        "players": {"source": "s", "terminal": "# t", "count": 2},
    }
    assert costshare.run(costshare.run(scenario).save("out")).summary()["social_cost"] == 2
    assert costshare.sweep(scenario, workers=0).runs["social_cost"].tolist() == [2]
