"""Online capacities of symmetric games."""

import pytest

import costshare
from tests.games import (
    links,
)


@pytest.mark.parametrize(("count", "expected"), [(0, [0, 0]), (9, [9, 0]), (10, [9, 10])])
def test_online_capacities_of_figure_1(count, expected):
    assert list(costshare.online_capacities("figure-1", count).values()) == expected


def test_online_capacities_need_a_symmetric_game():
    with pytest.raises(costshare.InputError, match="symmetric"):
        costshare.online_capacities("backbone")


def test_online_capacities_stop_at_what_the_network_can_carry():
    scenario = links([{"constant": 1, "capacity": 2}, {"constant": 5, "capacity": 1}], 2)
    with pytest.warns(costshare.InputWarning, match="lowered to 3"):
        assert costshare.online_capacities(scenario, 7) == {"e0": 2, "e1": 1}
