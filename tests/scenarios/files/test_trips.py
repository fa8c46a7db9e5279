"""Reading files of players and of demand."""

import io
import json
import pickle
import sqlite3
import zipfile
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import edges
from tests.installed.manual import cli

SQUARE = {"edges": edges(("s", "a", 1), ("a", "b", 1), ("b", "s", 3))}
GRID = {"generator": "grid", "rows": 3, "columns": 3}


def scenario(key, content, network=SQUARE, **keys):
    Path("trips.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return {"network": network, "protocol": "equal-split", key: {"file": "trips.csv", **keys}}


def pairs(given):
    """How many players go between each two nodes, in each period."""
    loaded = costshare.load(given)
    game = loaded.game
    periods = [zip(game.sources, game.terminals, strict=True)]
    if loaded.history:
        periods = map(loaded.history.ends_of, loaded.periods)
    names = game.network.nodes
    return [
        Counter(names[source] + names[terminal] for source, terminal in ends) for ends in periods
    ]


def both(rows, network=SQUARE, **keys):
    """The same rows as players, and as one period of demand."""
    yield scenario("players", rows, network, **keys)
    header, *body = rows.splitlines()
    dated = "\n".join([f"period,{header}", *(f"1,{row}" for row in body)])
    yield scenario("demand", dated, network, **keys)


@pytest.mark.parametrize(
    ("rows", "network", "keys", "expected"),
    [
        ("origin,destination\n4,8\n2,6", GRID, {}, {"48": 1, "26": 1}),
        ("from_node,to_node,trip_id\ns,a,205", SQUARE, {}, {"sa": 1}),
        ("terminal,count\n8,2", GRID, {}, {"08": 2}),
        ("count\n3", {"generator": "parallel-links"}, {}, {"st": 3}),
        ("from,to,count\ns,a,0.4\ns,b,0.4\na,b,1.4", SQUARE, {}, {"sb": 1, "ab": 1}),
        (
            "from,to,n\ns,a,120.4\ns,b,79.6",
            SQUARE,
            {"count": "n", "scale": 10},
            {"sa": 12, "sb": 8},
        ),
        ("from,to,weight\ns,a,70", SQUARE, {"count": 1}, {"sa": 1}),
        ("from,to,account,start_time\ns,a,A70,08:00", SQUARE, {}, {"sa": 1}),
        (",s,a,b\ns,0,4,\na,1,0,3\nb,-,0,0", SQUARE, {}, {"sa": 4, "as": 1, "ab": 3}),
        ("node,2,4\n4,5,0\n2,0,1", GRID, {}, {"42": 5, "24": 1}),
    ],
)
def test_both_keys_read_the_same_players(rows, network, keys, expected):
    for given in both(rows, network, **keys):
        assert pairs(given) == [expected]


@pytest.mark.parametrize(
    ("rows", "network", "doubt"),
    [
        *(
            (f"from,to,{name}\ns,a,7", SQUARE, f"{name!r} is not used.*count = ")
            for name in ("trips", "Volume", "demand", "weight", "passenger_count", "numTrips", "q")
        ),
        ("from,to,Anzahl\ns,a,5\ns,b,<5", SQUARE, "'Anzahl' is not used"),
        ("from_node_id,terminal\n4,8", GRID, "'from_node_id' is not used: every source is '0'"),
        ("source,terminal\nweb,8", GRID, "'source' is not used: every source is '0'"),
        ("source,origin,terminal\n4,5,8", GRID, "'origin' is not used: source from 'source'"),
        ("terminal,destination\n4,5", GRID, "'destination' is not used"),
        (",s,a\ns,9,4\na,1,0", SQUARE, "9 trips stay within their zone"),
        (",s,a,Total\ns,0,4,4\na,1,0,1\nTotal,1,4,5", SQUARE, "'Total'.*taken for a total"),
    ],
)
def test_a_column_that_seems_to_matter_is_not_passed_over(rows, network, doubt):
    for given in both(rows, network):
        with pytest.warns(costshare.InputWarning, match=doubt):
            costshare.load(given)


def test_a_scaled_period_costs_what_the_same_players_do():
    network = {"edges": edges(("s", "a", {"polynomial": [0, 0, 1]}))}
    for given in both("from,to,count\ns,a,30", network, scale=10):
        summary = costshare.run(given).summary()
        assert (summary["players"], summary["social_cost"]) == (3, 900)


def test_stacked_matrices_are_periods_and_each_is_rounded_alone():
    rows = "date;origin;s;a\n2026-05-05;s;0;1,4\n2026-05-05;a;0;0\n"
    rows += "2026-05-04;s;0;2,4\n2026-05-04;a;1;0"
    assert pairs(scenario("demand", rows)) == [{"sa": 2, "as": 1}, {"sa": 1}]


def test_a_matrix_from_r_or_pandas_and_one_that_is_not_square():
    assert pairs(scenario("demand", '"s" "a"\n"s" 0 2\n"a" 1 0')) == [{"sa": 2, "as": 1}]
    trips = pd.DataFrame({"origin": list("ssa"), "destination": list("aas")})
    for matrix in (
        pd.crosstab(trips["origin"], trips["destination"]),
        pd.DataFrame([[0, 1], [2, 0]], list("as"), list("as")),
    ):
        assert pairs({"network": SQUARE, "players": {"table": matrix}}) == [{"sa": 2, "as": 1}]
    with pytest.raises(costshare.InputError, match=r"matrix needs each node once.*'b'"):
        costshare.load(scenario("players", ",s,a,b\ns,0,1,2\na,1,0,2"))


@pytest.mark.parametrize(
    ("rows", "keys", "labels"),
    [
        ("d,t\n13/5/2026,9:05 PM", {"period": ["d", "t"]}, ["2026-05-13 21:05"]),
        ("d,t\n2026-05-13 00:00:00,08:10", {"period": ["t", "d"]}, ["2026-05-13 08:10"]),
        (
            "d,t\n2026-05-13,0517",
            {"period": ["d", "t"], "format": "%Y-%m-%d %H%M"},
            ["2026-05-13 05:17"],
        ),
        ("month,day,year\n5,1,2026", {"period": ["month", "day", "year"]}, ["2026-05-01"]),
        ("year,week\n2026,10\n2026,9", {"period": ["year", "week"]}, ["2026-W9", "2026-W10"]),
        ("year,month\n2026,Jan\n2025,Dec", {}, ["2025-12-01", "2026-01-01"]),
        ("year,month,day,hour\n2026,5,1,7", {"every": "1h"}, ["2026-05-01 07:00"]),
        ("year,month,day\n2026,5,2\n2026,5,1", {}, ["1", "2"]),
        ("date,time\n2026-05-04,08:10\n2026-05-04,09:10", {}, ["2026-05-04"]),
    ],
)
def test_a_period_in_several_columns(rows, keys, labels):
    given = scenario("demand", rows, {"generator": "parallel-links"}, **keys)
    assert costshare.load(given).history.periods.labels == labels


def test_days_of_two_months_are_not_merged_in_silence():
    given = scenario("demand", "month,day\n5,1\n6,1", {"generator": "parallel-links"})
    with pytest.warns(costshare.InputWarning, match="'month' differs within a period"):
        costshare.load(given)


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def test_parquet_and_a_zip_of_one_table_are_read_and_replay():
    rows = pd.DataFrame({"date": pd.to_datetime(["2026-05-05", "2026-05-04"]), "from": "s"})
    rows = rows.assign(to=["a", "b"], count=[1.125, 2.0])
    archive = zipped(**{"data/trips.csv": rows.to_csv(), "__MACOSX/._trips.csv": "", "README": ""})
    for content in (rows.to_parquet(), archive):
        given = scenario("demand", content)
        assert pairs(given) == [{"sb": 2}, {"sa": 1}]
    run = costshare.run(given)
    assert costshare.run(run.save("out")).trace.equals(run.trace)
    for content in (pd.DataFrame(SQUARE["edges"]).to_parquet(), zipped(net="s a 1\na b 1\nb s 3")):
        Path("net.csv.zip").write_bytes(content)
        given = {"network": {"file": "net.csv.zip"}, "players": {"source": "s", "terminal": "b"}}
        assert costshare.run(given).summary()["social_cost"] == 2


def test_parquet_without_its_library_says_what_to_install(monkeypatch):
    def lacking(*arguments):
        raise ImportError

    monkeypatch.setattr(pd, "read_parquet", lacking)
    with pytest.raises(costshare.InputError, match=r"Parquet.*pip install pyarrow"):
        costshare.load(scenario("players", b"PAR1\x15\x04"))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (zipped(**{"stops.txt": "", "trips.txt": ""}), "holds the files 'stops.txt', 'trips.txt'"),
        (zipped(**{"[Content_Types].xml": "", "word/document.xml": ""}), "office document"),
        (pickle.dumps([1]), "Python pickle"),
        (b"SQLite format 3\0" + bytes(80), "SQLite"),
        (b"%PDF-1.7\n\xe2\xe3", "PDF"),
        (bytes(range(200)), "binary file"),
        ('<?xml version="1.0"?>\n<!-- <a> -->\n<population>', "XML document of <population>"),
        ("<routes>\n<trip/></routes>".encode("utf-16"), "XML document of <routes>"),
        ("<!DOCTYPE html><html>", "web page"),
        ('[{"terminal": "a"}]', "JSON"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_file_that_is_no_table_is_named(content, name):
    for key in ("players", "demand"):
        with pytest.raises(costshare.InputError, match=name) as caught:
            costshare.load(scenario(key, content))
        assert "UTF-8" not in str(caught.value)


HISTORY = "day,city,n\n2026-05-04,a,20\n2026-05-06,b,11\n"
UNDERSTOOD = (
    "3 periods from 2026-05-04 to 2026-05-06 (1 empty), with 3 players for 31 trips at scale 10; "
    "every source is 's', terminal from 'city', count from 'n'; period from 'day', as %Y-%m-%d"
)


def forecast_scenario():
    given = scenario("demand", HISTORY, every="1D", count="n", scale=10)
    protocol = {"kind": "predicted-terminals", "forecast": "last"}
    return given | {"players": {"source": "s"}, "protocol": protocol}


@pytest.mark.slow
@pytest.mark.draws
@pytest.mark.parametrize("command", ["run", "backtest --workers 0"])
def test_the_terminal_and_the_report_say_what_was_understood(command):
    Path("s.json").write_text(json.dumps(forecast_scenario()))
    printed = cli(*command.split(), "s.json", "--out", "out").stdout
    assert UNDERSTOOD in " ".join(printed.split())
    assert UNDERSTOOD in Path("out/report.html").read_text("utf-8").replace("&#39;", "'")


def test_a_backtest_is_not_resumed_if_its_periods_were_read_otherwise():
    costshare.backtest(forecast_scenario(), workers=0, out="out")
    db = sqlite3.connect("out/sweep.sqlite")
    with db:
        db.execute("UPDATE points SET settings = replace(settings, '2026-05-06', '2026-06-05')")
    db.close()
    with (
        pytest.raises(costshare.InputError, match="this release reads the history as"),
        collected_warnings(),
    ):
        costshare.backtest(forecast_scenario(), workers=0, out="out")


def rows_from_s(header, *rows):
    return f"{header},source,terminal\n" + "".join(f"{row},s,a\n" for row in rows)


@pytest.mark.parametrize(
    ("header", "rows", "keys", "doubt"),
    [
        ("year,period", ["2025,12", "2026,1"], {}, "'year' puts the periods in another order"),
        ("month,day", ["1,31", "2,1"], {}, "'month' puts the periods in another order"),
        ("service_date,time", ["2026-05-04,8:00", "2026-05-05,8:00"], {}, "'service_date' differs"),
        ("date,time,half", ["2026-05-04,5:00,PM"], {"every": "1h"}, "'half' has AM and PM"),
        ("date,hr", ["2026-05-04,8", "2026-05-04,9"], {"every": "1h"}, "no time of day"),
        ("date,pax", ["2026-05-04,8"], {}, "'pax' is not used"),
    ],
)
def test_a_column_that_would_change_the_history_is_named(header, rows, keys, doubt):
    with pytest.warns(costshare.InputWarning, match=doubt):
        pairs(scenario("demand", rows_from_s(header, *rows), **keys))


@pytest.mark.parametrize("midnight", [" 00:00:00", "T00:00:00.000"])
@pytest.mark.parametrize("start", ["", "0 days "])
def test_a_date_at_midnight_takes_its_time_from_the_next_column(midnight, start):
    rows = [f"2026-05-04{midnight},{start}{time}:00" for time in ("08:10", "09:10", "09:50")]
    given = scenario("demand", rows_from_s("date,time", *rows), every="1h")
    assert pairs(given) == [{"sa": 1}, {"sa": 2}]


@pytest.mark.parametrize("key", ["players", "demand"])
@pytest.mark.parametrize(
    ("matrix", "expected"),
    [
        ("from\\to,s,a\ns,0,1\na,3,0", {"sa": 1, "as": 3}),
        ("to\\from,s,a\ns,0,1\na,3,0", {"sa": 3, "as": 1}),
        ("destination,s,a\ns,0,1\na,3,0", {"sa": 3, "as": 1}),
        (",,s,a\nDestination,s,0,1\n,a,3,0", {"sa": 3, "as": 1}),
        (",,s,a\nOrigin,s,0,1\nOrigin,a,3,0", {"sa": 1, "as": 3}),
    ],
)
def test_a_matrix_says_which_end_its_rows_are(key, matrix, expected):
    assert pairs(scenario(key, matrix)) == [expected]


def test_the_period_played_and_the_empty_ones_are_named():
    given = scenario("demand", rows_from_s("date", "2026-05-04", "2026-05-06"), every="1D")
    assert "2026-05-06</td>" in costshare.run(given, {"demand.at": -1})._repr_html_()
    given["protocol"] = {"kind": "predicted-terminals", "forecast": {"method": "last"}}
    given["players"] = {"source": "s"}
    assert "include 1 period without players" in repr(costshare.backtest(given, workers=0))
