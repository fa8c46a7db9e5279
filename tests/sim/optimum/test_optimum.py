"""The social optimum and its bounds, against brute force and published values."""

import csv
import dataclasses
import math
import random
import signal

import numpy as np
import pytest

import costshare
from sim.core.deadline import Deadline
from sim.game.game import Game
from sim.optimum.general import _greedy_paths, general_optimum
from sim.optimum.result import FalseBoundError, Optimum
from sim.optimum.solve import find_optimum
from sim.optimum.steiner import solver
from sim.optimum.steiner.bounds import Bounds
from sim.optimum.steiner.instance import Instance
from tests.games import (
    edges,
    links,
    multicast,
    near,
    random_general,
    random_series_parallel,
    scaled,
    summary_of,
    tiny_scenarios,
)
from tests.reference import Reference
from tests.sim.optimum.helpers import checked, solved, steiner_game


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("seed", range(24))
def test_each_steiner_method_matches_brute_force(seed, monkeypatch):
    scenario, best = steiner_game(seed)
    rushed, found = solved(scenario, 1e-9), [solved(scenario)]
    assert rushed.upper / 2 * (1 - 1e-9) <= rushed.lower <= best * (1 + 1e-9)
    monkeypatch.setattr(solver, "_TRIVIAL_WORK", 0)
    monkeypatch.setattr(solver, "_AFFORDABLE_WORK", 0)
    monkeypatch.setattr(solver, "_SHARES", (0, 0, 0))
    found.append(solved(scenario))
    monkeypatch.setattr(solver, "_FRUITLESS_ROUNDS", 0)
    found.append(solved(scenario))
    assert [found[0].method, found[2].method] == ["dynamic programme", "branch-and-cut"]
    for optimum in found:
        assert optimum.exact
        assert optimum.upper == near(best)


@pytest.mark.parametrize("seed", range(8))
def test_reductions_and_cuts_agree_with_the_subset_programme_on_larger_graphs(seed, monkeypatch):
    weights = [1, 1] if seed % 2 else [1, 10]
    generator = ("grid", "erdos-renyi", "barabasi-albert")[seed % 3]
    network = {"generator": generator, "weights": weights}
    scenario = {"network": network, "players": {"sample": 10}, "seed": seed}
    monkeypatch.setattr(solver, "_TRIVIAL_WORK", math.inf)
    expected = solved(scenario).upper
    monkeypatch.setattr(solver, "_TRIVIAL_WORK", 0)
    monkeypatch.setattr(solver, "_AFFORDABLE_WORK", 0)
    monkeypatch.setattr(solver, "_SHARES", (0, 0, 0))
    optimum = solved(scenario)
    assert (optimum.lower, optimum.upper) == (near(expected), near(expected))


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("factor", [1, 1e-9, 1e9])
def test_general_games_match_brute_force(factor):
    methods = set()
    for scenario in tiny_scenarios("ordered", 70):
        optimum = solved(scaled(scenario, factor))
        assert optimum.exact, scenario
        assert optimum.upper == near(Reference(scenario).optimum() * factor), scenario
        methods.add(optimum.method)
    assert "mip" in methods


def test_the_mip_agrees_with_the_series_parallel_curve():
    for seed in range(25):
        scenario = random_series_parallel(random.Random(seed), 12, 9)
        game = costshare.load(scenario).game
        with Deadline(60) as deadline:
            optimum = checked(game, general_optimum(game, deadline))
        assert (optimum.exact, optimum.upper) == (True, near(solved(scenario).upper)), seed


def test_a_gap_below_the_solvers_default_is_still_closed():
    triples = [("s", "a", 1e6), ("a", "b", [0, 30]), ("a", "b", [10, 25]), ("a", "b", 26)]
    network = {"edges": edges(*triples, ("b", "c", 0), ("b", "d", 0))}
    optimum = solved({"network": network, "players": {"source": "s", "terminals": list("cdcd")}})
    assert (optimum.exact, optimum.upper) == (True, 1_000_025)


@pytest.mark.slow
@pytest.mark.usefixtures("hurried")
def test_with_no_time_the_interval_is_wide_but_true():
    wide = 0
    for seed in range(12):
        scenario = random_general(random.Random(seed), 20, 25, 8)
        rushed, proven = solved(scenario, 1e-9), solved(scenario)
        assert rushed.lower * (1 - 1e-9) <= proven.upper <= rushed.upper * (1 + 1e-9)
        wide += not rushed.exact
    assert wide > 6


def test_a_time_limit_of_zero_skips_the_optimum():
    summary = summary_of("backbone", {"optimum.time_limit": 0})
    assert summary["optimum"] is summary["ratio"] is summary["guarantee"]["holds"] is None


def test_zero_over_zero_is_one():
    assert summary_of(links([0, 1], 2))["ratio"] == {"lower": 1, "upper": 1}


def test_an_optimum_survives_packing():
    optimum = solved(multicast([("s", "a", 1), ("a", "b", 2)], "sbs"))
    unpacked = Optimum.unpack(optimum.pack())
    assert unpacked == optimum
    assert [path.tolist() for path in unpacked.paths] == [[], [0, 1], []]


@pytest.mark.slow
@pytest.mark.parametrize("track", ["Track1", "Track2", "Track3"])
@pytest.mark.usefixtures("hurried")
def test_pace_intervals_hold_the_published_optimum_at_any_scale(track, networks):
    with (networks / "pace/optima.csv").open() as file:
        published = [row for row in csv.DictReader(file) if row["file"].startswith(track)]
    assert published
    for row in published:
        game = costshare.load(networks / "pace" / row["file"], {"protocol": "ordered"}).game
        for factor in (1, 1e-9, 1e9):
            network = dataclasses.replace(game.network, weights=game.network.weights * factor)
            optimum = find_optimum(Game.of(network, game.sources, game.terminals), 0.2)
            assert 0 < optimum.lower <= float(row["upper"]) * factor * (1 + 1e-12), row
            assert optimum.upper >= float(row["lower"]) * factor * (1 - 1e-12), row
            assert optimum.upper <= 2 * optimum.lower * (1 + 1e-9)
            used = np.unique(np.concatenate(optimum.paths))
            assert network.weights[used].sum() == near(optimum.upper)


def test_a_huge_cost_elsewhere_hides_nothing():
    triples = [
        ("s", "t", {"polynomial": [0, 1]}),
        ("s", "t", {"polynomial": [2, 0.1]}),
        ("u", "v", 1e13),
    ]
    groups = [{"source": "s", "terminal": "t", "count": 5000}, {"source": "u", "terminal": "v"}]
    optimum = solved({"network": {"edges": edges(*triples)}, "players": {"groups": groups}})
    assert optimum.lower <= optimum.upper == 10000000000502


def test_a_cheaper_profile_corrects_even_a_proof():
    game = costshare.load(links([1, 5], 1)).game
    cheap, dear = [np.array([0])], [np.array([1])]
    corrected = Optimum.of(game, dear, 5, "mistaken").improved_by(game, cheap)
    assert (corrected.lower, corrected.upper, corrected.exact) == (0, 1, False)


@pytest.mark.parametrize("bound", [5 * (1 + 1e-9), math.inf, math.nan])
def test_a_bound_above_a_profile_is_an_error_and_no_proof(bound):
    game, dear = costshare.load(links([1, 5], 1)).game, [np.array([1])]
    with pytest.raises(FalseBoundError, match="mistaken"):
        Optimum.of(game, dear, bound, "mistaken")
    with pytest.raises(FalseBoundError, match="mistaken"):
        Optimum.of(game, dear, 0, "none").raised_to(bound, "mistaken")


@pytest.mark.parametrize("bound", [5 * (1 - 1e-12), 5, 5 * (1 + 1e-12)])
def test_a_bound_within_rounding_closes_the_gap(bound):
    game = costshare.load(links([5], 1)).game
    optimum = Optimum.of(game, [np.array([0])], bound, "tied")
    assert (optimum.lower, optimum.upper) == (5, 5)


def test_a_solver_that_refutes_its_own_bound_is_not_forgiven():
    game = costshare.load(links([1, 5], 1)).game
    with pytest.raises(FalseBoundError, match="mistaken"):
        Optimum.of(game, [np.array([1])], 3, "mistaken").with_profile(game, [np.array([0])])


def test_only_a_bound_on_better_steiner_trees_may_exceed_the_best_tree():
    tails, heads = np.array([0, 0]), np.array([1, 1])
    instance = Instance(tails, heads, np.array([1.0, 5.0]), np.ones(2, np.bool_), np.arange(2))
    bounds = Bounds(whole=True, stop=np.zeros(1, np.bool_))
    bounds.try_tree(instance, np.array([False, True]))
    for bound in (6.0, math.inf):
        with pytest.raises(FalseBoundError):
            bounds.raise_lower(bound, "mistaken")
    assert not bounds.closed
    bounds.bound_better_trees(6.0, "exhausted")
    assert (bounds.closed, bounds.lower, bounds.method) == (True, 5, "exhausted")
    with pytest.raises(FalseBoundError, match="exhausted"):
        bounds.try_tree(instance, np.array([True, False]))


def test_ctrl_c_reaches_a_kernel_with_no_deadline_in_sight():
    with pytest.raises(KeyboardInterrupt), Deadline(1e6) as outer, Deadline(1e6) as inner:
        signal.raise_signal(signal.SIGINT)
    assert inner.flag[0]
    assert outer.flag[0]


def test_a_deadline_leaves_the_signals_as_it_found_them():
    with Deadline(1):
        pass
    assert signal.set_wakeup_fd(-1) == -1


def test_rerouting_mends_what_the_first_player_could_not_foresee():
    """Alone, s goes straight to a. Once b is paid for, going on from there costs less."""
    scenario = multicast([("s", "a", 4), ("s", "b", 5), ("b", "a", 2)], "ab")
    scenario["network"]["directed"] = True
    game = costshare.load(scenario).game
    with Deadline(60) as deadline:
        assert [path.tolist() for path in _greedy_paths(game, deadline)] == [[1, 2], [1]]
