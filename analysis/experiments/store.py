"""`sweep.sqlite`: the experiment, its network files, its optima and its runs."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import filelock

from analysis.experiments.plan import Plan, canonical
from analysis.experiments.tasks import Record
from analysis.results.folders import STORE_FILE, writing_to
from scenarios.export import jsonable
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


@contextmanager
def connected(folder: Path, mode: str) -> Iterator[sqlite3.Connection]:
    """Open a store of a known format. `mode` is SQLite's: `ro` to read, `rwc` to write."""
    path = folder / STORE_FILE
    with located(file=str(path)):
        try:
            with closing(
                sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", uri=True)
            ) as db:
                if mode != "ro" and not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                    db.executescript(_SCHEMA)
                _check_format(db)
                yield db
        except sqlite3.DatabaseError as error:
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
    """The experiment, the base scenario with its folder, and the kind of sweep."""
    return {key: json.loads(value) for key, value in db.execute("SELECT key, value FROM meta")}


class Store:
    """A store that this process alone is writing to. Every write is its own transaction."""

    def __init__(self, db: sqlite3.Connection, plan: Plan) -> None:
        self._db = db
        _check_same_experiment(db, plan)
        # A write-ahead log survives a killed process without waiting for the disk on each commit.
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = NORMAL")
        with db:
            meta = {"experiment": plan.experiment, "scenario": plan.base.data, "kind": plan.kind}
            meta["folder"] = str(plan.base.files.folder)
            rows = [(key, json.dumps(jsonable(value))) for key, value in meta.items()]
            db.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", rows)
            files = [
                (name, sha, plan.base.files.contents.get(name)) for name, sha in plan.hashes.items()
            ]
            db.executemany("INSERT OR IGNORE INTO files VALUES (?, ?, ?)", files)
            self._ids = self._enter_points(plan)

    def _enter_points(self, plan: Plan) -> list[int]:
        """Order the points as the plan does. Those of earlier, larger grids stay, after them."""
        self._db.execute("UPDATE points SET position = position + ?", (len(plan.points),))
        ids = []
        for position, point in enumerate(plan.points):
            key, settings = canonical(point.settings), json.dumps(jsonable(point.settings))
            self._db.execute("INSERT OR IGNORE INTO points (key) VALUES (?)", (key,))
            update = "UPDATE points SET settings = ?, position = ? WHERE key = ?"
            self._db.execute(update, (settings, position, key))
            ids.append(
                self._db.execute("SELECT point FROM points WHERE key = ?", (key,)).fetchone()[0]
            )
        return ids

    def finished(self, position: int) -> set[int]:
        """The replicates of a point that need not run again. A failed run does."""
        query = "SELECT replicate FROM runs WHERE point = ? AND error IS NULL"
        return {replicate for (replicate,) in self._db.execute(query, (self._ids[position],))}

    def optima(self, instance: str | None) -> dict[str, bytes]:
        """The packed optima of an instance's games, by fingerprint."""
        return dict(
            self._db.execute("SELECT game, packed FROM optima WHERE instance = ?", (instance,))
        )

    def add_optima(self, instance: str, optima: Mapping[str, bytes]) -> None:
        """Commit an instance's optima."""
        with self._db:
            rows = [(instance, game, packed) for game, packed in optima.items()]
            self._db.executemany("INSERT OR IGNORE INTO optima VALUES (?, ?, ?)", rows)

    def add_run(self, position: int, replicate: int, record: Record) -> None:
        """Commit a run's summary and trace together."""
        key = (self._ids[position], replicate)
        with self._db:
            row = (*key, record.summary, record.warnings, record.error)
            self._db.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?)", row)
            trace = (*key, record.events, record.trace)
            self._db.execute("INSERT OR REPLACE INTO traces VALUES (?, ?, ?, ?)", trace)


def _check_same_experiment(db: sqlite3.Connection, plan: Plan) -> None:
    wanted = jsonable(plan.experiment)
    stored = read_meta(db).get("experiment", wanted)
    differing = [key for key in {**stored, **wanted} if stored.get(key) != wanted.get(key)]
    hashes = dict(db.execute("SELECT name, sha256 FROM files"))
    differing += [
        f"the content of {n}" for n, sha in plan.hashes.items() if hashes.get(n, sha) != sha
    ]
    if differing:
        raise InputError(
            f"this folder holds a different experiment; it differs in {', '.join(differing)}. "
            "Only seeds and grid values can be added. Choose another folder."
        )


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Claim a folder for a sweep. The system frees the claim if the process dies."""
    lock = filelock.FileLock(folder / "sweep.lock", timeout=0)
    with writing_to(folder):
        others = [n for n in ("summary.json", "runs.csv", "report.html") if (folder / n).exists()]
        if others and not (folder / STORE_FILE).exists():
            raise InputError(
                f"this folder holds other results ({others[0]}). Choose another.", file=str(folder)
            )
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(
                "a sweep is still running in this folder. Wait for it, or stop it first.",
                file=str(folder),
            ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def open_store(folder: Path, plan: Plan) -> Iterator[Store]:
    """Create or resume the store of a plan, in a folder that is locked."""
    with connected(folder, "rwc") as db:
        store = Store(db, plan)
        try:
            yield store
        finally:
            # Leave one file, which opens from a read-only place. A reader may prevent this.
            with suppress(sqlite3.OperationalError):
                db.execute("PRAGMA journal_mode = DELETE")
