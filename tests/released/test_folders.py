"""What a release stored opens whole, replays, redraws and resumes."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import DATA, near
from tests.installed.manual import cli
from tests.released.recording import FOLDERS, write_inputs

RELEASES = ("18b189a", "c9fdd11")


def folders_with(file):
    found = (path.parent for release in RELEASES for path in (DATA / release).glob(f"*/{file}"))
    return sorted((folder.parent.name, folder.name) for folder in found)


def copied(release, name):
    return Path(shutil.copytree(DATA / release / name, name))


def holds_all_of(data, stored):
    if isinstance(stored, dict):
        return all(holds_all_of(data[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(data) == len(stored) and all(map(holds_all_of, data, stored))
    return data == stored


def assert_same_numbers(table, file):
    stored = pd.read_csv(file)
    assert set(stored) <= set(table)
    for column in stored.select_dtypes("number").dropna(axis=1, how="all"):
        values = table[column].to_numpy(float, na_value=np.nan)
        np.testing.assert_allclose(values, stored[column], rtol=1e-12, err_msg=column)


@pytest.mark.quick_every(7)
@pytest.mark.draws
@pytest.mark.parametrize(("release", "name"), folders_with("summary.json"))
def test_a_run_folder(release, name):
    folder = copied(release, name)
    saved = costshare.open_results(folder)
    assert holds_all_of(saved.summary(), json.loads((folder / "summary.json").read_text()))
    for table in ("trace", "players", "edges", "nodes"):
        assert_same_numbers(getattr(saved, table), folder / f"{table}.csv")
    with collected_warnings():
        again = costshare.run(folder)
    pd.testing.assert_frame_equal(saved.trace, again.trace)
    assert "social_cost.png" in cli("plot", name).stdout


@pytest.mark.quick_every(5)
@pytest.mark.draws
@pytest.mark.parametrize(("release", "name"), folders_with("runs.csv"))
def test_a_sweep_store(release, name):
    folder = copied(release, name)
    saved = costshare.open_results(folder)
    assert_same_numbers(saved.runs, folder / "runs.csv")
    last = saved.runs.index[-1]
    with collected_warnings():
        if name == "sweep-equilibria":
            assert saved.replay(last).summary()["equilibrium"]
        else:
            pd.testing.assert_frame_equal(saved.trace(last), saved.replay(last).trace)
        write_inputs()
        command, scenario = FOLDERS[name]
        resumed = getattr(costshare, command)(scenario, out=folder, workers=0)
    kept = resumed.runs[: len(saved.runs)]
    # The timings are among the columns, so these rows were not played again.
    pd.testing.assert_frame_equal(kept[list(saved.runs)], saved.runs, check_dtype=False)


@pytest.mark.parametrize(("release", "name"), folders_with("equilibria.json"))
def test_a_folder_of_equilibria(release, name):
    folder = copied(release, name)
    stored = json.loads((folder / "equilibria.json").read_text())
    assert holds_all_of(costshare.open_results(folder).summary(), stored)


@pytest.mark.parametrize("release", RELEASES)
def test_a_worst_case_and_a_chain(release):
    found = json.loads((copied(release, "worst-case") / "worst-case.json").read_text())
    assert costshare.run("worst-case/worst-case.toml").summary()["ratio"]["lower"] == found["ratio"]
    chain = json.loads((copied(release, "markov") / "markov.json").read_text())
    solved = costshare.markov("tied-routes").summary()
    assert solved["expected_social_cost"] == near(chain["expected_social_cost"])
