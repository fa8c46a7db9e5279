"""Reading the runs of earlier releases. Keys that they lacked are derived, or else null."""

import dataclasses
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pydantic

from analysis.common.summaries import as_json
from analysis.run.scoring import TimeMeans, basis_of, scored
from analysis.run.summary import Coverage, PhaseSummary, RunSummary
from scenarios.scenario import check_format_version
from sim.core.keys import keyword

_NOISY_RULES = ("logit", "hedge")  # of the releases that stored no score


def run_summary(stored: dict[str, Any], scenario: Mapping[str, Any]) -> RunSummary:
    """A stored summary, typed."""
    return _reader().validate_python(upgraded(stored, scenario))


@cache
def _reader() -> "pydantic.TypeAdapter[RunSummary]":
    return pydantic.TypeAdapter(RunSummary)


def upgraded(stored: dict[str, Any], scenario: Mapping[str, Any]) -> dict[str, Any]:
    """A stored summary with all of today's keys. `scenario` is the run's, as it was stored."""
    check_format_version(stored["format_version"])
    if "active_rounds" not in stored:
        stored = _with_active_play(stored)
    if "score" not in stored:
        stored = _with_score(stored, scenario)
    if not stored["phases"][0].keys() >= {"failed", "recurs", "revenue", "by_function"}:
        stored = stored | {"phases": list(map(_with_later_keys, stored["phases"]))}
    return _with_keys(stored, ("understood", "recorded")) | {"revenue": stored.get("revenue", 0.0)}


def _with_later_keys(phase: dict[str, Any]) -> dict[str, Any]:
    # Which edges an event failed was not recorded, unless it can have failed none.
    failed: list[str] | None = None if phase.get("change") == "network" else []
    later = {"recurs": None, "failed": failed, "revenue": 0.0, "by_function": None}
    return phase | {key: phase.get(key, value) for key, value in later.items()}


def _with_keys(stored: dict[str, Any], keys: Sequence[str]) -> dict[str, Any]:
    return stored | {key: stored.get(key) for key in keys}


def _with_active_play(stored: dict[str, Any]) -> dict[str, Any]:
    """A summary of release 1.0, with the keys that it lacked."""
    phases = [
        {
            "complete": _was_complete(phase),
            **phase,
            **_defaults(PhaseSummary),
            "recurs": False,
            "by_function": False,
            "failed": [],
            "guarantee": phase["guarantee"] | {"sharper": None},
        }
        for phase in stored["phases"]
    ]
    for phase in phases[:-1]:
        phase["optimum"] = phase["optimum"] if phase["complete"] else None
    return stored | {
        **{key: value for key, value in _defaults(RunSummary).items() if key not in stored},
        "complete": phases[-1]["complete"],
        "guarantee": stored["guarantee"] | {"sharper": None},
        "active_rounds": sum(phase["rounds"] for phase in phases),
        "active_activations": sum(phase["activations"] for phase in phases),
        "skipped_events": [] if stored["status"] == "converged" else None,
        "phases": phases,
    }


def _was_complete(phase: dict[str, Any]) -> bool:
    """Whether all had entered. Release 1.0 gave a ratio exactly then, if it had an optimum."""
    return phase["ratio"] is not None if phase["optimum"] else phase["rounds"] > 0


def _defaults(summary: Any) -> dict[str, Any]:
    fields = dataclasses.fields(summary)
    return {
        field.name: field.default for field in fields if field.default is not dataclasses.MISSING
    }


def _with_score(stored: dict[str, Any], scenario: Mapping[str, Any]) -> dict[str, Any]:
    phases = [
        phase | {"unserved": phase["cut_off"] if phase["complete"] else None}
        for phase in stored["phases"]
    ]
    stored = stored | {"unserved": phases[-1]["unserved"], "phases": phases}
    demand = scenario.get("demand")
    dynamics = scenario.get("dynamics") or {}
    basis = basis_of(
        plays_history=demand is not None and demand.get("at") is None,
        noisy=_names_a_noisy_rule(dynamics),
        repeats=any(event.get("every") for event in scenario.get("events") or ()),
        fixed_length=stored["stop"] == "max-rounds",
    )
    blank = {"score": {"basis": basis, "cost": None, "ratio": None}}
    summary = _reader().validate_python(
        stored | blank | {"coverage": {"unserved": None, "rated": None}}
    )
    coverage = Coverage(None, None)
    if len(phases) == 1 and keyword(dynamics.get("start")) != "empty":
        coverage = Coverage(0.0, 1.0 if summary.mean_ratio else 0.0)
    means = TimeMeans(summary.mean_social_cost, summary.mean_ratio, coverage)
    score, coverage = scored(basis, summary.phases, means)
    return stored | {"score": as_json(score), "coverage": as_json(coverage)}


def _names_a_noisy_rule(dynamics: Mapping[str, Any]) -> bool:
    rules = [dynamics.get("rule"), dynamics.get("player")]
    for part in dynamics.get("population") or ():
        if part.get("fraction") or part.get("players"):
            rules.append(part["rule"])
    kinds = [rule.get("kind") if isinstance(rule, Mapping) else rule for rule in rules]
    return any(keyword(kind) in _NOISY_RULES for kind in kinds)


def with_unserved(trace: pd.DataFrame, phases: Sequence[PhaseSummary]) -> pd.DataFrame:
    """A stored trace with `unserved`. It is counted back from the end of each complete phase."""
    if "unserved" in trace:
        return trace
    is_mark = trace["player"].isna()
    phase_of_row = np.minimum(is_mark.cumsum() - 1, len(phases) - 1)
    enters = ~is_mark & trace["gain"].isna()
    still_to_enter = (
        enters.groupby(phase_of_row).transform("sum") - enters.groupby(phase_of_row).cumsum()
    )
    at_end = np.array([phase.unserved for phase in phases], float)[phase_of_row]
    # A move between two paths of infinite cost has no gain either, and looks like an entry.
    doubtful = enters & np.isinf(trace["social_cost"].shift())
    counts = (still_to_enter + at_end).mask(doubtful.groupby(phase_of_row).transform("any"))
    return trace.assign(unserved=counts.astype("Int64" if counts.isna().any() else "int64"))
