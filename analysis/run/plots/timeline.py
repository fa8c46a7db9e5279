"""A run's rows and phases on an axis of time."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.run.result import Run
from analysis.run.summary import RunSummary
from sim.core.errors import InputError
from sim.core.keys import one_of
from sim.core.numeric import Flags, Floats, Ints
from sim.dynamics.trace import begins_phase

TIME_LABEL = "Activations (turns offered)"
_LABELS = {
    "activations": TIME_LABEL,
    "rounds": "Rounds",
    "moves": "Moves",
    "periods": "Period",
    "dates": "Period",
}

_BUCKETS = 1500  # slices of the x axis: more than a default figure has pixels across


class Clock(NamedTuple):
    """A run's rows and phases on one axis of time.

    Attributes:
        label: The name of the axis.
        rows: The time of each row of the trace.
        starts: When each phase starts.
        entered: When all of its players have entered.
        settled: When its play ends.
        ends: When the next phase starts, or the run ends.
        phase_of_row: The phase that each row belongs to.
        all_entered: For each row, whether every player who is in the game has a path.
    """

    label: str
    rows: Floats
    starts: Floats
    entered: Floats
    settled: Floats
    ends: Floats
    phase_of_row: Ints
    all_entered: Flags

    @property
    def end(self) -> float:
        """When the run ends."""
        return float(self.ends[-1])


def default_time(record: RunSummary) -> str:
    """Periods for a history of demand, and otherwise activations."""
    return "periods" if len({phase.period for phase in record.phases}) > 1 else "activations"


def clock_of(run: Run, time: str) -> Clock:
    """The times of a run in `activations`, `rounds`, `moves`, or `periods` of demand."""
    record = run.record
    trace = run.trace
    label = _LABELS[one_of(time, _LABELS, "time")]
    phases = record.phases
    is_move = trace["player"].notna().to_numpy()
    is_mark = begins_phase(
        trace["player"].to_numpy(float, na_value=np.nan), trace["gain"].to_numpy()
    )
    marks = np.flatnonzero(is_mark)[: len(phases)]
    phase_of_row = marks.searchsorted(np.arange(len(trace)), "right") - 1
    if time == "activations":
        rows = trace["activation"].to_numpy(float)
        end = record.activations
        spans = [phase.activations for phase in phases]
    elif time == "moves":
        rows = is_move.cumsum().astype(float)
        end = record.moves
        spans = [phase.moves for phase in phases]
    elif time == "rounds":
        rows = _in_rounds(run, phase_of_row, is_move, is_mark)
        end = record.rounds
        spans = [phase.rounds for phase in phases]
    else:
        if phases[0].period is None:
            raise InputError(
                'this run has no periods. Choose "rounds", "moves" or "activations".', "time"
            )
        number = np.cumsum(
            [False, *(one.period != other.period for one, other in pairwise(phases))]
        )
        rows = number[phase_of_row].astype(float)
        end = int(number[-1]) + 1
        spans = [1] * len(phases)
    starts = rows[marks]
    entered = rows[marks]
    cut_off = np.array([phase.cut_off for phase in phases])[phase_of_row]
    all_entered = unserved_in(trace) == cut_off
    complete, first_rows = np.unique(phase_of_row[all_entered], return_index=True)
    entered[complete] = rows[all_entered][first_rows]
    return Clock(
        label,
        rows,
        starts,
        entered,
        starts + spans,
        np.append(starts[1:], max(end, 1)),
        phase_of_row,
        all_entered,
    )


def unserved_in(trace: pd.DataFrame) -> Floats:
    """The players without a path at each row; NaN where an earlier release did not tell."""
    return np.asarray(trace["unserved"].to_numpy(float, na_value=np.nan))


def is_always_unserved(unserved: Floats) -> bool:
    """Whether at all times some player has no path. The others' cost is then all there is."""
    return bool((unserved > 0).all())


def served_only(values: Floats, unserved: Floats) -> Floats:
    """Costs, with NaN where some player has no path and so adds nothing, unless that is always."""
    if is_always_unserved(unserved):
        return values
    return np.where(unserved > 0, np.nan, values)


def _in_rounds(run: Run, phase_of_row: Ints, is_move: Flags, is_mark: Flags) -> Floats:
    """Each row's time in rounds. An event after round 5 is at 5, a move in round 6 in (5, 6]."""
    trace = run.trace
    rounds = trace["round"].to_numpy(float)
    facts = np.array(
        [(p.start_round, p.start_activation, max(p.players, 1)) for p in run.record.phases]
    )
    start_round, start_activation, players = facts[phase_of_row].T
    within = (trace["activation"].to_numpy() - start_activation) / players - (
        rounds - 1 - start_round
    )
    if not ((within > 0) & (within <= 1 + 1e-9))[is_move].all():
        # The schedule's rounds vary in length, so the moves are spread evenly.
        moves = pd.Series(is_move).groupby(rounds)
        within = (moves.cumsum() / moves.transform("sum").clip(lower=1)).to_numpy(float)
    return np.asarray(np.where(is_mark, rounds, np.maximum(rounds - 1 + within.clip(0, 1), 0)))


def step_line(clock: Clock, values: Floats) -> tuple[Floats, Floats]:
    """Values of the rows against time, thinned, and carried on to the end of the run."""
    rows = np.arange(len(values))
    if clock.label == _LABELS["periods"]:
        rows = np.flatnonzero(np.diff(clock.rows, append=np.inf))
    rows = rows[thinned(clock.rows[rows], values[rows])]
    return np.append(clock.rows[rows], clock.end), np.append(values[rows], values[-1])


def stretches(times: Floats, holds: Flags) -> Floats:
    """The start and stop of each stretch of a step line in which something holds."""
    changes = np.diff(holds[:-1], prepend=False, append=False).nonzero()[0]
    return np.asarray(times[changes].reshape(-1, 2))


def bridges(times: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Straight lines across the gaps of a step line, with NaN between one and the next."""
    changes = np.diff(np.isnan(values), prepend=False, append=False).nonzero()[0]
    starts, stops = changes.reshape(-1, 2).T
    is_inside = (starts > 0) & (stops < len(values))
    starts, stops = starts[is_inside], stops[is_inside]
    breaks = np.full(len(starts), np.nan)
    x = np.column_stack((times[starts], times[stops], breaks)).ravel()
    y = np.column_stack((values[starts - 1], values[stops], breaks)).ravel()
    return x, np.where(np.isfinite(y), y, np.nan)


def thinned(x: Floats, y: Floats) -> Ints:
    """The rows worth drawing: the first, last, lowest and highest in each slice of a sorted x."""
    if len(x) <= 4 * _BUCKETS:
        return np.arange(len(x))
    starts = np.unique(np.searchsorted(x, np.linspace(x[0], x[-1], _BUCKETS, endpoint=False)))
    rows = []
    for start, stop in zip(starts, [*starts[1:], len(x)], strict=True):
        values = y[start:stop]
        highest_finite = np.where(np.isfinite(values), values, -np.inf).argmax()
        rows += [
            start,
            stop - 1,
            start + np.where(np.isnan(values), np.inf, values).argmin(),
            start + np.nan_to_num(values, nan=-np.inf, posinf=np.inf).argmax(),
            start + highest_finite,
        ]
    return np.unique(rows)
