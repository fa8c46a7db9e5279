"""Carrying out a plan: claim the folder, run what its store lacks, and write the outputs."""

import sys
import time
from contextlib import closing, suppress
from datetime import timedelta
from pathlib import Path
from typing import Any

from rich.progress import TimeRemainingColumn

from analysis.common.claims import claimed
from analysis.common.folders import STORE_FILE, SWEEP_FILES, Folder, check_folder, temporary_folder
from analysis.common.numbers import counted
from analysis.common.pools import ProgressBar, make_pool
from analysis.sweep.dispatch import Dispatcher
from analysis.sweep.plan import Plan
from analysis.sweep.result import Sweep, open_sweep, write_outputs
from analysis.sweep.store import Record, Store, open_store
from analysis.sweep.text.headline import versions_text
from sim.core.errors import warn

_MOST_WARNINGS = 10  # distinct ones to pass on; the column `warnings` of the runs has all
_LEAST_SECONDS_BETWEEN_LINES = 10.0
_MOST_SECONDS_BETWEEN_LINES = 600.0


def run_sweep(
    plan: Plan,
    out: Folder | None,
    workers: int | None,
    cluster: Any,
    start_method: str | None = None,
) -> Sweep:
    """Carry out a plan, resuming any store in `out`, and write the tables and the report there.

    Without `out`, only the store is written, to a temporary folder that lasts as long as the plan.
    The other arguments are those of `costshare.sweep`.
    """
    folder = temporary_folder(owner=plan) if out is None else Path(out)
    with closing(make_pool(workers, cluster, start_method)) as pool, claimed(folder) as claim:
        resumes = (folder / STORE_FILE).exists()
        check_folder(folder, SWEEP_FILES, plan.inputs, force=resumes, mend="move that file away")
        with open_store(folder, plan) as store, _SweepProgress(plan, store) as progress:
            Dispatcher(plan, store, pool, progress.note).run()
        pool.close()
        for message in progress.warnings:
            warn(message)
        sweep = open_sweep(claim.folder, plan)
        sweep._is_temporary = out is None
        if plan.is_listed and (earlier := len(sweep.points) - len(plan.points)):
            warn(
                f"the folder also holds {counted(earlier, 'point')} of an earlier list, which "
                "follow these in every table. For these alone, choose another folder."
            )
        if out is not None:
            write_outputs(sweep, claim)
            if notice := versions_text(sweep):
                warn(notice)
        return sweep


class _SweepProgress(ProgressBar):
    """Shows progress, as a bar or else as a line now and then, and gathers warnings."""

    def __init__(self, plan: Plan, store: Store) -> None:
        super().__init__("runs, time left", TimeRemainingColumn())
        positions = range(len(plan.points))
        done = sum(r < plan.seeds for position in positions for r in store.finished(position))
        self._total = len(positions) * plan.seeds
        self._done_before = self._done = done
        self._runs = self.add_task("", total=self._total, completed=done)
        self._began = time.monotonic()
        self._next_line = _LEAST_SECONDS_BETWEEN_LINES
        self.warnings: dict[str, None] = {}

    def __enter__(self) -> "_SweepProgress":
        super().__enter__()
        return self

    def note(self, record: Record) -> None:
        self.advance(self._runs)
        self._done += 1
        if self.disable:
            self._write_line_if_due()
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings |= dict.fromkeys(record.warnings.splitlines())

    def _write_line_if_due(self) -> None:
        elapsed = time.monotonic() - self._began
        if elapsed < self._next_line:
            return
        # Ever rarer, so that a sweep of days leaves a short log.
        wait = min(max(elapsed / 4, _LEAST_SECONDS_BETWEEN_LINES), _MOST_SECONDS_BETWEEN_LINES)
        self._next_line = elapsed + wait
        left = elapsed * (self._total - self._done) / (self._done - self._done_before)
        line = (
            f"{self._done:,} of {self._total:,} runs, about {timedelta(seconds=round(left))} left"
        )
        with suppress(OSError):  # a pipe that was closed must not stop the sweep
            print(line, file=sys.stderr, flush=True)
