"""Playing a scenario to its end, and summing it up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from analysis.run.optima import Optima
from analysis.run.preparation import PreparedScenario
from analysis.run.summarising import summarise
from analysis.run.summary import RunSummary
from scenarios.scenario import Scenario
from scenarios.schema.tables import Pause
from sim.core.compiled import clock
from sim.core.errors import listing, located, warn
from sim.dynamics.events import Event
from sim.optimum.result import Optimum

if TYPE_CHECKING:
    from analysis.run.model import Model


def new_model(prepared: PreparedScenario, *, sealed: bool = False) -> "Model":
    """The Mesa model at its start. Mesa takes seconds to import, so it is imported only now.

    Args:
        sealed: Whether no user will hold the model, so that no player can be altered.
    """
    from analysis.run.model import Model

    return Model(prepared, sealed=sealed and not prepared.setup.calls_back)


def play_to(model: "Model", pause: Pause | None) -> None:
    """Play until a pause or, with none, to the end."""
    if pause is None:
        model.run_model()
        return
    while model.running and model.round < pause.round - bool(pause.turns):
        model.step()
    if pause.turns:
        last = model.activations + pause.turns
        model.play_until(lambda: model.activations >= last)


@dataclass(frozen=True)
class Outcome:
    """A finished model, with its summary and the optimum of its last game.

    A sweep stores this directly, and so does not pay for a `Run`.
    """

    scenario: Scenario
    model: "Model"
    optimum: Optimum | None
    summary: RunSummary
    interrupted: bool


def play(scenario: Scenario, known_optima: Mapping[str, Optimum] | None = None) -> Outcome:
    """Play to the end, or to `dynamics.pause`. Ctrl-C is caught, and noted in the outcome."""
    optima = Optima(scenario.spec.optimum.time_limit, known_optima)
    prepared = PreparedScenario.of(scenario, optima)
    from analysis.run import model as _  # noqa: F401  (so that importing Mesa is not timed as the start)

    began = clock()
    interrupted = False
    with located(file=scenario.origin):
        model = new_model(prepared, sealed=True)
        started = clock()
        seconds = {**scenario.seconds, "start": started - began - optima.seconds}
        try:
            play_to(model, scenario.spec.dynamics.pause)
            seconds["dynamics"] = clock() - started
            summary, optimum = summarise(scenario.name, scenario.seed, model, optima)
        except KeyboardInterrupt:
            interrupted = True
            optima.time_limit = 0.0
            seconds.setdefault("dynamics", clock() - started)
            if model.running:
                model.interrupt()
            summary, optimum = summarise(scenario.name, scenario.seed, model, optima)
    if (pending := model.scheduler.timeline.pending) and not (interrupted or model.running):
        _warn_of_pending(pending, summary.status)
    if summary.score.cost is None and summary.burn_in and not interrupted:
        warn(
            "play ended within dynamics.burn_in, so the run has no score. Lower that, or set "
            'dynamics.stop = "max-rounds".'
        )
    summary = replace(summary, seconds={**seconds, "optimum": optima.seconds})
    return Outcome(scenario, model, optimum, summary, interrupted)


def _warn_of_pending(events: Sequence[Event], status: str) -> None:
    if periods := [event.label for event in events if event.period]:
        warn(
            f"play ended as {status!r} before these periods could begin: {listing(periods, 3)}. "
            "Unless demand.rounds is set, each waits for the one before to converge."
        )
    if others := [event.label for event in events if not event.period]:
        warn(f"play ended as {status!r} before these events could happen: {listing(others, 3)}.")
