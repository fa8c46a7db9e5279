"""Whether a mean over time owes much to where play started."""

import math

import numpy as np

from analysis.results.series import Course
from sim.core.numeric import BELOW

_NOTABLE = 0.01  # the part by which leaving out the first approach must change the mean


def advised_burn_in(course: Course) -> int:
    """The rounds of the first approach, if it weighs on a score over time, and else 0.

    The approach lasts while each round lowers the ratio, or the cost if there is no ratio.
    """
    score = course.score
    if score["basis"] != "time" or score["cost"] is None or course.rounds < 2:
        return 0
    measure = "ratio.upper" if score["ratio"] else "social_cost"
    mean = float(score["ratio"]["upper"] if score["ratio"] else score["cost"])
    rows = course.rows_at_rounds(np.arange(1, course.rounds))
    by_round = course.figures(rows)
    ends = by_round[measure]
    falls = np.append(ends[1:] < ends[:-1] * BELOW, False)
    rounds = int(falls.argmin()) + 1
    if rounds <= course.burn_in or not by_round["moves"][0]:
        return 0
    later = course.mean_from(int(rows[rounds - 1]), measure)
    if math.isnan(later) or math.isclose(mean, later, rel_tol=_NOTABLE):
        return 0
    return rounds
