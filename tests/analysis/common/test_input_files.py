"""Saved results never overwrite their input files, and carry copies of them."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import costshare
from tests.analysis.helpers import assert_same_run
from tests.installed.manual import cli

NETWORK = "from,to,cost\ns,a,10\na,t,20\n"


def scenario_file(network, name="s.toml"):
    Path(network).parent.mkdir(exist_ok=True)
    Path(network).write_text(NETWORK)
    Path(name).write_text(
        json.dumps({"network": {"file": str(network)}, "players": {"source": "s", "terminal": "t"}})
        if name.endswith("json")
        else f"network.file = '{network}'\nplayers = {{ source = 's', terminal = 't' }}\n"
    )
    return name


@pytest.mark.parametrize(
    ("network", "command"),
    [
        ("edges.csv", "run --force"),
        ("trace.csv", "run"),
        ("table.csv", "sweep --workers 0"),
        ("runs.csv", "compare --workers 0"),
    ],
)
def test_no_command_overwrites_the_network(network, command):
    result = cli(*command.split(), scenario_file(network), "--out", ".", status=2)
    assert "the scenario reads this file" in result.stderr
    assert Path(network).read_text() == NETWORK
    assert {path.name for path in Path().iterdir()} == {network, "s.toml"}


def test_saving_spares_the_scenario_file_and_a_linked_network():
    run = costshare.run(scenario_file("data/net.csv", "scenario.json"))
    Path("out").mkdir()
    Path("data/net.csv").rename("out/nodes.csv")
    Path("data/net.csv").symlink_to("../out/nodes.csv")
    for folder in (".", "out"):
        with pytest.raises(costshare.InputError, match="the scenario reads this file"):
            run.save(folder, force=True)
    assert Path("out/nodes.csv").read_text() == NETWORK


@pytest.mark.slow
@pytest.mark.draws
def test_results_name_no_path_and_replay_once_moved(tmp_path):
    file = tmp_path / scenario_file(tmp_path / "data" / "net.csv")
    run = costshare.run(file)
    run.save("run")
    costshare.sweep(
        file, {"sweep.vary.network.file": [str(tmp_path / "data/net.csv")]}, out="sweep", workers=0
    )
    shutil.rmtree("data")
    for path in (*Path("run").rglob("*.*"), *Path("sweep").iterdir()):
        assert str(tmp_path).encode() not in path.read_bytes(), path
    assert_same_run(costshare.run(shutil.move("run", "moved")), run)
    assert_same_run(costshare.run(costshare.open_results("moved").scenario), run)
    assert costshare.open_results("sweep").replay(0).summary()["social_cost"] == 30
    costshare.open_results("moved").save("moved", force=True)
    assert_same_run(costshare.run("moved"), run)


def test_a_released_folder_finds_its_network_beside_it():
    costshare.run(scenario_file("net.csv")).save("out")
    shutil.rmtree("out/inputs")
    saved = json.loads(Path("out/scenario.json").read_text())
    saved["network"]["file"] = "/gone/for/good/net.csv"
    Path("out/scenario.json").write_text(json.dumps(saved))
    assert costshare.run("out").summary()["social_cost"] == 30
    Path("net.csv").write_text(NETWORK + "s,t,1\n")
    assert costshare.open_results("out").summary()["social_cost"] == 30
    with pytest.raises(costshare.InputError, match=r"same hash.*--set network\.file=PATH"):
        costshare.run("out")


@pytest.mark.slow
def test_a_closed_pipe_loses_nothing():
    command = [sys.executable, "-m", "costshare", "run", "figure-1", "--out", "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        process.stdout.close()
    assert process.returncode == 0
    assert costshare.open_results("out").summary()["social_cost"] == 101
