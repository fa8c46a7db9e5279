"""From a scenario to the summary of its consistency and robustness."""

import math
import statistics
from collections.abc import Iterator
from itertools import accumulate
from numbers import Integral

from analysis.common.numbers import counted
from analysis.common.summaries import GuaranteeSummary, OptimumSummary
from analysis.equilibria.assumptions import Assumption, announced, of_play, of_resources
from analysis.robustness.evaluation import Evaluator, Worst, any_order_bound, worst_equilibrium
from analysis.robustness.predictions import Predictions, predictions_of
from analysis.robustness.result import RandomPredictions, RobustnessSummary, WorstPrediction
from analysis.robustness.search import Search
from analysis.run.optima import Optima, time_within_search
from analysis.run.preparation import populated_setup
from scenarios.markers import python_marker
from scenarios.scenario import Scenario
from sim.core import limits
from sim.core.deadline import Deadline, check_time_limit
from sim.core.errors import InputError, collected_warnings, located, warn
from sim.core.numeric import Interval, cost_ratio, less
from sim.dynamics.setup import Setup
from sim.optimum.result import Optimum
from sim.protocols.base import Protocol, arguments_of, error_in, fit
from sim.protocols.builtin.ordered import Ordered
from sim.protocols.builtin.predicted_terminals import PredictedTerminals
from sim.protocols.guarantee import CONSISTENCY, greedy_bound
from sim.protocols.registry import is_built_in

_OPTIMUM_SHARE = 0.3  # of the time limit
_BASELINE_SHARE = 0.1


def find_robustness(
    scenario: Scenario, time_limit: float, max_error: int | None
) -> RobustnessSummary:
    """Search the predictions for a scenario's game, as it is before any event."""
    check_time_limit(time_limit)
    setup = populated_setup(scenario)
    game = setup.game
    with located(file=scenario.origin), Deadline(time_limit) as deadline:
        _check(scenario, max_error)
        predictions = predictions_of(str(setup.protocol.predicts), game, max_error)
        seconds = time_within_search(scenario.spec.optimum.time_limit, _OPTIMUM_SHARE * time_limit)
        optimum = Optima(seconds).of(game)
        assert optimum is not None
        # Each prediction may have warnings of its own, and only the first is passed on.
        with collected_warnings() as doubts:
            evaluator = Evaluator(setup, optimum.paths)
            nearest_first = worst_equilibrium(
                setup, fit(Ordered("nearest"), game), optimum.paths, _BASELINE_SHARE * time_limit
            )
            search = Search(predictions, evaluator, scenario.seed, deadline)
            search.run()
            for worst in (nearest_first, *(record.worst for record in search.records.values())):
                if worst.found:
                    optimum = optimum.improved_by(game, worst.found.paths)
            found = list(_worst_predictions(setup, search, predictions, evaluator, optimum))
    for doubt in doubts[:1]:
        warn(f"for some prediction, {doubt}")
    uppers = _upper_ends(setup, search, predictions, evaluator, optimum, found)
    assumptions = [
        *of_play(setup, 0.0),
        *of_resources(setup),
        *_of_search(setup, search, predictions, uppers),
    ]
    is_trusted = all(assumption.is_exact for assumption in assumptions)
    consistency = None
    if found and found[0].error == 0:
        consistency = Interval(found[0].ratio, uppers[0])
    robustness = Interval(found[-1].ratio, uppers[-1]) if found else None
    proven_error = _proven_error(search)
    optimum_summary = OptimumSummary.of(optimum)
    assert optimum_summary is not None
    return RobustnessSummary(
        name=scenario.name,
        seed=scenario.seed,
        protocol=str(setup.protocol.kind),
        predicts=str(setup.protocol.predicts),
        players=game.player_count,
        optimum=optimum_summary,
        consistency=consistency,
        robustness=robustness,
        nearest_first=_ratio(nearest_first, optimum),
        exact=is_trusted and optimum.exact and proven_error == predictions.max_error,
        max_error=predictions.max_error,
        proven_error=proven_error,
        predictions_tried=search.tried,
        assumptions=announced(assumptions),
        worst_predictions=found,
        upper_ends=uppers,
        random_predictions=list(_random_predictions(search, optimum)),
    )


def _check(scenario: Scenario, max_error: int | None) -> None:
    protocol = scenario.setup.protocol
    if protocol.predicts is None:
        raise InputError(
            f"{protocol.kind!r} takes no prediction, so there is none to search. Choose a protocol "
            "that does, or ask `equilibria` for this one's price of anarchy.",
            "protocol",
        )
    instance = scenario.spec.protocol.instance
    if instance is not None and not _can_be_made_again(instance):
        raise InputError(
            "this object cannot be made again with another prediction, since it is a copy or has "
            f'been altered. Pass its class and keys: {{"kind": {type(instance).__name__}, …}}.',
            "protocol",
        )
    if not scenario.spec.optimum.time_limit:
        raise InputError("the ratios need the optimum. Raise this above 0.", "optimum.time_limit")
    if max_error is not None:
        if isinstance(max_error, bool) or not isinstance(max_error, Integral) or max_error < 0:
            raise InputError(f"got {max_error!r}. Give a whole number, at least 0.", "max_error")
        limits.PLAYERS.check(max_error, "max_error")


def _can_be_made_again(instance: Protocol) -> bool:
    """Whether a user's object is just what its constructor's arguments make."""
    arguments = arguments_of(instance)
    if arguments is None:
        return False
    return python_marker(type(instance)(**arguments)) == python_marker(instance)


def _ratio(worst: Worst, optimum: Optimum) -> Interval | None:
    return optimum.ratio(Interval(worst.cost, worst.upper_bound)) if worst.found else None


def _worst_predictions(
    setup: Setup, search: Search, predictions: Predictions, evaluator: Evaluator, optimum: Optimum
) -> Iterator[WorstPrediction]:
    game = setup.game
    for error in search.front():
        mistakes, worst = search.records[error]
        assert worst.found is not None
        protocol = evaluator.protocol(predictions.argument(mistakes))
        cost = Interval(worst.cost, worst.cost)
        guarantee = setup.guarantee(game, protocol)
        yield WorstPrediction(
            error=error,
            prediction=predictions.written(mistakes),
            ratio=cost_ratio(worst.cost, optimum.upper),
            social_cost=worst.cost,
            paths=game.network.edge_names(worst.found.paths),
            guarantee=GuaranteeSummary.of(guarantee, error_in(game, protocol), optimum, cost),
        )


def _upper_ends(
    setup: Setup,
    search: Search,
    predictions: Predictions,
    evaluator: Evaluator,
    optimum: Optimum,
    found: list[WorstPrediction],
) -> list[float]:
    """For each error, a proven bound on the price of anarchy of all predictions within it."""
    for_any_order = any_order_bound(setup, optimum.lower) if evaluator.only_orders else math.inf
    uppers = [for_any_order] * (predictions.max_error + 1)
    if evaluator.only_orders and type(setup.protocol) is PredictedTerminals:
        # Theorem 10, keeping just the terminals that were predicted.
        for error in range(len(uppers)):
            if (bound := CONSISTENCY + greedy_bound(error)) >= for_any_order:
                break
            uppers[error] = bound
    for error, cost in enumerate(accumulate(search.upper_bounds, max)):
        uppers[error] = min(uppers[error], cost_ratio(max(cost, 0.0), optimum.lower))
    # Rounding must not leave an upper end a hair below its lower end.
    lowers = [0.0] * len(uppers)
    for one in found:
        lowers[one.error] = one.ratio
    return list(map(max, uppers, accumulate(lowers, max)))


def _proven_error(search: Search) -> int | None:
    """The largest error up to which the worst cost found is known to be the worst."""
    proven = None
    found = bound = -math.inf
    for error, upper_bound in enumerate(search.upper_bounds):
        bound = max(bound, upper_bound)
        if error in search.records:
            found = max(found, search.records[error].worst.cost)
        if found >= 0 and less(found, bound):
            break
        # No equilibrium was found, and yet there may be one.
        if found < 0 and bound > found:
            break
        proven = error
    return proven


def _random_predictions(search: Search, optimum: Optimum) -> Iterator[RandomPredictions]:
    for error, costs in sorted(search.costs.items()):
        if known := [cost for cost in costs if cost >= 0]:
            median = cost_ratio(statistics.median(known), optimum.upper)
            yield RandomPredictions(error, median, len(known))


def _of_search(
    setup: Setup, search: Search, predictions: Predictions, uppers: list[float]
) -> Iterator[Assumption]:
    if setup.protocol.predicts == "samples":
        text = "a prediction is one sample here; several samples together may do worse"
        yield Assumption(text, is_exact=True, warns=False)
    if search.without_equilibrium:
        count = counted(search.without_equilibrium, "prediction")
        text = f"no equilibrium exists under {count} of those tried, and the ratios leave them out"
        yield Assumption(text, is_exact=True, warns=True)
    has_untried = len(search.upper_bounds) <= predictions.max_error
    if has_untried and uppers[-1] < math.inf and not is_built_in(setup.protocol):
        text = "the upper ends take it that no untried prediction makes your protocol set penalties"
        yield Assumption(text, is_exact=True, warns=False)
