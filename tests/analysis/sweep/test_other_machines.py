"""Shares and open files of Windows, network drives, a full disk and a lost cluster."""

import sqlite3
import stat
from concurrent.futures import Future
from contextlib import closing
from pathlib import Path, PurePosixPath, PureWindowsPath
from types import SimpleNamespace

import pytest

import costshare
from analysis.common.pools import Pool
from analysis.sweep import database
from analysis.sweep.store import Store


def small_sweep(seeds=2, **options):
    return costshare.sweep("tied-routes", {"sweep.seeds": seeds}, workers=0, **options)


def test_a_share_gets_an_address_that_sqlite_takes(tmp_path):
    share = PureWindowsPath(r"\\server\my share\a#1.sqlite")
    assert database.sqlite_uri(share) == "file:////server/my%20share/a%231.sqlite"
    assert database.sqlite_uri(PureWindowsPath(r"C:\out\a")) == "file:///C:/out/a"
    # On Linux, two leading slashes name the same file.
    address = database.sqlite_uri(PurePosixPath(f"/{tmp_path}/a?b.sqlite"))
    with closing(sqlite3.connect(address, uri=True)) as db:
        db.execute("CREATE TABLE t (x)")
    assert (tmp_path / "a?b.sqlite").is_file()


@pytest.mark.parametrize(("system", "journal"), [("ext4", "wal"), ("nfs4", "delete")])
def test_a_network_drive_gets_no_write_ahead_log(system, journal, tmp_path, monkeypatch):
    drives = [("/", "cifs"), (str(tmp_path.resolve()), system)]
    drives = [SimpleNamespace(mountpoint=place, fstype=kind, opts="rw") for place, kind in drives]
    monkeypatch.setattr("psutil.disk_partitions", lambda all: drives)
    journals = set()
    add_run = Store.add_run

    def watched(store, *arguments):
        journals.add(store._db.execute("PRAGMA journal_mode").fetchone()[0])
        add_run(store, *arguments)

    monkeypatch.setattr(Store, "add_run", watched)
    assert len(small_sweep(out="out").runs) == 2
    assert journals == {journal}
    assert database.is_on_network(PureWindowsPath(r"\\server\share\out"))


def test_a_full_disk_is_named_and_the_sweep_resumes(monkeypatch):
    choose_journal = database.choose_journal

    def on_a_small_disk(db, folder):
        choose_journal(db, folder)
        db.execute("PRAGMA max_page_count = 40")

    with monkeypatch.context() as patch:
        patch.setattr("analysis.sweep.store.choose_journal", on_a_small_disk)
        with pytest.raises(costshare.InputError, match=r"disk is full.*make room") as caught:
            small_sweep(60, out="out")
    assert "Restore" not in str(caught.value)
    assert 0 < len(costshare.open_results("out").runs) < 60
    assert len(small_sweep(60, out="out").runs) == 60


def test_a_file_that_is_open_in_excel_leaves_the_folder_as_it_was(monkeypatch):
    folder = costshare.run("two-links").save("run")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    replace = Path.replace

    def as_on_windows(path, target):
        if Path(target) == folder / "players.csv":
            raise PermissionError(13, "used by another process")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(costshare.InputError, match=r"players\.csv: .*Excel"):
        costshare.run("braess").save(folder, force=True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_temporary_sweep_is_saved_with_the_usual_rights():
    folder = small_sweep().save("out")
    Path("usual").mkdir()
    Path("usual/file").touch()
    assert folder.stat().st_mode == Path("usual").stat().st_mode
    modes = {stat.S_IMODE(path.stat().st_mode) & 0o644 for path in folder.iterdir()}
    assert modes == {stat.S_IMODE(Path("usual/file").stat().st_mode) & 0o644}


class LostCluster(Pool):
    """Its first task fails, and the one that is then tried again never ends."""

    capacity = 1

    def __init__(self):
        self.tasks = 0

    def submit(self, function, *arguments):
        self.tasks += 1
        future = Future()
        if self.tasks == 1:
            future.set_exception(OSError("the worker is gone"))
        return future

    def check_connection(self):
        if self.tasks > 1:
            raise costshare.InputError("the connection is lost")


def test_a_cluster_that_closes_while_a_task_is_retried_ends_the_sweep(monkeypatch):
    monkeypatch.setattr("analysis.sweep.running.make_pool", lambda *arguments: LostCluster())
    with pytest.raises(costshare.InputError, match="connection is lost"):
        small_sweep()
