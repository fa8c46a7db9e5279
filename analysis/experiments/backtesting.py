"""The grid of a backtest: each period after the first, under each arm."""

from collections.abc import Mapping

from analysis.experiments.plan import Plan, make_plan
from analysis.results.backtest import ARMS
from scenarios.build.protocols import as_table
from scenarios.scenario import Scenario
from sim.core.errors import InputError, collected_warnings, located


def backtest_plan(scenario: Scenario) -> Plan:
    """Would the scenario's forecast have helped on its history?"""
    history, given = scenario.history, as_table(scenario.spec.protocol)
    with located(file=scenario.origin):
        if history is None or scenario.spec.demand is None:
            raise InputError("this key is missing. A backtest needs a history of demand.", "demand")
        if not isinstance(given, Mapping) or given.get("forecast") is None:
            raise InputError(
                'this key is missing. Name the forecast to test, such as { method = "last" }.',
                "protocol.forecast",
            )
        if scenario.spec.demand.at is not None:
            raise InputError("a backtest plays every period. Remove this key.", "demand.at")
        if scenario.spec.sweep.vary:
            raise InputError("a backtest has a grid of its own. Remove this key.", "sweep.vary")
        labels = history.periods.labels
        if len(labels) < 2:
            raise InputError("there is only one period, so nothing can be forecast.", "demand")
    with collected_warnings():
        kind = (
            given.get("kind")
            or scenario.with_overrides({"demand.at": labels[0]}).setup.protocol.kind
        )
    base = scenario.with_overrides({"protocol": {**given, "kind": kind}})
    return make_plan(
        base, {"period": labels[1:], "arm": list(ARMS)}, scenario.spec.sweep.seeds, "backtest"
    )
