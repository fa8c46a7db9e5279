"""Running linear programmes on HiGHS. Its answers are checked in `safe_bound`."""

import math
from typing import Any

import numpy as np

from sim.core.deadline import Deadline
from sim.core.numeric import Floats

_SLICE_SECONDS = 0.7  # Ctrl-C is seen between slices


def new_solver(costs: Floats, upper: Floats, **options: object) -> Any:
    """A quiet solver on one core, minimising over columns between 0 and `upper`."""
    import highspy

    solver = highspy.Highs()
    for name, value in {"output_flag": False, "parallel": "off", **options}.items():
        solver.setOptionValue(name, value)
    solver.addVars(len(costs), np.zeros(len(costs)), upper)
    solver.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs)
    return solver


def add_rows(solver: Any, matrix: Any, lower: Floats, upper: Floats) -> None:
    """Add the constraints `lower <= matrix @ x <= upper`, from a SciPy CSR matrix."""
    starts = matrix.indptr[:-1].astype(np.int32)
    columns = matrix.indices.astype(np.int32)
    solver.addRows(len(lower), lower, upper, matrix.nnz, starts, columns, matrix.data)


def run_until(solver: Any, deadline: Deadline) -> str:
    """Solve a linear programme within the time left. Return the status, such as `kOptimal`."""
    # An interior-point method cannot take its work up again.
    longest = math.inf if solver.getOptionValue("solver")[1] == "ipm" else _SLICE_SECONDS
    while True:
        # The solver's clock keeps running from one call to the next, and so does its work.
        solver.setOptionValue("time_limit", solver.getRunTime() + min(deadline.remaining, longest))
        solver.run()
        status = str(solver.getModelStatus().name)
        if status != "kTimeLimit" or deadline.passed():
            return status
