"""TNTP road networks: zones, trips, scaled players and coordinates."""

import gzip
import shutil
from pathlib import Path

import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import links, near

# Through the zone 3 it would take 2 minutes, and round it 10·(1 + l / 4). Node 6 is unused.
NET = """<NUMBER OF ZONES> 3\t\t
<NUMBER OF NODES> 6
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 5
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;
\t1\t4\t0\t1\t0\t0.15\t4\t0\t0\t1\t;
\t4\t3\t9\t1\t0.5\t1\t0\t0\t0\t1\t;
\t3\t5\t9\t1\t1e-8\t1e8\t0\t0\t0\t1\t;
\t4\t5\t4\t7\t10\t1\t1\t0\t0\t1\t;
\t5\t2\t9\t1\t0\t0\t4\t0\t0\t1;"""
TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 12.0
<END OF METADATA>
~ a comment
Origin \t1
  1 : 0.0;  2 : 7.6;  3 : 2.4;
Origin 2

Origin 3
  2 : 2
"""
ROADS = {"network": {"file": "town_net.tntp"}, "players": {"file": "town_trips.tntp"}}


@pytest.fixture(autouse=True)
def _town():
    Path("town_net.tntp").write_text(NET)
    Path("town_trips.tntp").write_text(TRIPS)


@pytest.mark.parametrize(
    "encode", [str.encode, lambda text: gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))]
)
def test_zones_are_not_crossed_and_totals_are_kept(encode):
    Path("town_net.tntp").write_bytes(encode(NET))
    Path("town_trips.tntp").write_bytes(encode(TRIPS))
    run = costshare.run(ROADS)
    summary = run.summary()
    assert (summary["players"], summary["nodes"], summary["directed"]) == (12, 6, True)
    assert run.edges["load"].tolist() == [10, 2, 2, 8, 10]
    assert summary["social_cost"] == summary["optimum"]["lower"] == near(8 * 30 + 2 + 2.00000002)
    assert run.edges["congestion"].tolist() == [1, 1, 1, 3, 1]
    assert run.nodes["terminals"].tolist() == [0, 10, 2, 0, 0, 0]
    assert set(run.edges["to"]) <= set(run.nodes["id"])


def test_a_scaled_player_stands_for_several_trips_through_events_too():
    events = [
        {"edge": ["4", "5"], "cost": {"polynomial": [0, 0, 1]}},
        {"add_players": [{"source": 1, "terminal": 3}]},
    ]
    phases = costshare.run(ROADS | {"events": events}, {"players.scale": 2}).phases
    assert phases["players"].tolist() == [6, 6, 7]
    assert phases["social_cost"].tolist() == near([244.00000002, 68.00000002, 70.00000002])


def test_scale_suits_tables_and_capacities():
    Path("demand.csv").write_text("source,terminal,count\ns,t,6\n")
    scenario = links([{"table": [1, 2, 3, 4, 50], "capacity": 5}, 7], 0) | {
        "players": {"file": "demand.csv", "scale": 2}
    }
    table = costshare.load(scenario).game.table
    assert table.curve(0, 3).tolist() == [0, 2, 4, float("inf")]


def test_coordinates_are_found_beside_the_network_or_named_and_travel():
    Path("town_node.tntp").write_text(
        "Node\tX\tY\t;\n" + "".join(f"{n}\t{n}.5\t{n % 3}\t;\n" for n in range(1, 7))
    )
    assert costshare.run(ROADS).nodes["x"].tolist() == [1.5, 2.5, 3.5, 4.5, 5.5, 6.5]
    Path("town_node.tntp").rename("places.txt")
    run = costshare.run(ROADS, {"network.coordinates": "places.txt"})
    assert "100% or more" in [
        text.get_text() for text in costshare.plot_network(run).get_legend().texts
    ]
    shutil.move(run.save("out"), "moved")
    for name in ("places.txt", "town_net.tntp", "town_trips.tntp"):
        Path(name).unlink()
    for again in (costshare.run("moved"), costshare.open_results("moved")):
        assert again.nodes.equals(run.nodes)
        assert again.edges.equals(run.edges)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("trips", "1 : 0.0;  2 : 7.6", "1 : 1.0;  2 : 6.6", "1 trip stays within its zone"),
        ("trips", "12.0", "15", "declares 15 trips, but lists 12"),
        ("net", "LINKS> 5", "LINKS> 6", "6 links"),
        ("net", "0\t0\t1;", "0\t25\t1;", "toll"),
    ],
)
def test_what_is_left_out_is_named(name, old, new, message):
    file = Path(f"town_{name}.tntp")
    file.write_text(file.read_text().replace(old, new))
    with pytest.warns(costshare.InputWarning, match=message):
        costshare.run(ROADS)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("trips", "3 : 2.4", "9 : 2.4", "line 6: unknown node '9'"),
        ("trips", "7.6;", "7.6", "line 6: cannot read"),
        ("trips", TRIPS, NET, "this is a network"),
        ("net", NET, TRIPS, "this is a table of trips"),
        ("net", "4\t7\t10", "0\t7\t10", "line 11 .*capacity is 0"),
        ("net", "4\t7\t10", "4\t7\tten", "line 11: free_flow_time 'ten'"),
        ("net", "\t7\t10\t1\t1\t0\t0\t1", "", "line 11 has 3 values"),
    ],
)
def test_faults_are_named_with_their_line(name, old, new, message):
    file = Path(f"town_{name}.tntp")
    file.write_text(file.read_text().replace(old, new))
    with pytest.raises(costshare.InputError, match=message):
        costshare.run(ROADS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "scale", "equilibrium", "optimum"),
    [
        ("Braess", 1, 552, 498),
        ("SiouxFalls", 10, 7_480_225, 7_194_256),
        ("Anaheim", 4, 1_419_914, 1_395_015),
    ],
)
def test_published_totals(name, scale, equilibrium, optimum, networks):
    files = [str(networks / "tntp" / f"{name}_{part}.tntp") for part in ("net", "trips")]
    scenario = {"network": {"file": files[0]}, "players": {"file": files[1], "scale": scale}}
    with collected_warnings():
        summary = costshare.run(
            scenario, {"dynamics.min_gain": 1e-4, "optimum.time_limit": 0.1}
        ).summary()
    found = [summary["social_cost"], summary["optimum"]["lower"], summary["optimum"]["upper"]]
    assert found == pytest.approx([equilibrium, optimum, optimum], 2e-3)
