"""Examples from the paper, worked by hand."""

import pytest

import costshare
from tests.games import links, near, summary_of


@pytest.mark.parametrize(
    ("players", "optimum", "predicted", "enforced"),
    [(9, 1, 1, 100), (10, 100, 101, 100), (11, 100, 202.000101, 1_000_100)],
)
def test_figure_1(players, optimum, predicted, enforced):
    summary = summary_of("figure-1", {"players.count": players})
    assert summary["optimum"]["lower"] == summary["optimum"]["upper"] == optimum
    assert summary["social_cost"] == near(predicted)
    foil = {"kind": "enforced-optimum", "count": 10, "penalty": 1e6}
    summary = summary_of("figure-1", {"players.count": players, "protocol": foil})
    assert summary["social_cost"] == near(enforced)


@pytest.mark.parametrize(
    ("protocol", "cost"),
    [
        ({"kind": "ordered"}, 20),
        ({"kind": "predicted-count", "count": 15}, 9.0000075),
        ({"kind": "predicted-count", "count": 20}, 1.5),
        ({"kind": "predicted-count", "count": 40}, 1.5),
    ],
)
def test_linear_link_against_a_fixed_one(protocol, cost):
    summary = summary_of("linear-trap", {"protocol": protocol})
    assert (summary["social_cost"], summary["optimum"]["upper"]) == (near(cost), 1.5)


def test_braess_network():
    summary = summary_of("braess")
    assert (summary["social_cost"], summary["optimum"]["lower"]) == (112, 22)
    assert costshare.online_capacities("braess", 2) == dict.fromkeys(summary["loads"], 1)
    with pytest.raises(costshare.InputError, match=r"not series-parallel.*'a', 'b'"):
        costshare.run("braess", {"protocol.kind": "predicted-count"})


@pytest.mark.parametrize("players", [2, 8, 300])
def test_equal_split_on_a_cheap_and_a_costly_link(players):
    summary = costshare.equilibria(links([1, players], players, "equal-split")).summary()
    assert summary["exact"]
    assert summary["price_of_stability"] == {"lower": 1, "upper": 1}
    assert summary["price_of_anarchy"] == {"lower": players, "upper": players}
    assert summary["worst"]["paths"] == [["e1"]] * players


@pytest.mark.parametrize("depth", range(5))
def test_diamond_graph(depth):
    for kind, worst in (("ordered", 1 + depth / 2), ("predicted-terminals", 1)):
        changes = {"network.depth": depth, "protocol.kind": kind}
        summary = costshare.equilibria("diamond", changes, time_limit=120).summary()
        assert summary["exact"]
        assert (summary["optimum"]["lower"], summary["worst"]["cost"]) == (1, near(worst))


def test_figure_2_gives_the_printed_priorities():
    players = costshare.run("figure-2").players.sort_values("priority")
    assert players["terminal"].tolist() == [str(node) for node in range(1, 13)]
