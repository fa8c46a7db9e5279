"""Carrying out a plan: the folder, the pool and the progress bar."""

import shutil
import tempfile
import weakref
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from rich.progress import TimeRemainingColumn

from analysis.common.claims import Claim, claimed
from analysis.common.folders import STORE_FILE, SWEEP_FILES, Folder, check_folder
from analysis.common.pools import ProgressBar, make_pool
from analysis.sweep.dispatch import Dispatcher
from analysis.sweep.plan import Plan
from analysis.sweep.store_writer import Store, open_store
from analysis.sweep.tasks import Record
from sim.core.errors import warn

_MOST_WARNINGS = 10
_Result = TypeVar("_Result")


def carry_out(
    plan: Plan,
    out: Folder | None,
    workers: int | None,
    cluster: Any,
    start_method: str | None,
    finish: Callable[[Claim], _Result],
) -> _Result:
    """Run what the folder lacks, then call `finish` while the folder is still claimed.

    With no folder, the store lasts as long as the plan does.
    """
    if out is None:
        folder = Path(tempfile.mkdtemp(prefix="costshare-"))
        weakref.finalize(plan, shutil.rmtree, folder, ignore_errors=True)
    else:
        folder = Path(out)
    with closing(make_pool(workers, cluster, start_method)) as pool, claimed(folder) as claim:
        resumes = (folder / STORE_FILE).exists()
        check_folder(folder, SWEEP_FILES, plan.inputs, force=resumes, mend="move that file away")
        with open_store(folder, plan) as store, _Watcher(plan, store) as watcher:
            Dispatcher(plan, store, pool, watcher.note).run()
        pool.close()
        for message in watcher.warnings:
            warn(message)
        return finish(claim)


class _Watcher(ProgressBar):
    """A progress bar that also gathers warnings."""

    def __init__(self, plan: Plan, store: Store) -> None:
        super().__init__("runs, time left", TimeRemainingColumn())
        positions = range(len(plan.points))
        done = sum(r < plan.seeds for position in positions for r in store.finished(position))
        self._runs = self.add_task("", total=len(positions) * plan.seeds, completed=done)
        self.warnings: dict[str, None] = {}

    def __enter__(self) -> "_Watcher":
        super().__enter__()
        return self

    def note(self, record: Record) -> None:
        self.advance(self._runs)
        if len(self.warnings) < _MOST_WARNINGS:
            self.warnings |= dict.fromkeys(record.warnings.splitlines())
