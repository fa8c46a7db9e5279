"""The store `sweep.sqlite`, which holds the experiment, its input files, optima and runs.

This module has the writer. `database` opens the file, and `stored_runs` reads the runs back.
"""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple
from uuid import uuid4

from analysis.common.folders import STORE_FILE
from analysis.sweep.database import choose_journal, connected
from analysis.sweep.plan import Plan
from analysis.sweep.resuming import check_same_experiment
from scenarios.export import canonical, jsonable
from scenarios.schema.inputs import with_file_names

_LATER_TABLES = (
    "CREATE TABLE IF NOT EXISTS profiles (profile TEXT PRIMARY KEY, paths TEXT)",
    "CREATE TABLE IF NOT EXISTS details (point INTEGER, replicate INTEGER, version TEXT, "
    "unserved BLOB, PRIMARY KEY (point, replicate))",
    "CREATE TABLE IF NOT EXISTS revenues (point INTEGER, replicate INTEGER, revenue BLOB, "
    "PRIMARY KEY (point, replicate))",
    "CREATE TABLE IF NOT EXISTS deeds (point INTEGER, replicate INTEGER, overrides TEXT, "
    "PRIMARY KEY (point, replicate))",
)
"""Stores of earlier releases lack these tables, and those releases pass over them."""


def read_meta(db: sqlite3.Connection) -> dict[str, Any]:
    """The store's table `meta`: the experiment, the base scenario, the kind of sweep and more."""
    return {key: json.loads(value) for key, value in db.execute("SELECT key, value FROM meta")}


def has_table(db: sqlite3.Connection, name: str) -> bool:
    """Whether the store has a table: those of earlier releases lack some."""
    return db.execute("SELECT 1 FROM sqlite_master WHERE name = ?", (name,)).fetchone() is not None


def _give_identity(db: sqlite3.Connection) -> None:
    """Give a new store a random identifier, so that a reader can tell if it replaces another."""
    db.execute("INSERT OR REPLACE INTO meta VALUES ('identity', ?)", (json.dumps(uuid4().hex),))


def identity_of(db: sqlite3.Connection) -> str | None:
    """The random identifier of a store; None for a store of an earlier release."""
    row = db.execute("SELECT value FROM meta WHERE key = 'identity'").fetchone()
    return str(row[0]) if row else None


def copy_store(db: sqlite3.Connection, target: Path) -> None:
    """Copy a store into a folder as one file, with the runs still in its write-ahead log."""
    with closing(sqlite3.connect(target / STORE_FILE)) as copy:
        db.backup(copy)
        with copy:
            _give_identity(copy)
        copy.execute("PRAGMA journal_mode = DELETE")


class Record(NamedTuple):
    """A run as it is stored: a summary and a trace, or else an error.

    Attributes:
        summary: The run's summary, as JSON.
        trace: The packed trace. `unserved` and `revenue` are further packed columns of it.
        events: The labels of the trace's events, as JSON.
        profile: The name of the equilibrium reached, and its paths as JSON.
        version: The release that played the run.
        event_overrides: What the events' functions did, as overrides in JSON. The store keeps
            these in its table `deeds`.
    """

    summary: str | None = None
    trace: bytes | None = None
    unserved: bytes | None = None
    events: str = "{}"
    warnings: str = ""
    error: str | None = None
    profile: tuple[str, str] | None = None
    version: str | None = None
    event_overrides: str | None = None
    revenue: bytes | None = None


class Store:
    """A store that this process alone is writing to. Every write is its own transaction."""

    def __init__(self, db: sqlite3.Connection, plan: Plan, folder: Path) -> None:
        self._db = db
        with db:
            _drop_machine_paths(db, plan)
            check_same_experiment(db, read_meta(db), plan)
        choose_journal(db, folder)
        with db:
            earlier = read_meta(db)
            if not earlier:
                _give_identity(db)
            meta: dict[str, Any] = {"experiment": plan.experiment, "scenario": plan.base.data}
            meta["kind"] = plan.kind
            meta["folder"] = "."  # Release 1.0 asks for this key.
            meta["planned"] = [len(plan.points), plan.seeds]
            meta["understood"] = list(plan.understood)
            meta["listed"] = plan.is_listed or earlier.get("listed", False)
            # A label is no part of a point, so changing it plays nothing again.
            keys = _point_keys(point.settings for point in plan.points)
            labels = {key: point.label for key, point in zip(keys, plan.points, strict=True)}
            labels = earlier.get("labels", {}) | labels
            meta["labels"] = {key: label for key, label in labels.items() if label}
            rows = [(key, json.dumps(jsonable(value))) for key, value in meta.items()]
            db.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", rows)
            files = [
                (name, sha, plan.base.files.contents.get(name)) for name, sha in plan.hashes.items()
            ]
            # Only a backtest's history can have changed, by growing.
            db.executemany("INSERT OR REPLACE INTO files VALUES (?, ?, ?)", files)
            for table in _LATER_TABLES:
                db.execute(table)
            self._ids = self._enter_points(plan, keys)

    def _enter_points(self, plan: Plan, keys: list[str]) -> list[int]:
        """Order the points as the plan does. Those of earlier, larger grids stay, after them."""
        self._db.execute("UPDATE points SET position = position + ?", (len(plan.points),))
        ids = []
        for position, (key, point) in enumerate(zip(keys, plan.points, strict=True)):
            settings = json.dumps(jsonable(point.settings))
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
            details = (*key, record.version, record.unserved)
            self._db.execute("INSERT OR REPLACE INTO details VALUES (?, ?, ?, ?)", details)
            if record.revenue:
                revenue = (*key, record.revenue)
                self._db.execute("INSERT OR REPLACE INTO revenues VALUES (?, ?, ?)", revenue)
            if record.event_overrides:
                overrides = (*key, record.event_overrides)
                self._db.execute("INSERT OR REPLACE INTO deeds VALUES (?, ?, ?)", overrides)
            if record.profile:
                self._db.execute("INSERT OR IGNORE INTO profiles VALUES (?, ?)", record.profile)


def _point_keys(points: Iterable[Mapping[str, Any]]) -> list[str]:
    """What each point is found by on resuming: its settings and, for a repeat, its count."""
    counts: Counter[str] = Counter()
    keys = []
    for key in map(canonical, points):
        counts[key] += 1
        keys.append(key if counts[key] == 1 else f"{key} #{counts[key]}")
    return keys


def _drop_machine_paths(db: sqlite3.Connection, plan: Plan) -> None:
    """Release 1.0 kept absolute paths. Give those files the names that the plan has for them."""

    def portable(text: str) -> Any:
        return with_file_names(json.loads(text), lambda name: plan.renamed.get(name, name))

    if not plan.renamed:
        return
    for key, value in db.execute("SELECT key, value FROM meta").fetchall():
        db.execute("UPDATE meta SET value = ? WHERE key = ?", (json.dumps(portable(value)), key))
    stored = db.execute("SELECT point, settings FROM points ORDER BY point").fetchall()
    keys = _point_keys(portable(settings) for _, settings in stored)
    for key, (point, settings) in zip(keys, stored, strict=True):
        row = (key, json.dumps(portable(settings)), point)
        db.execute("UPDATE points SET key = ?, settings = ? WHERE point = ?", row)
    db.executemany(
        "UPDATE files SET name = :new WHERE name = :old",
        [{"old": old, "new": new} for old, new in plan.renamed.items()],
    )


@contextmanager
def open_store(folder: Path, plan: Plan) -> Iterator[Store]:
    """Create or resume the store of a plan, in a folder that is claimed."""
    with connected(folder, "rwc") as db:
        store = Store(db, plan, folder)
        try:
            yield store
        finally:
            # Leave one file, which opens from a read-only place. A reader may prevent this.
            with suppress(sqlite3.OperationalError):
                db.execute("PRAGMA journal_mode = DELETE")
