"""The profiles that a run passed through, thinned so that a long run needs little memory."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import NamedTuple

from sim.core.numeric import Path

_MOST_KEYFRAMES = 600  # besides those that are pinned; even, so that they can merge in pairs


class Keyframe(NamedTuple):
    """The profile at one row of the trace.

    Attributes:
        changes: The path of each player that has changed since the previous keyframe; None if it
            has none now.
        mover: The player who moved in this row, if any, and `left` the path that it left.
        is_pinned: Whether it is kept however long the run gets.
    """

    row: int
    changes: dict[int, Path | None]
    mover: int | None = None
    left: Path | None = None
    is_pinned: bool = False


class Keyframes:
    """A keyframe for every row at first. Past the limit, pairs merge and the stride doubles."""

    def __init__(self) -> None:
        self._kept: list[Keyframe] = []
        self._changes: dict[int, Path | None] = {}
        self._latest: tuple[int | None, Path | None] = (None, None)
        self._row = -1
        self._next_kept = 0
        self._stride = 1
        self._unpinned = 0

    def __iter__(self) -> Iterator[Keyframe]:
        yield from self._kept
        if self._row > self._kept[-1].row:
            yield Keyframe(self._row, self._changes, *self._latest)

    def note_move(self, player: int, old: Path | None, new: Path | None) -> None:
        """Note the trace's next row, which is a move."""
        self._changes[player] = new
        self._latest = (player, old)
        self._row += 1
        if self._row == self._next_kept:
            self._keep()

    def note_joint_moves(self, changes: Mapping[int, Path | None]) -> None:
        """Note the trace's next rows, one for each of several moves that are made at once."""
        self._changes.update(changes)
        self._latest = (None, None)
        self._row += len(changes)
        if self._row >= self._next_kept:
            self._keep()

    def note_paths(self, changes: Mapping[int, Path | None]) -> None:
        """Note paths that changed without a move, as at the start or by an event."""
        self._changes.update(changes)

    def note_mark(self, *, is_pinned: bool = False) -> None:
        """Note the trace's next row, which is no move. The first is always pinned."""
        self._latest = (None, None)
        self._row += 1
        is_pinned = is_pinned or self._row == 0
        if is_pinned or self._row == self._next_kept:
            self._keep(is_pinned=is_pinned)

    def _keep(self, *, is_pinned: bool = False) -> None:
        self._kept.append(Keyframe(self._row, self._changes, *self._latest, is_pinned))
        self._changes = {}
        self._unpinned += not is_pinned
        if self._unpinned == _MOST_KEYFRAMES:
            self._drop_every_other()
        self._next_kept = self._row + self._stride

    def _drop_every_other(self) -> None:
        kept = []
        carried: dict[int, Path | None] = {}
        drops = cycle((True, False))
        for keyframe in self._kept:
            carried |= keyframe.changes
            if keyframe.is_pinned or not next(drops):
                kept.append(keyframe._replace(changes=carried))
                carried = {}
        self._kept = kept
        self._unpinned //= 2
        self._stride *= 2
