"""Where tasks run: in this process, in local worker processes, or on Dask."""

import gc
import multiprocessing
import os
import signal
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from contextlib import suppress
from typing import Any

import psutil
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, ProgressColumn

from sim.core.errors import InputError, brief, warn

_CONNECT_SECONDS = 10
_TASKS_PER_WORKER = 3  # one running and two queued, so that a worker never waits


class Pool(ABC):
    """Runs functions, and hands back standard futures."""

    @property
    @abstractmethod
    def capacity(self) -> int:
        """How many tasks to have under way, so that no worker waits for its next one."""

    @abstractmethod
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a task."""

    def check_connection(self) -> None:  # noqa: B027
        """Raise `InputError` if the workers can no longer be reached."""

    def close(self) -> None:  # noqa: B027
        """Stop all that the pool started."""


class InProcess(Pool):
    """No workers: simplest to debug, and quickest for a few small runs."""

    capacity = 1

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future


class Processes(Pool):
    """Fresh interpreters that are replaced if one dies, and that exit when this process does.

    Loky's own start method does not import the user's script again, so that needs no guard.
    """

    def __init__(self, workers: int, start_method: str | None) -> None:
        self._workers = workers
        self._context = multiprocessing.get_context(start_method) if start_method else None
        self._executor: Any = None

    @property
    def capacity(self) -> int:
        return _TASKS_PER_WORKER * self._workers

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        import loky

        if self._executor is not None:
            with suppress(BrokenExecutor):
                return self._executor.submit(function, *arguments)  # type: ignore[no-any-return]
            self.close()
        self._executor = loky.ProcessPoolExecutor(
            self._workers,
            context=self._context,
            initializer=_serve_until_orphaned,
            initargs=(os.getpid(),),
        )
        return self._executor.submit(function, *arguments)  # type: ignore[no-any-return]

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None


def _serve_until_orphaned(parent_id: int) -> None:
    # Ctrl-C reaches the whole process group. The parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        with suppress(psutil.Error):
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()

    # What is imported stays for good, so the garbage collector need never scan it.
    gc.disable()
    from sim.dynamics import simulation as _  # noqa: F401

    gc.freeze()
    gc.enable()


class Cluster(Pool):
    """A Dask cluster, by address or through the user's own client."""

    def __init__(self, cluster: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'Dask is not installed. In the costshare folder, run: pip install ".[cluster]"',
                "cluster",
            ) from None
        self._own_client = not isinstance(cluster, distributed.Client)
        try:
            self._client = cluster
            if self._own_client:
                self._client = distributed.Client(
                    cluster, timeout=_CONNECT_SECONDS, set_as_default=False
                )
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"no Dask scheduler answers at {brief(cluster)}. Start one, or check the address.",
                "cluster",
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._threads = 0
        self._counted_at = -float("inf")
        if not self._client.nthreads():
            warn("the cluster has no workers yet; the sweep waits for one.")

    @property
    def capacity(self) -> int:
        # Workers may come and go.
        if time.monotonic() > self._counted_at + 5:
            self.check_connection()
            self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return _TASKS_PER_WORKER * max(self._threads, 1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        self.check_connection()
        # Bound up front, so that Dask does not search the arguments for keys of its own.
        return self._executor.submit(_Call(function, arguments))  # type: ignore[no-any-return]

    def close(self) -> None:
        with suppress(Exception):
            self._executor.shutdown(wait=False)
        if self._own_client:
            self._client.close()

    def check_connection(self) -> None:
        if self._client.status != "running":
            raise InputError(
                "the connection to the Dask scheduler is lost. Finished runs are saved: run the "
                "same command again to resume.",
                "cluster",
            )


class _Call:
    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function = function
        self.arguments = arguments
        self.__name__ = function.__name__

    def __call__(self) -> Any:
        return self.function(*self.arguments)


def make_pool(workers: int | None, cluster: Any, start_method: str | None) -> Pool:
    """The pool that the arguments of `sweep` ask for."""
    if cluster is not None:
        if workers is not None:
            raise InputError("a cluster has its own workers. Give workers or cluster, not both.")
        return Cluster(cluster)
    if start_method not in (None, "spawn"):
        raise InputError(f'got {start_method!r}. Give "spawn", or leave it out.', "start_method")
    if multiprocessing.current_process().daemon:
        if workers:
            raise InputError(
                "a worker of multiprocessing.Pool cannot start workers of its own. Give 0.",
                "workers",
            )
        return InProcess()
    if workers is None:
        import loky

        workers = loky.cpu_count()
    if not 0 <= workers <= 1024:
        raise InputError(f"got {workers}. Give 1 to 1024, or 0 to run in this process.", "workers")
    return Processes(workers, start_method) if workers else InProcess()


class ProgressBar(Progress):
    """A bar and a count on standard error, if that is a terminal."""

    def __init__(self, *columns: str | ProgressColumn) -> None:
        console = Console(stderr=True)
        super().__init__(
            BarColumn(),
            MofNCompleteColumn(),
            *columns,
            console=console,
            transient=True,
            disable=not console.file.isatty(),
            refresh_per_second=4,
        )
