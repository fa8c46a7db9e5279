"""`sweep.sqlite`: the experiment, its input files, its optima and its runs."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

from analysis.common.folders import STORE_FILE
from sim.core.errors import InputError, located

STORE_VERSION = 1
_APPLICATION_ID = 0x43534852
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
LATER_TABLES = (
    "CREATE TABLE IF NOT EXISTS profiles (profile TEXT PRIMARY KEY, paths TEXT)",
    "CREATE TABLE IF NOT EXISTS details (point INTEGER, replicate INTEGER, version TEXT, "
    "unserved BLOB, PRIMARY KEY (point, replicate))",
    "CREATE TABLE IF NOT EXISTS revenues (point INTEGER, replicate INTEGER, revenue BLOB, "
    "PRIMARY KEY (point, replicate))",
    "CREATE TABLE IF NOT EXISTS deeds (point INTEGER, replicate INTEGER, overrides TEXT, "
    "PRIMARY KEY (point, replicate))",
)
"""Stores of earlier releases lack these tables, and those releases pass over them."""

_BUSY_SECONDS = 1.0


@contextmanager
def connected(folder: Path, mode: str) -> Iterator[sqlite3.Connection]:
    """Open a store of a known format. `mode` is SQLite's: `ro` to read, `rwc` to write."""
    path = folder / STORE_FILE
    with located(file=str(path)):
        try:
            with closing(
                sqlite3.connect(
                    f"{path.absolute().as_uri()}?mode={mode}", uri=True, timeout=_BUSY_SECONDS
                )
            ) as db:
                if mode != "ro" and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                    db.executescript(_SCHEMA)
                _check_format(db)
                yield db
        except sqlite3.DatabaseError as error:
            if str(getattr(error, "sqlite_errorname", "")).startswith(
                ("SQLITE_BUSY", "SQLITE_LOCKED")
            ):
                raise InputError(
                    "the store is locked by another program that has it open, such as a database "
                    "viewer. Nothing is lost: close that program, and try again."
                ) from None
            raise InputError(
                f"the store cannot be used ({error}). Restore it, or choose another folder."
            ) from None


def _check_format(db: sqlite3.Connection) -> None:
    (version,) = db.execute("PRAGMA user_version").fetchone()
    if db.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
        raise InputError("this is not a costshare sweep store. Choose another folder.")
    if version > STORE_VERSION:
        raise InputError(
            f"the store has the newer format {version}, and this release reads up to "
            f"{STORE_VERSION}. Upgrade costshare."
        )


def read_meta(db: sqlite3.Connection) -> dict[str, Any]:
    """The experiment, the base scenario, and the kind of sweep."""
    return {key: json.loads(value) for key, value in db.execute("SELECT key, value FROM meta")}


def has_table(db: sqlite3.Connection, name: str) -> bool:
    """Whether the store has a table: those of earlier releases lack some."""
    return db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone() is not None


def give_identity(db: sqlite3.Connection) -> None:
    """Mark a new store, so that a reader can tell when it has taken the place of another."""
    db.execute("INSERT OR REPLACE INTO meta VALUES ('identity', ?)", (json.dumps(uuid4().hex),))


def identity_of(db: sqlite3.Connection) -> str | None:
    """A store's mark. Those of earlier releases have none."""
    row = db.execute("SELECT value FROM meta WHERE key = 'identity'").fetchone()
    return str(row[0]) if row else None


def copy_store(db: sqlite3.Connection, target: Path) -> None:
    """Copy a store into a folder as one file, with the runs still in its write-ahead log."""
    with closing(sqlite3.connect(target / STORE_FILE)) as copy:
        db.backup(copy)
        with copy:
            give_identity(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
