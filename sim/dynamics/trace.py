"""The record of a run: a row for the start, and one for each move or event."""

import math
import zlib
from array import array
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.core.numeric import Floats

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("activation", "round", "player", "gain", "social_cost", "resource_cost", "potential")


class Trace:
    """Rows of `COLUMNS`, packed as doubles, and the labels of the rows that are events."""

    def __init__(self) -> None:
        self._values = array("d")
        self.events: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self._values) // len(COLUMNS)

    def add_move(
        self, activation: int, round_: int, player: int, gain: float, totals: tuple[float, ...]
    ) -> None:
        """Record a move, with the totals after it."""
        self._values.extend((activation, round_, player, gain, *totals))

    def add_mark(
        self, activation: int, round_: int, totals: tuple[float, ...], event: str | None = None
    ) -> None:
        """Record the start, or an event."""
        if event:
            self.events[len(self)] = event
        self._values.extend((activation, round_, math.nan, math.nan, *totals))

    def pack(self) -> bytes:
        """The numbers as compressed little-endian doubles, row by row."""
        return zlib.compress(np.array(self._values, "<f8").tobytes(), 1)

    def column(self, name: str) -> Floats:
        """One of `COLUMNS`."""
        return np.array(self._values[COLUMNS.index(name) :: len(COLUMNS)])

    @classmethod
    def unpack(cls, packed: bytes, events: dict[int, str]) -> "Trace":
        """The inverse of `pack`."""
        trace = cls()
        trace._values.frombytes(np.frombuffer(zlib.decompress(packed), "<f8").astype("d").tobytes())
        trace.events = events
        return trace

    def frame(self) -> "pd.DataFrame":
        """The trace as a table. `event` is empty except on an event's row."""
        import pandas as pd

        rows = np.array(self._values).reshape(-1, len(COLUMNS))
        columns: dict[str, Any] = dict(zip(COLUMNS, rows.T, strict=True))
        for name in ("activation", "round"):
            columns[name] = columns[name].astype(np.int64)
        movers = np.nan_to_num(columns["player"]).astype(np.int64)
        columns["player"] = pd.arrays.IntegerArray(movers, np.isnan(columns["player"]))
        labels = np.full(len(rows), "", object)
        labels[list(self.events)] = list(self.events.values())
        return pd.DataFrame(columns | {"event": pd.Series(labels, dtype=str)})
