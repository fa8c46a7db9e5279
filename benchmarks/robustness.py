"""The worst prediction that is found in the default time, beside two simple searches."""

import random

import costshare
from analysis.robustness.evaluation import Evaluator
from analysis.robustness.predictions import Mistakes, Sets
from benchmarks.measuring import print_table
from sim.core.deadline import Deadline

_SECONDS = 10.0
_SEEDS = (1, 6, 7, 8, 9)  # the bundled game's, and four that the search was not tuned on
_PATIENCE = 200  # steps


def _costliest(seed: int, *, climbs: bool) -> float:
    """The worst cost of random sets, or of hill climbs that flip one node, from random sets."""
    setup = costshare.load("backbone", {"seed": seed}).setup
    sets = Sets(setup.game, None)
    evaluator = Evaluator(setup, setup.game.shortest_paths(setup.game.network.weights))
    rng = random.Random(seed)
    current: Mistakes = {}
    best = height = 0.0
    stalled = _PATIENCE
    deadline = Deadline(_SECONDS)
    while not deadline.passed():
        if not climbs or stalled >= _PATIENCE:
            current = {node: 0 for node in range(sets.max_error) if rng.random() < 0.5}
            height = 0.0
        step = dict.fromkeys(current.keys() ^ {rng.randrange(sets.max_error)}, 0)
        cost = evaluator.worst(evaluator.protocol(sets.argument(step)), _SECONDS).cost
        stalled = 0 if cost > height else stalled + 1
        if cost >= height:
            current, height = step, cost
        best = max(best, cost)
    return best


def measure() -> None:
    """Print the worst ratio that each search finds, for several draws of the terminals."""
    rows = []
    for seed in _SEEDS:
        record = costshare.robustness("backbone", {"seed": seed}, _SECONDS).record
        assert record.robustness is not None
        others = [_costliest(seed, climbs=one) / record.optimum.upper for one in (True, False)]
        rows.append([str(seed), *(f"{ratio:.3f}" for ratio in (record.robustness.lower, *others))])
    print_table(["Seed", "`robustness`", "Hill climbs", "Random sets"], rows)
