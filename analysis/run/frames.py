"""A run as a sequence of frames, for animations and the report's slider.

The model keeps only the paths that changed between key frames. `frames_of` applies those changes
in order, to get the loads at each frame.
"""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sim.core.numeric import Ints, Path
from sim.game.game import Game
from sim.graphs.named_paths import has_parallel_edges, nodes_along

if TYPE_CHECKING:
    from sim.dynamics.simulation import Simulation


class Move(NamedTuple):
    """A player's move, for display.

    Attributes:
        terminal: The name of the player's terminal.
        left: The old path, without the ends that it shares with the new one.
        taken: The new path, without those ends.
        is_by_edges: Whether parallel edges make the paths list edge ids instead of nodes.
    """

    terminal: str
    left: list[str]
    taken: list[str]
    is_by_edges: bool


class Frame(NamedTuple):
    """The state at one row of the trace. Edges and nodes are given by index.

    Attributes:
        row: The row of the trace.
        phase: The index of the phase.
        used: The edges in use.
        loads: The loads of those edges.
        terminals: The nodes where some player's path ends.
        mover: The player who has just moved; None at the start, at an event, or if several
            moved at once.
        left: The edges of the mover's old path.
        taken: The edges of its new path.
        move: The move by names: the mover's terminal, and the parts of the two paths that differ.
        failed: The edges that are out of use.
        is_pinned: Whether it shows the start or a one-off event, which thinning keeps.
    """

    row: int
    phase: int
    used: Ints
    loads: Ints
    terminals: Ints
    mover: int | None
    left: Ints
    taken: Ints
    move: Move | None = None
    failed: Sequence[int] = ()
    is_pinned: bool = False

    def all_loads(self, edge_count: int) -> Ints:
        """The load of every edge, the unused ones too."""
        loads = np.zeros(edge_count, np.int64)
        loads[self.used] = self.loads
        return loads


def thinned_frames(frames: Sequence[Frame], most: int) -> list[Frame]:
    """At most so many frames: the first, the last, the one-off events, and the rest evenly spread.

    If the events alone are too many, they are thinned too.
    """
    pinned = sorted({0, len(frames) - 1, *(at for at, one in enumerate(frames) if one.is_pinned)})
    others = sorted(set(range(len(frames))).difference(pinned))
    places = _spread(pinned, most) + _spread(others, most - len(pinned))
    return [frames[place] for place in sorted(places)]


def _spread(places: list[int], most: int) -> list[int]:
    """At most so many of the places, evenly spread from the first to the last."""
    chosen = np.linspace(0, len(places) - 1, max(0, min(most, len(places)))).round().astype(int)
    return [places[position] for position in chosen]


def frames_of(model: "Simulation") -> list[Frame]:
    """The frames of the play so far."""
    game = model.game
    scheduler = model.scheduler
    none = np.empty(0, np.int64)
    marks = np.flatnonzero(scheduler.trace.begins_phase)[: len(scheduler.phases)]
    terminals = cache(lambda phase: np.unique(scheduler.phases[phase].game.terminals))
    failed = cache(lambda phase: list(scheduler.phases[phase].game.network.failed))
    paths: dict[int, Path | None] = {}
    loads = np.zeros(game.network.edge_count, np.int64)
    frames = []
    for row, changes, mover, left, is_pinned in scheduler.interface.keyframes:
        # Ctrl-C may have struck between a move and its row.
        row = min(row, len(scheduler.trace) - 1)
        before = {player: old for player in changes if (old := paths.get(player)) is not None}
        after = {player: new for player, new in changes.items() if new is not None}
        loads += game.loads(after.values(), after) - game.loads(before.values(), before)
        paths |= changes
        used = np.flatnonzero(loads)
        phase = int(marks.searchsorted(row, "right")) - 1
        taken = None if mover is None else paths[mover]
        move = None
        if mover is not None and taken is not None:
            move = _move(scheduler.phases[phase].game, mover, left, taken)
        was, now = (none if path is None else path.astype(np.int64) for path in (left, taken))
        state = (used, loads[used], terminals(phase))
        frames.append(Frame(row, phase, *state, mover, was, now, move, failed(phase), is_pinned))
    return frames


def _move(game: Game, mover: int, left: Path | None, taken: Path) -> Move:
    network = game.network
    position = int(game.numbers.searchsorted(mover))
    source = int(game.sources[position])
    terminal = network.node_words(int(game.terminals[position]))
    if left is None:
        left = taken[:0]
    else:
        start, end = _shared_ends(left.tolist(), taken.tolist())
        source = nodes_along(network, source, taken[:start])[-1]
        left, taken = left[start : len(left) - end], taken[start : len(taken) - end]
    if has_parallel_edges(network, source, left) or has_parallel_edges(network, source, taken):
        old, new = network.edge_names([left, taken])
        return Move(terminal, old, new, is_by_edges=True)
    old, new = (
        list(map(network.node_words, nodes_along(network, source, path))) for path in (left, taken)
    )
    return Move(terminal, old, new, is_by_edges=False)


def _shared_ends(left: list[int], taken: list[int]) -> tuple[int, int]:
    """How many edges two paths share at their start, and how many more at their end."""
    shortest = min(len(left), len(taken))
    start = next((place for place in range(shortest) if left[place] != taken[place]), shortest)
    rest = shortest - start
    end = next((back for back in range(rest) if left[-1 - back] != taken[-1 - back]), rest)
    return start, end
