"""Snapshots of a run at an earlier time."""

import itertools

import pandas as pd
import pytest
from matplotlib.figure import Figure

import costshare
from tests.analysis.helpers import assert_same_run
from tests.games import DATA, near


@pytest.mark.parametrize("source", ["fresh", "released"])
def test_a_snapshot_is_the_run_at_an_earlier_time(source):
    run = (
        costshare.run("surge")
        if source == "fresh"
        else costshare.open_results(DATA / "format-1/run")
    )
    trace = run.trace
    for time in ({"activation": 0}, {"activation": 7}, {"activation": 50}, {"round": 3}):
        ((name, value),) = time.items()
        then = run.at(**time)
        pd.testing.assert_frame_equal(then.trace, trace[trace[name] <= value])
        assert then.players["share"].sum() == near(then.trace["social_cost"].iloc[-1])
        assert then.plot(Figure().subplots()).lines
    assert_same_run(
        run.at(round=run.record.rounds),
        run,
        ("mean_social_cost", "mean_ratio", "profile", "phases", *["sharper"] * (source != "fresh")),
    )
    with pytest.raises(costshare.InputError, match="has the rounds 0 to"):
        run.at(round=999)


def test_a_run_that_cannot_repeat_itself_says_so():
    calls = itertools.count()
    run = costshare.run(
        "figure-1",
        {"dynamics.schedule": lambda model, rng: model.players[:: 1 if next(calls) else -1]},
    )
    with pytest.raises(costshare.InputError, match="does not play the same"):
        run.at(round=1)


@pytest.mark.parametrize("schedule", ["random", "max-gain"])
def test_stepping_by_moves_changes_nothing(schedule):
    model, run = (
        make("surge", {"dynamics.schedule": schedule}) for make in (costshare.model, costshare.run)
    )
    model.step_move()
    assert (
        model.moves,
        len(costshare.plot_network(model, Figure().subplots()).collections) > 0,
    ) == (1, True)
    while model.running:
        model.step_move()
    assert model.trace.equals(run.trace)
