"""The runs of a sweep, read from its store."""

import json
import sqlite3
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.run.trajectory import TRACE_COLUMNS, Trajectory
from analysis.run.upgrading import run_summary, upgraded, with_unserved
from analysis.sweep.database import connected
from analysis.sweep.labels import Points, point_labels, points_named
from analysis.sweep.rows import PLAY_COLUMNS, tidy_rows, with_phase_columns
from analysis.sweep.store import has_table, identity_of, read_meta
from scenarios.export import canonical
from scenarios.schema.overrides import apply_overrides
from sim.core.errors import InputError, warn
from sim.dynamics.trace import Trace


class StoredRuns:
    """Reads a sweep's store: its grid, and each run's summary, trace and trajectory.

    This is the base of `Sweep`, which adds the analyses. A `row` is a label in the index of `runs`.

    Attributes:
        folder: Where the store is.
        base: The scenario that the grid varies, as a dict.
        points: The settings of each grid point. The column `point` of `runs` indexes this list.
        is_listed: Whether the points come from `sweep.points`, and so need be no full grid.
        understood: A description of each distinct reading of the file of players or of demand.
    """

    _COLUMNS: tuple[str, ...] = PLAY_COLUMNS

    def __init__(self, folder: Path) -> None:
        self.folder = folder.absolute()
        with connected(self.folder, "ro") as db:
            meta = read_meta(db)
            self._identity = identity_of(db)
            stored = db.execute(
                "SELECT point, key, settings FROM points ORDER BY position"
            ).fetchall()
        self.base: dict[str, Any] = meta.get("scenario", {})
        self.understood: list[str] = meta.get("understood", [])
        self._ids = [point for point, _, _ in stored]
        self.points: list[dict[str, Any]] = [json.loads(settings) for _, _, settings in stored]
        self.is_listed: bool = meta.get("listed", False)
        self._planned: list[int] | None = meta.get("planned")
        self._given_labels = [meta.get("labels", {}).get(key) for _, key, _ in stored]

    @contextmanager
    def _store(self) -> Iterator[sqlite3.Connection]:
        """Connect to the store, unless another has replaced it: its runs have other labels."""
        with connected(self.folder, "ro") as db:
            if identity_of(db) != self._identity:
                raise InputError(
                    "another sweep has taken this one's place since it was opened. Open the "
                    "folder again."
                )
            yield db

    @property
    def varied(self) -> dict[str, list[Any]]:
        """The values of each varied key. A baseline lacks the keys that do not apply to it."""
        values: dict[str, dict[str, Any]] = {}
        for key, value in chain.from_iterable(point.items() for point in self.points):
            values.setdefault(key, {})[json.dumps(value)] = value
        return {key: list(taken.values()) for key, taken in values.items()}

    @cached_property
    def _repeats(self) -> dict[int, int]:
        """For each listed point that repeats an earlier one, the first with its settings."""
        first: dict[str, int] = {}
        repeats = {}
        for point, settings in enumerate(self.points if self.is_listed else ()):
            original = first.setdefault(canonical(settings), point)
            if original != point:
                repeats[point] = original
        return repeats

    @property
    def _unplayed(self) -> int:
        """How many runs of the latest plan the store lacks. Earlier releases did not record it."""
        if self._planned is None:
            return 0
        points, seeds = self._planned
        is_planned = (self.runs["point"] < points) & (self.runs["replicate"] < seeds)
        return points * seeds - int(is_planned.sum())

    @property
    def name(self) -> str:
        """The base scenario's name."""
        return str(self.base.get("name") or "scenario")

    @cached_property
    def labels(self) -> list[str]:
        """A short text for each grid point."""
        return point_labels(self.points, self._given_labels)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """A row for each run: the varied keys, `replicate`, and its summary with dotted keys."""
        with self._store() as db:
            source = "NULL FROM runs"
            if has_table(db, "details"):
                source = "version FROM runs LEFT JOIN details USING (point, replicate)"
            query = (
                f"SELECT replicate, summary, warnings, error, {source} WHERE point = ? ORDER BY 1"
            )
            stored = (
                (position, replicate, summary and self._row(self._read(summary, position)), *notes)
                for position, point in enumerate(self._ids)
                for replicate, summary, *notes in db.execute(query, (point,))
            )
            runs = tidy_rows(self.points, stored, self._COLUMNS)
        if self.is_listed:
            runs.insert(1, "label", [self.labels[point] for point in runs["point"]])
        return runs

    def _row(self, summary: dict[str, Any]) -> dict[str, Any]:
        """What `runs` shows of a summary."""
        return with_phase_columns(summary, by_phase=not self._has_many_phases)

    @cached_property
    def _has_many_phases(self) -> bool:
        """Whether events repeat or there are periods, either of which can make thousands."""
        given = [self.base.get("events"), *self.varied.get("events", ())]
        repeats = any(event.get("every") for events in given for event in events or ())
        return repeats or "demand" in self.base

    @property
    def failed(self) -> pd.DataFrame:
        """The rows of the runs that raised an error."""
        return self.runs[self.runs["status"] == "error"]

    def _played(self, points: Points) -> dict[int, pd.DataFrame]:
        """`_by_point`, for an analysis of play."""
        return self._by_point(points)

    def _by_point(self, points: Points) -> dict[int, pd.DataFrame]:
        """The runs of some grid points that did not fail. By default, of all that have any runs."""
        played = self.runs[self.runs["status"] != "error"]
        groups = {int(point): runs for point, runs in played.groupby("point")}
        chosen = self.runs["point"].unique().tolist()
        if points is not None:
            chosen = points_named(points, self.labels)
        return {point: groups.get(point, played[:0]) for point in chosen}

    def _trajectories(
        self, positions: Iterable[int] | None = None, *, warns: bool = False
    ) -> Iterator[tuple[int, int, Trajectory]]:
        """The point, the replicate and the trajectory of each run that did not fail."""
        failures = 0
        with self._store() as db:
            later = {"details": "unserved", "revenues": "revenue"}
            present = [table for table in later if has_table(db, table)]
            columns = ", ".join(later[table] if table in present else "NULL" for table in later)
            joins = "".join(f"LEFT JOIN {table} USING (point, replicate) " for table in present)
            query = (
                f"SELECT replicate, summary, packed, {columns} FROM runs {joins}"
                "JOIN traces USING (point, replicate) WHERE point = ? ORDER BY 1"
            )
            for point in range(len(self.points)) if positions is None else positions:
                for replicate, summary, *parts in db.execute(query, (self._ids[point],)):
                    if summary is None:
                        failures += 1
                    else:
                        yield point, replicate, _trajectory(self._read(summary, point), *parts)
        if failures and warns:
            warn(f"{failures:,} of the runs failed, and have no rows here. See sweep.failed.")

    @property
    def versions(self) -> dict[str | None, int]:
        """How many runs each release of costshare played; None for one that did not record it."""
        played = self.runs["version"][self.runs["status"] != "error"]
        return dict(Counter(None if pd.isna(version) else str(version) for version in played))

    @property
    def redraws_play(self) -> bool:
        """Whether the seeds change only the play, and leave the instance as it is."""
        return bool(self.base.get("sweep", {}).get("redraw") == "play")

    def _summary_of(self, row: int) -> dict[str, Any]:
        return self._read(self._stored(row, "runs", "summary")[0], self._locate(row)[0])

    def trace(self, row: int) -> pd.DataFrame:
        """Read one run's trace from the store.

        Args:
            row: A label in the index of `runs`.

        Returns:
            The table that `Run.trace` would give for that run.
        """
        packed, events = self._stored(row, "traces", "packed, events")
        labels = {int(index): label for index, label in json.loads(events).items()}
        if unserved := self._stored(row, "details", "unserved"):
            revenue = self._stored(row, "revenues", "revenue")
            return Trace.unpack(packed, unserved[0], labels, *revenue).frame()
        phases = run_summary(self._summary_of(row), self.base).phases
        return with_unserved(Trace.unpack(packed, None, labels).frame(), phases)

    def _read(self, summary: str, position: int) -> dict[str, Any]:
        """Parse a stored summary, and upgrade it if an earlier release wrote it."""
        stored = json.loads(summary)
        # Only a summary without a score needs its scenario, which takes time to put together.
        if "score" in stored:
            return upgraded(stored, {})
        return upgraded(stored, apply_overrides(self.base, self._overrides_at(position)))

    def _overrides_at(self, position: int) -> Mapping[str, Any]:
        return self.points[position]

    def _locate(self, row: int) -> tuple[int, int]:
        """The grid point and the replicate of a row."""
        if row not in self.runs.index:
            raise InputError(f"there is no row {row}. Rows are 0 to {len(self.runs) - 1}.")
        return int(self.runs.at[row, "point"]), int(self.runs.at[row, "replicate"])

    def _stored(self, row: int, table: str, columns: str) -> tuple[Any, ...]:
        """Some columns of a run's entry in a table of the store; empty if it has no entry."""
        position, replicate = self._locate(row)
        if self.runs.at[row, "error"]:
            raise InputError(f"the run in row {row} failed: {self.runs.at[row, 'error']}")
        with self._store() as db:
            if not has_table(db, table):
                return ()
            query = f"SELECT {columns} FROM {table} WHERE point = ? AND replicate = ?"
            return tuple(db.execute(query, (self._ids[position], replicate)).fetchone() or ())


def _trajectory(
    summary: dict[str, Any], packed: bytes, unserved: bytes | None, revenue: bytes | None
) -> Trajectory:
    trace = Trace.unpack(packed, unserved, {}, revenue)
    if unserved is None:
        phases = run_summary(summary, {}).phases
        return Trajectory.of_table(with_unserved(trace.frame(), phases), summary)
    columns = {name: trace.column(name) for name in TRACE_COLUMNS}
    apart = {"unserved": trace.unserved.astype(float), "revenue": trace.revenue}
    return Trajectory(columns | apart, summary)
