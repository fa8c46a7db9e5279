"""Writing to a folder overwrites neither the user's files nor those of a concurrent writer."""

import errno
import fnmatch
import itertools
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import filelock
import pytest

import costshare
from analysis.common.claims import claimed
from analysis.common.folders import SWEEP_FILES
from analysis.sweep.dispatch import Dispatcher
from tests.analysis.helpers import MAKERS
from tests.games import DATA
from tests.installed.manual import cli
from tests.released.recording import FOLDERS, HISTORY, write_inputs

KINDS = ("run", "equilibria", "markov", "worst case", "sweep", "comparison", "backtest")
SWEEPS = {
    "sweep": lambda: costshare.sweep(
        "two-links",
        {"sweep.seeds": 2, "sweep.redraw": "play", "sweep.vary.players.count": [2, 3]},
        out="out",
        workers=0,
    ),
    "compare": lambda: costshare.compare("braess", seeds=2, out="out", workers=0),
    "backtest": lambda: costshare.backtest(HISTORY, out="out", workers=0),
}
OUT = Path("out")
STALLED_SAVE = """
import sys, costshare

def stall(*arguments):
    print("writing", flush=True)
    sys.stdin.read()

found = costshare.open_results("saved")
type(found)._draw_into = stall
found.save("out")
"""


def contents(folder=OUT):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def litter(folder=OUT):
    return {path.name for path in folder.iterdir() if path.match(".*") or path.match("*.lock")}


def write_mine(name):
    (OUT / name).parent.mkdir(parents=True, exist_ok=True)
    (OUT / name).write_text("mine")


def refused(words):
    return pytest.raises(costshare.InputError, match=words)


@contextmanager
def stalled_process(script=STALLED_SAVE):
    """Another process in the middle of writing to `out`, which is killed at the end."""
    MAKERS["equilibria"]().save("saved")
    command = [sys.executable, "-c", script]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"writing\n"
            yield
        finally:
            process.kill()


@pytest.mark.parametrize("command", SWEEPS)
@pytest.mark.parametrize("name", ["table.csv", "ratios.png", "rounds_by_players-count.png"])
def test_a_first_sweep_is_refused_before_it_plays(command, name, monkeypatch):
    write_inputs()
    write_mine(name)
    monkeypatch.delattr(Dispatcher, "run")
    with refused(f"already holds {name}. Choose another, or move that file"):
        SWEEPS[command]()
    assert contents() == {OUT / name: b"mine"}


@pytest.mark.quick_every(3)
@pytest.mark.draws
@pytest.mark.parametrize("command", SWEEPS)
def test_a_sweep_writes_only_the_names_that_it_checks(command):
    write_inputs()
    write_mine("notes.csv")
    SWEEPS[command]()
    names = {path.name for path in OUT.iterdir()}
    checked = {name for pattern in SWEEP_FILES for name in fnmatch.filter(names, pattern)}
    assert names - checked == {"notes.csv"}


@pytest.mark.draws
def test_a_sweep_of_the_last_release_resumes_over_its_own_files():
    write_inputs()
    shutil.copytree(DATA / "18b189a/sweep", OUT)
    for name in ("ratios.png", "sweep.lock"):
        (OUT / name).touch()
    with pytest.warns(costshare.InputWarning):
        costshare.sweep(FOLDERS["sweep"][1], out=OUT, workers=0)
    assert (OUT / "report.html").is_file()
    assert not litter()


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("sweep tied-routes --workers 0", "convergence.png"),
        ("compare braess --workers 0", "table.csv"),
        ("equilibria braess", "equilibria.png"),
        ("markov tied-routes", "outcomes.png"),
    ],
)
def test_a_command_is_refused_before_it_works(command, name, monkeypatch):
    write_mine(name)
    monkeypatch.delattr(Dispatcher, "run")
    monkeypatch.setattr(costshare, command.split()[0], None)
    assert f"already holds {name}" in cli(*command.split(), "--out", OUT, status=2).stderr
    assert contents() == {OUT / name: b"mine"}


@pytest.mark.draws
def test_force_removes_no_file_unless_it_replaces_a_result():
    write_mine("network.pdf")
    MAKERS["run"]().save(OUT, force=True)
    assert (OUT / "network.pdf").read_text() == "mine"


@pytest.mark.draws
def test_a_folder_or_a_broken_link_in_a_files_place_is_kept():
    found = MAKERS["equilibria"]()
    write_mine("equilibria.png/notes.txt")
    with refused("this is a folder"):
        found.save(OUT, force=True)
    assert os.listdir(OUT) == ["equilibria.png"]  # noqa: PTH208
    Path("equilibria.png").symlink_to("unmounted/figure.png")
    with refused("already holds"):
        found.save(".")


def test_the_name_of_a_series_is_no_pattern():
    MAKERS["run"]().save("run")
    write_mine("a[1].csv")
    assert "already holds" in cli("series", "run", "--out", "out/a[1].csv", status=2).stderr


@pytest.mark.slow
@pytest.mark.draws
def test_no_kind_is_saved_while_another_is(request):
    write_inputs()
    patch = pytest.MonkeyPatch()
    request.addfinalizer(patch.undo)
    results = [MAKERS[kind]() for kind in KINDS]
    for first, folder in zip(results, map(Path, KINDS), strict=True):
        draw = type(first)._draw_into
        tried = []

        def try_the_others(*arguments, folder=folder, draw=draw, tried=tried):
            patch.undo()
            before = contents(folder)
            with ThreadPoolExecutor(1) as thread:
                for second, force in itertools.product(results, (False, True)):
                    tried.append(thread.submit(second.save, folder, force).exception())
                    assert "still running" in str(tried[-1])
            assert contents(folder) == before
            return draw(*arguments)

        patch.setattr(type(first), "_draw_into", try_the_others)
        first.save(folder)
        assert len(tried) == 2 * len(KINDS)
        assert costshare.open_results(folder).summary() == first.summary()
        assert not litter(folder)


def test_threads_that_contend_never_hold_a_folder_together():
    inside = threading.Lock()

    def contend(_):
        for _ in range(200):
            try:
                with claimed(OUT) as claim:
                    assert inside.acquire(blocking=False)
                    (claim.scratch / "file").touch(exist_ok=False)
                    inside.release()
            except costshare.InputError as error:
                assert "Wait for it" in str(error)  # noqa: PT017

    with ThreadPoolExecutor(4) as threads:
        list(threads.map(contend, range(4)))
    assert not litter()


@pytest.mark.slow
def test_a_live_save_is_left_alone_and_a_killed_one_is_cleared():
    run = MAKERS["run"]()
    run.save("run")
    for name in (".writing-chapter1/draft.txt", ".writing-notes.lock/draft.txt"):
        write_mine(name)
    mine = contents()
    with stalled_process():
        (half,) = OUT.glob(".writing-*/equilibria.json")
        for attempt in (lambda: run.save(OUT), SWEEPS["sweep"]):
            with refused("still running"):
                attempt()
        cli("series", "run", "--out", "out/series.csv")
        assert half.is_file()
    assert half.is_file()
    run.save(OUT)
    assert litter() == {".writing-chapter1", ".writing-notes.lock"}
    assert mine.items() <= contents().items()


@pytest.mark.slow
@pytest.mark.draws
def test_a_killed_writer_of_one_file_is_cleared_by_any_other():
    script = STALLED_SAVE.partition("found =")[0] + (
        "from pathlib import Path\n"
        "from analysis.common.claims import claimed\n"
        "with claimed(Path('out'), 'run.gif'): stall()"
    )
    found = MAKERS["equilibria"]()
    with stalled_process(script):
        live = litter()
        found.save(OUT)
        assert litter() == live != set()
    cli("plot", OUT)
    assert not litter()


def test_a_running_sweep_of_an_earlier_release_keeps_its_folder():
    OUT.mkdir()
    with filelock.FileLock(OUT / "sweep.lock"):
        for attempt in (lambda: MAKERS["run"]().save(OUT), SWEEPS["sweep"]):
            with refused("still running"):
                attempt()
        assert litter() == {"sweep.lock"}


def test_a_users_file_with_the_name_of_the_lock_is_kept():
    write_mine("sweep.lock")
    MAKERS["equilibria"]().save(OUT)
    assert (OUT / "sweep.lock").read_text() == "mine"


@pytest.mark.slow
@pytest.mark.draws
def test_a_sweep_is_redrawn_while_it_runs_and_a_run_waits(monkeypatch):
    monkeypatch.setattr("analysis.common.claims._WAIT_SECONDS", 0)
    MAKERS["sweep"]().save("sweep")
    MAKERS["run"]().save("run")
    with claimed(Path("sweep")), claimed(Path("run")):
        cli("plot", "sweep")
        cli("series", "sweep", "--out", "sweep/series.csv")
        assert "still running" in cli("plot", "run", status=2).stderr


@pytest.mark.draws
def test_a_new_folder_opens_only_once_it_is_whole(monkeypatch):
    moved = []
    replace = Path.replace
    run = MAKERS["run"]()
    monkeypatch.setattr(Path, "replace", lambda old, new: moved.append(replace(old, new).name))
    run.save(OUT)
    assert moved[-1] == "summary.json"


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK], ids=errno.errorcode.get)
def test_a_file_system_without_locks_still_has_one_writer(code, monkeypatch):
    def no_locks(*arguments):
        raise OSError(code, os.strerror(code))

    found = MAKERS["equilibria"]()
    monkeypatch.setattr("fcntl.flock", no_locks)
    with claimed(OUT) as claim:
        with refused("If none is running, remove this folder"):
            found.save(OUT)
        with claimed(OUT, "series.csv"):
            assert claim.scratch.is_dir()
    found.save(OUT)
    assert not litter()


@pytest.mark.draws
@pytest.mark.skipif(os.geteuid() == 0, reason="root may write anywhere")
def test_a_read_only_folder_opens_and_is_not_written_to():
    found = MAKERS["equilibria"]()
    found.save(OUT).chmod(0o555)
    assert costshare.open_results(OUT).summary() == found.summary()
    for attempt in (lambda: found.save(OUT, force=True), SWEEPS["sweep"]):
        with refused("cannot write here"):
            attempt()
    assert "cannot write here" in cli("plot", OUT, status=2).stderr
