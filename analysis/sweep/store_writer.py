"""Writing to a sweep's store."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from analysis.sweep.plan import Plan
from analysis.sweep.resuming import check_same_experiment
from analysis.sweep.store import LATER_TABLES, connected, give_identity, read_meta
from analysis.sweep.tasks import Record
from scenarios.export import canonical, jsonable
from scenarios.schema.inputs import with_file_names


class Store:
    """A store that this process alone is writing to. Every write is its own transaction."""

    def __init__(self, db: sqlite3.Connection, plan: Plan) -> None:
        self._db = db
        with db:
            _drop_machine_paths(db, plan)
            check_same_experiment(db, plan)
        # A write-ahead log survives a killed process without waiting for the disk on each commit.
        db.execute("PRAGMA journal_mode = WAL")
        db.execute("PRAGMA synchronous = NORMAL")
        with db:
            earlier = read_meta(db)
            if not earlier:
                give_identity(db)
            meta: dict[str, Any] = {"experiment": plan.experiment, "scenario": plan.base.data}
            meta["kind"] = plan.kind
            meta["folder"] = "."  # Release 1.0 asks for this key.
            meta["understood"] = list(plan.understood)
            meta["listed"] = plan.is_listed or earlier.get("listed", False)
            # A label is no part of a point, so changing it plays nothing again.
            labels = {canonical(point.settings): point.label for point in plan.points}
            labels = earlier.get("labels", {}) | labels
            meta["labels"] = {key: label for key, label in labels.items() if label}
            rows = [(key, json.dumps(jsonable(value))) for key, value in meta.items()]
            db.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", rows)
            files = [
                (name, sha, plan.base.files.contents.get(name)) for name, sha in plan.hashes.items()
            ]
            # Only a backtest's history can have changed, by growing.
            db.executemany("INSERT OR REPLACE INTO files VALUES (?, ?, ?)", files)
            for table in LATER_TABLES:
                db.execute(table)
            self._ids = self._enter_points(plan)

    def _enter_points(self, plan: Plan) -> list[int]:
        """Order the points as the plan does. Those of earlier, larger grids stay, after them."""
        self._db.execute("UPDATE points SET position = position + ?", (len(plan.points),))
        ids = []
        for position, point in enumerate(plan.points):
            key = canonical(point.settings)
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
            if record.deeds:
                deeds = (*key, record.deeds)
                self._db.execute("INSERT OR REPLACE INTO deeds VALUES (?, ?, ?)", deeds)
            if record.profile:
                self._db.execute("INSERT OR IGNORE INTO profiles VALUES (?, ?)", record.profile)


def _drop_machine_paths(db: sqlite3.Connection, plan: Plan) -> None:
    """Release 1.0 kept absolute paths. Give those files the names that the plan has for them."""

    def portable(text: str) -> Any:
        return with_file_names(json.loads(text), lambda name: plan.renamed.get(name, name))

    if not plan.renamed:
        return
    for key, value in db.execute("SELECT key, value FROM meta").fetchall():
        db.execute("UPDATE meta SET value = ? WHERE key = ?", (json.dumps(portable(value)), key))
    for point, settings in db.execute("SELECT point, settings FROM points").fetchall():
        row = (canonical(portable(settings)), json.dumps(portable(settings)), point)
        db.execute("UPDATE points SET key = ?, settings = ? WHERE point = ?", row)
    db.executemany(
        "UPDATE files SET name = :new WHERE name = :old",
        [{"old": old, "new": new} for old, new in plan.renamed.items()],
    )


@contextmanager
def open_store(folder: Path, plan: Plan) -> Iterator[Store]:
    """Create or resume the store of a plan, in a folder that is claimed."""
    with connected(folder, "rwc") as db:
        store = Store(db, plan)
        try:
            yield store
        finally:
            # Leave one file, which opens from a read-only place. A reader may prevent this.
            with suppress(sqlite3.OperationalError):
                db.execute("PRAGMA journal_mode = DELETE")
