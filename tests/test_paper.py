"""The figures of `make paper`, at two seeds: what is drawn is what the games give."""

import importlib
import statistics
from pathlib import Path

import pandas as pd
import pytest

import costshare
from scenarios import library
from sim.core.streams import replicate_seed
from sim.equilibria import search
from sim.equilibria.search import restart_dynamics

NAMES = library.GROUPS["The paper's theorems, as sweeps"]
# For each figure, a series, a value on its axis, and the scenario's keys there.
SPOTS = {
    "paper-online": ("predicted-count", 7, {"players.count": 7}),
    "paper-links": ("predicted-count", 2, {"players.count": 22, "protocol.count": 20}),
    "paper-series-parallel": ("predicted-count", -4, {"players.count": 16, "protocol.count": 20}),
    "paper-backbone": ("predicted-terminals", 0.5, {"protocol.noise": {"move": 0.5, "hops": 2}}),
    "paper-diamond": ("predicted-locations", 1, {"protocol.noise": {"move": 1.0, "hops": 4}}),
}


@pytest.fixture
def draw(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent.parent / "examples/paper")
    figures = importlib.import_module("figures")
    # Time stands still in tests, so equal split is cut short by hand.
    monkeypatch.setattr("sim.equilibria.search.enumerate_by_load", lambda *args: False)
    monkeypatch.setattr(search, "search_by_load", lambda *args: None)
    monkeypatch.setattr(
        search, "restart_dynamics", lambda *args, most=1: restart_dynamics(*args, 1)
    )

    def drawn(name, keys=None):
        study = figures.Study(Path(), {"sweep.seeds": 2} | (keys or {}), workers=0)
        return figures.write(study, name).axes, pd.read_csv(f"{name}.csv")

    assert tuple(figures.FIGURES) == NAMES == (*SPOTS, "paper-convergence")
    return drawn


def height(ax, label, x):
    (line,) = [line for line in ax.lines if line.get_label() == label]
    return dict(zip(*line.get_data(), strict=True))[x]


@pytest.mark.slow
@pytest.mark.parametrize("name", SPOTS)
def test_a_point_of_each_panel_is_that_of_its_games(name, draw):
    series, x, keys = SPOTS[name]
    (reached, worst, bounded), rows = draw(name)
    games = [
        keys | {"protocol.kind": series, "seed": replicate_seed(0, replicate)}
        for replicate in range(2)
    ]
    runs = [costshare.run(name, game).summary() for game in games]
    prices = [costshare.equilibria(name, game).summary()["price_of_anarchy"] for game in games]
    expected = [
        statistics.mean(run["ratio"]["lower"] for run in runs),
        statistics.mean(price["lower"] for price in prices),
        max(price["lower"] for price in prices),
    ]
    assert [height(ax, series, x) for ax in (reached, worst, bounded)] == pytest.approx(expected)
    bound = max(run["guarantee"]["bound"] for run in runs)
    assert height(bounded, f"bound for {series}", x) == pytest.approx(bound)
    assert not (rows["worst.lower"] > rows["bound"] * (1 + 1e-5)).any()
    assert not (rows["worst.lower"] > rows["worst.upper"] * (1 + 1e-9)).any()
    hollow = [line for line in worst.lines if "at least" in line.get_label()]
    assert hollow[-1].get_ydata()[0] == height(
        worst, "equal-split, no prediction", hollow[-1].get_xdata()[0]
    )
    assert not [line for line in reached.lines if "at least" in line.get_label()]
    if name == "paper-online":
        assert height(bounded, "the same on doubling-links", 15) == pytest.approx(2.75, 1e-5)
        own = rows.dropna(subset="online")
        assert own["online"].between(own["worst.lower"] * (1 - 1e-9), 3).all()


@pytest.mark.slow
def test_priority_takes_two_rounds_and_no_schedule_changes_the_ordered_tree(draw):
    (ordered, _, ends), rows = draw("paper-convergence", {"sweep.vary.players.sample": [5, 10]})
    assert height(ordered, "priority", 10) == 2
    own = rows.query("series == 'predicted-terminals' and `dynamics.schedule` != 'uniform'")
    assert (own["rounds"] <= own["x"] + 1).all()
    reached, worst = (
        height(ends, f"predicted-terminals, {one}", 10) for one in ("reached", "worst")
    )
    assert reached == pytest.approx(worst)
