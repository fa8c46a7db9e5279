"""The directions of a table's edges, rows that look like comments, and formats that are named."""

import io
import re

import pandas as pd
import pytest

import costshare
from tests.games import DATA
from tests.scenarios.files.helpers import read, triples

PGROUTING = "id,source,target,cost,reverse_cost,km\n7,p,q,1,-1,10\n8,q,r,4,6,20\n9,r,p,-1,5,30\n"


def test_reverse_costs_give_an_arc_for_each_open_direction():
    with pytest.warns(costshare.InputWarning, match="as in pgRouting"):
        network = read("n.csv", PGROUTING)
    assert triples(network) == [("p", "q", 1), ("q", "r", 4), ("r", "q", 6), ("p", "r", 5)]
    assert (network.directed, network.edge_ids) == (True, ["7", "8", "8-reverse", "9-reverse"])


def test_a_closed_direction_stays_closed_under_another_weight():
    network = read("n.csv", PGROUTING, weight="km", directed=True)
    assert triples(network) == [("p", "q", 10), ("q", "r", 20), ("r", "q", 20), ("p", "r", 30)]
    with pytest.raises(costshare.InputError, match=r"line 4.*'reverse_cost'.*Remove directed"):
        read("n.csv", PGROUTING, directed=False)


def test_equal_reverse_costs_are_two_way_edges():
    network = read("n.csv", "source,target,cost,reverse_cost\na,b,2,2\n")
    assert (network.directed, triples(network)) == (False, [("a", "b", 2)])


@pytest.mark.parametrize(
    ("column", "cells", "arcs"),
    [
        ("Dir", "1 -1 0", {"ab", "cb", "cd", "dc"}),
        ("direction", "1.0 -1.0 1.0", {"ab", "cb", "cd"}),
        ("bidirectional", "false no TRUE", {"ab", "bc", "cd", "dc"}),
    ],
)
def test_a_column_of_directions_is_read(column, cells, arcs):
    rows = [
        f"{ends},1,{cell}" for ends, cell in zip(("a,b", "b,c", "c,d"), cells.split(), strict=True)
    ]
    text = "\n".join([f"from,to,cost,{column}", *rows])
    with pytest.warns(costshare.InputWarning):
        network = read("n.csv", text)
    assert {tail + head for tail, head, _ in triples(network)} == arcs
    assert triples(read("n.csv", text, directed=True)) == triples(network)
    assert [tail for tail, _, _ in triples(read("n.csv", text, directed=False))] == ["a", "b", "c"]


@pytest.mark.parametrize("column", ["DIR_TRAVEL", "cost_back", "capacityBA", "travel direction"])
def test_any_other_column_about_direction_is_named(column):
    text = f"from,to,cost,{column}\na,b,1,FT\n"
    with pytest.warns(costshare.InputWarning, match=f"{column!r} is not used"):
        read("n.csv", text)
    assert read("n.csv", text, directed=False).edge_count == 1


def test_a_row_for_each_direction_is_named_and_parallel_rows_are_not():
    with pytest.warns(costshare.InputWarning, match="'a' and 'b' have a row for each direction"):
        read("n.csv", "from,to,cost\na,b,1\nb,a,1\n")
    assert read("n.csv", "from,to,cost\na,b,1\na,b,2\nb,b,1\n").edge_count == 3


@pytest.mark.parametrize(
    "text",
    ["from,to,cost\na,b,1\n# 1,b,2\n", "from,to,cost\na,b,1\n##1,b,2\n", "a b 1 5\n#1 b 2 5\n"],
)
def test_a_comment_that_reads_like_a_row_is_named(text):
    with pytest.warns(costshare.InputWarning, match="skipped as a comment, though it reads like"):
        read("n.txt", text, weight="hops")


@pytest.mark.parametrize("remark", ["# north, then south, at last", "# the rest", "#"])
def test_a_remark_is_skipped_without_a_word(remark):
    assert read("n.csv", f"from,to,cost\na,b,1\n{remark}\nb,c,2\n").edge_count == 2


def test_a_list_of_nodes_names_a_comment_that_may_be_one(tmp_path):
    (tmp_path / "ends.csv").write_text("terminal\na\n#12\n")
    network = {"edges": [{"from": "s", "to": "a", "cost": 1}]}
    with pytest.warns(costshare.InputWarning, match="'#12'"):
        costshare.run({"network": network, "players": {"source": "s", "file": "ends.csv"}})


@pytest.mark.parametrize(("column", "cell"), [("Dir", 0), ("bidirectional", 1)])
def test_directed_keeps_both_ways_of_a_column_that_is_all_two_way(column, cell):
    text = f"from,to,cost,{column}\na,b,1,{cell}\n"
    assert triples(read("n.csv", text, directed=True)) == [("a", "b", 1), ("b", "a", 1)]
    assert not read("n.csv", text).directed
    with pytest.raises(costshare.InputError, match=f"line 3: '{column}' is ''"):
        read("n.csv", text + "b,c,1,\n", directed=True)


def test_two_way_rows_whose_directions_differ_become_arcs():
    with pytest.warns(costshare.InputWarning, match="an arc each way"):
        network = read("n.csv", "from,to,t_ab,t_ba,direction\na,b,1,9,0\n", weight="t_ab")
    assert triples(network) == [("a", "b", 1), ("b", "a", 9)]


def test_ids_that_are_replaced_are_named():
    with pytest.warns(costshare.InputWarning, match="own ids are not used"):
        read("n.csv", "id,from,to,cost,directed\ne1,a,b,1,true\ne2,b,c,1,false\n", directed=True)


def test_arcs_that_are_listed_both_ways_are_not_doubled():
    text = "from,to,cost,two_way\na,b,1,1\nb,a,1,1\nb,c,1,0\n"
    assert read("n.csv", text, directed=True).edge_count == 3
    with pytest.warns(costshare.InputWarning, match=r"not used|a row for each direction"):
        read("n.csv", text)
    arc = '{"source": "a", "target": "b", "cost": 1, "reverse_cost": 2, "direction": 0}'
    assert read("n.json", f'{{"directed": true, "edges": [{arc}]}}').edge_count == 1


def test_the_way_back_takes_its_own_column():
    text = "from,to,Dir,ab_time,ba_time\na,b,0,1,7\nb,c,1,2,\nc,a,-1,,3\n"
    arcs = triples(read("n.csv", text, weight="ab_time", directed=True))
    assert arcs == [("a", "b", 1), ("b", "a", 7), ("b", "c", 2), ("a", "c", 3)]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("from,to,w,oneway\na,b,1,no\n", "has no row back"),
        ("from,to,w,reverse_w\na,b,1,2\n", "'reverse_w' is not used"),
    ],
)
def test_directed_drops_no_way_back_in_silence(text, doubt):
    with pytest.warns(costshare.InputWarning, match=doubt):
        read("n.csv", text, directed=True)


@pytest.mark.parametrize(
    "text", ["id,from,to,cost\n1,a,b,9\n#2,a,b,1\n", "from,to,cost\na,b,9\n#a,b,1\n"]
)
def test_a_row_that_may_be_commented_out_is_named(text):
    with pytest.warns(costshare.InputWarning, match="line 3 was read as a row"):
        read("n.csv", text)
    assert read("n.csv", re.sub("(#.)", r'"\1"', text)).edge_count == 2


def test_the_advice_for_matsim_works():
    file = DATA / "more-tables" / "traffic-xml.xml"
    with pytest.raises(costshare.InputError, match=r'MATSim.*xpath=".//link", parser="etree"'):
        read("n.xml", file.read_bytes())
    links = pd.read_xml(file, xpath=".//link", parser="etree", dtype=str)
    players = {"source": "2", "terminal": "1"}
    run = costshare.run(
        {
            "network": {"edges": links, "directed": True, "attributes": "capacity"},
            "players": players,
        }
    )
    assert run.record.social_cost == 9


def test_sumo_is_named():
    with pytest.raises(costshare.InputError, match=r"SUMO.*netconvert"):
        read("a.net.xml", '<?xml version="1.0"?>\n<!-- made -->\n<net version="1.9"><edge/></net>')


def workbook(**far):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    for row in (["from", "to", "cost"], ["a", "b", 3]):
        book.active.append(row)
    notes = book.create_sheet("notes")
    notes["A1"] = "remarks"
    for cell, value in far.items():
        notes[cell] = value
        notes[cell].number_format = "yyyy-mm-dd"
    book.save(content := io.BytesIO())
    return content.getvalue()


@pytest.mark.parametrize(
    ("far", "cause"), [({"XFD1048576": "x"}, "XFD1048576"), ({"B2": -1e18}, "formatted as a date")]
)
def test_a_sheet_that_cannot_be_read_spoils_no_other(far, cause):
    content = workbook(**far)
    with pytest.warns(costshare.InputWarning, match=f"'notes'.*{cause}"):
        assert triples(read("n.xlsx", content)) == [("a", "b", 3)]
    assert read("n.xlsx", content, sheet="Sheet").edge_count == 1
    with pytest.raises(costshare.InputError, match=cause):
        read("n.xlsx", content, sheet="notes")
