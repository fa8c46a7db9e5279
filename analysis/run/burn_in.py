"""Detecting that a mean over time is biased by the initial transient.

The rule, in `advised_burn_in`, is our own heuristic. It only advises, and changes no score.
"""

import math

import numpy as np

from analysis.run.trajectory import Trajectory
from sim.core.numeric import BELOW

_NOTABLE = 0.01  # the least relative change in the mean that is worth a burn-in


def advised_burn_in(trajectory: Trajectory) -> int:
    """The rounds of the initial transient, if it biases a score over time; otherwise 0.

    The transient ends with the first round whose ratio, or cost if it has none, is down to its
    settled level. That is the median over the later half of the rounds before any one-off event.
    """
    score = trajectory.score
    if score["basis"] != "time" or score["cost"] is None or trajectory.rounds < 2:
        return 0
    measure = "ratio.upper" if score["ratio"] else "social_cost"
    mean = float(score["ratio"]["upper"] if score["ratio"] else score["cost"])
    later_phases = list(zip(trajectory.phases, trajectory.recurs, strict=True))[1:]
    one_offs = [phase["start_round"] for phase, recurs in later_phases if not recurs]
    last = min([trajectory.rounds - 1, *filter(None, one_offs)])
    rows = trajectory.rows_at_rounds(np.arange(1, last + 1))
    by_round = trajectory.figures(rows)
    ends = by_round[measure]
    known = ends[~np.isnan(ends)]
    if not len(known):
        return 0
    level = np.median(known[len(known) // 2 :])
    rounds = int((ends * BELOW <= level).argmax()) + 1
    if rounds <= trajectory.burn_in or not by_round["moves"][0]:
        return 0
    later = trajectory.mean_from(int(rows[rounds - 1]), measure)
    if math.isnan(later) or math.isclose(mean, later, rel_tol=_NOTABLE):
        return 0
    return rounds
