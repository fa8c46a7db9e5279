"""The cache of compiled kernels, and running without compilation."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import sim

pytestmark = pytest.mark.slow

SCRIPT = "import costshare; print(costshare.load('diamond').game.player_count)"


def test_an_install_that_cannot_be_written_to_caches_in_the_users_folder(tmp_path):
    for package in ("agents", "analysis", "costshare", "scenarios", "sim"):
        source = Path(sim.__file__).parent.parent / package
        shutil.copytree(source, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__"))
    # Permissions do not stop root, but a file in the folder's place does.
    (tmp_path / "sim" / "__pycache__").touch()
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True
        )
        for _ in range(2)
    )
    assert first.stdout == second.stdout == "8\n"
    assert ("compiling kernels (once" in first.stderr, second.stderr) == (True, "")
    assert list((tmp_path / "cache" / "costshare").rglob("*.nbc"))


def test_a_changed_constant_of_another_module_is_not_served_from_the_cache():
    Path("kernels.py").write_text(
        "from constants import STEP\nfrom sim.core.compiled import kernel\n"
        "@kernel\ndef stepped(x):\n    return x + STEP\n"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache", "PYTHONDONTWRITEBYTECODE": "1"}
    for step in (1, 20):
        Path("constants.py").write_text(f"STEP = {step}\n")
        command = [sys.executable, "-c", "import kernels; print(kernels.stepped(100))"]
        assert subprocess.check_output(command, env=environment, text=True) == f"{100 + step}\n"


def test_without_compiling_the_results_are_the_same():
    script = (
        "import costshare, json\n"
        "for name in ('backbone', 'surge', 'cheap-or-dear', 'braess'):\n"
        "    run, found = costshare.run(name).summary(True), costshare.equilibria(name).summary()\n"
        "    print(json.dumps([run['paths'], run['moves'], run['ratio'], found['worst']]))"
    )
    plain, compiled = (
        subprocess.check_output(
            [sys.executable, "-W", "error", "-c", script],
            env=os.environ | {"NUMBA_DISABLE_JIT": flag},
        )
        for flag in "10"
    )
    assert plain == compiled
    assert plain.count(b"\n") == 4


KERNELS_OF = "from sim.core.compiled import kernel\n@kernel\ndef stepped(x):\n    return x + 1\n"


def stepped(before=""):
    Path("kernels.py").write_text(KERNELS_OF)
    command = [sys.executable, "-c", f"import kernels\n{before}\nprint(kernels.stepped(1))"]
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.stdout == "2\n", done.stderr
    return done.stderr


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_a_miss_and_is_mended(damaged):
    assert "costshare warm" in stepped()
    [file] = Path("cache").rglob(damaged)
    file.write_bytes(b"")
    assert "compiling kernels" in stepped()
    assert stepped() == ""
    # Windows allows 260 characters, and most of them go to the folder of the install.
    assert len(str(file.relative_to("cache/costshare"))) < 50


def test_a_cache_that_cannot_be_written_is_a_miss():
    no_room = "import resource, signal\nsignal.signal(signal.SIGXFSZ, signal.SIG_IGN)\n"
    no_room += "resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
    assert "cannot be cached" in stepped(no_room)


def test_warm_compiles_every_kernel():
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache"}
    command = [sys.executable, "-m", "costshare", "warm"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert (done.stdout.startswith("[1/"), done.stderr) == (True, "")
    cached = {file.name.partition("-")[0] for file in Path("cache").rglob("*.nbi")}
    root = Path(sim.__file__).parent.parent
    declared = {
        f"{file.stem}.{name}"
        for package in ("sim", "analysis")
        for file in (root / package).rglob("*.py")
        for name in re.findall(r"^@\w*kernel\ndef (\w+)", file.read_text("utf-8"), re.MULTILINE)
    }
    assert len(declared) > 80
    assert declared - cached == set()
