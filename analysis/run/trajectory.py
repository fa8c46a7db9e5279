"""A run's measures at any time: by round, by activation, or at each period's end.

A trace has a row only where something changed, so each measure is a step function. The row that
holds at a given time is found by binary search, and its phase supplies the players and the optimum.
"""

from collections import Counter
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sim.core.errors import InputError
from sim.core.keys import one_of
from sim.core.numeric import BELOW, Flags, Floats, Ints
from sim.dynamics.trace import begins_phase

MEASURES = (
    *("players", "unserved", "moves", "social_cost", "resource_cost", "revenue"),
    *("optimum.lower", "optimum.upper", "ratio.lower", "ratio.upper"),
)
SERIES_COLUMNS = ("round", "period", *MEASURES)
TRACE_COLUMNS = ("activation", "round", "player", "gain", "social_cost", "resource_cost")
INFINITIES = ("inf", "-inf")  # as strict JSON has them
_MOST_ONE_OFFS = 8  # of a kind, where a release did not record which events repeat


def measure_named(name: str, recorded: Collection[str] = ()) -> str:
    """The column that a user's `y` means. A plain ratio is its upper end."""
    known = ("ratio", *MEASURES, *recorded)
    return "ratio.upper" if name == "ratio" else one_of(name, known, "measure")


class Trajectory:
    """How one run went, as arrays. A `row` is one of its trace.

    Args:
        trace: `TRACE_COLUMNS`, `unserved` and `revenue`, with NaN for what is missing.
        summary: The run's, as JSON data.
    """

    def __init__(self, trace: Mapping[str, Floats], summary: Mapping[str, Any]) -> None:
        self._trace = trace
        self.phases: list[dict[str, Any]] = summary["phases"]
        self.rounds: int = summary["rounds"]
        self.activations: int = summary["activations"]
        self.burn_in: int = summary["burn_in"]
        self.score: dict[str, Any] = summary["score"]
        # Under repeating events or noise, a quiet last round is no end.
        self.has_converged = (
            summary["status"] == "converged" and summary["score"]["basis"] != "time"
        )
        self._recorded: dict[str, list[Any]] = summary.get("recorded") or {}
        self._is_move: Flags = ~np.isnan(trace["player"])
        self._begins_phase = begins_phase(trace["player"], trace["gain"])
        self._phase_of_row = np.minimum(np.cumsum(self._begins_phase) - 1, len(self.phases) - 1)

    @classmethod
    def of_table(cls, trace: pd.DataFrame, summary: Mapping[str, Any]) -> "Trajectory":
        """The trajectory of a trace that is a data frame, such as `Run.trace`."""
        table = trace if "revenue" in trace else trace.assign(revenue=0.0)
        names = (*TRACE_COLUMNS, "unserved", "revenue")
        return cls({name: table[name].to_numpy(float, na_value=np.nan) for name in names}, summary)

    def rows_at_rounds(self, rounds: Ints) -> Ints:
        """The row that holds as each round ends, before the events that follow it."""
        times = self._trace["round"] + np.where(self._begins_phase, 0.5, 0.0)
        times[0] = 0.0
        # A move by hand may follow an event, and then comes after the round too.
        return np.searchsorted(np.maximum.accumulate(times), rounds, "right") - 1

    def rows_at_activations(self, activations: Ints) -> Ints:
        """The row that holds after each activation, and after any events that follow it."""
        return np.searchsorted(self._trace["activation"], activations, "right") - 1

    @cached_property
    def periods(self) -> list[str]:
        """The names of the periods that began, in order."""
        return list(dict.fromkeys(phase["period"] for phase in self.phases if phase["period"]))

    def rows_at_period_ends(self) -> Ints:
        """The last row of each of `periods`."""
        last_phases = {phase["period"]: index for index, phase in enumerate(self.phases)}
        ends = [last_phases[period] for period in self.periods]
        return np.searchsorted(self._phase_of_row, ends, "right") - 1

    def rounds_at_period_ends(self) -> Ints:
        """The last round of each of `periods`."""
        ends = [phase["start_round"] for phase in self.phases[1:]] + [self.rounds]
        last = {phase["period"]: end for phase, end in zip(self.phases, ends, strict=True)}
        return np.array([last[period] for period in self.periods], np.int64)

    def recorded_at(self, name: str, rounds: Ints) -> Any:
        """The values of one measure of `dynamics.record` at some rounds.

        An unfinished round has no value. Rounds past the end of the run repeat its last round.
        """
        values = self._recorded.get(name, [])
        values = [*values, *[None] * (self.rounds + 1 - len(values))]
        is_text = any(isinstance(value, str) and value not in INFINITIES for value in values)
        return np.array(values, object if is_text else float)[np.minimum(rounds, self.rounds)]

    def numbers_at(self, name: str, rounds: Ints) -> Floats:
        """The values of a recorded measure at some rounds; `InputError` if they are text."""
        values: Floats = self.recorded_at(name, rounds)
        if values.dtype == object:
            raise InputError(f"{name!r} was recorded as text. Choose a column of numbers.", "y")
        return values

    def figures(self, rows: Ints) -> dict[str, Floats]:
        """`MEASURES` at rows in order of time. `moves` counts those since the row before."""
        phases = self._phase_of_row[rows]
        players, cut_off, lower, upper = self._phase_figures[phases].T
        unserved = self._trace["unserved"][rows]
        cost = self._trace["social_cost"][rows]
        resource_cost = self._trace["resource_cost"][rows]
        # A cost that lacks some players says nothing against the optimum.
        rated_cost = np.where(unserved == cut_off, cost, np.nan)
        return {
            "players": players,
            "unserved": unserved,
            "moves": np.diff(np.cumsum(self._is_move)[rows], prepend=0).astype(float),
            "social_cost": cost,
            "resource_cost": resource_cost,
            "revenue": self._trace["revenue"][rows],
            "optimum.lower": lower,
            "optimum.upper": upper,
            # Play may pass through a profile that is cheaper than any that the solver found.
            "ratio.lower": _ratios(rated_cost, np.minimum(upper, resource_cost)),
            "ratio.upper": _ratios(rated_cost, lower),
        }

    def mean_from(self, row: int, measure: str) -> float:
        """The mean over the activations from a row on, of those that have a value."""
        rows = np.arange(row, len(self._is_move))
        # A move's row holds from its own activation, and an event's from the next.
        starts = self._trace["activation"][rows] + ~self._is_move[rows]
        weights = np.diff(starts, append=self.activations + 1)
        values = self.figures(rows)[measure]
        counts = (weights > 0) & ~np.isnan(values)
        return (
            float(np.average(values[counts], weights=weights[counts])) if counts.any() else np.nan
        )

    def series(self) -> dict[str, Any]:
        """`SERIES_COLUMNS` and what was recorded, for each round from 0."""
        rounds = np.arange(self.rounds + 1)
        rows = self.rows_at_rounds(rounds)
        periods = np.array([phase["period"] for phase in self.phases], object)
        columns = {"round": rounds, "period": periods[self._phase_of_row[rows]]}
        recorded = {name: self.recorded_at(name, rounds) for name in self._recorded}
        return columns | self.figures(rows) | recorded

    @cached_property
    def recurs(self) -> list[bool]:
        """For each phase, whether a period or a repeating event began it."""
        counts = Counter(phase["change"] for phase in self.phases)
        flags = []
        for phase in self.phases:
            recurs = phase["recurs"]
            if recurs is None:
                recurs = phase["change"] == "period" or counts[phase["change"]] > _MOST_ONE_OFFS
            flags.append(recurs)
        return flags

    def rounds_in_equilibrium(self) -> Ints:
        """For each phase that ended in an equilibrium, the round from whose end it stood so."""
        starts = np.array([phase["start_round"] for phase in self.phases])
        last_rows = np.searchsorted(self._phase_of_row, np.arange(len(starts)), "right") - 1
        rounds = np.maximum(self._trace["round"][last_rows].astype(np.int64), starts + 1)
        has_settled = [phase["equilibrium"] for phase in self.phases]
        return np.asarray(rounds[has_settled & (rounds <= np.append(starts[1:], self.rounds))])

    @cached_property
    def _phase_figures(self) -> Floats:
        none = {"lower": None, "upper": None}
        rows = []
        for phase in self.phases:
            optimum = phase["optimum"] or none
            rows.append((phase["players"], phase["cut_off"], optimum["lower"], optimum["upper"]))
        return np.array(rows, float)


def series_table(columns: Mapping[str, Any]) -> pd.DataFrame:
    """`SERIES_COLUMNS` with their types, and any others."""
    table = pd.DataFrame(dict(columns))
    counts = "Int64" if table["unserved"].isna().any() else "int64"
    return table.astype(
        {"round": "int64", "players": "int64", "moves": "int64", "unserved": counts}
    )


def _ratios(costs: Floats, optima: Floats) -> Floats:
    """Each cost over its optimum, by the rules of `cost_ratio`; NaN where either is missing."""
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(np.isinf(costs), np.inf, costs / optima)
    are_tied = np.isfinite(costs) & (costs >= optima * BELOW) & (optima >= costs * BELOW)
    return np.where(np.isnan(optima), np.nan, np.where(are_tied, 1.0, ratios))
