"""Carrying out a plan: the folder, the pool, the progress bar and the outputs."""

import shutil
import tempfile
import weakref
from contextlib import closing
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from analysis.experiments.dispatch import Dispatcher
from analysis.experiments.plan import Plan
from analysis.experiments.pools import Pool, make_pool
from analysis.experiments.store import Store, locked, open_store
from analysis.experiments.tasks import Record
from analysis.results.folders import Folder, staged
from analysis.results.spreadsheet import write_csv
from analysis.results.sweep import Sweep, open_sweep
from sim.core.errors import warn

_MOST_WARNINGS = 10


def carry_out(
    plan: Plan,
    out: Folder | None,
    workers: int | None,
    cluster: Any,
    start_method: str | None = None,
) -> Sweep:
    """Run what the folder lacks. With no folder, the store lasts as long as the result does."""
    if out is not None:
        with closing(make_pool(workers, cluster, start_method)) as pool, locked(Path(out)):
            sweep = _fill(plan, Path(out), pool)
            _write_outputs(sweep)
        return sweep
    folder = Path(tempfile.mkdtemp(prefix="costshare-"))
    weakref.finalize(plan, shutil.rmtree, folder, ignore_errors=True)
    with closing(make_pool(workers, cluster, start_method)) as pool:
        return _fill(plan, folder, pool)


def _write_outputs(sweep: Sweep) -> None:
    from analysis.report.pages import write_sweep_report

    with staged(sweep.folder) as scratch:
        write_csv(sweep.runs, scratch / "runs.csv")
        write_csv(sweep.table, scratch / "table.csv")
    with staged(sweep.folder) as scratch:
        write_sweep_report(sweep, scratch, "png")


def _fill(plan: Plan, folder: Path, pool: Pool) -> Sweep:
    with open_store(folder, plan) as store, _Watcher(plan, store) as watcher:
        Dispatcher(plan, store, pool, watcher.note).run()
    pool.close()
    for message in watcher.warnings:
        warn(message)
    return open_sweep(folder, plan)


class _Watcher(Progress):
    """A progress bar on standard error, if that is a terminal. It also gathers warnings."""

    def __init__(self, plan: Plan, store: Store) -> None:
        console = Console(stderr=True)
        super().__init__(
            BarColumn(),
            MofNCompleteColumn(),
            TextColumn("runs, time left"),
            TimeRemainingColumn(),
            console=console,
            transient=True,
            disable=not console.file.isatty(),
            refresh_per_second=4,
        )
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
