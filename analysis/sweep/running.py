"""Carrying out a plan: claim the folder, run what its store lacks, and write the outputs."""

import shutil
import tempfile
import weakref
from contextlib import closing
from pathlib import Path
from typing import Any

from rich.progress import TimeRemainingColumn

from analysis.common.claims import claimed
from analysis.common.folders import STORE_FILE, SWEEP_FILES, Folder, check_folder
from analysis.common.pools import ProgressBar, make_pool
from analysis.sweep.dispatch import Dispatcher
from analysis.sweep.plan import Plan
from analysis.sweep.result import Sweep, open_sweep, write_outputs
from analysis.sweep.store import Record, Store, open_store
from analysis.sweep.text.headline import versions_text
from sim.core.errors import warn

_MOST_WARNINGS = 10  # distinct ones to pass on; the column `warnings` of the runs has all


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
    if out is None:
        folder = Path(tempfile.mkdtemp(prefix="costshare-"))
        weakref.finalize(plan, shutil.rmtree, folder, ignore_errors=True)
    else:
        folder = Path(out)
    with closing(make_pool(workers, cluster, start_method)) as pool, claimed(folder) as claim:
        resumes = (folder / STORE_FILE).exists()
        check_folder(folder, SWEEP_FILES, plan.inputs, force=resumes, mend="move that file away")
        with open_store(folder, plan) as store, _SweepProgress(plan, store) as progress:
            Dispatcher(plan, store, pool, progress.note).run()
        pool.close()
        for message in progress.warnings:
            warn(message)
        sweep = open_sweep(claim.folder, plan)
        if out is not None:
            write_outputs(sweep, claim)
            if notice := versions_text(sweep):
                warn(notice)
        return sweep


class _SweepProgress(ProgressBar):
    """A progress bar that also gathers warnings."""

    def __init__(self, plan: Plan, store: Store) -> None:
        super().__init__("runs, time left", TimeRemainingColumn())
        positions = range(len(plan.points))
        done = sum(r < plan.seeds for position in positions for r in store.finished(position))
        self._runs = self.add_task("", total=len(positions) * plan.seeds, completed=done)
        self.warnings: dict[str, None] = {}

    def __enter__(self) -> "_SweepProgress":
        super().__enter__()
        return self

    def note(self, record: Record) -> None:
        self.advance(self._runs)
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings |= dict.fromkeys(record.warnings.splitlines())
