"""The record of a run: a row for the start, and one for each move, event or change of prices."""

import math
import zlib
from array import array
from typing import TYPE_CHECKING, Any

import numpy as np

from sim.core.numeric import Flags, Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("activation", "round", "player", "gain", "social_cost", "resource_cost", "potential")


def begins_phase(players: Floats, gains: Floats) -> Flags:
    """Which rows are the start or an event. A change of prices has no player, but a gain of 0."""
    return np.asarray(np.isnan(players) & np.isnan(gains))


class Trace:
    """Rows of `COLUMNS` packed as doubles, the players without a path, and the events' labels.

    The revenue is kept apart, and only as far as the last row under a refunded protocol.
    """

    def __init__(self) -> None:
        self._values = array("d")
        self._unserved = array("i")
        self._revenue = array("d")
        self.events: dict[int, str] = {}

    def __len__(self) -> int:
        return len(self._values) // len(COLUMNS)

    def add_move(
        self,
        activation: int,
        round_: int,
        player: int,
        gain: float,
        totals: tuple[float, ...],
        unserved: int,
    ) -> None:
        """Record a move, with the totals after it."""
        self._unserved.append(unserved)
        self._values.extend((activation, round_, player, gain, *totals))

    def add_mark(
        self,
        activation: int,
        round_: int,
        totals: tuple[float, ...],
        unserved: int,
        event: str | None,
    ) -> None:
        """Record the start, or an event."""
        if event:
            self.events[len(self)] = event
        # Ctrl-C may have struck in the middle of the last row.
        del self._unserved[len(self) :]
        self._unserved.append(unserved)
        self._values.extend((activation, round_, math.nan, math.nan, *totals))

    def add_new_prices(
        self, activation: int, round_: int, totals: tuple[float, ...], unserved: int
    ) -> None:
        """Record that the totals have changed while nobody moved."""
        self._unserved.append(unserved)
        self._values.extend((activation, round_, math.nan, 0.0, *totals))

    def add_revenue(self, revenue: float) -> None:
        """Record the revenue of the row that is added next."""
        del self._revenue[len(self) :]
        self._revenue.extend([0.0] * (len(self) - len(self._revenue)))
        self._revenue.append(revenue)

    @property
    def revenue(self) -> Floats:
        """The revenue at each row."""
        known = np.array(self._revenue[: len(self)])
        return np.append(known, np.zeros(len(self) - len(known)))

    def pack_revenue(self) -> bytes | None:
        """The revenue as compressed little-endian doubles; None if no protocol was refunded."""
        return zlib.compress(self.revenue.astype("<f8").tobytes(), 1) if self._revenue else None

    @property
    def unserved(self) -> Ints:
        """For each row, the players who have no path."""
        return np.array(self._unserved, np.int64)

    def pack(self) -> tuple[bytes, bytes]:
        """The rows as doubles and `unserved` as integers, each compressed and little-endian."""
        return (
            zlib.compress(np.array(self._values, "<f8").tobytes(), 1),
            zlib.compress(np.array(self._unserved, "<i4").tobytes(), 1),
        )

    def column(self, name: str) -> Floats:
        """The values of one of `COLUMNS`, row by row."""
        return np.array(self._values[COLUMNS.index(name) :: len(COLUMNS)])

    @property
    def begins_phase(self) -> Flags:
        """For each row, whether it is the start or an event."""
        return begins_phase(self.column("player"), self.column("gain"))

    @classmethod
    def unpack(
        cls,
        packed: bytes,
        unserved: bytes | None,
        events: dict[int, str],
        revenue: bytes | None = None,
    ) -> "Trace":
        """The inverse of `pack`. Earlier releases did not store `unserved`."""
        trace = cls()
        trace._values.frombytes(np.frombuffer(zlib.decompress(packed), "<f8").astype("d").tobytes())
        if unserved is not None:
            trace._unserved.extend(np.frombuffer(zlib.decompress(unserved), "<i4").tolist())
        if revenue is not None:
            trace._revenue.extend(np.frombuffer(zlib.decompress(revenue), "<f8").tolist())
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
        columns["event"] = pd.Series(labels, dtype=str)
        if self._unserved:
            columns["unserved"] = self.unserved
        if self._revenue:
            columns["revenue"] = self.revenue
        return pd.DataFrame(columns)
