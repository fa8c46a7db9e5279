"""The readers of network files, in every format and encoding."""

import codecs
import gzip
import json
import math
import tomllib
import unicodedata
from pathlib import Path

import networkx as nx
import pytest

import costshare
from scenarios.assembly.networks import build_network
from scenarios.files.content import Files
from sim.core.errors import collected_warnings
from tests.games import summary_of
from tests.scenarios.files.helpers import read, triples
from tests.scenarios.samples import CSV, EDGES, NETWORKS, STP, TOML

SAVED_AS = {
    "plain": str.encode,
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "gzipped": lambda text: gzip.compress(text.encode()),
}
each_way = pytest.mark.parametrize("saved", SAVED_AS.values(), ids=list(SAVED_AS))


@each_way
def test_every_format_reads_alike_however_it_was_saved(saved):
    with collected_warnings():
        for suffix, text in NETWORKS.items():
            assert triples(read(f"net.{suffix}", saved(text))) == EDGES, suffix
    assert triples(read("NET.STP.gz", saved(STP))) == [
        ("1", "2", 1.5),
        ("2", "3", 0),
        ("1", "3", 4),
    ]


@each_way
def test_scenario_files_read_alike_however_they_were_saved(saved):
    data = tomllib.loads(TOML)
    expected = summary_of(data) | {"seconds": 0}
    as_json = json.dumps(data, indent=1, ensure_ascii=False).replace("Infinity", '"inf"')
    for name, text in (("s.toml", TOML), ("s.json", as_json)):
        Path(name).write_bytes(saved(text))
        assert summary_of(name) | {"seconds": 0} == expected


@pytest.mark.parametrize(
    "text",
    [
        CSV.replace(",", "\t"),
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace(",", ";").replace(".", ",").replace("1250", "1.250"),
        CSV.replace("1250.25", '"1,250.25"'),
        CSV.replace(",", " , "),
        CSV.replace("\n", ",,\n") + ",,,,\n",
        "Our backbone, 2026\n\n" + CSV,
        "sep=,\n" + CSV,
        CSV.replace("from,to,cost", " Source ,TARGET,Length (km)"),
        CSV.replace("from,to,cost", "u,v,weight"),
        CSV.replace("from,to,cost\n", ""),
        "cost,note,to,from\n" + "".join(f'{c},"a, b",{v},{u}\n' for u, v, c in EDGES),
    ],
)
def test_edge_lists_as_people_type_them(text):
    assert triples(read("net.csv", text)) == EDGES


@pytest.mark.parametrize(
    ("content", "complaint", "mend", "first"),
    [
        ("from;to;cost\na;b;1.250\n", "line 2.*ambiguous", {"decimal": ","}, ("a", "b", 1250)),
        ("u,v,cost,length\na,b,1,2\n", "could be any", {"weight": "length"}, ("a", "b", 2)),
        ("u,v\na,b\n", "no cost", {"weight": "hops"}, ("a", "b", 1)),
        ("x,y,cost\na,b,1\n", "no header", {"columns": ["y", "x"]}, ("b", "a", 1)),
        (
            "u,v,cost\nŁódź,b,1\n".encode("cp1250"),
            "code page",
            {"encoding": "cp1250"},
            ("Łódź", "b", 1),
        ),
    ],
)
def test_an_ambiguous_file_is_refused_until_a_key_settles_it(content, complaint, mend, first):
    with pytest.raises(costshare.InputError, match=complaint):
        read("net.csv", content)
    assert triples(read("net.csv", content, **mend)) == [first]


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("n.csv", "u,v,cost\na,b,1\nb,c,\n", "line 3.*'cost' is missing"),
        ("n.csv", "u,v,cost\na,b,1,5\n", "line 2 has more cells"),
        ("n.csv", "u,v,cost\na,b,-1\n", "line 2.*negative"),
        ("n.csv", "", "empty"),
        ("n.graphml", NETWORKS["graphml"].replace("<default>4</default>", ""), "edge 1.*missing"),
        ("n.graphml", '<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
        ("n.gml", NETWORKS["gml"][:-3], "ends inside a block"),
        ("n.json", '{"edges": [], "edges": []}', "twice"),
        ("n.stp", STP.replace("E 2 3", "E 2 9"), "line 6: unknown node 9"),
        ("n.xlsx", b"PK\x03\x04", "damaged"),
        ("n.parquet", b"PAR1\x15", "this Parquet file cannot be read"),
        ("n.feather", "x", "Feather.*network.edges"),
        ("n.txt", "% bip unweighted\n1 1\n", "bipartite"),
        ("n.csv", "u,v,Type,cost\na,b,Directed,1\nb,c,,1\n", "line 3: Type"),
        ("n.csv.gz", gzip.compress(CSV.encode())[:-9], "damaged"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_faulty_file_is_refused_with_its_place(name, content, complaint):
    with pytest.raises(costshare.InputError, match=f"{name}.*{complaint}"):
        read(name, content)


def test_stp_in_its_untidy_forms():
    network = read(
        "n.gr",
        "section coordinates\nDD 1 5 6\nSection GRAPH\r\nnodes 4\narcs 2\nA 1 2 3\na 2 3 4 5\nEnd\n"
        "SECTION Terminals\nTerminals 2\nRoot 2\nT 2\nt 3\nEND\n"
        "SECTION Tree Decomposition\nb 1 2\n",
    )
    assert triples(network) == [("1", "2", 3), ("2", "3", 4), ("3", "2", 5)]
    assert (network.directed, network.source, network.terminals) == (True, 1, [2])
    assert network.positions[0].tolist() == [5, 6]


@pytest.mark.parametrize("encoding", ["cp1251", "gbk", "cp932"])
def test_an_stp_comment_may_be_in_any_code_page(encoding):
    text = 'SECTION Comment\nName "Москва"\nEND\n' + STP
    assert triples(read("n.stp", text.encode(encoding))) == triples(read("n.stp", STP))


def test_an_stp_file_is_a_scenario():
    Path("tiny.stp").write_text(STP)
    summary = summary_of("tiny.stp")
    assert (summary["name"], summary["players"], summary["social_cost"]) == ("tiny", 2, 1.5)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_any_networkx_graph_runs_and_replays(kind):
    graph = kind()
    graph.add_weighted_edges_from([((0, 0), 7, 2), ((0, 0), 7, 3), (7, "t", 1)], "km")
    players = {"source": (0, 0), "terminals": [7, "t"]}
    run = costshare.run({"network": {"graph": graph, "weight": "km"}, "players": players})
    assert run.summary()["social_cost"] == (3 if graph.is_multigraph() else 4)
    assert run.summary()["directed"] == graph.is_directed()
    assert costshare.run(json.loads(json.dumps(run.scenario))).trace.equals(run.trace)


def test_nodes_go_by_id_or_by_a_unique_label():
    labels = ["Paris", "London", "Ash", "Ash"]
    places = [(2.3522, 48.8566), (-0.1276, 51.5072), (0, 0), (0, 1)]
    nodes = [{"id": i, "label": labels[i], "pos": places[i]} for i in range(4)]
    text = json.dumps({"nodes": nodes, "edges": [{"source": 0, "target": 1}]})
    network = read("n.json", text, weight="geo")
    assert (network.node("London"), network.node("3")) == (1, 3)
    assert network.weights[0] == pytest.approx(343.5, abs=0.5)
    with pytest.raises(costshare.InputError, match=r"ambiguous.*'2', '3'"):
        network.node("Ash")


@pytest.mark.parametrize(
    "name", ["Easynet.gml", "Easynet.graphml", "Interoute.graphml", "Nsfcnet.graphml"]
)
def test_topology_zoo_files(name, networks):
    content = (networks / "zoo" / name).read_bytes()
    graph = nx.read_graphml(
        (networks / "zoo" / name).with_suffix(".graphml"), force_multigraph=True
    )
    network = read(name, content, weight="hops")
    assert sorted(sorted(edge[:2]) for edge in triples(network)) == sorted(
        map(sorted, graph.edges())
    )
    lacking = [node for node, data in graph.nodes.items() if "Latitude" not in data]
    with pytest.raises(costshare.InputError, match="these nodes have none") as refusal:
        read(name, content, weight="geo")
    assert all(f"'{node} (" in str(refusal.value) for node in lacking if graph.degree(node))


def test_a_topohub_drawing_is_not_measured_in_km():
    with pytest.warns(costshare.InputWarning, match='meaningless.*"plane"'):
        build_network({"topohub": "sndlib/newyork"}, Files(Path()), 0)
    network = build_network({"topohub": "sndlib/newyork", "weight": "plane"}, Files(Path()), 0)
    ends = network.positions[[network.tails[0], network.heads[0]]]
    assert (network.weights[0], network.geographic) == (pytest.approx(math.dist(*ends)), False)
