"""The command line: its output, its files and its exit status."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from costshare._terminal import print_rows
from scenarios import library
from tests.games import multicast
from tests.installed.manual import cli
from tests.scenarios.samples import TOML


@pytest.mark.slow
@pytest.mark.draws
def test_run_prints_the_answer_and_uses_a_new_folder_each_time():
    first, second = cli("run", "figure-1").stdout, cli("run", "figure-1").stdout
    assert "social cost 101, 1.01 times the optimum" in first
    assert "price of anarchy" not in first.lower()
    for number, output in enumerate((first, second), 1):
        plot = Path(f"results/figure-1-{number}/social_cost.png")
        assert str(plot) in output
        assert plot.read_bytes().startswith(b"\x89PNG")


def test_json_is_strict_and_writes_no_files():
    settings = ["--set", "players.count=11", "--set", "dynamics.schedule=priority"]
    result = cli("run", "figure-1", *settings, "--seed", 5, "--json", "--full")
    summary = json.loads(result.stdout, parse_constant=pytest.fail)
    assert (summary["seed"], summary["loads"]) == (5, {"top": 9, "bottom": 2})
    assert list(summary["seconds"]) == ["load", "protocol", "start", "dynamics", "optimum"]
    assert not list(Path().iterdir())


def test_warnings_go_to_standard_error():
    full = "network.edges=[{ from = 's', to = 't', cost = { constant = 1, capacity = 5 } }]"
    result = cli("run", "two-links", "--set", full, "--set", "protocol.count=9", "--json")
    assert json.loads(result.stdout)["social_cost"] == 1
    assert result.stderr.count("warning: the predicted count 9") == 1


@pytest.mark.slow
@pytest.mark.draws
def test_out_needs_force_and_plot_redraws_without_the_scenario():
    cli("new", "mine.toml", "--from", "braess")
    assert Path("mine.toml").read_text() == library.path_of("braess").read_text()
    cli("new", "mine.toml", status=2)
    cli("run", "mine.toml", "--out", "out")
    assert "--force" in cli("run", "two-links", "--out", "out", status=2).stderr
    Path("mine.toml").unlink()
    summary = Path("out/summary.json").read_text()
    for suffix, start in (("svg", b"<?xml"), ("pdf", b"%PDF")):
        cli("plot", "out", "--format", suffix)
        assert Path(f"out/network.{suffix}").read_bytes().startswith(start)
    assert Path("out/summary.json").read_text() == summary


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("run backbon", "Did you mean 'backbone'"),
        ("run two-links --set players.count", "not KEY=VALUE"),
        ("run two-links --set players.count=-1", "two-links: players.count"),
        ("run two-links --full", "--json"),
        ("equilibria two-links --time-limit -1", "at least 0"),
        ("compare two-links --seeds 0", "at least 1"),
        ("sweep two-links --workers -1", "workers"),
        ("plot .", "no results here"),
        ("new a.toml --from nothing", "no bundled scenario"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(arguments, complaint):
    result = cli(*arguments.split(), status=2)
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)
    assert complaint in result.stderr
    assert not list(Path().iterdir())


def test_not_converging_is_no_error():
    result = cli("run", "backbone", "--set", "dynamics.max_rounds=1", "--json")
    assert json.loads(result.stdout)["status"] == "max-rounds"


def test_equilibria():
    assert "the price of anarchy is 8." in cli("equilibria", "cheap-or-dear").stdout
    summary = json.loads(cli("equilibria", "cheap-or-dear", "--json").stdout)
    assert summary["worst"] == {"cost": 8, "paths": [["dear"]] * 8}


def test_names_are_not_markup():
    name = "[bold]x[/oops] :smile:"
    assert name in cli("equilibria", "two-links", "--set", f"name='{name}'").stdout


@pytest.mark.draws
def test_a_violated_guarantee_is_shown_prominently(monkeypatch):
    monkeypatch.setattr("sim.protocols.builtin.predicted_count.CONSISTENCY", 1.0)
    assert "GUARANTEE VIOLATED" in cli("run", "figure-1", "--out", "out").stdout
    assert 'role="alert"' in Path("out/report.html").read_text("utf-8")
    assert "GUARANTEE VIOLATED" in cli("equilibria", "figure-1", "--json").stderr


@pytest.mark.slow
@pytest.mark.draws
def test_compare_prints_a_table_and_no_progress_off_a_terminal():
    result = cli("compare", "linear-trap", "--seeds", 2, "--workers", 0, "--out", "out")
    rows = {line.split()[0]: line for line in result.stdout.splitlines() if line.strip()}
    assert " 13.33 " in rows["ordered"]
    assert "13.33 ±" not in rows["ordered"]
    assert "all 2 seeds agreed" in " ".join(result.stdout.split())
    assert "≤ 4, holds" in rows["predicted-count"]
    assert "time left" not in result.stderr
    assert "social_cost.svg" in cli("plot", "out", "--format", "svg").stdout


def test_a_table_too_wide_for_the_terminal_keeps_its_cells_whole(monkeypatch, capsys):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "30")
    monkeypatch.setenv("TTY_COMPATIBLE", "0")
    print_rows([{"point": "a rather long name for it", "ratio": "1.5 ± 0.1"}])
    assert capsys.readouterr().out == "\n    ratio\n  a rather long name for it\n    1.5 ± 0.1\n\n"


@pytest.mark.draws
def test_a_sweep_with_a_failed_run_exits_with_1():
    # Replicate 0 passes the check, and a later one draws a terminal that cannot take a second.
    scenario = multicast([("s", "a", [1, "inf"]), ("s", "b", 1)], "", events=[{"add_players": 1}])
    scenario |= {"players": {"source": "s", "sample": 1}, "sweep": {"seeds": 8}}
    Path("s.json").write_text(json.dumps(scenario))
    result = cli("sweep", "s.json", "--workers", 0, "--out", "out", status=1)
    assert "failed" in result.stderr
    assert "converged" in Path("out/runs.csv").read_text()


def test_list_has_a_line_for_each_scenario():
    lines = cli("list").stdout.splitlines()
    assert sorted(line.split()[0] for line in lines if line[0] == " ") == library.names()
    assert lines[lines.index("Known results:") + 1].split()[0] == "pigou"


@pytest.mark.slow
@pytest.mark.parametrize("arguments", ["--help", "list", "run two-links --set players.terminal=x"])
def test_quick_commands_do_not_import_mesa(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "costshare", *arguments.split()]
    imported = subprocess.run(command, capture_output=True, text=True).stderr
    assert "typer" in imported
    assert "mesa" not in imported
    assert "Traceback" not in imported


@pytest.mark.slow
@pytest.mark.draws
def test_an_ascii_terminal_is_no_obstacle():
    Path("s.toml").write_text(TOML, "utf-8")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "costshare", "run", "s.toml", "--out", "out"]
    assert rb"Z\xfcrich" in subprocess.check_output(command, env=os.environ | ascii_only)
    assert "Zürich" in Path("out/report.html").read_text("utf-8")


def test_the_view_says_what_to_install(monkeypatch):
    monkeypatch.setattr("costshare._view.server._NEEDED", ("a-package-that-is-absent",))
    assert 'pip install ".[view]"' in cli("view", status=2).stderr


@pytest.mark.slow
@pytest.mark.usefixtures("hurried")
def test_a_large_real_network_converges_above_the_published_optimum(networks):
    file = networks / "pace/Track3/instance141.gr"
    summary = json.loads(cli("run", file, "--json", "--set", "optimum.time_limit=1").stdout)
    assert (summary["nodes"], summary["players"], summary["status"]) == (30_857, 989, "converged")
    assert summary["optimum"]["lower"] <= 294_811_505 <= summary["social_cost"]
