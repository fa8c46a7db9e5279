"""The round-by-round tables of a sweep."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import costshare
from tests.analysis.helpers import COLUMNS
from tests.games import DATA, near
from tests.installed.manual import cli


def test_a_sweep_stacks_the_series_and_the_phases_of_its_runs(shock):
    series, phases = shock.series(), shock.phases()
    assert list(series) == ["point", "label", "protocol.kind", "replicate", *COLUMNS]
    assert len(series) == 3 * 4 * 15
    run = shock.replay(6)
    for table, own in ((series, run.series()), (phases, run.phases)):
        rows = table.query("label == 'ordered' and replicate == 2").reset_index(drop=True)
        numbers = list(own.select_dtypes("number").dropna(axis=1, how="all"))
        pd.testing.assert_frame_equal(rows[numbers], own[numbers], check_dtype=False)
    assert shock.series(["ordered", 0])["point"].unique().tolist() == [1, 0]
    with pytest.raises(costshare.InputError, match=r"'orderd'.*'ordered'"):
        shock.series("orderd")


@pytest.mark.parametrize("folder", ["18b189a/sweep", "18b189a/backtest", "format-1/sweep"])
def test_released_stores_have_series(folder):
    saved = costshare.open_results(shutil.copytree(DATA / folder, "old"))
    ends = saved.series().groupby(["point", "replicate"]).last()
    for column in ("social_cost", "ratio.upper"):
        assert ends[column].tolist() == near(saved.runs[column].tolist())
    assert saved.phases()["moves"].sum() == saved.runs["moves"].sum()


def test_the_command_line_writes_them(shock):
    shock.save("out")
    cli("series", "out")
    cli("series", "out", "--phases", "--out", "p.csv")
    assert pd.read_csv("series.csv")["ratio.upper"].tolist() == near(
        shock.series()["ratio.upper"].tolist()
    )
    assert len(pd.read_csv("p.csv")) == len(shock.phases())
    Path("series.csv").write_text("mine")
    assert "--force" in cli("series", "out", status=2).stderr
    assert "own files" in cli("series", "out", "--out", "out/runs.csv", "--force", status=2).stderr
    assert Path("series.csv").read_text() == "mine"
