"""An exact Steiner tree by branch and cut on the directed cut relaxation.

A branch solves the linear programme (`relaxation`) and adds the cuts that its solution violates
(`separation`), until there are none. Fractional solutions guide the heuristic to better trees, and
the first branch's reduced costs rule out arcs. If a gap remains, it branches on whether the tree
enters a node or, failing that, uses an arc. Branches are taken up by least bound. The time is
exponential at worst, but the relaxation usually leaves nothing to branch on.

After Koch and Martin, "Solving Steiner tree problems in graphs to optimality" (1998).
"""

import heapq
import itertools
from typing import NamedTuple

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import Floats
from sim.optimum.steiner.bounds import Bounds
from sim.optimum.steiner.dual_ascent import arc_bounds, dual_ascent
from sim.optimum.steiner.instance import Instance
from sim.optimum.steiner.relaxation import Relaxation
from sim.optimum.steiner.separation import violated_cuts

_METHOD = "branch-and-cut"
_FIRST_CUTS_ROOM = 300_000  # entries for the cuts of dual ascent, with which the programme starts
_FRACTIONAL = 1e-6  # a value nearer than this to 0 or 1 counts as whole


class _Branch(NamedTuple):
    """The trees that enter some nodes and avoid some arcs."""

    bound: float
    serial: int
    entered: tuple[int, ...]
    closed: tuple[int, ...]


class BranchAndCut:
    """Best-first search over the directed cut relaxation."""

    def __init__(self, instance: Instance, root: int, bounds: Bounds, deadline: Deadline) -> None:
        self._instance = instance
        self._root = root
        self._bounds = bounds
        self._deadline = deadline
        self._others = instance.terminals[instance.terminals != root]
        self._rng = np.random.default_rng(0)
        self._serials = itertools.count(1)
        self._cuts = np.empty(60 * instance.edge_count + 10_000, np.int64)
        self._relaxation = Relaxation(instance, root)
        ascent = dual_ascent(instance, root, deadline.flag, _FIRST_CUTS_ROOM)
        self._rule_out(ascent.bound, ascent.reduced_costs)
        self._relaxation.add_cuts(ascent.cuts)

    def run(self, deadline: Deadline) -> None:
        """Improve the bounds until they meet or time is up. A later call keeps the cuts."""
        self._deadline = deadline
        waiting = [_Branch(self._bounds.lower, 0, (), ())]
        stuck: list[float] = []  # the bounds of branches that were neither ruled out nor split
        while waiting and not self._bounds.closed and not self._deadline.passed():
            branch = heapq.heappop(waiting)
            bound, solved = self._tighten(branch)
            if bound <= self._bounds.cutoff:
                children = self._split(branch._replace(bound=bound)) if solved else []
                if not children:
                    stuck.append(bound)
                for child in children:
                    heapq.heappush(waiting, child)
            open_bounds = [*stuck, waiting[0].bound] if waiting else stuck
            if open_bounds:
                self._bounds.bound_better_trees(min(open_bounds), _METHOD)
            else:
                self._bounds.prove(_METHOD)

    def _tighten(self, branch: _Branch) -> tuple[float, bool]:
        """Add cuts until none is violated. Return the bound, and whether the last solve ended."""
        instance = self._instance
        relaxation = self._relaxation
        bound = branch.bound
        closed = np.zeros(2 * instance.edge_count, np.bool_)
        closed[list(branch.closed)] = True
        for cutting_round in itertools.count():
            relaxation.restrict(np.array(branch.entered, np.int64), closed)
            relaxed, solved = relaxation.solve(self._deadline)
            bound = max(bound, instance.fixed_cost + relaxed)
            if bound > self._bounds.cutoff or not solved:
                break
            if branch.serial == 0:
                self._rule_out(relaxed, relaxation.reduced_costs)
            order = self._rng.permutation(self._others)
            filled = violated_cuts(
                instance.graph, relaxation.usage, self._root, order, self._cuts, self._deadline.flag
            )
            if not filled or cutting_round % 3 == 2:
                unused = 1.001 - np.minimum(relaxation.usage, 1.0)
                self._bounds.try_guide(instance, instance.arc_weights * unused, self._root)
            if not filled or bound > self._bounds.cutoff:
                break
            relaxation.drop_idle_cuts()
            relaxation.add_cuts(self._cuts[:filled])
        return bound, solved

    def _rule_out(self, bound: float, reduced_costs: Floats) -> None:
        """Forbid the arcs that the reduced costs show to be in no better tree."""
        instance = self._instance
        lowest = arc_bounds(instance, self._root, instance.fixed_cost + bound, reduced_costs)
        self._relaxation.usable &= lowest <= self._bounds.cutoff

    def _split(self, branch: _Branch) -> list[_Branch]:
        """Branch on the most fractional node or, failing that, on an arc."""
        relaxation = self._relaxation
        with_it: tuple[int, ...]
        inflows = relaxation.inflows()
        node, arc = (int(np.abs(use - 0.5).argmin()) for use in (inflows, relaxation.usage))
        if _FRACTIONAL < inflows[node] < 1 - _FRACTIONAL:
            entering = np.flatnonzero(relaxation.ends == node).tolist()
            with_it = ()
            without_it = tuple(entering)
        elif _FRACTIONAL < relaxation.usage[arc] < 1 - _FRACTIONAL:
            node = int(relaxation.ends[arc])
            entering = np.flatnonzero(relaxation.ends == node).tolist()
            with_it = tuple(other for other in entering if other != arc)
            without_it = (arc,)
        else:
            return []
        bound, _, entered, closed = branch
        return [
            _Branch(bound, next(self._serials), (*entered, node), closed + with_it),
            _Branch(bound, next(self._serials), entered, closed + without_it),
        ]
