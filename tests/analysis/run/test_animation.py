"""A run's frames, and its animation as GIF or MP4."""

import shutil

import pytest
from PIL import Image

import costshare
from analysis.run.frames import thinned_frames
from analysis.run.plots.animation import _AnimatedFigure, frame_text
from analysis.run.plots.edge_looks import FAILED
from tests.games import near
from tests.installed.manual import cli


def test_thinned_frames_have_the_true_loads():
    run = costshare.run("churn", {"optimum.time_limit": 0})
    weights = costshare.load("churn").game.network.weights
    assert 300 <= len(run.frames) <= 603 < len(run.trace)
    costs = run.trace["social_cost"][[frame.row for frame in run.frames]]
    assert [weights[frame.used].sum() for frame in run.frames] == near(costs.tolist())
    assert run.frames[-1].loads.sum() == run.edges["load"].sum()


def test_thinning_keeps_a_one_off_event():
    run = costshare.run("churn", {"optimum.time_limit": 0})
    [row] = run.trace.index[
        run.trace["event"] == run.phases["event"][~run.phases["recurs"]].iloc[1]
    ]
    for most in (4, 10, 400):
        rows = [frame.row for frame in thinned_frames(run.frames, most)]
        assert len(rows) == min(most, len(run.frames))
        assert {0, row, len(run.trace) - 1} <= set(rows)


@pytest.mark.parametrize("rounds", [3, 1500])
def test_simultaneous_moves_are_one_frame(rounds):
    run = costshare.run("flip-flop", {"dynamics.stop": "max-rounds", "dynamics.max_rounds": rounds})
    assert {tuple(frame.loads) for frame in run.frames} == {(2,)}
    assert frame_text(run, run.frames[-1]) == f"Round {rounds:,}: 2 players move at once"


@pytest.mark.slow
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


def test_an_animation_draws_an_edge_as_failed_only_while_it_is():
    run = costshare.run("two-links", {"events": [{"fail": {"busiest": 1}}]})
    animated = _AnimatedFigure(run, run.frames)
    assert len(animated._layers[FAILED].get_segments()) == 0
    animated.show(run.frames[-1])
    assert len(animated._layers[FAILED].get_segments()) == 1
