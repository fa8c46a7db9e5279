"""By simulation: how often a backtest's interval covers the truth, and a verdict is false."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import signal, stats

from analysis.sweep.backtest.gain import mean_gain
from analysis.sweep.verdicts import paired_differences
from benchmarks.measuring import print_table
from sim.core.numeric import Floats

_PERIODS = (40, 70, 150, 364)
_HISTORIES = 500
_SEEDS = (2, 10, 30)
_SWEEPS = 300
_Process = Callable[[np.random.Generator, int], Floats]


def _ar1(rng: np.random.Generator, count: int, correlation: float, lag: int = 1) -> Floats:
    """An AR(1) process of variance 1 at a lag, long after its start."""
    noise = rng.normal(0, np.sqrt(1 - correlation**2), count + 1000)
    return np.asarray(signal.lfilter([1], [1, *[0] * (lag - 1), -correlation], noise)[1000:])


def _jumping_level(rng: np.random.Generator, count: int) -> Floats:
    levels = rng.normal(size=count)[np.cumsum(rng.random(count) < 1 / 20)]
    return np.asarray(levels + rng.normal(size=count))


def _sine(rng: np.random.Generator, count: int) -> Floats:
    cycles = np.arange(count) / rng.uniform(30, 120) + rng.random()
    return np.asarray(np.sin(2 * np.pi * cycles) + rng.normal(size=count))


# Each has the mean 0.
_GAINS: dict[str, _Process] = {
    "independent": lambda rng, n: rng.normal(size=n),
    "AR(1), 0.8": lambda rng, n: _ar1(rng, n, 0.8),
    "a weekly rhythm": lambda rng, n: _ar1(rng, n, 0.75, 7),
    "drift": lambda rng, n: _ar1(rng, n, 0.9) + rng.normal(size=n),
    "slower drift": lambda rng, n: _ar1(rng, n, 0.98) + rng.normal(size=n),
    "a rhythm with drift": lambda rng, n: _ar1(rng, n, 0.6, 7) + _ar1(rng, n, 0.93),
    "a rhythm of 5": lambda rng, n: _ar1(rng, n, 0.7, 5) + 0.5 * rng.normal(size=n),
    "weekly, lognormal": lambda rng, n: np.exp(0.7 * _ar1(rng, n, 0.75, 7)) - np.exp(0.245),
    "a level that jumps": _jumping_level,
    "a sine": _sine,
}


def _means_and_margins(process: _Process, periods: int) -> tuple[Floats, Floats, Floats]:
    """For each history: the mean, the margin of its interval, and Student's margin."""
    rng = np.random.default_rng([periods, 4])
    histories = np.array([process(rng, periods) for _ in range(_HISTORIES)])
    means = histories.mean(axis=1)
    margins = np.array([mean_gain(history).upper for history in histories]) - means
    return means, margins, stats.sem(histories, axis=1) * stats.t.ppf(0.975, periods - 1)


def _coverage(process: _Process, periods: int) -> str:
    means, margins, _ = _means_and_margins(process, periods)
    return f"{np.mean(np.abs(means) <= margins):.0%}"


def _width(periods: int) -> str:
    _, margins, students = _means_and_margins(_GAINS["independent"], periods)
    return f"{np.median(margins / students):.2f}"


def _false_verdicts(values: str, rows: int, seeds: int) -> str:
    rng = np.random.default_rng(1)
    false = 0
    for _ in range(_SWEEPS):
        if values == "normal":
            costs = rng.normal(9, 1, (seeds, rows + 1))
        else:
            costs = np.column_stack((np.full(seeds, 2.0), rng.choice([1.0, 3.0], (seeds, rows))))
        replicates, points = np.indices(costs.shape).reshape(2, -1)
        columns = {"replicate": replicates, "point": points, "cost": costs.ravel()}
        runs = pd.DataFrame(columns).assign(status="converged")
        verdicts = paired_differences(runs, 0, "cost", "replicate")["verdict"]
        false += verdicts.isin(["lower", "higher"]).any()
    return f"{false / _SWEEPS:.0%}"


def measure() -> None:
    """Print the coverage by the number of periods, and the false verdicts by that of seeds."""
    covered = [[name, *(_coverage(one, n) for n in _PERIODS)] for name, one in _GAINS.items()]
    covered.append(["width over Student's, if independent", *map(_width, _PERIODS)])
    print_table(["Gains", *map(str, _PERIODS)], covered)
    false = [
        [values, str(rows), *(_false_verdicts(values, rows, seeds) for seeds in _SEEDS)]
        for values in ("+1 or −1", "normal")
        for rows in (1, 5)
    ]
    print_table(["Values", "Rows", *map(str, _SEEDS)], false)
