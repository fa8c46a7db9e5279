"""A lower bound on a linear programme that holds whatever the solver got wrong.

A solver's own bound rests on its tolerances, which add up over the columns. Here HiGHS only
proposes multipliers y for the rows. By weak duality, any y gives a true bound: y times the rows'
sides, plus the least that the reduced costs c − Aᵀy can add within the columns' bounds. A margin
for rounding is taken off. The check is linear in the matrix's non-zeros.

Neumaier and Shcherbina, "Safe bounds in linear and mixed-integer linear programming" (2004).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import Floats
from sim.optimum.highs import run_until

_ROUNDING = 8 * float(np.finfo(float).eps)  # given up on each magnitude that enters a sum


class Rows:
    """The constraints `lower <= matrix @ x <= upper`, for a SciPy sparse matrix."""

    def __init__(self, matrix: Any, lower: Floats, upper: Floats) -> None:
        self.transposed = matrix.T
        self.magnitudes = abs(self.transposed)
        self.lower, self.upper = lower, upper


class Relaxed(NamedTuple):
    """A true lower bound, with the solution and the reduced costs behind it.

    Attributes:
        bound: Infinite only if a certificate shows that there is no solution.
        solved: Whether `values` is optimal, or there is no solution.
    """

    bound: float
    values: Floats
    reduced_costs: Floats
    solved: bool


def solve_safely(
    solver: Any, scale: float, costs: Floats, rows: Rows, box: Floats, deadline: Deadline
) -> Relaxed:
    """Run a solver that holds this programme, with its costs times `scale`, and check its answer.

    Each column lies between the two rows of `box`, which are finite and not negative.
    """
    status = run_until(solver, deadline)
    if status == "kInfeasible" and _is_proven_infeasible(solver, rows, box):
        return Relaxed(math.inf, box[0], costs, solved=True)
    solution = solver.getSolution()
    duals = np.nan_to_num(solution.row_dual) / scale
    if status == "kInfeasible" or len(duals) != len(rows.lower):
        # The solver told us nothing, so ignore the rows.
        bound, reduced_costs = safe_bound(costs, rows, box, np.zeros(len(rows.lower)))
        return Relaxed(bound, box[0], reduced_costs, solved=False)
    bound, reduced_costs = safe_bound(costs, rows, box, duals)
    return Relaxed(bound, np.array(solution.col_value), reduced_costs, status == "kOptimal")


def safe_bound(costs: Floats, rows: Rows, box: Floats, multipliers: Floats) -> tuple[float, Floats]:
    """The bound that any multipliers on the rows give, and the reduced costs, both rounded down."""
    sides = np.where(multipliers < 0, rows.upper, rows.lower)
    # A multiplier that leans on a side which the row does not have is dropped.
    is_open = np.isinf(sides)
    multipliers = np.where(is_open, 0.0, multipliers)
    sides[is_open] = 0.0
    sizes = np.abs(costs) + rows.magnitudes @ np.abs(multipliers)
    reduced_costs = costs - rows.transposed @ multipliers - _ROUNDING * sizes
    cheapest = np.where(reduced_costs < 0, box[1], box[0])
    terms = np.concatenate((multipliers * sides, reduced_costs * cheapest))
    return float(terms.sum() - _ROUNDING * np.abs(terms).sum()), reduced_costs


def _is_proven_infeasible(solver: Any, rows: Rows, box: Floats) -> bool:
    """Check the solver's Farkas certificate: with zero costs, it must give a bound above 0."""
    _, has_ray, ray = solver.getDualRay()
    if not has_ray:
        return False
    bound, _ = safe_bound(np.zeros(box.shape[1]), rows, box, ray)
    return bound > 0
