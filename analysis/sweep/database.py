"""Opening a sweep's SQLite file, on any kind of drive, and explaining why that fails."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from urllib.parse import quote

import psutil

from analysis.common.folders import STORE_FILE
from sim.core.errors import InputError, located

STORE_VERSION = 1
_APPLICATION_ID = 0x43534852  # "CSHR", which tells our stores from other SQLite files
_SCHEMA = f"""
BEGIN;
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE files (name TEXT PRIMARY KEY, sha256 TEXT NOT NULL, content BLOB);
CREATE TABLE points (point INTEGER PRIMARY KEY, key TEXT UNIQUE, settings TEXT, position INTEGER);
CREATE TABLE optima (instance TEXT, game TEXT, packed BLOB, PRIMARY KEY (instance, game));
CREATE TABLE runs (
    point INTEGER, replicate INTEGER, summary TEXT, warnings TEXT, error TEXT,
    PRIMARY KEY (point, replicate)
);
CREATE TABLE traces (
    point INTEGER, replicate INTEGER, events TEXT, packed BLOB, PRIMARY KEY (point, replicate)
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {STORE_VERSION};
COMMIT;
"""
_BUSY_SECONDS = 1.0  # to wait for another program's lock before reporting it
_READER_SECONDS = 60  # to wait for a reader, where there is no write-ahead log
_NETWORK_FILE_SYSTEMS = ("nfs", "cifs", "smb", "afp", "afs", "lustre", "gpfs", "9p", "fuse.sshfs")


@contextmanager
def connected(folder: Path, mode: str) -> Iterator[sqlite3.Connection]:
    """Open a store of a known format. `mode` is SQLite's: `ro` to read, `rwc` to write."""
    path = folder / STORE_FILE
    address = f"{sqlite_uri(path.absolute())}?mode={mode}"
    with located(file=str(path)):
        try:
            with closing(sqlite3.connect(address, uri=True, timeout=_BUSY_SECONDS)) as db:
                if mode != "ro" and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                    db.executescript(_SCHEMA)
                _check_format(db)
                yield db
        except sqlite3.DatabaseError as error:
            raise InputError(_explained(error)) from None


def sqlite_uri(path: PurePath) -> str:
    """The URI of an absolute path. Unlike `as_uri`, it names no host, which SQLite would refuse."""
    text = path.as_posix()
    if not text.startswith("/"):
        text = f"/{text}"
    return "file://" + quote(os.fsencode(text), safe="/:")


def _explained(error: sqlite3.DatabaseError) -> str:
    name = str(getattr(error, "sqlite_errorname", ""))
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        return (
            "the store is locked by another program that has it open, such as a database viewer. "
            "Nothing is lost: close that program, and try again."
        )
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return (
            f"the disk is full, or has failed ({error}). The runs that were stored are kept: make "
            "room, and run the same command again to resume."
        )
    if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
        return (
            f"the store cannot be opened ({error}). Check that it is there, and your rights to it."
        )
    return f"the store cannot be used ({error}). Restore it, or choose another folder."


def _check_format(db: sqlite3.Connection) -> None:
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if db.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
        raise InputError("this is not a costshare sweep store. Choose another folder.")
    if version > STORE_VERSION:
        raise InputError(
            f"the store has the newer format {version}, and this release reads up to "
            f"{STORE_VERSION}. Upgrade costshare."
        )


def choose_journal(db: sqlite3.Connection, folder: Path) -> None:
    """Use a write-ahead log, which survives a killed process without waiting for the disk.

    It needs shared memory, which a network drive lacks. There, SQLite's usual journal is used.
    """
    journal = None
    if not is_on_network(folder.resolve()):
        try:
            (journal,) = db.execute("PRAGMA journal_mode = WAL").fetchone()
        except sqlite3.OperationalError as error:
            if not error.sqlite_errorname.startswith("SQLITE_IOERR_SHM"):
                raise
    if journal == "wal":
        db.execute("PRAGMA synchronous = NORMAL")
    else:
        db.execute("PRAGMA journal_mode = DELETE")
        db.execute(f"PRAGMA busy_timeout = {1000 * _READER_SECONDS}")


def is_on_network(path: PurePath) -> bool:
    """Whether a resolved path is on a share of Windows, or on a mounted network drive."""
    if path.drive.startswith("\\\\"):
        return True
    drives = []
    with suppress(OSError):
        drives = psutil.disk_partitions(all=True)
    holding = [drive for drive in drives if path.is_relative_to(drive.mountpoint)]
    if not holding:
        return False
    drive = max(holding, key=lambda drive: len(drive.mountpoint))
    is_remote = "remote" in drive.opts.split(",")
    return is_remote or drive.fstype.lower().startswith(_NETWORK_FILE_SYSTEMS)
