"""A time limit that Python and kernels can both watch."""

import threading
from typing import Self

import numpy as np

from sim.core.compiled import clock


class Deadline:
    """A context in which `flag[0]` turns true when time is up. Compiling does not count.

    Kernels cannot read a clock, but they release the GIL, so a thread can raise the flag.
    """

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.flag = np.zeros(1, np.bool_)
        self._end = clock() + seconds
        self._over = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._over.set()

    @property
    def remaining(self) -> float:
        """Seconds left, at least 0."""
        return max(0.0, self._end - clock())

    def passed(self) -> bool:
        """Whether time is up."""
        return self.remaining == 0

    def _watch(self) -> None:
        while not self.passed():
            if self._over.wait(min(max(self.remaining, 0.005), 3600)):
                return
        self.flag[0] = True
