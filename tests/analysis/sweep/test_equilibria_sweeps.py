"""Sweeps that compute the prices of anarchy and stability of each game."""

import pytest

import costshare
from analysis.sweep import dispatch
from tests.analysis.sweep.helpers import counting
from tests.games import links, near

DIAMOND = {"sweep.task": "equilibria", "sweep.seeds": 2, "network.depth": 3}
DIAMOND["sweep.vary.protocol.noise.hops"] = [0, 4]


@pytest.mark.slow
@pytest.mark.draws
def test_each_row_has_the_prices_of_its_game(monkeypatch):
    sweep = costshare.sweep("sweep-diamond-error", DIAMOND, workers=0, out="out")
    for row, cells in sweep.runs.iterrows():
        alone = costshare.equilibria(sweep.scenario(row)).summary()
        assert sweep.summary(row) == alone
        assert cells["price_of_anarchy.upper"] == alone["price_of_anarchy"]["upper"]
        assert sweep.replay(row).summary()["social_cost"] == near(cells["worst.cost"])
    prices = sweep.runs.groupby("point")["price_of_anarchy.lower"]
    assert sweep.table["price_of_anarchy.lower"].tolist() == near(prices.mean().tolist())
    assert sweep.table["price_of_anarchy.max.lower"].tolist() == prices.max().tolist()
    assert prices.max().max() > 1
    solved = counting(monkeypatch, dispatch, "record_of")
    costshare.sweep("sweep-diamond-error", DIAMOND | {"sweep.seeds": 3}, workers=0, out="out")
    assert len(solved) == 4
    with pytest.raises(costshare.InputError, match="different experiment"):
        costshare.sweep("sweep-diamond-error", DIAMOND | {"sweep.task": "run"}, out="out")
    with pytest.raises(costshare.InputError, match="plays nothing"):
        costshare.open_results("out").series()


@pytest.mark.slow
def test_a_comparison_of_worst_equilibria_on_workers():
    # Under equal split, n players may all stay on a link that costs n times the other.
    scenario = links([1, 3], 3, "equal-split", sweep={"task": "equilibria"})
    result = costshare.compare(scenario, seeds=8, workers=1)
    prices = result.table.set_index("label")
    assert prices.loc[
        "equal-split", ["price_of_anarchy.upper", "price_of_stability.upper"]
    ].tolist() == [3, 1]
    assert "highest for 'equal-split' (3)" in repr(result)


@pytest.mark.usefixtures("hurried")
def test_an_unfinished_search_is_an_interval_in_the_rows_the_text_and_the_figure():
    keys = {"protocol": "equal-split", "sweep": {"task": "equilibria", "time_limit": 0}}
    sweep = costshare.sweep("backbone", keys, workers=0)
    lower, upper = sweep.runs.loc[0, ["price_of_anarchy.lower", "price_of_anarchy.upper"]]
    assert lower < upper
    assert "0 of 1 game solved exactly" in repr(sweep)
    assert "did not finish" in repr(sweep)
    ax = sweep.plot()
    assert ax.get_xlabel() == "Price of anarchy, at least"
    assert ax.collections[-1].get_segments()[0][:, 0].tolist() == [lower, upper]
