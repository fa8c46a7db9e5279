"""Saving, opening and replaying a run's folder, intact or damaged."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import costshare
from analysis.common.spreadsheet import read_csv, write_csv
from analysis.redrawing import redraw
from tests.analysis.helpers import assert_same_run
from tests.games import DATA, links, multicast

AWKWARD = ["=1+1", "+x", "-x", "@x", "'quoted", "NA", "007", "a,b", 'say "hi"', "Zürich", "a\nb"]


@pytest.mark.quick_every(3)
@pytest.mark.draws
@pytest.mark.parametrize(
    "scenario",
    [
        "surge",
        multicast([("s", name, 1) for name in AWKWARD], AWKWARD, name="=name"),
        links([[1, "inf"], 2], 3, dynamics={"start": [["e0"]] * 3, "max_rounds": 0}),
        links([1], 2, dynamics={"start": "empty", "max_rounds": 0}),
    ],
    ids=["events", "awkward names", "infinite", "nobody entered"],
)
def test_a_saved_run_opens_whole_and_replays(scenario):
    run = costshare.run(scenario)
    folder = run.save("out")
    written = {path.name for path in folder.iterdir()}
    assert written >= {"summary.json", "trace.csv", "players.csv", "social_cost.png", "report.html"}
    for name in ("summary.json", "scenario.json"):
        json.loads((folder / name).read_text("utf-8"), parse_constant=pytest.fail)
    assert_same_run(costshare.open_results("out"), run)
    assert_same_run(costshare.run("out/scenario.json"), run)


def test_text_in_a_csv_is_no_formula_and_comes_back_unchanged():
    table = pd.DataFrame({"text": pd.Series([*AWKWARD, " =x", "\t=x", ""], dtype=str), "n": -1.5})
    write_csv(table, Path("t.csv"))
    raw = pd.read_csv("t.csv", dtype=str, keep_default_na=False)
    assert not raw["text"].str.strip().str.match(r"[=+\-@]").any()
    assert set(raw["n"]) == {"-1.5"}
    pd.testing.assert_frame_equal(read_csv(Path("t.csv"), {"text": "str"}), table)


@pytest.mark.slow
@pytest.mark.draws
def test_earlier_results_are_overwritten_only_by_force():
    first = costshare.run("cheap-or-dear")
    first.save("out")
    Path("out/notes.txt").write_text("mine")
    with pytest.raises(costshare.InputError, match="--force"):
        costshare.run("two-links").save("out")
    assert_same_run(costshare.open_results("out"), first)
    costshare.run("two-links").save("out", force=True)
    assert costshare.open_results("out").summary()["name"] == "two-links"
    assert Path("out/notes.txt").read_text() == "mine"
    assert not Path("out/potential.png").exists()


def test_a_run_folder_of_format_1_opens_and_replays():
    saved = costshare.open_results(DATA / "format-1/run")
    assert [phase["social_cost"] for phase in saved.summary()["phases"]][:3] == pytest.approx(
        [7, 7 + 8 * 7.000007, 21]
    )
    assert saved.players["path"].tolist() == [["on-demand"]] + [["small-server"]] * 9
    unrecorded = ("mean_social_cost", "mean_ratio", "profile", "phases", "sharper")
    assert_same_run(saved, costshare.run(DATA / "format-1/run/scenario.json"), unrecorded)
    stored = json.loads((DATA / "format-1/run/summary.json").read_text("utf-8"))
    again = costshare.run(DATA / "format-1/run")
    pd.testing.assert_frame_equal(
        *(run.phases.drop(columns=["change", "guarantee.sharper"]) for run in (saved, again))
    )
    stored["guarantee"]["sharper"] = None
    assert all(saved.summary()[key] == stored[key] for key in stored.keys() - {"phases"})


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("summary.json", '{"format_version": 99}', "newer format 99"),
        ("summary.json", "{", "summary.json.*damaged"),
        ("trace.csv", "a,b\n1,2\n", "trace.csv.*damaged"),
    ],
)
def test_a_folder_that_cannot_be_read_says_why(name, content, complaint):
    shutil.copytree(DATA / "format-1/run", "out")
    Path("out", name).write_text(content)
    with pytest.raises(costshare.InputError, match=complaint):
        costshare.open_results("out")


@pytest.mark.parametrize("name", ["trace", "players", "edges", "nodes"])
def test_a_table_that_lost_its_last_row_does_not_open_in_silence(name):
    file = costshare.run("backbone").save("out") / f"{name}.csv"
    file.write_bytes(b"".join(file.read_bytes().splitlines(keepends=True)[:-1]))
    with pytest.warns(costshare.InputWarning, match=f"{name}.csv has only"):
        costshare.open_results("out")


def test_a_table_cut_inside_its_last_row_does_not_open_in_silence():
    file = costshare.run("two-links").save("out") / "trace.csv"
    file.write_bytes(file.read_bytes()[:-4])
    with pytest.warns(costshare.InputWarning, match="trace.csv ends in the middle of a line"):
        costshare.open_results("out")


def test_a_changed_copy_of_the_players_does_not_replay_in_silence():
    Path("p.csv").write_text("terminal\n1\n2\n")
    costshare.run({"network": {"generator": "grid"}, "players": {"file": "p.csv"}}).save("out")
    next(Path("out").glob("inputs/*/p.csv")).write_text("terminal\n1\n")
    with pytest.warns(costshare.InputWarning, match="p.csv has changed since the run was saved"):
        assert costshare.run("out").summary()["players"] == 1


def test_a_result_that_would_hide_another_is_not_saved_in_silence():
    costshare.run("two-links").save("out")
    with pytest.warns(costshare.InputWarning, match="only summary.json is opened"):
        costshare.equilibria("two-links").save("out")


@pytest.mark.draws
def test_failed_edges_are_named_saved_and_drawn_as_such():
    links = [{"from": "s", "to": "t", "cost": cost} for cost in (1, 2, 3, 4)]
    scenario = {"network": {"edges": links}, "players": {"source": "s", "terminal": "t"}}
    costshare.run(scenario | {"events": [{"fail": ["e0", "e2"]}]}).save("out")
    run = costshare.open_results("out")
    assert run.phases["event"].iloc[-1] == "e0 and e2 failed"
    assert run.edges["failed"].tolist() == [True, False, True, False]
    assert "failed" in costshare.plot_network(run).get_legend_handles_labels()[1]


@pytest.mark.slow
@pytest.mark.draws
def test_redrawing_keeps_a_slider_that_cannot_be_made_again():
    class Mine(costshare.Ordered):
        kind = "mine-alone"

    report = costshare.run("two-links", {"protocol": Mine}).save("out") / "report.html"
    before = report.read_bytes()
    with pytest.warns(costshare.InputWarning, match="slider"):
        redraw("out", "svg")
    assert report.read_bytes() == before
    assert Path("out/network.svg").is_file()
