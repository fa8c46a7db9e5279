"""The profiles that a run passed through, thinned so that a long run needs little memory."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from sim.core.numeric import Path

_MOST_KEYFRAMES = 600  # even, so that all but the first can merge in pairs


class Keyframe(NamedTuple):
    """The profile at one row of the trace.

    Attributes:
        changes: The path of each player that has changed since the previous keyframe; None if it
            has none now.
        mover: The player who moved in this row, if any, and `left` the path that it left.
    """

    row: int
    changes: dict[int, Path | None]
    mover: int | None = None
    left: Path | None = None


class Keyframes:
    """A keyframe for every row at first. Past the limit, pairs merge and the stride doubles."""

    def __init__(self) -> None:
        self._kept: list[Keyframe] = []
        self._changes: dict[int, Path | None] = {}
        self._latest: tuple[int | None, Path | None] = (None, None)
        self._row = -1
        self._next_kept = 0
        self._stride = 1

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

    def note_paths(self, changes: Mapping[int, Path | None]) -> None:
        """Note paths that changed without a move, as at the start or by an event."""
        self._changes.update(changes)

    def note_mark(self) -> None:
        """Note the trace's next row, which is no move."""
        self._latest = (None, None)
        self._row = self._row + 1
        if self._row == self._next_kept:
            self._keep()

    def _keep(self) -> None:
        self._kept.append(Keyframe(self._row, self._changes, *self._latest))
        self._changes = {}
        if len(self._kept) > _MOST_KEYFRAMES:
            first, *rest = self._kept
            pairs = zip(rest[::2], rest[1::2], strict=True)
            self._kept = [
                first,
                *(kept._replace(changes=gone.changes | kept.changes) for gone, kept in pairs),
            ]
            self._stride *= 2
        self._next_kept = self._row + self._stride
