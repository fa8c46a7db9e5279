"""A run at an earlier time, as frames, and as an animation."""

import itertools
import shutil

import pandas as pd
import pytest
from matplotlib.figure import Figure
from PIL import Image

import costshare
from tests.analysis.test_run_folder import assert_same_run
from tests.games import DATA, near
from tests.installed.manual import cli


@pytest.mark.parametrize("source", ["fresh", "released"])
def test_a_run_as_it_stood(source):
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


def test_thinned_frames_have_the_true_loads():
    run = costshare.run("churn", {"optimum.time_limit": 0})
    weights = costshare.load("churn").game.network.weights
    assert 300 <= len(run.frames) <= 601 < len(run.trace)
    costs = run.trace["social_cost"][[frame.row for frame in run.frames]]
    assert [weights[frame.used].sum() for frame in run.frames] == near(costs.tolist())
    assert run.frames[-1].loads.sum() == run.edges["load"].sum()


@pytest.mark.draws
def test_a_saved_run_is_animated():
    run = costshare.run("two-links")
    assert "run.gif" in cli("plot", run.save("out"), "--animate").stdout
    with Image.open("out/run.gif") as image:
        assert image.n_frames == len(run.trace)
    with pytest.raises(costshare.InputError, match=r"\.gif or \.mp4"):
        run.animate("run.png")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
def test_an_mp4():
    assert b"ftyp" in costshare.run("two-links").animate("run.mp4", frames=2).read_bytes()[:16]
