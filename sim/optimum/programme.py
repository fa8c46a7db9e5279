"""Mixed-integer programmes, solved by a branch and bound whose every bound is recomputed.

HiGHS solves only the linear relaxations, and `safe_bound` turns its multipliers into bounds that do
not depend on its tolerances. The search dives, rounding a fractional column up each time, and then
resumes at the open branch of least bound. Reduced costs fix the columns that no better solution can
change. It takes one linear programme for each branch, and exponentially many at worst.

Land and Doig, "An automatic method of solving discrete programming problems" (1960).
"""

import heapq
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import Flags, Floats, Ints
from sim.optimum.highs import add_rows, new_solver
from sim.optimum.safe_bound import Relaxed, Rows, solve_safely

_FRACTIONAL = 1e-6  # a value nearer than this to an integer counts as whole
# The range in which HiGHS works well.
_TYPICAL_COST = 100.0
_LARGEST_COST = 1e14


class Programme:
    """A minimisation problem under construction. Each column lies between 0 and an upper bound."""

    def __init__(self) -> None:
        self._columns: list[tuple[Any, ...]] = []
        self._entries: list[tuple[Any, ...]] = []
        self._sides: list[tuple[Any, ...]] = []
        self.column_count = self.row_count = 0

    def add_columns(self, costs: Any, upper: Any, integer: Any) -> Ints:
        """Add a column for each cost, and return their numbers."""
        self._columns.append(tuple(np.broadcast_arrays(costs, upper, integer)))
        count = len(self._columns[-1][0])
        self.column_count += count
        return np.arange(self.column_count - count, self.column_count)

    def add_rows(self, count: int, lower: Any, upper: Any) -> Ints:
        """Add rows, and return their numbers."""
        self._sides.append((np.broadcast_to(lower, count), np.broadcast_to(upper, count)))
        self.row_count += count
        return np.arange(self.row_count - count, self.row_count)

    def put(self, rows: Any, columns: Any, values: Any) -> None:
        """Add values to the matrix's entries at some rows and columns. The arguments broadcast."""
        self._entries.append(tuple(np.broadcast_arrays(rows, columns, values)))

    def relaxation(self, *, interior: bool = False) -> "LinearRelaxation":
        """The linear relaxation. `interior` picks the interior-point method, for a single solve."""
        from scipy.sparse import csr_array

        costs, upper, integer = map(np.concatenate, zip(*self._columns, strict=True))
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        shape = (self.row_count, self.column_count)
        matrix = csr_array((values.astype(np.float64), (rows, columns)), shape=shape)
        sides = np.array(
            [np.concatenate(side, dtype=float) for side in zip(*self._sides, strict=True)]
        )
        return LinearRelaxation(
            costs.astype(float), upper.astype(float), integer.astype(bool), matrix, sides, interior
        )


class LinearRelaxation:
    """A linear programme that is solved again and again under other bounds on its columns."""

    def __init__(
        self,
        costs: Floats,
        upper: Floats,
        integer: Flags,
        matrix: Any,
        sides: Floats,
        interior: bool,
    ) -> None:
        self.costs = costs
        self.upper = upper
        self.integer = integer
        self._rows = Rows(matrix, *sides)
        positive = costs[costs > 0] if costs.any() else np.ones(1)
        self._scale = min(_TYPICAL_COST / np.median(positive), _LARGEST_COST / positive.max())
        self._solver = new_solver(
            costs * self._scale, upper, presolve="off", dual_feasibility_tolerance=1e-9
        )
        if interior:
            self._solver.setOptionValue("solver", "ipm")
            self._solver.setOptionValue("run_crossover", "off")
        add_rows(self._solver, matrix, *sides)
        self._box = np.array([np.zeros(len(upper)), upper])

    def solve(self, box: Floats, deadline: Deadline) -> Relaxed:
        """Solve with each column between the two rows of `box`."""
        changed = np.flatnonzero((box != self._box).any(axis=0)).astype(np.int32)
        self._solver.changeColsBounds(len(changed), changed, box[0, changed], box[1, changed])
        self._box = box.copy()
        return solve_safely(self._solver, self._scale, self.costs, self._rows, self._box, deadline)


class _Branch(NamedTuple):
    """The columns whose bounds differ from the root's, and those bounds."""

    bound: float
    serial: int
    columns: Ints
    box: Floats


def branch_and_bound(
    relaxation: LinearRelaxation,
    cutoff: Callable[[], float],
    on_solution: Callable[[Floats], None],
    deadline: Deadline,
) -> list[float]:
    """Pass integer solutions to `on_solution`, until no other can cost `cutoff()` or less.

    Returns:
        A lower bound for each branch that was not ruled out, for lack of time or of a way to split.
    """
    root = np.array([np.zeros(len(relaxation.upper)), relaxation.upper])
    serials = itertools.count(1)
    stuck: list[float] = []
    waiting: list[_Branch] = []
    branch: _Branch | None = _Branch(0.0, 0, np.empty(0, np.int64), np.empty((2, 0)))
    while (branch or waiting) and not deadline.passed():
        bound, _, columns, changes = branch or heapq.heappop(waiting)
        branch = None
        if bound > cutoff():
            continue
        box = root.copy()
        box[:, columns] = changes
        relaxed = relaxation.solve(box, deadline)
        bound = max(bound, relaxed.bound)
        if bound == math.inf:
            continue
        distance = np.abs(relaxed.values - np.rint(relaxed.values)) * relaxation.integer
        if relaxed.solved and distance.max() < _FRACTIONAL:
            on_solution(relaxed.values)
        if bound > cutoff():
            continue
        _fix_by_reduced_cost(box, relaxed, relaxation.integer, cutoff())
        halves = _halves(box, relaxed, relaxation, distance) if relaxed.solved else []
        children = []
        for half in halves:
            columns = np.flatnonzero((half != root).any(axis=0))
            children.append(_Branch(bound, next(serials), columns, half[:, columns]))
        if children:
            branch = children[0]
            heapq.heappush(waiting, children[1])
        else:
            stuck.append(bound)
    return stuck + [other.bound for other in (branch, *waiting) if other]


def _fix_by_reduced_cost(box: Floats, relaxed: Relaxed, integer: Flags, cutoff: float) -> None:
    too_costly = integer & (np.abs(relaxed.reduced_costs) > cutoff - relaxed.bound)
    low, high = too_costly & (relaxed.reduced_costs > 0), too_costly & (relaxed.reduced_costs < 0)
    box[1, low], box[0, high] = box[0, low], box[1, high]


def _halves(
    box: Floats, relaxed: Relaxed, relaxation: LinearRelaxation, distance: Floats
) -> list[Floats]:
    """Split the box on a costly fractional column or, failing that, one that loosens the bound."""
    free = relaxation.integer & (box[0] < box[1])
    score = np.where(
        distance >= _FRACTIONAL,
        distance * (relaxation.costs + 1e-9 * relaxation.costs.max() + 1e-300),
        0.0,
    )
    if not (score * free).any():
        assumed = np.where(relaxed.reduced_costs < 0, box[1], box[0])
        score = np.abs(relaxed.reduced_costs * (relaxed.values - assumed))
    if not (score * free).any():
        return []
    column = int((score * free).argmax())
    middle = np.clip(
        np.floor(relaxed.values[column] + _FRACTIONAL), box[0, column], box[1, column] - 1
    )
    below = box.copy()
    above = box.copy()
    below[1, column] = middle
    above[0, column] = middle + 1
    return [above, below]
