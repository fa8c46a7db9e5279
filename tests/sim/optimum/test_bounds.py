"""Each lower bound and search for the optimum on its own, against brute force."""

import math
import random

import pytest

import costshare
from sim.core.deadline import Deadline
from sim.costs import table
from sim.optimum import solve
from sim.optimum.conservation import conservation_ascent
from sim.optimum.convex import convex_optimum
from sim.optimum.flow_model import solve_flow_model
from sim.optimum.forest import forest_ascent
from sim.optimum.general import general_optimum
from sim.optimum.rerouting import OPTIMUM, rerouting
from sim.optimum.result import Optimum
from sim.optimum.steiner import solver
from tests.games import edges, near, tiny_scenarios
from tests.reference import Reference
from tests.sim.optimum.helpers import ROUNDING, checked, only, ring_game, solved, steiner_game


def climbed(ascent, optimum):
    with Deadline(60) as deadline:
        ascent.climb(3000, 1.2 * optimum + 1, deadline)
    assert ascent.bound <= optimum * ROUNDING + 1e-12
    return ascent.bound >= 0.95 * optimum


def test_relaxed_conservation_and_local_search_bracket_any_costs():
    tight = found = 0
    for scenario in tiny_scenarios("ordered", 60):
        game, best = costshare.load(scenario).game, float(Reference(scenario).optimum())
        tight += climbed(conservation_ascent(game, concave=False), best)
        with Deadline(60) as deadline:
            paths = rerouting(game, game.shortest_paths(game.network.weights), OPTIMUM).search(
                200, deadline
            )
        found += checked(game, Optimum.of(game, paths, 0, "")).upper == near(best)
    assert (tight >= 45, found >= 58) == (True, True), (tight, found)


@pytest.mark.slow
def test_the_forest_relaxation_is_below_brute_force_and_near_it():
    rng, tight = random.Random(0), 0
    for _ in range(40):
        scenario = ring_game(rng, lambda: rng.choice((0, 1, 2, 3, 7)), 7, most=1)
        game, best = costshare.load(scenario).game, float(Reference(scenario).optimum())
        tight += climbed(forest_ascent(game), best)
        climbed(conservation_ascent(game, concave=True), best)
    assert tight >= 38


@pytest.mark.parametrize("listed", [10**6, 0])
def test_the_convex_relaxation_brackets_brute_force(listed, monkeypatch):
    monkeypatch.setattr(table, "MOST_LISTED", listed)
    rng, tight = random.Random(1), 0
    for seed in range(30):
        scenario = ring_game(
            rng,
            lambda: {"polynomial": [0, rng.randint(0, 4), rng.randint(0, 2), rng.randint(0, 1)]},
            4,
            2,
            3,
            seed % 2 == 0,
        )
        game, best = costshare.load(scenario).game, float(Reference(scenario).optimum())
        with Deadline(60) as deadline:
            found = checked(game, convex_optimum(game, deadline))
        assert found.lower / ROUNDING <= best <= found.upper * ROUNDING
        tight += found.upper <= 1.1 * found.lower
    assert tight >= 24


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("power", [0, 0.5, 2])
def test_the_whole_solver_agrees_with_the_flow_model_alone(power):
    rng = random.Random(power)
    for _ in range(3):
        game = costshare.load(
            ring_game(rng, lambda: {"power": power, "scale": rng.randint(1, 9)}, 18, 7, 1)
        ).game
        with Deadline(60) as deadline:
            alone = solve_flow_model(
                game, Optimum.of(game, game.shortest_paths(game.network.weights), 0, ""), deadline
            )
            found = checked(game, general_optimum(game, deadline))
        assert (found.lower, found.upper) == (near(alone.lower), near(alone.upper))


@pytest.mark.slow
def test_directed_steiner_trees_match_brute_force(monkeypatch):
    monkeypatch.setattr(solve, "is_small", lambda game: False)
    rng, methods = random.Random(2), set()
    for _ in range(60):
        inner, ends = "abcd", "wxyz"
        arcs = [("s", node, rng.choice((2, 3, 3.5))) for node in inner]
        arcs += [
            (node, end, rng.choice((0, 1, 1))) for end in ends for node in rng.sample(inner, 2)
        ]
        arcs += [
            (*rng.sample(inner + ends + "s", 2), rng.choice((1, 4, math.inf))) for _ in range(3)
        ]
        scenario = {
            "network": {"edges": edges(*arcs), "directed": True},
            "players": {"source": "s", "terminals": list(ends)},
        }
        found = solved(scenario)
        assert (found.exact, found.upper) == (True, near(Reference(scenario).optimum()))
        methods.add(found.method)
    assert {"dual ascent", "branch-and-cut"} <= methods


EXACT = pytest.mark.parametrize(
    ("shares", "method"), [((0, 1, 0), "branch and bound"), ((0, 0, 1), "pruned dynamic programme")]
)


@pytest.mark.slow
@EXACT
def test_branching_and_pruned_sets_match_brute_force(shares, method, monkeypatch):
    only(monkeypatch, shares)
    for seed in range(16):
        scenario, best = steiner_game(seed)
        found = solved(scenario)
        assert (found.lower, found.upper, found.method) == (near(best), near(best), method), seed


@pytest.mark.slow
@EXACT
def test_branching_and_pruned_sets_match_the_plain_programme_on_larger_graphs(
    shares, method, monkeypatch
):
    for seed in range(36):
        network = {
            "generator": ("grid", "erdos-renyi", "barabasi-albert")[seed % 3],
            "weights": [1, 1] if seed % 2 else [1, 10],
        }
        scenario = {"network": network, "players": {"sample": 4 + seed % 7}, "seed": seed}
        monkeypatch.setattr(solver, "_TRIVIAL_WORK", math.inf)
        expected = solved(scenario).upper
        only(monkeypatch, shares)
        found = solved(scenario)
        assert (found.lower, found.upper) == (near(expected), near(expected)), seed


def test_sets_of_more_terminals_than_one_word_holds(monkeypatch):
    scenario = {
        "network": {"generator": "geometric", "nodes": 130, "radius": 0.06},
        "players": {"sample": 66},
    }
    expected = solved(scenario).upper
    only(monkeypatch, (0, 0, 1))
    found = solved(scenario)
    assert (found.upper, found.method) == (near(expected), "pruned dynamic programme")


@pytest.mark.parametrize(("terms", "is_relaxed"), [((3, 1), False), ((0, 1, 1), True)])
def test_the_convex_relaxation_is_used_just_where_it_holds(terms, is_relaxed, monkeypatch):
    rng, relaxed = random.Random(0), []
    scenario = ring_game(
        rng, lambda: {"polynomial": [rng.randint(1, 5) * term for term in terms]}, 4, 2
    )
    monkeypatch.setattr("sim.optimum.general.is_small", lambda game: False)
    monkeypatch.setattr(
        "sim.optimum.general.convex_optimum",
        lambda *arguments: relaxed.append(convex_optimum(*arguments)) or relaxed[-1],
    )
    with Deadline(60) as deadline:
        found = general_optimum(costshare.load(scenario).game, deadline)
    assert found.lower <= float(Reference(scenario).optimum()) * ROUNDING
    assert bool(relaxed) == is_relaxed
