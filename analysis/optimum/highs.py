"""The little of HiGHS that both of its users need."""

from typing import Any

import numpy as np

from analysis.deadline import Deadline
from sim.core.numeric import Floats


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
    starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    solver.addRows(len(lower), lower, upper, matrix.nnz, starts, columns, matrix.data)


def run_until(solver: Any, deadline: Deadline) -> str:
    """Solve within the time left, and return the name of the status, such as `kOptimal`."""
    # The solver's clock keeps running from one call to the next.
    solver.setOptionValue("time_limit", solver.getRunTime() + deadline.remaining)
    solver.run()
    return str(solver.getModelStatus().name)
