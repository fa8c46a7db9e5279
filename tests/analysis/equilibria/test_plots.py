"""The plot of the prices of anarchy and stability."""

from matplotlib.figure import Figure

import costshare
from tests.analysis.helpers import MAKERS
from tests.games import edges, links
from tests.installed.manual import cli


def test_the_bars_of_equilibria_are_the_prices():
    ax = MAKERS["equilibria"]().plot(Figure().subplots())
    assert [bar.get_width() for bar in ax.patches] == [8, 1]
    cli("equilibria", "cheap-or-dear", "--out", "out")
    assert costshare.open_results("out").summary()["worst"]["cost"] == 8


def test_a_price_without_an_upper_end_is_drawn_as_open():
    def arrows(result):
        return [line for line in result.plot(Figure().subplots()).lines if line.get_marker() == ">"]

    # The first player takes the zigzag, which leaves the second no way through.
    costs = {"sa": 1, "ab": 1, "bt": 1, "sb": 10, "at": 10}
    arcs = edges(*((*ends, {"constant": cost, "capacity": 1}) for ends, cost in costs.items()))
    blocked = links([], 2) | {"network": {"edges": arcs, "directed": True}}
    assert len(arrows(costshare.equilibria(blocked))) == 2
    assert not arrows(costshare.equilibria("braess"))
