"""An installed package, used beside a project whose modules have the names of our internal ones.

`.ci/check-install` runs a copy of this folder in a new environment, outside the checkout.
"""

import json
import os
import shutil
import subprocess
import sys
import warnings
from importlib import import_module, metadata, resources
from pathlib import Path

import matplotlib
import pytest

import costshare

from .manual import cli, follow, has_examples, pages_of

matplotlib.use("Agg")
CHECKOUT = Path(os.environ["COSTSHARE_CHECKOUT"])
RELEASED = CHECKOUT / "tests/data"
USERS_AGENTS = """
import costshare

SURCHARGE = {}

class Surcharge(costshare.ByLoad):
    def price(self, edge, load):
        return SURCHARGE * edge.cost_at(load) / load
"""
SWEEP = """
import agents, costshare
study = {"protocol": agents.Surcharge, "sweep.seeds": 3}
print(*costshare.sweep("cheap-or-dear", study, out="sweep", workers=2).runs["social_cost"])
"""


@pytest.fixture(autouse=True)
def _in_a_users_project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    Path("agents.py").write_text(USERS_AGENTS.format(1.5))
    for name in ("analysis", "scenarios", "sim"):
        Path(f"{name}.py").write_text("raise ImportError('this is the module of a user')")
    # As in the other tests, a slow machine must change no result.
    monkeypatch.setattr("costshare._lib.sim.core.deadline.clock", lambda: 0.0)
    monkeypatch.setattr("costshare._lib.sim.protocols.registry._registered", {})


def python(script):
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)


def test_one_name_is_installed():
    tops = {file.parts[0] for file in metadata.files("costshare")}
    assert tops == {"costshare", f"costshare-{costshare.__version__}.dist-info", ".."}
    assert CHECKOUT not in Path(costshare.__file__).parents
    assert (resources.files("costshare") / "py.typed").is_file()


@pytest.mark.parametrize(
    "page", list(filter(has_examples, pages_of(CHECKOUT))), ids=lambda page: page.name
)
def test_the_manual(page, capsys, monkeypatch):
    if page.name == "trust.md":
        # Its searches end only when their time is up.
        clock = import_module("costshare._lib.sim.core.compiled").clock
        monkeypatch.setattr("costshare._lib.sim.core.deadline.clock", clock)
    follow(page, capsys)


def test_workers_use_the_users_agents_and_a_change_to_it_is_noticed():
    for _ in range(2):
        assert python(SWEEP).stdout == "1.5 1.5 1.5\n"
    Path("agents.py").write_text(USERS_AGENTS.format(2.5))
    assert "Surcharge, or some code or value that it uses, has changed" in python(SWEEP).stderr


def test_a_sweep_begun_in_a_checkout_is_resumed():
    # The releases had the layout of a checkout, and its `agents` cannot stand beside another.
    own = USERS_AGENTS.format(1.5) + SWEEP.replace("agents, ", "").replace("agents.", "")
    for name in ("agents", "analysis", "scenarios", "sim"):
        Path(f"{name}.py").unlink()
    from_checkout = f"import sys; sys.path.insert(0, {str(CHECKOUT)!r})\n{own}"
    assert python(from_checkout).stdout == "1.5 1.5 1.5\n"
    assert python(own.replace('seeds": 3', 'seeds": 4')).stdout == "1.5 1.5 1.5 1.5\n"


def test_kernels_are_compiled_once(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").resolve()))
    command = [Path(sys.executable).with_name("costshare"), "run", "two-links", "--json"]
    first, second = (subprocess.run(command, capture_output=True, text=True) for _ in range(2))
    assert "compiling kernels" in first.stderr
    assert (second.stderr, json.loads(second.stdout)["social_cost"]) == ("", 4)


def released_folders():
    results = ("summary.json", "sweep.sqlite", "markov.json", "worst-case.json")
    return sorted(file.parent for name in results for file in RELEASED.glob(f"*/*/{name}"))


@pytest.mark.parametrize("stored", released_folders(), ids=lambda folder: folder.name)
def test_a_released_folder_opens_and_is_drawn(stored):
    folder = shutil.copytree(stored, "released")
    with warnings.catch_warnings(action="ignore", category=costshare.InputWarning):
        result = costshare.open_results(folder)
        if isinstance(result, costshare.Run):
            assert costshare.run(folder).trace["social_cost"].equals(result.trace["social_cost"])
    assert ".png" in cli("plot", folder).stdout


def test_every_release_has_folders():
    assert {folder.parent.name for folder in released_folders()} == {
        "format-1",
        "18b189a",
        "c9fdd11",
    }
