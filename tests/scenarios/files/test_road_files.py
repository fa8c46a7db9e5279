"""Reading road networks and their coordinates as public collections have them."""

import json
from pathlib import Path

import networkx as nx
import pytest

import costshare
from tests.games import near

HEADER = "~ init_node term_node capacity length free_flow_time b power speed toll link_type ;"
LINKS = ["1 2 50 4 3 0 4 0 0 1 ;", "2 3 50 6 5 0 4 0 0 1 ;", "1 3 50 30 9 0 4 0 0 1 ;"]


def tntp(links=LINKS, header=HEADER, metadata="", nodes=None):
    start = f"<NUMBER OF NODES> 3\n{metadata}<END OF METADATA>\n{header}\n"
    Path("a_net.tntp").write_text(start + "\n".join(links))
    if nodes is not None:
        Path("a_node.tntp").write_text(nodes)
    return {"file": "a_net.tntp"}


def loaded(network, source="1", terminal="3"):
    players = {"source": source, "terminal": terminal}
    return costshare.load({"network": network, "players": players, "protocol": "equal-split"})


def cost(network, *ends):
    return costshare.run(loaded(network, *ends)).summary()["social_cost"]


@pytest.mark.parametrize(
    ("header", "total"),
    [
        ("", 8),
        ("~ some words about the links, which head nothing", 8),
        (
            "~\tInit node\tTerm node\tCapacity\tLength\tFree Flow Time\tB\tPower",
            8,
        ),
        ("~ tail head capacity (veh/h) fftt(min) length (miles) B Power speed toll type ;", 10),
    ],
)
def test_the_header_says_which_column_is_the_time(header, total):
    assert cost(tntp(header=header)) == total


def test_a_column_of_the_files_own_can_be_the_weight():
    network = tntp(
        [link.replace("0 1 ;", "45 2 ;") for link in LINKS],
        HEADER.replace("toll link_type", "critical_speed lanes"),
    )
    assert (cost(network), cost(network | {"weight": "critical_speed"})) == (8, 45)


def test_zones_are_closed_by_their_ids_and_a_slip_is_no_new_node():
    links = ["70 50 9 1 1 0 4 ;", "50 900 9 1 1 0 4 ;", "70 900 9 1 5 0 4 ;"]
    assert cost(tntp(links), "70", "900") == 2
    assert cost(tntp(links, metadata="<FIRST THRU NODE> 60\n"), "70", "900") == 5
    with pytest.raises(costshare.InputError, match="unknown node '4'"):
        cost(tntp([*LINKS, "3 4 9 1 1 0 4 ;"]))


def test_a_link_without_capacity_or_time_is_not_free_in_silence():
    with pytest.warns(costshare.InputWarning, match="1 of the links have capacity 0 and time 0"):
        assert cost(tntp([*LINKS[:2], "1 3 0 1 0 0.15 4 ;"])) == 0


@pytest.mark.parametrize(
    "nodes",
    [
        "1 0 0\n2 3 4\n3 3 16\n",
        "1\t0\t0;\n2\t3\t4;\n3\t3\t16;\n",
        "Node \tX \tY \t;\n1  \t0 \t \t0 \t \t; \n2 \t3 \t \t4\t \t;\n3 \t3\t\t16 \t;\n",
        "~ node x y ;\n 3  3  16 ;\n 2  3  4 ;\n 1  0  0 ;\n",
        "<NUMBER OF NODES> 3\nnode,x,y\n1,0,0\n2,3,4\n3,3,16\n",
    ],
)
def test_node_files_as_they_come(nodes):
    network = tntp(LINKS[:2], nodes=nodes)
    assert loaded(network).game.network.positions.tolist() == [[0, 0], [3, 4], [3, 16]]
    assert cost(network | {"weight": "plane", "coordinates": "a_node.tntp"}) == 5 + 12


@pytest.mark.parametrize("nodes", ["", "node x y\n7 0 0", "node x y\n1 east 0", "\0\1\2"])
def test_a_faulty_node_file_stops_only_a_run_that_asked_for_it(nodes):
    network = tntp(nodes=nodes)
    with pytest.warns(costshare.InputWarning, match="a_node.tntp is not used"):
        assert cost(network) == 8
    with pytest.raises(costshare.InputError, match=r"network\.coordinates: a_node\.tntp"):
        cost(network | {"coordinates": "a_node.tntp"})


def test_lengths_follow_the_coordinates_when_they_change_and_replay():
    Path("links.csv").write_text("from,to\n1,3")
    network = {"file": "links.csv", "weight": "geo", "coordinates": "places.csv"}
    for degrees in (1, 2):
        Path("places.csv").write_text(f"id,lat,lon\n1,0,0\n3,{degrees},0")
        run = costshare.run(loaded(network))
        assert run.summary()["social_cost"] == pytest.approx(111.195 * degrees, abs=1e-3)
    folder = run.save("out")
    Path("places.csv").unlink()
    assert costshare.run(folder).summary()["social_cost"] == near(run.summary()["social_cost"])


@pytest.mark.parametrize(
    ("crs", "is_geographic"),
    [
        ("epsg:4326", True),
        ("+proj=longlat +datum=WGS84", True),
        ("EPSG:32632", False),
        ("WGS 84 / UTM zone 32N", False),
    ],
)
def test_x_and_y_are_degrees_if_the_reference_system_says_so(crs, is_geographic):
    graph = nx.Graph(crs=crs)
    graph.add_nodes_from([("1", {"x": 10.0, "y": 50.0}), ("3", {"x": 10.0, "y": 50.01})])
    graph.add_edge("1", "3", length=1112)
    nx.write_graphml(graph, "a.graphml")
    Path("a.json").write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    for network in ({"graph": graph}, {"file": "a.graphml"}, {"file": "a.json"}):
        assert loaded(network).game.network.geographic == is_geographic


def test_the_direction_flags_of_gmns():
    Path("link.csv").write_text(
        "from_node_id,to_node_id,dir_flag,length\n1,2,1,4\n3,2,0,5\n3,1,-1,1"
    )
    with pytest.warns(costshare.InputWarning) as said:
        assert cost({"file": "link.csv"}) == 9
    assert "'dir_flag' is -1" in str(said[0].message)
    assert cost({"file": "link.csv", "directed": False}) == 1


def test_a_two_mode_matrix_is_undirected_and_its_rows_are_checked():
    Path("a.net").write_text("*** Depots ***\nby 2 modes\n*Vertices 3 1\n*Matrix\n4 6\n")
    assert cost({"file": "a.net"}, "2", "3") == 10
    Path("a.net").write_text("*Vertices 4 1\n*Matrix\n4 6\n")
    with pytest.raises(costshare.InputError, match="line 3: this row has 2 values"):
        cost({"file": "a.net"})


def test_gexf_minds_only_the_attributes_that_are_used():
    Path("a.gexf").write_text(
        '<gexf xmlns:viz="v"><graph timeformat="dateTime"><attributes class="edge">'
        '<attribute id="0" title="km" type="bigdecimal"><default>2</default></attribute>'
        '<attribute id="1" title="lanes" type="integer"/></attributes><nodes>'
        '<node id="1" start="never"><viz:color hex="#ff0000"/><viz:size/></node><node id="2"/>'
        '<node id="3"><attvalues><attvalue for="undeclared" value="x"/></attvalues></node></nodes>'
        '<edges><edge source="1" target="2"><attvalues><attvalue for="1" value="NA"/></attvalues>'
        '</edge><edge source="2" target="3"><attvalues><attvalue for="0" value="5"/></attvalues>'
        "</edge></edges></graph></gexf>"
    )
    assert cost({"file": "a.gexf", "weight": "km"}) == 7


def test_coordinates_go_by_a_header_in_a_comment_and_name_a_node_listed_twice():
    Path("places.txt").write_text("# id lat lon\n1 0 0\n1 60 8\n2 60 9\n")
    Path("links.csv").write_text("from,to\n1,2\n")
    network = {"file": "links.csv", "coordinates": "places.txt", "weight": "geo"}
    with pytest.warns(costshare.InputWarning, match="several positions for '1'"):
        # At 60° north, a degree of longitude is half of one at the equator.
        assert cost(network, "1", "2") == pytest.approx(111.195 / 2, rel=1e-4)
