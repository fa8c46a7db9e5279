"""What each step of the solvers is worth: the same games with that step switched off."""

import statistics
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

import costshare
from benchmarks.general import random_pairs
from benchmarks.measuring import data_folder, print_table
from benchmarks.roads import road_scenario
from sim.core.compiled import clock
from sim.optimum.solve import find_optimum

_SECONDS = 10.0
_STEINER = "sim.optimum.steiner.solver"
_GRID = {"network": {"generator": "grid", "rows": 6, "columns": 6}, "players": {"sample": 8}}


def _nothing(*arguments: Any, **options: Any) -> None:
    return None


def _pace() -> str:
    files = sorted(data_folder("pace").glob("Track[12]/*.gr"))
    proven = sum(find_optimum(costshare.load(file).game, _SECONDS).exact for file in files)
    return f"{proven} of {len(files)} PACE instances proven"


def _grids() -> str:
    seconds = []
    for seed in range(30):
        game = costshare.load(_GRID, {"seed": seed}).game
        began = clock()
        find_optimum(game, _SECONDS)
        seconds.append(clock() - began)
    return f"{1e3 * statistics.median(seconds):.1f} ms on 6 × 6 grids"


def _gap(scenario: dict[str, Any]) -> str:
    found = find_optimum(costshare.load(scenario).game, _SECONDS)
    return "proven" if found.exact else f"{found.upper / found.lower:.5f}"


def _row(step: str, name: str, stand_in: Any, measured: Callable[[], str]) -> list[str]:
    with patch(name, stand_in):
        return [step, measured()]


def measure() -> None:
    """Print each result without a step. The suites `optimum` and `general` have those with all."""
    constant = partial(_gap, random_pairs("sndlib/germany50", 20, 0, 0))
    concave = partial(_gap, random_pairs("sndlib/germany50", 20, 0.5, 0))
    roads = partial(_gap, road_scenario("SiouxFalls", 100))
    cases: list[tuple[str, str, Any, Callable[[], str]]] = [
        ("the reduction tests", f"{_STEINER}.reduced", lambda instance, _: instance, _pace),
        ("Dreyfus–Wagner", f"{_STEINER}.tree_by_subsets", _nothing, _pace),
        ("Dreyfus–Wagner", f"{_STEINER}.tree_by_subsets", _nothing, _grids),
        ("branching on nodes", f"{_STEINER}.branch_on_nodes", _nothing, _pace),
        ("the pruned programme", f"{_STEINER}.solve_by_pruned_sets", _nothing, _pace),
        ("branch and cut", f"{_STEINER}.BranchAndCut", _nothing, _pace),
        ("the forest relaxation", "sim.optimum.general.forest_ascent", _nothing, constant),
        ("conservation of flow", "sim.optimum.general.conservation_ascent", _nothing, concave),
        ("annealing", "sim.optimum.general.rerouting", _nothing, concave),
        ("gradient projection", "sim.optimum.general.convex_optimum", _nothing, roads),
    ]
    print(f"With all steps: {_grids()}")
    print_table(["Without", "Result"], (_row(*case) for case in cases))
