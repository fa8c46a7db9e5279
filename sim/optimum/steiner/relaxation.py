"""The directed cut relaxation of a Steiner tree, as a linear programme on HiGHS.

Each arc has a value between 0 and 1. The arcs that enter any set of nodes with a terminal and
without the root must sum to at least 1. Those cuts are exponentially many, so they are added when
violated and dropped when long slack. Each solve continues from the last, and `safe_bound` checks
its bound.

The rows for flow balance are as in Koch and Martin (1998).
"""

from itertools import pairwise

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import Flags, Floats, Ints
from sim.graphs.adjacency import arc_ends
from sim.optimum.highs import add_rows, new_solver
from sim.optimum.safe_bound import Rows, solve_safely
from sim.optimum.steiner.instance import Instance

_IDLE_SOLVES = 5  # a cut that is slack in so many solves in a row is dropped


class Relaxation:
    """A column for each arc; rows for each node's inflow and balance, then the cuts so far.

    Attributes:
        usage: The last solution.
        reduced_costs: Non-negative; a tree costs at least the last bound plus those of its arcs.
    """

    def __init__(self, instance: Instance, root: int) -> None:
        from scipy.sparse import csr_array, vstack

        self._costs = np.nan_to_num(instance.arc_weights, posinf=0.0)
        self._scale = 100 / float(np.median(self._costs[self._costs > 0]))
        starts, self.ends = arc_ends(instance.tails, instance.heads)
        self.usable = (self.ends != root) & np.isfinite(instance.arc_weights)
        self._most = self.usable.astype(np.float64)
        self._solver = new_solver(
            self._costs * self._scale,
            self._most,
            presolve="off",
            dual_feasibility_tolerance=1e-9,
            simplex_dual_edge_weight_strategy=1,
        )
        arcs = np.arange(len(starts))
        shape = (instance.node_count, len(starts))
        inflow = csr_array((np.ones(len(arcs)), (self.ends, arcs)), shape=shape)
        outflow = csr_array((np.ones(len(arcs)), (starts, arcs)), shape=shape)
        # Some optimal tree has terminals for leaves, so what enters another node also leaves it.
        balance = (outflow - inflow)[np.flatnonzero(~instance.is_terminal)]
        self._required = instance.is_terminal.astype(np.float64)
        self._required[root] = 0.0
        self._matrix = vstack((inflow, balance), format="csr")
        self._lower = np.append(self._required, np.zeros(balance.shape[0]))
        self._upper = np.append(np.ones(instance.node_count), np.full(balance.shape[0], np.inf))
        self._permanent = len(self._lower)
        self._idle = np.zeros(self._permanent, np.int64)
        add_rows(self._solver, self._matrix, self._lower, self._upper)
        self.usage = self.reduced_costs = np.zeros(len(arcs))

    def add_cuts(self, cuts: Ints) -> None:
        """Require one arc from each cut. Each cut's arcs are followed by -1."""
        from scipy.sparse import csr_array, vstack

        distinct = {}
        for start, stop in pairwise([-1, *np.flatnonzero(cuts < 0).tolist()]):
            arcs = cuts[start + 1 : stop]
            arcs = np.sort(arcs[self.usable[arcs]])
            distinct[arcs.tobytes()] = arcs
        if not distinct:
            return
        columns = np.concatenate(list(distinct.values()))
        starts = np.cumsum([0, *map(len, distinct.values())])
        shape = (len(distinct), len(self._costs))
        rows = csr_array((np.ones(len(columns)), columns, starts), shape=shape)
        lower, upper = np.ones(len(distinct)), np.full(len(distinct), np.inf)
        add_rows(self._solver, rows, lower, upper)
        self._matrix = vstack((self._matrix, rows), format="csr")
        self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)
        self._idle = np.append(self._idle, np.zeros(len(distinct), np.int64))

    def drop_idle_cuts(self) -> None:
        """Forget the cuts that have long been slack. Call it right after `solve`."""
        idle = self._idle >= _IDLE_SOLVES
        idle[: self._permanent] = False
        if idle.any():
            self._solver.deleteRows(int(idle.sum()), np.flatnonzero(idle).astype(np.int32))
            self._matrix = self._matrix[np.flatnonzero(~idle)]
            self._lower, self._upper = self._lower[~idle], self._upper[~idle]
            self._idle = self._idle[~idle]

    def restrict(self, entered: Ints, closed: Flags) -> None:
        """Require the tree to enter some nodes, and to do without some arcs."""
        required = self._required.copy()
        required[entered] = 1.0
        for node in np.flatnonzero(required != self._lower[: len(required)]).tolist():
            self._lower[node] = required[node]
            self._solver.changeRowBounds(node, required[node], 1.0)
        most = (self.usable & ~closed).astype(np.float64)
        changed = np.flatnonzero(most != self._most).astype(np.int32)
        self._solver.changeColsBounds(len(changed), changed, np.zeros(len(changed)), most[changed])
        self._most = most

    def solve(self, deadline: Deadline) -> tuple[float, bool]:
        """A lower bound, and whether the programme was solved to the end."""
        rows = Rows(self._matrix, self._lower, self._upper)
        box = np.array([np.zeros(len(self._most)), self._most])
        relaxed = solve_safely(self._solver, self._scale, self._costs, rows, box, deadline)
        if relaxed.bound == np.inf:
            return relaxed.bound, relaxed.solved
        self.usage = np.maximum(relaxed.values, 0.0)
        self.reduced_costs = np.where(
            self._most > 0, np.maximum(relaxed.reduced_costs, 0.0), np.inf
        )
        slack = self._matrix @ self.usage > self._lower + 1e-6
        self._idle = np.where(slack, self._idle + 1, 0)
        return relaxed.bound, relaxed.solved

    def inflows(self) -> Floats:
        """How much the last solution enters each node."""
        return np.asarray(np.bincount(self.ends, self.usage, len(self._required)), np.float64)
