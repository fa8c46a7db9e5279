"""The search for the worst prediction of each error.

1. All predictions are tried, fewest errors first, for as long as a whole error fits in the time.
2. Random predictions of the other errors give their medians, and starts for the next step.
3. A local search keeps the worst prediction found for each error, and mutates those, as MAP-Elites
   does (Mouret and Clune, 2015). Two steps in three belong to a hill climb with random
   restarts, since the first kind tends to stay near one prediction.

The steps are seeded, but how many are taken depends on the machine's speed.
"""

import math
import random
from collections import defaultdict
from itertools import cycle
from typing import NamedTuple

import numpy as np

from analysis.robustness.evaluation import Evaluator, Worst
from analysis.robustness.predictions import Mistakes, Nodes, Predictions
from sim.core.deadline import Deadline
from sim.core.errors import InputError, brief
from sim.core.numeric import less

_EXHAUSTION_SHARE = 0.3  # of the time, unless all predictions fit in it
_SAMPLING_SHARE = 0.1
_SHARE_OF_ONE = 0.05  # for the equilibria of one prediction
_SHARE_OF_EXACT = 0.3
_MOST_SAMPLED_ERRORS = 30
_MOST_SAMPLES = 51  # for each error
_PATIENCE = 250  # steps without a gain, after which a climb starts again


class Record(NamedTuple):
    """The worst prediction found with some error."""

    mistakes: Mistakes
    worst: Worst


class Search:
    """One search. `run` fills in the attributes.

    Attributes:
        records: By error, for those at which some equilibrium was found.
        upper_bounds: For each error from 0 whose predictions were all tried, a bound on the cost.
        costs: By error, the worst costs of random predictions or, if all were tried, of all.
        tried: How many predictions were tried, repeats included.
        without_equilibrium: How many of those were proven to have no equilibrium.
    """

    def __init__(
        self, predictions: Predictions, evaluator: Evaluator, seed: int, deadline: Deadline
    ) -> None:
        self._predictions = predictions
        self._evaluator = evaluator
        self._rng = random.Random(seed)
        self._deadline = deadline
        self._seconds = deadline.remaining
        self._front: list[int] = []
        self.records: dict[int, Record] = {}
        self.upper_bounds: list[float] = []
        self.costs: defaultdict[int, list[float]] = defaultdict(list)
        self.tried = self.without_equilibrium = 0

    def run(self) -> None:
        """Search until all predictions are tried, or time is up. The exact one always is."""
        predictions = self._predictions
        self._try_all(0)
        while (error := len(self.upper_bounds)) <= predictions.max_error and self._fits(error):
            if not self._try_all(error):
                return
        if len(self.upper_bounds) > predictions.max_error:
            return
        self._sample()
        if isinstance(predictions, Nodes):
            self._search_locally(predictions)
            return
        for error in range(len(self.upper_bounds), predictions.max_error + 1):
            if not self._try_all(error):
                return

    def _fits(self, error: int) -> bool:
        """Whether to try all predictions of an error, at the speed so far."""
        remaining = self._deadline.remaining
        rate = self.tried / max(self._seconds - remaining, 1e-9)
        left_for_this = remaining - (1 - _EXHAUSTION_SHARE) * self._seconds
        if self._predictions.count(error) <= rate * left_for_this:
            return True
        total = 0
        for later in range(error, self._predictions.max_error + 1):
            total += self._predictions.count(later)
            if total > rate * remaining:
                return False
        return True

    def _try_all(self, error: int) -> bool:
        """Try each prediction of an error. Return whether the time was enough."""
        bound = -math.inf
        costs = []
        for mistakes in self._predictions.all(error):
            if error and self._deadline.passed():
                return False
            worst = self._try(mistakes, _SHARE_OF_ONE if error else _SHARE_OF_EXACT)
            bound = max(bound, worst.upper_bound)
            costs.append(worst.cost)
        self.upper_bounds.append(bound)
        self.costs[error] = costs
        return True

    def _sample(self) -> None:
        first, last = len(self.upper_bounds), self._predictions.max_error
        errors = sorted(set(np.linspace(first, last, _MOST_SAMPLED_ERRORS).round().astype(int)))
        # If not even one each fits, those that do should lie all over the range.
        self._rng.shuffle(errors)
        until = self._deadline.remaining - _SAMPLING_SHARE * self._seconds
        for error in map(int, errors * _MOST_SAMPLES):
            if self._deadline.remaining <= max(until, 0.0):
                return
            self.costs[error].append(self._try(self._predictions.draw(error, self._rng)).cost)

    def _search_locally(self, predictions: Nodes) -> None:
        rng = self._rng
        climber: Mistakes = {}
        height = -math.inf
        stalled = _PATIENCE
        for is_climbing in cycle((True, True, False)):
            if self._deadline.passed():
                return
            if not is_climbing and self._front:
                error = rng.choice(self._front if rng.random() < 0.7 else list(self.records))
                self._try(predictions.mutant(self.records[error].mistakes, rng))
                continue
            if stalled >= _PATIENCE:
                climber = predictions.draw(rng.randint(1, predictions.max_error), rng)
                height = -math.inf
            step = predictions.neighbour(climber, rng)
            cost = self._try(step).cost
            stalled = 0 if cost > height else stalled + 1
            if cost >= height:
                climber, height = step, cost

    def _try(self, mistakes: Mistakes, share: float = _SHARE_OF_ONE) -> Worst:
        try:
            protocol = self._evaluator.protocol(self._predictions.argument(mistakes))
            seconds = min(self._deadline.remaining, share * self._seconds)
            worst = self._evaluator.worst(protocol, seconds)
        except InputError as refusal:
            problem = f"{refusal.problem} ({self._whereabouts(mistakes)})"
            raise InputError(problem, "protocol") from None
        except Exception as failure:
            failure.add_note(self._whereabouts(mistakes))
            raise
        self.tried += 1
        if worst.found is None:
            self.without_equilibrium += worst.is_complete
            return worst
        error = self._predictions.error(mistakes)
        known = self.records.get(error)
        # An equal one takes the record's place, so that the search drifts along a plateau.
        if known is None or worst.cost >= known.worst.cost:
            self.records[error] = Record(mistakes, worst)
            if known is None or worst.cost > known.worst.cost:
                self._front = self.front()
        return worst

    def _whereabouts(self, mistakes: Mistakes) -> str:
        prediction = brief(self._predictions.written(mistakes))
        error = self._predictions.error(mistakes)
        return f"With the prediction {prediction}, of error {error:,}. max_error limits the search."

    def front(self) -> list[int]:
        """The errors whose records are worse than all those with a smaller error, in order."""
        front: list[int] = []
        for error in sorted(self.records):
            cost = self.records[error].worst.cost
            if not front or less(self.records[front[-1]].worst.cost, cost):
                front.append(error)
        return front
