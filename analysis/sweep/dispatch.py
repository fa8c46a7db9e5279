"""Handing a sweep's tasks to a pool, and committing what comes back."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from typing import Any, NamedTuple

from analysis.common.pools import Pool
from analysis.sweep.plan import Plan
from analysis.sweep.store import Record, Store
from analysis.sweep.tasks import record_of, solve_instance
from sim.core.errors import describe_failure

_MOST_PARKED = 10_000  # runs that wait for optima; this bounds the memory of a huge sweep


class _Job(NamedTuple):
    """A run, or the solving of its instance."""

    position: int
    replicate: int
    instance: str | None
    solves: bool = False
    retried: bool = False


class Dispatcher:
    """Runs every run of a plan that the store lacks.

    A run is parked until its instance's optima are stored, so that runs share them. When a worker
    dies, the tasks that were under way are tried again one at a time, so that only a task that
    fails on its own is marked as failed.
    """

    def __init__(
        self, plan: Plan, store: Store, pool: Pool, on_run: Callable[[Record], None]
    ) -> None:
        self._plan = plan
        self._store = store
        self._pool = pool
        self._on_run = on_run
        self._unseen = self._missing_runs()
        self._ready: deque[_Job] = deque()
        self._to_retry: deque[_Job] = deque()
        self._parked: dict[str | None, list[_Job]] = {}
        self._parked_count = 0
        self._under_way: dict[Future[Any], _Job] = {}

    def run(self) -> None:
        """Return when every run is stored."""
        while True:
            self._fill()
            if not self._under_way:
                return
            done, _ = wait(self._under_way, timeout=1, return_when=FIRST_COMPLETED)
            # The tasks of a lost cluster never end, or end in errors that are not their own.
            self._pool.check_connection()
            for future in done:
                self._collect(future, self._under_way.pop(future))

    def _missing_runs(self) -> Iterator[_Job]:
        """Seed by seed, so that a sweep which is stopped has played its points about equally."""
        points = self._plan.points
        finished = list(map(self._store.finished, range(len(points))))
        for replicate in range(self._plan.seeds):
            for position, point in enumerate(points):
                if replicate not in finished[position]:
                    yield _Job(position, replicate, point.instance_of(replicate))

    def _fill(self) -> None:
        if self._to_retry or any(job.retried for job in self._under_way.values()):
            if not self._under_way:
                self._submit(self._to_retry.popleft())
            return
        while len(self._under_way) < self._pool.capacity:
            if self._ready:
                self._submit(self._ready.popleft())
            elif self._parked_count < _MOST_PARKED and (job := next(self._unseen, None)):
                self._admit(job)
            else:
                return

    def _admit(self, job: _Job) -> None:
        if job.instance not in self._parked:
            if job.instance is None or self._store.optima(job.instance):
                self._ready.append(job)
                return
            self._ready.append(job._replace(solves=True))
        self._parked.setdefault(job.instance, []).append(job)
        self._parked_count += 1

    def _submit(self, job: _Job) -> None:
        scenario = self._plan.scenario(self._plan.points[job.position], job.replicate)
        if job.solves:
            future = self._pool.submit(solve_instance, scenario)
        else:
            future = self._pool.submit(record_of, scenario, self._store.optima(job.instance))
        self._under_way[future] = job

    def _collect(self, future: Future[Any], job: _Job) -> None:
        failure = (
            CancelledError("the task was cancelled") if future.cancelled() else future.exception()
        )
        if failure is not None and not job.retried:
            self._to_retry.append(job._replace(retried=True))
        elif job.solves:
            self._store.add_optima(str(job.instance), {} if failure else future.result())
            waiting = self._parked.pop(job.instance)
            self._parked_count -= len(waiting)
            self._ready += waiting
        else:
            record = Record(error=_failure_text(failure)) if failure else future.result()
            self._store.add_run(job.position, job.replicate, record)
            self._on_run(record)


def _failure_text(failure: BaseException) -> str:
    if isinstance(failure, BrokenExecutor):
        return f"the worker died during this run ({describe_failure(failure)})"
    return describe_failure(failure)
