import os
import shutil
import subprocess
import sys
from pathlib import Path

import sim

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
