"""The distinct paths in use, each held once, where Python and the kernels can both read it."""

from itertools import compress
from typing import Any

import numpy as np

from sim.core.numeric import Path, Records
from sim.engine.arrays import ROUTE

_FIRST_ROUTES = 64
_FIRST_STEPS = 1024
_GROWTH = 2


class Routes:
    """Paths by number. An unused path stays until the arrays are full, and is then dropped.

    Attributes:
        numbers: Each path's number, by its bytes.
        records, steps: The arrays that `StateArrays` holds as `routes` and `steps`.
    """

    def __init__(self) -> None:
        self.numbers: dict[bytes, int] = {}
        self.paths: list[Path] = []
        self._allocate(_FIRST_ROUTES, _FIRST_STEPS)

    def _allocate(self, routes: int, steps: int) -> None:
        self.records = np.zeros(routes, ROUTE)
        self.steps = np.empty(steps, np.int32)
        self._used = 0
        self.records["asked_at"] = -1
        # Views that take a Python integer several times faster than a record does.
        self._starts = self.records["start"]
        self._lengths = self.records["length"]

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._starts = self.records["start"]
        self._lengths = self.records["length"]

    def add(self, key: bytes, players: Records) -> int:
        """Number a new path. To make room, the others and the players' routes may be renumbered."""
        path = np.frombuffer(key, np.int32).copy()
        if len(self.paths) == len(self.records) or self._used + len(path) > len(self.steps):
            self._keep_those_in_use(players, len(path))
        number = self.numbers[key] = len(self.paths)
        self.paths.append(path)
        self._starts[number] = self._used
        self._lengths[number] = len(path)
        self.steps[self._used : self._used + len(path)] = path
        self._used += len(path)
        return number

    def _keep_those_in_use(self, players: Records, extra: int) -> None:
        in_use = np.bincount(players["route"] + 1, minlength=len(self.paths) + 1)[1:] > 0
        keys = list(compress(self.numbers, in_use.tolist()))
        lengths = self._lengths[: len(in_use)][in_use]
        self.paths = list(compress(self.paths, in_use.tolist()))
        self.numbers = dict(zip(keys, range(len(keys)), strict=True))
        players["route"] = np.append(np.cumsum(in_use) - 1, -1)[players["route"]]
        # Room in proportion to the players too, since making room visits them all.
        routes = _GROWTH * len(keys) + _FIRST_ROUTES + len(players) // 16
        used = int(lengths.sum())
        self._allocate(routes, (used + extra) * routes // (len(keys) + 1) + _FIRST_STEPS)
        self._starts[: len(keys)] = np.cumsum(lengths) - lengths
        self._lengths[: len(keys)] = lengths
        self.steps[:used] = np.frombuffer(b"".join(keys), np.int32)
        self._used = used
