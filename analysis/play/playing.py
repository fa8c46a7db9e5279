"""Playing a scenario to its end, and summing it up."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from analysis.optimum.result import Optimum
from analysis.optimum.solve import check_joint_demand, find_optimum
from scenarios.export import jsonable
from scenarios.scenario import FORMAT_VERSION, Scenario
from sim.core.compiled import clock
from sim.core.errors import located
from sim.core.numeric import Path
from sim.core.streams import stream
from sim.dynamics.phase import Phase
from sim.dynamics.setup import Setup
from sim.dynamics.starts import random_start, selfish_start
from sim.game.game import Game
from sim.protocols.guarantee import guarantee_of

if TYPE_CHECKING:
    from sim.dynamics.model import Model


class Optima:
    """The optima of a scenario's games, each computed once.

    Attributes:
        known: By the game's fingerprint.
        seconds: The time spent so far.
    """

    def __init__(self, time_limit: float, known: Mapping[str, Optimum] | None = None) -> None:
        self.time_limit = time_limit
        self.known = dict(known or {})
        self.seconds = 0.0

    def of(self, game: Game) -> Optimum | None:
        """The game's optimum, or None if there is no time for it."""
        if self.time_limit and game.fingerprint not in self.known:
            began = clock()
            self.known[game.fingerprint] = find_optimum(game, self.time_limit)
            self.seconds += clock() - began
        return self.known.get(game.fingerprint) if self.known else None


def checked_setup(scenario: Scenario) -> Setup:
    """The scenario's setup, after the one check that needs a solver."""
    setup = scenario.setup
    with located(file=scenario.origin):
        for key, (game, _) in setup.stages.items():
            with located(key):
                check_joint_demand(game)
    return setup


def start_paths(setup: Setup, optima: Optima) -> Sequence[Path | None]:
    """The profile that play starts from."""
    if not isinstance(setup.start, str):
        return setup.start
    if setup.start == "random":
        return random_start(setup.game, stream(setup.seed, "start"))
    if setup.start == "selfish":
        return selfish_start(setup.game, setup.protocol)
    optimum = optima.of(setup.game) if setup.start == "optimum" else None
    return optimum.paths if optimum else [None] * setup.game.player_count


def new_model(setup: Setup, optima: Optima) -> "Model":
    """The Mesa model at its start. Only this imports Mesa, which takes seconds."""
    from sim.dynamics.model import Model

    return Model(setup, start_paths(setup, optima))


@dataclass(frozen=True)
class Outcome:
    """A finished model, with its summary and the optimum of its last game."""

    scenario: Scenario
    model: "Model"
    optimum: Optimum | None
    summary: dict[str, Any]
    interrupted: bool


def play(scenario: Scenario, known_optima: Mapping[str, Optimum] | None = None) -> Outcome:
    """Play to the end. Ctrl-C during play or the optimum is caught, and noted in the outcome."""
    setup = checked_setup(scenario)
    optima = Optima(scenario.spec.optimum.time_limit, known_optima)
    import sim.dynamics.model  # noqa: F401  (so that importing Mesa is not timed as the start)

    began, interrupted = clock(), False
    with located(file=scenario.origin):
        model = new_model(setup, optima)
        started = clock()
        seconds = {**scenario.seconds, "start": started - began - optima.seconds}
        try:
            model.run_model()
            seconds["dynamics"] = clock() - started
            for phase in model.scheduler.phases:
                optima.of(phase.game)
        except KeyboardInterrupt:
            interrupted, optima.time_limit = True, 0.0
            seconds.setdefault("dynamics", clock() - started)
            if model.running:
                model.scheduler.interrupt()

    phases, optimum = phase_summaries(model, optima)
    last, network = phases[-1], model.game.network
    summary = {
        "format_version": FORMAT_VERSION,
        "name": scenario.name,
        "protocol": last["protocol"],
        "seed": scenario.seed,
        "players": last["players"],
        "nodes": network.node_count,
        "edges": network.edge_count,
        "directed": network.directed,
        "status": model.status,
        "rounds": model.round,
        "activations": model.activations,
        "moves": model.moves,
        **{key: last[key] for key in _END_OF_PHASE_KEYS},
        "phases": phases,
        "seconds": {**seconds, "optimum": optima.seconds},
    }
    return Outcome(scenario, model, optimum, jsonable(summary), interrupted)


_END_OF_PHASE_KEYS = (
    "equilibrium",
    "social_cost",
    "resource_cost",
    "optimum",
    "ratio",
    "guarantee",
    "prediction",
)


def phase_summaries(model: "Model", optima: Optima) -> tuple[list[dict[str, Any]], Optimum | None]:
    """A summary of each phase so far, and the optimum of the last."""
    phases = model.scheduler.phases
    found = [_narrowed(optima.of(phase.game), phase) for phase in phases]
    return jsonable(list(map(_phase_summary, phases, found))), found[-1]


def _narrowed(optimum: Optimum | None, phase: Phase) -> Optimum | None:
    return optimum.improved_by(phase.game, phase.paths) if optimum and phase.paths else optimum


def _phase_summary(phase: Phase, optimum: Optimum | None) -> dict[str, Any]:
    guarantee, cost = guarantee_of(phase.game, phase.protocol), phase.social_cost
    holds = guarantee.holds(optimum, cost, cost) if phase.equilibrium else None
    return {
        "event": phase.event,
        "protocol": str(phase.protocol.kind),
        "players": phase.game.player_count,
        "status": phase.status,
        "start_round": phase.start_round,
        "start_activation": phase.start_activation,
        "rounds": phase.rounds,
        "activations": phase.activations,
        "moves": phase.moves,
        "equilibrium": phase.equilibrium,
        "social_cost": cost,
        "resource_cost": phase.resource_cost,
        "optimum": optimum.summary() if optimum else None,
        "ratio": optimum.ratio(cost, cost) if optimum and phase.paths else None,
        "guarantee": guarantee.summary(optimum, holds),
        "prediction": guarantee.prediction(),
    }
