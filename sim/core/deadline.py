"""A time limit that Python and kernels can both watch, and that Ctrl-C ends at once."""

import os
import selectors
import signal
import socket
import threading
from contextlib import suppress
from typing import Self

import numpy as np

from sim.core.compiled import clock
from sim.core.errors import InputError

_SHORTEST_WAIT = 0.005  # seconds; the watcher must not spin while compiling holds the clock still
_LONGEST_WAIT = 3600.0  # seconds; select() cannot take an infinite timeout


class GaveUpError(Exception):
    """A search ran out of time or room before it had seen everything."""


def check_time_limit(seconds: float) -> None:
    """Raise `InputError` unless an argument `time_limit` is a usable number of seconds."""
    if not 0 <= seconds <= 1e9:
        raise InputError(f"got {seconds}. Give a number of seconds, at least 0.", "time_limit")


class Deadline:
    """A context in which `flag[0]` turns true when time is up. Compiling does not count.

    Kernels cannot read a clock, but they release the GIL, so a thread can raise the flag. Python
    cannot handle Ctrl-C until a kernel returns, so that thread listens for the signal too.
    """

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.flag = np.zeros(1, np.bool_)
        self._end = clock() + seconds

    def __enter__(self) -> Self:
        self._listener, self._sender = socket.socketpair()
        self._sender.setblocking(False)
        self._outer: int | None = None
        if threading.current_thread() is threading.main_thread():
            self._outer = signal.set_wakeup_fd(self._sender.fileno())
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()
        return self

    def __exit__(self, *exception: object) -> None:
        if self._outer is not None:
            signal.set_wakeup_fd(self._outer)
        self._sender.close()
        self._watcher.join()

    @property
    def remaining(self) -> float:
        """Seconds left, at least 0."""
        return 0.0 if self.flag[0] else max(0.0, self._end - clock())

    def passed(self) -> bool:
        """Whether time is up."""
        return self.remaining == 0

    def is_flagged(self) -> bool:
        """Whether time is up, for tight loops: it reads no clock, and may lag by milliseconds."""
        return bool(self.flag[0])

    def _watch(self) -> None:
        with self._listener, selectors.DefaultSelector() as selector:
            selector.register(self._listener, selectors.EVENT_READ)
            while True:
                self.flag[0] = self.passed()
                wait = (
                    None
                    if self.flag[0]
                    else min(max(self.remaining, _SHORTEST_WAIT), _LONGEST_WAIT)
                )
                if not selector.select(wait):
                    continue
                signals = self._listener.recv(64)
                if not signals:
                    return
                self.flag[0] |= signal.SIGINT in signals
                if self._outer is not None and self._outer >= 0:
                    with suppress(OSError):
                        os.write(self._outer, signals)
