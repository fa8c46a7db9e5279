"""The optimum of a series-parallel network for every number of players up to a horizon.

A dynamic programme runs up the decomposition tree. An edge's curve is its cost function. In series,
every part carries all q players, so the curves add. In parallel, the players split, so the curves
combine by min-plus convolution: OPT(q) is the least A(q − j) + B(j).

For horizon h a convolution takes O(h²), and so m edges take O(m·h²) time and O(m·h) memory. It
takes only O(h) if both curves are convex or both are concave, and O(h·s) if the second is an edge
whose cost is flat or infinite past load s.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sim.core import limits
from sim.core.compiled import kernel
from sim.core.deadline import GaveUpError
from sim.core.numeric import SEARCH_BELOW, Floats, Ints, Path
from sim.costs.shares import curvature
from sim.costs.table import CostTable
from sim.series_parallel.decompose import EDGE, SERIES, Tree

_STEPS_BETWEEN_CHECKS = 50_000_000  # of `should_stop`, which a kernel cannot call


class _Shape(NamedTuple):
    """What is known of a curve in advance. Past `span` it is flat or infinite."""

    convex: bool
    concave: bool
    span: int


class OptimumCurve:
    """The least resource cost OPT(q) for q = 0 ... horizon, and the loads that attain it.

    Attributes:
        costs: OPT(q), infinite where q players do not fit.

    Raises:
        InputError: If the curve would be past the limits on size or work.
        GaveUpError: As soon as `should_stop` returns true.
    """

    def __init__(
        self,
        tree: Tree,
        table: CostTable,
        horizon: int,
        should_stop: Callable[[], bool] = lambda: False,
    ) -> None:
        limits.CURVE_ENTRIES.check(len(tree.kind) * (horizon + 1))
        self._tree = tree
        self._table = table
        self._horizon = horizon
        self._should_stop = should_stop
        self._shapes, self._running_shapes = self._plan()
        self._curves: dict[int, Floats] = {}
        # For a child of a parallel part: the curve of its earlier siblings together.
        self._earlier: dict[int, Floats] = {}
        for part in reversed(range(len(tree.kind))):
            self._curves[part] = self._combine(part)
        self.costs = self._curves[0]

    @property
    def capacity(self) -> int:
        """The most players, up to the horizon, who fit at finite cost."""
        return int(np.isfinite(self.costs).sum()) - 1

    def loads(self, players: int) -> Ints:
        """The edge loads of OPT(players). Ties go to the edges listed first."""
        tree = self._tree
        edge_loads = np.zeros(len(self._table.start), np.int64)
        waiting = [(0, players)]
        while waiting:
            part, load = waiting.pop()
            if load == 0:
                continue
            children = tree.children(part)
            if tree.kind[part] == EDGE:
                edge_loads[tree.edge[part]] = load
            elif tree.kind[part] == SERIES:
                waiting += [(child, load) for child in children]
            else:
                for child in children[:0:-1]:
                    taken = _best_split(self._earlier[child], self._curves[child], load)
                    waiting.append((child, taken))
                    load -= taken
                waiting.append((children[0], load))
        return edge_loads

    def paths(self, players: int) -> list[Path]:
        """A profile with the loads of OPT(players)."""
        tree = self._tree
        edge_loads = self.loads(players)
        loads = np.zeros(len(tree.kind), np.int64)
        for part in reversed(range(len(loads))):
            children = tree.children(part)
            if tree.kind[part] == EDGE:
                loads[part] = edge_loads[tree.edge[part]]
            else:
                inside = loads[children.start : children.stop]
                loads[part] = inside[0] if tree.kind[part] == SERIES else inside.sum()
        paths: list[Path] = []
        while loads[0]:
            route = []
            waiting = [0]
            while waiting:
                route.append(part := waiting.pop())
                used = [child for child in tree.children(part) if loads[child]]
                waiting += used[::-1] if tree.kind[part] == SERIES else used[:1]
            users = int(loads[route].min())
            loads[route] -= users
            edges = tree.edge[route]
            paths += [edges[edges >= 0].astype(np.int32)] * users
        return paths

    def _plan(self) -> tuple[dict[int, _Shape], dict[int, _Shape]]:
        """The shape of each part, and of each part joined with its earlier siblings."""
        tree = self._tree
        horizon = self._horizon
        shapes: dict[int, _Shape] = {}
        running: dict[int, _Shape] = {}
        work = 0
        for part in reversed(range(len(tree.kind))):
            if tree.kind[part] == EDGE:
                shapes[part] = _edge_shape(self._table, tree.edge[part], horizon)
                continue
            convex = concave = True
            for position, child in enumerate(tree.children(part)):
                convex &= shapes[child].convex
                concave &= shapes[child].concave
                running[child] = _Shape(convex, concave, horizon)
                if position and tree.kind[part] != SERIES and not (convex or concave):
                    span = shapes[child].span
                    work += span * (2 * horizon - span) // 2
            shapes[part] = _Shape(convex, concave, horizon)
        limits.CURVE_WORK.check(work)
        return shapes, running

    def _combine(self, part: int) -> Floats:
        tree = self._tree
        if self._should_stop():
            raise GaveUpError
        if tree.kind[part] == EDGE:
            return self._table.curve(tree.edge[part], self._horizon)
        first, *others = tree.children(part)
        total = self._curves[first]
        for child in others:
            if tree.kind[part] == SERIES:
                total = total + self._curves[child]
            else:
                self._earlier[child] = total
                total = self._convolve(total, child)
        return total

    def _convolve(self, earlier: Floats, child: int) -> Floats:
        curve = self._curves[child]
        both = self._running_shapes[child]
        if both.convex:
            return _merge_convex(earlier, curve)
        # Each curve alone is one way to split; for concave curves the best way is one of these.
        result = np.minimum(earlier, curve)
        if not both.concave:
            span = self._shapes[child].span
            chunk = max(1, _STEPS_BETWEEN_CHECKS // len(curve))
            for low in range(1, span + 1, chunk):
                if self._should_stop():
                    raise GaveUpError
                _try_splits(earlier, curve, low, min(low + chunk, span + 1), result)
        return result


def _edge_shape(table: CostTable, edge: int, horizon: int) -> _Shape:
    length = int(table.length[edge])
    capacity = int(table.capacity[edge])
    convex, concave = curvature(table, edge, horizon)
    span = capacity if capacity < horizon else min(length, horizon)
    return _Shape(convex, concave, span)


@kernel
def _merge_convex(one: Floats, other: Floats) -> Floats:
    """The min-plus convolution of convex curves: each further player joins the cheaper side."""
    result = np.zeros(len(one))
    given = 0
    for players in range(1, len(one)):
        stay = one[players - given] + other[given]
        give = one[players - given - 1] + other[given + 1]
        if give < stay:
            given += 1
        result[players] = min(stay, give)
    return result


@kernel
def _try_splits(one: Floats, other: Floats, low: int, high: int, result: Floats) -> None:
    """Lower `result` by the splits that give `other` from `low` to `high` − 1 players."""
    for given in range(low, high):
        # Slices from zero let the compiler vectorise the loop.
        cost = other[given]
        totals = result[given:]
        for rest in range(len(totals)):
            total = one[rest] + cost
            totals[rest] = total if total < totals[rest] else totals[rest]


@kernel
def _best_split(one: Floats, other: Floats, players: int) -> int:
    """How many of the players `other` takes in a cheapest split; the fewest, if several tie."""
    best = 0
    least = one[players]
    for given in range(1, players + 1):
        total = one[players - given] + other[given]
        if total < least * SEARCH_BELOW:
            best = given
            least = total
    return best
