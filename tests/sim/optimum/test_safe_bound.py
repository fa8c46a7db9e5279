"""Bounds from linear programmes hold whatever HiGHS says."""

import math
from fractions import Fraction

import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

import costshare
from sim.core.deadline import Deadline
from sim.optimum import safe_bound
from sim.optimum.programme import Programme
from sim.optimum.solve import find_optimum
from sim.optimum.steiner.instance import Instance
from sim.optimum.steiner.relaxation import Relaxation
from tests.games import multicast
from tests.reference import Reference
from tests.sim.optimum.helpers import only


def test_rounding_never_lifts_a_bound_above_its_value_in_fractions():
    rng, fractions = np.random.default_rng(0), np.vectorize(Fraction)
    for _ in range(100):
        matrix = rng.integers(-3, 4, (4, 6)).astype(float)
        sides = rng.integers(-3, 4, 4).astype(float)
        costs, multipliers = rng.random(6), rng.normal(size=4) * 10.0 ** rng.integers(-3, 9)
        rows = safe_bound.Rows(csr_array(matrix), sides, sides)
        box = np.array([np.zeros(6), np.ones(6)])
        bound, reduced_costs = safe_bound.safe_bound(costs, rows, box, multipliers)
        reduced = fractions(costs) - fractions(multipliers) @ fractions(matrix)
        exact = fractions(multipliers) @ fractions(sides) + np.minimum(reduced, 0).sum()
        assert bound <= exact
        assert bound == pytest.approx(float(exact), rel=1e-9)
        assert (fractions(reduced_costs) <= reduced).all()


def two_columns_that_sum_to(total):
    model = Programme()
    columns = model.add_columns([1.0, 2.0], 1.0, False)
    model.put(model.add_rows(1, total, np.inf), columns, 1.0)
    with Deadline(60) as deadline:
        return model.relaxation().solve(np.array([[0.0, 0.0], [1.0, 1.0]]), deadline)


def test_a_certificate_proves_infeasibility():
    relaxed = two_columns_that_sum_to(3)
    assert (relaxed.bound, relaxed.solved) == (math.inf, True)


@pytest.mark.parametrize(("closed_arcs", "cuts"), [([2], []), ([0], [0, -1]), ([], [-1])])
def test_a_certificate_rules_out_a_branch_with_no_steiner_tree(closed_arcs, cuts):
    """On the path 0, 1, 2: no way into the terminal, a cut that is closed, and an empty cut."""
    is_terminal = np.array([True, False, True])
    instance = Instance(np.array([0, 1]), np.array([1, 2]), np.ones(2), is_terminal, np.arange(2))
    relaxation = Relaxation(instance, 0)
    relaxation.add_cuts(np.array(cuts, np.int64))
    relaxation.restrict(np.empty(0, np.int64), np.isin(np.arange(4), closed_arcs))
    with Deadline(60) as deadline:
        assert relaxation.solve(deadline) == (math.inf, True)


@pytest.fixture(params=[None, 1.0, -1.0, math.nan])
def false_verdicts(request, monkeypatch):
    """HiGHS calls every programme infeasible, with no certificate or a made-up one."""

    def ray(solver):
        return None, request.param is not None, np.full(solver.getNumRow(), request.param or 0.0)

    monkeypatch.setattr(safe_bound, "run_until", lambda solver, deadline: "kInfeasible")
    monkeypatch.setattr(highspy.Highs, "getDualRay", ray)


@pytest.mark.usefixtures("false_verdicts")
def test_a_false_verdict_of_infeasible_is_no_information():
    relaxed = two_columns_that_sum_to(2)
    assert (relaxed.bound, relaxed.solved) == (0, False)


@pytest.mark.parametrize("directed", [True, False], ids=["flow model", "branch and cut"])
@pytest.mark.usefixtures("false_verdicts")
def test_a_false_verdict_proves_no_optimum(directed, monkeypatch):
    only(monkeypatch, (0, 0, 0))
    triples = [("s", "hub", 3), *(("s", end, 5) for end in "abc")]
    scenario = multicast(triples + [("hub", end, 3) for end in "abc"], "abc")
    scenario["network"]["directed"] = directed
    optimum = find_optimum(costshare.load(scenario).game, 60)
    assert optimum.lower <= Reference(scenario).optimum() < optimum.upper
