"""Summing up a model, finished or not."""

import dataclasses
import hashlib
import math
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from analysis.common.summaries import GuaranteeSummary, OptimumSummary
from analysis.run.optima import Optima
from analysis.run.scoring import basis_of, long_run_means, mean_cut_off, scored
from analysis.run.summary import PhaseSummary, RunSummary, SkippedEvent, Stretch
from sim.core.numeric import Interval
from sim.dynamics.behaviour import Behaviour
from sim.dynamics.phase import Phase
from sim.dynamics.setup import Setup
from sim.optimum.result import Optimum
from sim.protocols.base import error_in, warn_if_uncovered
from sim.protocols.traits import traits_of

if TYPE_CHECKING:
    from sim.dynamics.simulation import Simulation


def summarise(
    name: str, seed: int, model: "Simulation", optima: Optima
) -> tuple[RunSummary, Optimum | None]:
    """The summary of a model's play so far, and the optimum of its present game."""
    timeline = model.scheduler.timeline
    network = model.game.network
    *earlier, last = timeline.phases
    goes_on = model.status == "running"
    last = timeline.present_phase() if goes_on else last
    # The cost of a profile that lacks some players says nothing against the optimum.
    measured = [phase for phase in earlier if phase.paths is not None] + [last]
    optimum_of = dict(zip(map(id, measured), optima.narrowed(measured), strict=True))
    phases = [
        _phase_summary(model.setup, phase, optimum_of.get(id(phase))) for phase in (*earlier, last)
    ]
    for phase in (*earlier, last):
        warn_if_uncovered(phase.protocol, phase.game, phase.social_cost, phase.resource_cost)
    ending = {field.name: getattr(phases[-1], field.name) for field in dataclasses.fields(Stretch)}
    whole: dict[str, Any] = {
        "status": model.status,
        "rounds": model.round,
        "activations": model.activations,
        "moves": model.moves,
    }
    skipped = timeline.refused if goes_on else timeline.refused + timeline.pending
    scheduler = model.scheduler
    setup = model.setup
    behaviour = scheduler.behaviour
    cut_off = mean_cut_off(phases, setup.burn_in, model.round)
    means = long_run_means(
        scheduler.trace, scheduler.burn_in_ends, model.activations, phases, cut_off
    )
    score, coverage = scored(_basis(setup, behaviour), phases, means)
    regrets = [] if behaviour.population.is_plain else regrets_of(model)
    summary = RunSummary(
        name=name,
        seed=seed,
        **ending | whole,
        nodes=len(network.distinct_nodes),
        edges=network.edge_count,
        directed=network.directed,
        total_weight=model.game.total_weight if model.game.is_weighted else None,
        active_rounds=sum(phase.rounds for phase in phases),
        active_activations=sum(phase.activations for phase in phases),
        skipped_events=[SkippedEvent(event.key, event.label, event.round) for event in skipped],
        stop=behaviour.stop,
        burn_in=setup.burn_in,
        mean_social_cost=means.cost,
        mean_ratio=means.ratio,
        paths_weighed=scheduler.interface.paths_weighed,
        max_regret=max((regret for regret in regrets if regret is not None), default=None),
        largest_gains=scheduler.largest_gains and list(scheduler.largest_gains),
        profile=_profile_digest(last),
        understood=setup.understood,
        recorded=model.recorded or None,
        score=score,
        coverage=coverage,
        phases=phases,
        seconds={},
    )
    return summary, optimum_of[id(last)]


def _basis(setup: Setup, at_end: Behaviour) -> str:
    return basis_of(
        plays_history=setup.plays_history,
        noisy=at_end.population.is_noisy,
        repeats=any(event.recurs for event in setup.events),
        fixed_length=at_end.stop == "max-rounds",
    )


def regrets_of(model: "Simulation") -> list[float | None]:
    """Each player's regret, if it keeps one."""
    return [
        float(player.regret) if isinstance(player.regret, Real) else None
        for player in model.players
    ]


def _profile_digest(phase: Phase) -> str | None:
    """A hash of the profile. A protocol that splits does not tell players of one type apart."""
    if phase.paths is None:
        return None
    distinct = {id(path): path for path in phase.paths}
    keys = {address: path.tobytes() for address, path in distinct.items()}
    game = phase.game
    paths = [keys[id(path)] for path in phase.paths]
    if traits_of(phase.protocol, game=game).merges_types:
        paths = [
            path
            for members in game.types.values()
            for path in sorted(paths[member] for member in members)
        ]
    lengths = np.fromiter(map(len, paths), np.int64, len(paths))
    digest = hashlib.sha256(game.fingerprint.encode() + lengths.tobytes())
    for path in paths:
        digest.update(path)
    return digest.hexdigest()[:16]


def _phase_summary(setup: Setup, phase: Phase, optimum: Optimum | None) -> PhaseSummary:
    game = phase.game
    protocol = phase.protocol
    cost = Interval(phase.social_cost, phase.social_cost)
    complete = phase.paths is not None
    error = error_in(game, protocol)
    return PhaseSummary(
        event=phase.event,
        start_round=phase.start_round,
        start_activation=phase.start_activation,
        protocol=str(protocol.kind),
        players=game.player_count,
        status=phase.status,
        rounds=phase.rounds,
        activations=phase.activations,
        moves=phase.moves,
        complete=complete,
        equilibrium=phase.equilibrium,
        social_cost=phase.social_cost,
        resource_cost=phase.resource_cost,
        optimum=OptimumSummary.of(optimum),
        ratio=optimum.ratio(cost) if optimum and complete else None,
        guarantee=GuaranteeSummary.of(
            setup.guarantee(game, protocol), error, optimum, cost if phase.equilibrium else None
        ),
        prediction=error,
        unserved=phase.unserved,
        revenue=None if math.isnan(phase.revenue) else phase.revenue,
        change=phase.change,
        period=phase.period,
        cut_off=len(game.cut_off),
        recurs=phase.recurs,
        failed=list(phase.failed),
        by_function=phase.by_function,
    )
