"""Helpers for comparing Markov chains with simulation."""

from collections import Counter
from dataclasses import replace

import numpy as np

import costshare
from analysis.run.optima import Optima
from analysis.run.play import new_model
from analysis.run.preparation import PreparedScenario


def by_cost(outcomes):
    chances = Counter()
    for outcome in outcomes:
        chances[round(outcome["social_cost"], 6)] += outcome["probability"]
    return dict(chances)


def played(scenario, seeds):
    """The models of many seeds, on one setup."""
    setup = costshare.load(scenario).setup
    for seed in range(seeds):
        model = new_model(PreparedScenario(replace(setup, seed=seed), Optima(0)))
        model.run_model()
        yield model


def assert_mean(sample, expected, unseen=1e-9):
    assert abs(np.mean(sample) - expected) <= 4 * np.std(sample) / len(sample) ** 0.5 + unseen
