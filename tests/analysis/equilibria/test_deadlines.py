"""Interrupted searches for equilibria give valid intervals, and are exact only if right."""

from functools import partial

import pytest

import costshare
from sim.equilibria import search, tie_breaks
from tests.analysis.equilibria.helpers import extremes_of
from tests.games import edges, links, multicast, near, summary_of
from tests.interruptions import Interruptions
from tests.reference import Reference

ROUNDING = 1 + 1e-9


class OwnEqualSplit(costshare.Protocol):
    def share(self, edge, player, users):
        return edge.cost_at(len(users)) / len(users)


def tied_routes(*, directed):
    """Two players each have tied routes, of which one passes a later player's terminal."""
    triples = [("s", via, 1) for via in "abc"] + [(via, "t", 1) for via in "abc"]
    triples += [("t", via, 2) for via in "de"] + [(via, "u", 2) for via in "de"]
    scenario = multicast(triples, "tube")
    scenario["network"]["directed"] = directed
    return scenario


def crossing_groups(protocol):
    triples = [("s", "t", 5), ("s", "t", 3), ("s", "t", 7), ("s", "t", 4), ("u", "s", 1)]
    groups = [{"source": "s", "terminal": "t", "count": 2}, {"source": "u", "terminal": "t"}]
    network = {"edges": edges(*triples, ("u", "t", 3.5))}
    return {"network": network, "players": {"groups": groups}, "protocol": protocol}


@pytest.fixture(autouse=True)
def _short_fallbacks(monkeypatch):
    """With less effort they miss the extremes, which a false proof needs in order to show."""
    monkeypatch.setattr(search, "restart_dynamics", partial(search.restart_dynamics, most=1))
    monkeypatch.setattr(search, "_FIRST_STEPS", 4)
    monkeypatch.setattr(search, "_MOST_STEPS", 4)
    monkeypatch.setattr(tie_breaks, "_FIRST_WIDTH", 2)


def assert_true_wherever_stopped(scenario, monkeypatch):
    reference = Reference(scenario, summary_of(scenario))
    costs, optimum = reference.equilibrium_costs(), reference.optimum()
    truths = {
        "optimum": optimum,
        "price_of_stability": costs[0] / optimum,
        "price_of_anarchy": costs[-1] / optimum,
    }
    outcomes = dict(Interruptions(monkeypatch).outcomes(partial(extremes_of, scenario)))
    misses = 0
    for where, found in outcomes.items():
        for name, truth in truths.items():
            assert found[name] is not None, (name, where)
            lower, upper = float(found[name]["lower"]), float(found[name]["upper"])
            assert lower / ROUNDING <= truth <= upper * ROUNDING, (name, where)
            if found["exact"]:
                assert lower == upper == near(truth), (name, where)
        for side in ("best", "worst"):
            assert reference.is_equilibrium(found[side]["paths"]), where
            assert found[side]["cost"] == near(reference.social_cost(found[side]["paths"])), where
        if (found["best"]["cost"], found["worst"]["cost"]) != (near(costs[0]), near(costs[-1])):
            assert not found["search_complete"], where
            misses += 1
    assert misses
    return outcomes["never interrupted"]


@pytest.mark.parametrize(
    "scenario",
    [
        pytest.param(tied_routes(directed=False), id="insertions by tree"),
        pytest.param(tied_routes(directed=True), id="insertions by loads"),
        pytest.param(crossing_groups("equal-split"), id="enumeration"),
        pytest.param(links([2, 1, 2.5], 3, OwnEqualSplit), id="every profile"),
    ],
)
def test_each_exhaustive_search(scenario, monkeypatch):
    assert assert_true_wherever_stopped(scenario, monkeypatch)["exact"]


@pytest.mark.slow
def test_the_upper_bound_and_annealing_after_enumeration_gives_up(monkeypatch):
    monkeypatch.setattr("sim.equilibria.enumeration._MOST_PATHS", 0)
    assert not assert_true_wherever_stopped(crossing_groups("equal-split"), monkeypatch)["exact"]
