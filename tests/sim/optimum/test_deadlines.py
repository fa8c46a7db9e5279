"""Interrupted solvers give an interval that holds the optimum, and are exact only if right.

The seeds are those of games in which the first profile is not the best. If a better heuristic
leaves a test without such a game, the test fails and needs other seeds.
"""

import math
import random
from functools import partial

import pytest

import costshare
from sim.optimum import ascent, general
from sim.optimum.solve import find_optimum
from sim.optimum.steiner import solver
from tests.games import multicast, near, random_series_parallel
from tests.interruptions import ALL_TIME, MOST_TIME, ONE_SHARE, Interruptions
from tests.reference import Reference
from tests.sim.optimum.helpers import ROUNDING, checked, only, ring_game

HARD_SEEDS = (10, 13)  # cover games, in whole and in real costs


@pytest.fixture
def stop_everywhere(monkeypatch):
    interruptions = Interruptions(monkeypatch)

    def check(cases, method, ways=(ALL_TIME, ONE_SHARE), draws=1):
        """Cases are scenarios with their optima. `method` must turn up, to show it is reached."""
        methods = set()
        misses = 0
        for scenario, best in cases:
            game = costshare.load(scenario).game
            outcomes = interruptions.outcomes(partial(find_optimum, game, 60), ways, draws)
            for where, optimum in outcomes:
                checked(game, optimum)
                assert optimum.lower / ROUNDING <= best <= optimum.upper * ROUNDING, where
                if optimum.exact:
                    assert optimum.upper == near(best), where
                methods.add(optimum.method)
                misses += optimum.upper > best * ROUNDING
        assert method in methods
        # A false proof shows only while the profile in hand is not yet the best.
        assert misses

    return check


@pytest.fixture
def as_if_large(monkeypatch):
    """Small games take the route of large ones, in short turns."""
    monkeypatch.setattr(general, "_FEW_COLUMNS", 0)
    monkeypatch.setattr(general, "_FIRST_STEPS", 1)
    monkeypatch.setattr(general, "_LEAST_STEPS", 1)
    monkeypatch.setattr(general, "_MOST_STEPS", 1000)
    monkeypatch.setattr(ascent.VolumeAscent, "has_converged", property(lambda it: it._steps > 10))


def cover_game(seed, *, directed):
    """Terminals hang off hubs, as in set cover, where heuristics miss and bounds have gaps.

    No hub is cheaper to reach through a terminal than from the source. So directing the edges
    leaves the optimum as it is, and leaves few enough profiles for brute force.
    """
    rng = random.Random(seed)
    draw = rng.randint if seed % 2 == 0 else rng.uniform
    hubs, terminals = "abcd", "uvwxyz"
    triples = [("s", hub, draw(4, 6)) for hub in hubs]
    triples += [(hub, end, draw(6, 7)) for end in terminals for hub in rng.sample(hubs, 2)]
    scenario = multicast(triples, terminals)
    scenario["network"]["directed"] = directed
    return scenario


def cover_cases(seeds, *, directed=False):
    return [
        (cover_game(seed, directed=directed), optimum_of(cover_game(seed, directed=True)))
        for seed in seeds
    ]


def ring_cases(seeds, cost):
    rngs = map(random.Random, seeds)
    scenarios = [ring_game(rng, partial(cost, rng), nodes=4, pairs=3, most=2) for rng in rngs]
    return [(scenario, optimum_of(scenario)) for scenario in scenarios]


def optimum_of(scenario):
    return float(Reference(scenario).optimum())


def constant(rng):
    return rng.randint(2, 9)


def convex(rng):
    return {"polynomial": [0, rng.randint(0, 4), rng.randint(1, 3)]}


def staircase(rng):
    return sorted(rng.uniform(1, 20) for _ in range(4))


def with_capacity(rng):
    return {"constant": rng.randint(1, 9), "capacity": rng.randint(2, 3)}


def test_the_subset_programme(stop_everywhere):
    stop_everywhere(cover_cases(HARD_SEEDS), "dynamic programme", [ALL_TIME])


def test_reductions_and_dual_ascent(stop_everywhere, monkeypatch):
    monkeypatch.setattr(solver, "_TRIVIAL_WORK", 0)
    monkeypatch.setattr(solver, "_AFFORDABLE_WORK", 0)
    # The last game stays open long enough for edges to be ruled out.
    stop_everywhere(cover_cases([*HARD_SEEDS, 14]), "dual ascent", [ALL_TIME])


@pytest.mark.quick_every(3)
@pytest.mark.parametrize(
    ("shares", "method"),
    [
        ((0.5, 0, 0), "branch-and-cut"),
        ((0, 0.5, 0), "branch and bound"),
        ((0, 0, 0.5), "pruned dynamic programme"),
    ],
)
def test_each_steiner_search(shares, method, stop_everywhere, monkeypatch):
    only(monkeypatch, shares)
    stop_everywhere(cover_cases(HARD_SEEDS), method)


@pytest.mark.usefixtures("as_if_large")
def test_steiner_trees_on_arcs(stop_everywhere):
    stop_everywhere(cover_cases([1, 12, 14], directed=True), "branch-and-cut", [ALL_TIME], draws=3)


@pytest.mark.parametrize(("cost", "seeds"), [(staircase, [10, 27]), (with_capacity, [0, 29])])
def test_the_flow_model(cost, seeds, stop_everywhere):
    """In most of these games the first dive misses the optimum, which waits in another branch."""
    stop_everywhere(ring_cases(seeds, cost), "mip", [ALL_TIME], draws=10)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cost", "seeds", "method"),
    [(constant, [2], "directed forest relaxation"), (staircase, [2, 4], "Lagrangian relaxation")],
)
@pytest.mark.usefixtures("as_if_large")
def test_ascents_and_annealing(cost, seeds, method, stop_everywhere):
    stop_everywhere(ring_cases(seeds, cost), method, draws=0)


@pytest.mark.parametrize("greedy_work", [0, math.inf], ids=["alone", "with local search"])
@pytest.mark.usefixtures("as_if_large")
def test_the_convex_relaxation(greedy_work, stop_everywhere, monkeypatch):
    monkeypatch.setattr(general, "_MOST_GREEDY_WORK", greedy_work)
    # Interpreted sweeps are slow, so settle for a rough level.
    monkeypatch.setattr("sim.optimum.convex._RELATIVE_GAP", 1e-2)
    monkeypatch.setattr("sim.optimum.convex._SWEEPS_PER_BOUND", 2)
    stop_everywhere(ring_cases([1], convex), "convex relaxation", [ALL_TIME, MOST_TIME])


def test_the_series_parallel_curve(stop_everywhere):
    scenarios = [random_series_parallel(random.Random(seed), 6, 4) for seed in range(6)]
    cases = [(scenario, optimum_of(scenario)) for scenario in scenarios]
    stop_everywhere(cases, "series-parallel", [ALL_TIME, MOST_TIME])
