"""The grid of a backtest: each period after the first, under each arm."""

from collections.abc import Mapping
from typing import Any

from analysis.sweep.plan import Plan, make_plan
from scenarios.assembly.protocols import class_for, learns_from_past
from scenarios.scenario import Scenario
from sim.core.errors import InputError, collected_warnings, located
from sim.protocols.traits import require_traits

NEAREST_FIRST = {"kind": "ordered", "order": "nearest"}
"""What `predicted-terminals` does when told nothing, and so what a forecast must beat."""

BASELINES = {
    "no-prediction": "ordered",
    "equal-split": "equal-split",
    "nearest-first": NEAREST_FIRST,
}
"""The protocol of each arm that uses no prediction."""

ARMS = ("forecast", "exact", *BASELINES)


def arm_overrides(base: Mapping[str, Any], settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """What a grid point's `period` and `arm` set in the scenario."""
    forecast = base["protocol"]
    exact = {key: value for key, value in forecast.items() if key != "forecast"}
    if "forecast" not in forecast:
        exact["samples"] = "exact"
    protocols = {"forecast": forecast, "exact": exact, **BASELINES}
    return {"demand.at": settings["period"], "protocol": protocols[settings["arm"]]}


def backtest_plan(scenario: Scenario) -> Plan:
    """Check that a scenario can be backtested, and lay out its grid of periods and arms."""
    history = scenario.history
    given = scenario.spec.protocol
    with located(file=scenario.origin):
        if history is None or scenario.spec.demand is None:
            raise InputError("this key is missing. A backtest needs a history of demand.", "demand")
        with located("protocol.kind"):
            learns = learns_from_past(given)
            protocol = given.protocol_class
        if protocol and not learns:
            require_traits(
                protocol,
                learns_from_samples=False,
                reason="a backtest takes each period's samples from the earlier ones",
                remedy="Give the kind or the class, without samples.",
                key="protocol.samples",
            )
        if "forecast" not in given.keys and not learns:
            raise InputError(
                'this key is missing. Name the forecast to test, such as { method = "last" }.',
                "protocol.forecast",
            )
        if scenario.spec.demand.at is not None:
            raise InputError("a backtest plays every period. Remove this key.", "demand.at")
        for position, event in enumerate(scenario.spec.events):
            if any(one.protocol for one in (event, *(event.did or ()))):
                raise InputError(
                    "each arm of a backtest has a protocol of its own, which this would replace. "
                    "Remove this key.",
                    f"events[{position}].protocol",
                )
        sweep = scenario.spec.sweep
        if sweep.has_grid:
            key = "sweep.vary" if sweep.vary else "sweep.points"
            raise InputError("a backtest has a grid of its own. Remove this key.", key)
        if sweep.task != "run":
            raise InputError(
                "a backtest plays each period. For their equilibria, sweep over demand.at.",
                "sweep.task",
            )
        labels = history.periods.labels
        if len(labels) < 2:
            raise InputError("there is only one period, so nothing can be forecast.", "demand")
    if given.is_open:
        with collected_warnings():
            kind = class_for(given, scenario.game).kind
        scenario = scenario.with_overrides({"protocol": given.or_kind(kind).written})
    if learns:
        # A store must tell its arms apart without the protocol's class.
        scenario = scenario.with_overrides({"protocol.samples": "past"})
    grid = {"period": labels[1:], "arm": list(ARMS)}
    plan = make_plan(scenario, grid, scenario.spec.sweep.seeds, "backtest", arm_overrides)
    # The other arms keep the rows that they had before this one was added.
    plan.points.sort(key=lambda point: point.settings["arm"] == "nearest-first")
    return plan
