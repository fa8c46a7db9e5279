"""The exact distribution of a scenario's dynamics, from its Markov chain.

1. `profiles` numbers the states.
2. `prices` and `choices` give each player's next path in each state.
3. `rounds` puts the turns together as the schedule does.
4. `long_run` solves the chain if someone is noisy and all rounds are played, `sinks` if play may
   cycle for ever, and `endings` otherwise.
5. `assumptions` lists where a run may differ.

The number of states is exponential in the number of player types. See docs/reference/markov.md.
"""

import math
import pathlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from analysis.equilibria.assumptions import Assumption, announced, of_resources
from analysis.markov.assumptions import (
    never_ends,
    of_cut_off,
    of_events,
    of_optimal_start,
    of_random_start,
    of_rounding,
    of_slow_mixing,
    of_strategy_sets,
    of_ties,
    of_unproven_start,
    rarely_infinite,
)
from analysis.markov.choices import SOLVABLE_RULES, Choices
from analysis.markov.endings import end_of_play, longest_play
from analysis.markov.long_run import long_run
from analysis.markov.profiles import Profiles, named_paths
from analysis.markov.result import ChainOutcome, MarkovSummary, SinkSummary
from analysis.markov.rounds import SOLVABLE_SCHEDULES, Round, check_size
from analysis.markov.sinks import Sink, find_sinks
from analysis.run.optima import Optima
from analysis.run.preparation import populated_setup, start_of
from scenarios.scenario import Scenario
from sim.core.errors import InputError, listing, located
from sim.core.keys import keyword
from sim.core.numeric import Floats, Interval, Ints, Path, cost_ratio, tie_classes
from sim.dynamics.interface import GameInterface
from sim.dynamics.setup import Setup


class Chain(NamedTuple):
    """A solved chain: its summary, and what its improvement graph is made from."""

    summary: MarkovSummary
    choices: Choices
    distribution: Floats
    inputs: list[pathlib.Path]
    sinks: list[Ints]


class _Answer(NamedTuple):
    distribution: Floats
    social_cost: float
    assumptions: list[Assumption]
    moves: float | None = None
    activations: float | None = None
    longest_moves: float | None = None


def solve_chain(scenario: Scenario) -> Chain:
    """Check that the dynamics are a small Markov chain, and solve it."""
    setup = populated_setup(scenario)
    game = setup.game
    optima = Optima(scenario.spec.optimum.time_limit)
    with located(file=scenario.origin):
        schedule = _schedule_of(scenario)
        given = None if setup.start == "random" else start_of(setup, optima)
        start = None if given is None else GameInterface(setup, given.paths).state.profile
        merge = setup.traits.merges_types and schedule != "round-robin"
        profiles = Profiles(setup, start, merge=merge)
        check_size(profiles, schedule)
        _check_rules(profiles)
        choices = Choices(setup, profiles)
        round_ = Round(choices, schedule)
        first = _initial_distribution(profiles, start)
        sinks = find_sinks(setup, round_, choices, first)
        if profiles.is_noisy and setup.stop == "max-rounds":
            answer = _in_the_long_run(setup, round_, choices, first)
        elif sinks.limit is not None:
            answer = _with_endless_play(setup, choices, sinks.limit, sinks.depends_on_start)
        else:
            answer = _at_the_end(setup, round_, choices, first)
    assumptions = [
        *answer.assumptions,
        *of_events(setup),
        *of_optimal_start(setup, optima),
        *of_unproven_start(given),
        *of_strategy_sets(choices),
        *of_ties(setup, choices),
        *of_rounding(choices),
        *of_resources(setup),
    ]
    distribution = answer.distribution
    reached = np.flatnonzero(distribution)
    likeliest_first = reached[np.argsort(-distribution[reached], kind="stable")]
    summary = MarkovSummary(
        name=scenario.name,
        seed=scenario.seed,
        protocol=str(setup.protocol.kind),
        players=game.player_count,
        schedule=schedule,
        start=_start_name(setup),
        assumptions=announced(assumptions),
        exact=all(assumption.is_exact for assumption in assumptions),
        states=profiles.count,
        merged=len(profiles.types) < game.player_count,
        long_run=answer.moves is None,
        expected_social_cost=answer.social_cost,
        expected_moves=answer.moves,
        expected_activations=answer.activations,
        longest_moves=answer.longest_moves,
        outcomes=_outcomes(choices, distribution, likeliest_first),
        sinks=[_sink_summary(choices, sink) for sink in sinks.classes],
        price_of_sinking=_price_of_sinking(setup, optima, choices, sinks.classes),
        total_weight=game.total_weight if game.is_weighted else None,
    )
    in_sinks = [sink.states for sink in sinks.classes]
    return Chain(summary, choices, distribution, scenario.input_paths, in_sinks)


def _at_the_end(setup: Setup, round_: Round, choices: Choices, first: Floats) -> _Answer:
    ending = end_of_play(setup, round_, choices, first)
    assumptions = [
        # The default scenario has a random start, and must not warn.
        *of_random_start(setup, choices, warns=False),
        *of_cut_off(setup, choices, ending),
    ]
    return _Answer(
        ending.distribution,
        _expected_cost(choices, ending.distribution),
        assumptions,
        moves=ending.moves,
        activations=ending.rounds * setup.game.player_count,
        longest_moves=longest_play(round_, first, setup.max_rounds),
    )


def _in_the_long_run(setup: Setup, round_: Round, choices: Choices, first: Floats) -> _Answer:
    limit = long_run(round_, choices, first)
    assumptions = list(of_slow_mixing(setup, round_, first, limit))
    if limit.depends_on_start:
        assumptions += of_random_start(setup, choices, warns=True)
    cost = _expected_cost(choices, limit.distribution)
    if cost < math.inf and np.isinf(choices.social_costs[limit.recurrent]).any():
        assumptions.append(rarely_infinite(cost))
        cost = math.inf
    return _Answer(limit.distribution, cost, assumptions)


def _with_endless_play(
    setup: Setup, choices: Choices, limit: Floats, depends_on_start: bool
) -> _Answer:
    assumptions = [never_ends(setup)]
    if depends_on_start:
        assumptions += of_random_start(setup, choices, warns=False)
    return _Answer(limit, _expected_cost(choices, limit), assumptions)


def _sink_summary(choices: Choices, sink: Sink) -> SinkSummary:
    costs = np.sort(choices.social_costs[sink.states])
    _, firsts = np.unique(tie_classes(costs), return_index=True)
    return SinkSummary(costs[firsts].tolist(), sink.probability, sink.mean_cost, len(sink.states))


def _price_of_sinking(
    setup: Setup, optima: Optima, choices: Choices, sinks: list[Sink]
) -> Interval | None:
    """The highest long-run cost of a sink, or of a profile that play rests in, over the optimum."""
    profiles = choices.profiles
    if profiles.is_noisy:
        return None
    resting = choices.social_costs[choices.satisfied].tolist()
    worst = max([*resting, *(sink.mean_cost for sink in sinks)])
    if any(player_type.is_pinned for player_type in profiles.types):
        # The chain lacks the other paths of stubborn players.
        optimum = optima.of(setup.game)
        return optimum.ratio(Interval(worst, worst)) if optimum else None
    least = float(choices.pricer.resource_costs()[profiles.all_have_entered()].min())
    return Interval(cost_ratio(worst, least), cost_ratio(worst, least))


def _expected_cost(choices: Choices, distribution: Floats) -> float:
    reached = np.flatnonzero(distribution)
    return float(distribution[reached] @ choices.social_costs[reached])


def _schedule_of(scenario: Scenario) -> str:
    schedule = keyword(scenario.spec.dynamics.schedule)
    if schedule not in SOLVABLE_SCHEDULES:
        raise InputError(
            f"the chain is solved under {listing(SOLVABLE_SCHEDULES)} only. Choose one.",
            "dynamics.schedule",
        )
    return schedule


def _check_rules(profiles: Profiles) -> None:
    for rule in (player_type.rule for player_type in profiles.types if player_type.rule):
        solvable = rule.kind.kind in SOLVABLE_RULES and rule.is_built_in
        if not solvable or (
            rule.kind.kind == "logit" and (callable(rule.setting("beta")) or rule.setting("growth"))
        ):
            raise InputError(
                f"{rule.kind.kind!r} is no rule that depends on the profile alone, as far "
                f"as can be told. Choose from {listing(SOLVABLE_RULES)}, with a constant beta.",
                "dynamics.rule",
            )


def _start_name(setup: Setup) -> str:
    if not isinstance(setup.start, str):
        return "given"
    return "uniform" if setup.start == "random" else setup.start


def _initial_distribution(profiles: Profiles, start: Sequence[Path | None] | None) -> Floats:
    if start is None:
        logs = profiles.log_multiplicities(np.arange(profiles.count))
        weights = np.exp(logs - logs.max())
        return np.asarray(weights / weights.sum())
    distribution = np.zeros(profiles.count)
    distribution[profiles.state_of(start)] = 1.0
    return distribution


def _outcomes(choices: Choices, distribution: Floats, states: Ints) -> list[ChainOutcome]:
    columns = (
        choices.social_costs[states].tolist(),
        distribution[states].tolist(),
        choices.equilibrium[states].tolist(),
    )
    return [
        ChainOutcome(*row)
        for row in zip(*columns, named_paths(choices.profiles, states), strict=True)
    ]
