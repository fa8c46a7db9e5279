"""How the optima of the phases of a run share the time limit."""

from functools import partial

import pytest

import costshare
from sim.optimum.result import Optimum
from tests.games import links


@pytest.fixture
def time_limits(monkeypatch):
    """The seconds given to each solve, of which each takes one."""
    given = []

    def solve(game, limit):
        given.append(limit)
        return Optimum.of(game, game.shortest_paths(game.network.weights), 0, "a test")

    monkeypatch.setattr(
        "analysis.run.optima.Deadline.remaining", property(lambda self: max(0.0, self.seconds - 1))
    )
    monkeypatch.setattr("analysis.run.optima.find_optimum", solve)
    return given


def test_repeating_events_share_one_time_limit(time_limits):
    events = [{"every": 2, "until": 38, "add_players": 1}]
    with pytest.warns(costshare.InputWarning, match="left 16 of their games without"):
        run = costshare.run(links([1], 1, events=events, optimum={"time_limit": 3}))
    # The start has a limit of its own; then come the last game, and two more.
    assert time_limits == [3, 1.5, 2 / 18, 1 / 17]
    assert run.record.optimum.upper == 1


def test_the_games_that_get_an_optimum_are_spread_over_the_run(time_limits):
    events = [{"every": 2, "until": 80, "add_players": 1}]
    with pytest.warns(costshare.InputWarning, match="left 32 of their games without"):
        phases = costshare.run(links([1], 1, events=events, optimum={"time_limit": 8})).phases
    assert phases["optimum.upper"].dropna().index.diff().max() <= 7


def test_periods_share_one_time_limit(time_limits):
    with pytest.warns(costshare.InputWarning, match="left 3 of their games without"):
        costshare.run("daily-demand", {"demand.periods": 5, "optimum.time_limit": 2})
    assert time_limits == [1, 0.25]


@pytest.mark.parametrize("play", [costshare.run, partial(costshare.sweep, workers=0)])
def test_each_game_of_one_off_events_has_all_of_the_time_limit(time_limits, play):
    play(links([1], 1, events=[{"add_players": 1}] * 24, optimum={"time_limit": 3}))
    assert time_limits == [3] * 25
