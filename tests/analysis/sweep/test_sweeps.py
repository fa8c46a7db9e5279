"""Sweeps and comparisons: replicates, stores, replays and summary statistics."""

import csv
import math
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import costshare
from analysis.common.claims import claimed
from analysis.run import optima
from analysis.sweep import dispatch
from analysis.sweep.statistics import mean_and_margin
from analysis.sweep.text.tables import point_rows
from tests.analysis.sweep.helpers import GRID, counting, sweep, without_timings
from tests.games import DATA, KINDS, links, near


def test_replicates_differ_and_are_paired_across_the_grid(monkeypatch):
    solves = counting(monkeypatch, optima, "find_optimum")
    runs = sweep().runs
    assert runs["protocol.kind"].tolist() == ["prim"] * 3 + ["equal-split"] * 3
    lower = runs.pivot(index="replicate", columns="protocol", values="optimum.lower")
    assert lower["prim"].tolist() == lower["equal-split"].tolist()
    assert lower["prim"].nunique() == len(solves) == 3


def test_one_instance_is_solved_once_for_all_seeds_and_predictions(monkeypatch):
    solves = counting(monkeypatch, optima, "find_optimum")
    vary = {"protocol.count": [3, 4], "players.count": [4, 5]}
    assert len(sweep("two-links", {"sweep": {"seeds": 3, "vary": vary}}).runs) == 12
    assert len(solves) == 2


@pytest.mark.draws
def test_any_row_replays_as_a_single_run_without_its_network_file():
    Path("net.csv").write_text("from,to,cost\ns,a,1\na,b,1\ns,b,1.5\n")
    scenario = GRID | {"network": {"file": "net.csv"}, "players": {"source": "s", "sample": 2}}
    live = sweep(scenario, out="out")
    Path("net.csv").unlink()
    saved = costshare.open_results("out")
    pd.testing.assert_frame_equal(saved.runs, live.runs)
    assert {path.name for path in Path("out").iterdir()} >= {"runs.csv", "report.html"}
    for row in saved.runs.index:
        run = saved.replay(row)
        pd.testing.assert_frame_equal(run.trace, saved.trace(row))
        assert run.summary() | {"seconds": 0} == saved.summary(row) | {"seconds": 0}


def test_more_seeds_and_values_run_only_the_new_ones(monkeypatch):
    sweep(out="out")
    played = counting(monkeypatch, dispatch, "record_of")
    sweep(out="out")
    assert not played
    larger = {"sweep.seeds": 4, "sweep.vary.protocol.kind": ["ordered", "prim", "equal-split"]}
    grown = sweep(GRID, larger, out="out").runs
    assert len(played) == 12 - 6
    pd.testing.assert_frame_equal(without_timings(grown), without_timings(sweep(GRID, larger).runs))


def test_folders_that_must_be_refused():
    before = sweep(out="out").runs
    with pytest.raises(costshare.InputError, match=r"different experiment.*players"):
        sweep(GRID, {"players.sample": 6}, out="out")
    with claimed(Path("out")), pytest.raises(costshare.InputError, match="still running"):
        sweep(out="out")
    with pytest.raises(costshare.InputError, match="holds a sweep"):
        costshare.run("two-links").save("out", force=True)
    pd.testing.assert_frame_equal(costshare.open_results("out").runs, before)
    with closing(sqlite3.connect("out/sweep.sqlite")) as db:
        db.execute("PRAGMA user_version = 99")
    for attempt in (lambda: sweep(out="out"), lambda: costshare.open_results("out")):
        with pytest.raises(costshare.InputError, match="newer format 99"):
            attempt()
    shutil.copytree(DATA / "format-1/run", "run")
    with pytest.raises(costshare.InputError, match="other results"):
        sweep(out="run")


def test_a_changed_network_file_is_a_different_experiment():
    scenario = links([], 2) | {"network": {"file": "net.csv"}}
    Path("net.csv").write_text("from,to,cost\ns,t,1\n")
    sweep(scenario, out="out")
    Path("net.csv").write_text("from,to,cost\ns,t,2\n")
    with pytest.raises(costshare.InputError, match=r"content of net\.csv"):
        sweep(scenario, out="out")


def test_every_grid_point_is_checked_before_any_run():
    with pytest.raises(costshare.InputError, match=r"players\.sample = 99"):
        sweep(GRID, {"sweep.vary": {"players.sample": [2, 99]}}, out="out")
    assert not Path("out").exists()


@pytest.mark.draws
def test_a_run_that_raises_is_recorded_and_the_rest_go_on():
    def fragile(model, rng):
        if model.protocol.kind == "prim":
            raise RuntimeError("no luck")
        return model.players

    result = sweep(GRID, {"dynamics.schedule": fragile}, out="out")
    assert result.runs["status"].tolist() == ["error"] * 3 + ["converged"] * 3
    assert set(result.failed["error"]) == {"RuntimeError: no luck"}
    assert "3 failed" in repr(result)


def test_text_is_no_formula_in_the_csv_and_comes_back_unchanged():
    names = ["=SUM(A1)", "-2", "NA", "007", "inf", "'; DROP TABLE runs; --"]
    sweep(links([1], 1), {"sweep.vary": {"name": names}}, out="out")
    assert costshare.open_results("out").runs["name"].tolist() == names
    with Path("out/runs.csv").open(newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)][:3] == ["'=SUM(A1)", "'-2", "NA"]


@pytest.mark.slow
@pytest.mark.draws
def test_a_store_of_format_1_opens_replays_and_resumes():
    shutil.copytree(DATA / "format-1/sweep", "out")
    saved = costshare.open_results("out")
    assert saved.runs["players.count"].tolist() == [9, 9, 10, 10, 11, 11]
    assert saved.runs["social_cost"][::2].tolist() == near([1, 101, 202.000101])
    pd.testing.assert_frame_equal(saved.replay(5).trace, saved.trace(5))
    grid = {"seeds": 3, "vary": {"players.count": [9, 10, 11]}}
    with pytest.warns(costshare.InputWarning, match="6 runs by an earlier release and 3 runs"):
        grown = sweep(saved.base | {"sweep": grid}, out="out").runs
    kept = grown[grown["replicate"] < 2].reset_index(drop=True)
    recorded = saved.runs.dropna(axis=1, how="all")
    pd.testing.assert_frame_equal(kept[recorded.columns], recorded)
    assert saved.outcomes["frequency"].tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("figure-1", KINDS[:4]),
        ("backbone", (*KINDS[:2], *KINDS[4:], "ordered")),
        ("braess", KINDS[:2]),
    ],
)
def test_compare_runs_every_protocol_that_suits(name, kinds):
    result = costshare.compare(name, seeds=3, workers=0)
    assert tuple(result.table["protocol"]) == kinds
    means = result.runs.groupby("point")["social_cost"].mean()
    assert result.table["social_cost"].tolist() == near(means.tolist())
    assert result.runs.groupby("replicate")["optimum.lower"].nunique().eq(1).all()


def test_compare_gives_each_protocol_the_same_prediction():
    table = costshare.compare("figure-1", {"players.count": 9}, seeds=1, workers=0).table
    assert table["social_cost"].tolist()[2:] == [1, 100]


def test_the_confidence_interval_is_students():
    # The standard error is √2.5/√5, and t(0.975, 4) = 2.7764.
    assert mean_and_margin([1, 2, 3, 4, 5]) == pytest.approx((3, 2.7764 * 0.5**0.5), 1e-4)


@pytest.mark.slow
@pytest.mark.draws
def test_integers_of_any_size_are_kept():
    tables = [{"kind": "enforced-optimum", "penalty": 10**20}, {"kind": "ordered"}]
    grid = {"protocol": tables, "dynamics.max_rounds": [50, 10**30]}
    for result in (
        sweep("two-links", {"sweep.vary": grid}, out="out"),
        costshare.open_results("out"),
    ):
        assert result.runs["protocol.penalty"].tolist() == [10**20, 10**20, None, None]


def test_waiting_for_an_event_is_no_part_of_converging():
    scenario = links(
        [1, 2], 2, dynamics={"start": "selfish"}, events=[{"round": 50, "add_players": 1}]
    )
    result = sweep(scenario)
    # One round certifies the start; in one the newcomer enters, and one more certifies that.
    assert result.runs[["rounds", "active_rounds"]].to_numpy().tolist() == [[52, 3]]
    assert point_rows(result)[0]["rounds"] == "3"
    assert max(costshare.plot_convergence(result, Figure().subplots()).lines[0].get_xdata()) < 4


def test_runs_that_were_stopped_are_censored():
    scenario = links([2, 1], 12, dynamics={"start": [["e0"]] * 12}, sweep={"seeds": 21})
    truth = sweep(scenario).runs["rounds"]
    median = int(truth.median())
    assert truth.min() < median < truth.max()
    for limit, shown in ((median, f"median {median}"), (median - 1, f"median > {median - 1}")):
        result = sweep(scenario, {"dynamics.max_rounds": limit})
        assert math.isnan(result.table["rounds"][0])
        assert result.table["censored"][0] == (truth > limit).sum()
        assert point_rows(result)[0]["rounds"] == shown
