"""Cost functions: their totals, marginal costs, curvature and capacities."""

import math
from itertools import combinations_with_replacement

import numpy as np
import pytest

import costshare
from sim.costs.shares import curvature, share_ranges
from tests.games import links, near, summary_of


@pytest.mark.parametrize(
    ("form", "totals"),
    [
        (3, [3, 3, 3, 3]),
        ([1, 1, 50], [1, 1, 50, 50]),
        ([1, "inf"], [1, math.inf, math.inf, math.inf]),
        (math.inf, [math.inf] * 4),
        ({"constant": 2, "capacity": 3}, [2, 2, 2, math.inf]),
        ({"table": [1, 2], "capacity": 3}, [1, 2, 2, math.inf]),
        ({"polynomial": [0, 1, 0.5]}, [1.5, 4, 7.5, 12]),
        ({"polynomial": [5, 1], "capacity": 2}, [6, 7, math.inf, math.inf]),
        ({"power": 0.5, "scale": 2}, [2, 2 * 2**0.5, 2 * 3**0.5, 4]),
        (lambda load: load**3, [1, 8, 27, 64]),
    ],
)
def test_each_form_gives_its_totals_and_margins(form, totals):
    edge = costshare.model(links([form, 1], 4)).resources[0]
    assert [edge.cost_at(load) for load in range(5)] == near([0, *totals])
    margins = [b if b == math.inf else b - a for a, b in zip([0, *totals], totals, strict=False)]
    assert [edge.marginal_charge(place) for place in range(1, 5)] == near(margins)


def test_a_small_step_on_a_large_total_keeps_its_digits():
    scenario = links([[1000000.1, 1000000.2], 1], 2, dynamics={"max_rounds": 0})
    summary = summary_of(scenario, {"dynamics.start": [["e0"], ["e0"]]})
    assert summary["shares"] == [1000000.1, 0.1]


def test_constant_costs_take_one_entry_however_many_play():
    table = costshare.load(links([1, 2, {"constant": 1, "capacity": 5}], 100_000)).game.table
    assert table.length.tolist() == [1, 1, 1]


def test_curvature_and_the_range_of_shares_are_those_of_the_listed_totals():
    tables = [
        list(each)
        for size in (1, 2, 3)
        for each in combinations_with_replacement((1, 2, 4, 6), size)
    ]
    table = costshare.load(links(tables, 5)).game.table
    lowest, highest = share_ranges(table, 5)
    for edge, listed in enumerate(tables):
        totals = np.array([0, *listed, *listed[-1:] * 5][:6])
        bends = np.diff(totals, 2)
        assert curvature(table, edge, 5) == ((bends >= 0).all(), (bends <= 0).all()), listed
        shares = totals[1:] / np.arange(1, 6)
        assert (lowest[edge], highest[edge]) == (shares.min(), shares.max()), listed


def test_a_polynomial_that_is_a_constant_makes_a_multicast_game():
    assert costshare.load(links([{"polynomial": [3, 0]}, 1], 2)).game.is_multicast


@pytest.mark.parametrize("cost", [True, [1, True], {"constant": False}, {"constant": [1]}])
def test_a_flag_or_a_list_is_no_number(cost):
    with pytest.raises(costshare.InputError, match="is not a number"):
        costshare.load(links([cost, 1], 2))


@pytest.mark.parametrize("cost", [{"constant": 1, "table": [1]}, {"constant": 1, "scale": 2}, {}])
def test_a_cost_has_exactly_one_shape(cost):
    with pytest.raises(costshare.InputError, match="exactly one of"):
        costshare.load(links([cost, 1], 2))


def test_the_first_edge_may_have_its_extreme_share_in_the_middle():
    table = costshare.load(links([[3, 3, 3, 12, 12], 1], 5)).game.table
    assert [ends[0] for ends in share_ranges(table, 5)] == [1, 3]


def test_a_capacity_counts_whole_players_at_any_scale():
    cost = costshare.load(links([{"constant": 1, "capacity": 3}], 1)).game.network.varying[0]
    assert [cost.scaled(trips).capacity for trips in (0.1, 0.4, 3, 4)] == [30, 7, 1, 0]
