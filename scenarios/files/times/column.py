"""A column's distinct cells, and the times that they stand for."""

import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.core.errors import InputError, brief
from sim.core.numeric import Floats, Ints

Instants = NDArray[np.datetime64]
INSTANT = "datetime64[us]"
NO_TIME = np.datetime64("NaT", "us")
CLOCK_DAY = np.datetime64("1970-01-01", "us")
"""The day that bare clock times fall on."""


class Cells(NamedTuple):
    """The distinct texts of a column in the order found, and which of them each row has."""

    texts: list[str]
    of_row: Ints
    lines: Sequence[int]

    @classmethod
    def of(cls, cells: Sequence[str], lines: Sequence[int]) -> "Cells":
        """The distinct texts of a column, given its cells and their lines."""
        of_row, distinct = numbered(cells)
        return cls([unicodedata.normalize("NFKC", text) for text in distinct], of_row, lines)

    def line(self, position: int) -> int:
        """The first line on which the text at a position occurs."""
        return self.lines[int((self.of_row == position).argmax())]

    def fault(self, position: int, problem: str) -> InputError:
        """An error that quotes the text at a position. `problem` is the rest of its sentence."""
        return InputError(f"line {self.line(position)}: {brief(self.texts[position])} {problem}")


class Times(NamedTuple):
    """The time of each distinct cell.

    Attributes:
        wall: What the clock on the wall showed.
        offsets: Minutes ahead of UTC; NaN where a cell does not say.
        reading: How the cells were read, in a few words.
        kind: `dates`; `clocks` for times without a date; or `spans`, such as weeks.
        zones: The names of time zones that came without an offset.
        has_ranges: Whether some cells are ranges, of which these are the starts.
    """

    wall: Instants
    offsets: Floats
    reading: str
    kind: str = "dates"
    zones: frozenset[str] = frozenset()
    has_ranges: bool = False

    @classmethod
    def without_offsets(cls, wall: Instants, reading: str) -> "Times":
        """The times of cells that give no offset from UTC."""
        return cls(wall, np.full(len(wall), np.nan), reading)


def numbered(texts: Sequence[str]) -> tuple[Ints, list[str]]:
    """A number for each text, and the distinct texts in the order found."""
    import pandas as pd

    numbers, distinct = pd.factorize(np.array(texts, object))
    return numbers, distinct.tolist()


def shown(instant: np.datetime64) -> str:
    """A time for a message: to the minute, or to the day if it is midnight."""
    return str(instant.astype("datetime64[m]")).replace("T", " ").removesuffix(" 00:00")
