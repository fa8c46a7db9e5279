"""Asking the users' own forecasts for all of a sweep's runs, before any is played.

A function may remember what it was shown. So all runs' first periods are asked, then all their
second ones, and so on; and runs that share a history share the answers.
"""

from collections.abc import Callable, Hashable, Iterable
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

from scenarios.assembly.forecasts import Forecaster
from scenarios.assembly.history import History
from scenarios.scenario import Scenario
from sim.core.errors import InputError, collected_warnings

_Run = TypeVar("_Run", bound=Hashable)


class _Series(NamedTuple):
    forecaster: Forecaster
    history: History
    periods: set[int]


def own_forecasts_in(scenario: Scenario) -> list[Callable[..., Any]]:
    """The functions that the scenario's protocols forecast with."""
    choices = [scenario.spec.protocol, *(event.protocol for event in scenario.spec.events)]
    forecasts = [choice.keys.get("forecast") for choice in choices if choice]
    return list(filter(callable, forecasts))


def precompute_forecasts(runs: Iterable[tuple[_Run, Scenario]]) -> dict[_Run, list[Forecaster]]:
    """For each run, forecasters that already hold every answer that it needs."""
    every: dict[tuple[int, str], _Series] = {}
    needs: list[tuple[_Run, _Series, list[int]]] = []
    for run, scenario in runs:
        # A faulty history is reported when the run is checked or played.
        with collected_warnings(), suppress(InputError):
            if (history := scenario.history) is None:
                continue
            periods = [period for period in scenario.periods if period > 0]
            for given in own_forecasts_in(scenario):
                key = id(given), history.digest()
                series = every.setdefault(key, _Series(Forecaster(given), history, set()))
                series.periods.update(periods)
                needs.append((run, series, periods))
    for period in sorted({period for series in every.values() for period in series.periods}):
        for series in every.values():
            if period in series.periods:
                series.forecaster.answer(series.history, period)
    answered: dict[_Run, list[Forecaster]] = {}
    for run, series, periods in needs:
        answered.setdefault(run, []).append(series.forecaster.limited_to(periods))
    return answered
