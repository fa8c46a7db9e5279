"""The plots of a sweep: overlays, error curves, convergence times and ratios."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import costshare
from analysis.common import style
from tests.analysis.helpers import line, swept
from tests.games import near


def test_the_overlay_is_the_median_with_finished_runs_carried_forward(ax):
    result = swept("backbone", 5, dynamics_schedule=["priority", "uniform"])
    result.plot(ax)
    for point, label in enumerate(["priority", "uniform"]):
        rows = result.runs[result.runs["point"] == point]
        times, medians = line(ax, label)
        assert times[-1] == result.runs["activations"].max()
        assert medians[0] == near(
            np.median([result.trace(r)["social_cost"][0] for r in rows.index])
        )
        assert medians[-1] == near(rows["social_cost"].median())


def test_more_than_four_series_get_a_panel_each(ax):
    swept("figure-1", 2, players_count=[5, 6, 7, 8, 9]).plot(ax)
    assert [panel.texts[0].get_text() for panel in ax.child_axes] == [
        f"{n} players" for n in range(5, 10)
    ]


def test_two_kinds_of_noise_are_not_joined_and_baselines_are_plain(ax):
    grid = {
        "protocol_kind": ["predicted-terminals", "ordered"],
        "protocol_noise_move": [0, 0.5, 1],
        "protocol_noise_extra": [0, 0.5],
        "protocol_noise_miss": [0],
    }
    with pytest.warns(costshare.InputWarning, match="is dropped"):
        result = swept("backbone", 3, **grid)
    costshare.plot_error_curve(result, ax)
    errors, ratios = line(ax, "predicted-terminals, extra 0")
    assert (len(errors), errors[0], ratios[0]) == (3, 0, near(result.table["ratio.upper"][0]))
    assert ax.collections[0].get_paths()[0].vertices[:, 1].max() == near(
        (result.table["ratio.upper"] + result.table["ratio.upper.ci"])[[0, 2, 4]].max()
    )
    assert [one.get_marker() for one in ax.lines if one.get_label() == "ordered"] == ["None"]


def test_crossed_keys_share_colours_and_stopped_runs_are_marked(ax):
    grid = {
        "protocol_kind": ["ordered", "prim"],
        "dynamics_schedule": ["random", "priority"],
        "players_sample": [2, 40],
    }
    result = swept(
        costshare.load("backbone", {"protocol": "prim", "dynamics.max_rounds": 3}), 3, **grid
    )
    costshare.plot_convergence_by(result, "players.sample", ax)
    series = [one for one in ax.lines if "," in one.get_label()]
    assert [one.get_color() for one in series] == [style.colours.cycle(0)] * 2 + [
        style.colours.cycle(1)
    ] * 2
    assert [one.get_linestyle() == "-" for one in series] == [True, False] * 2
    assert ax.get_xlabel() == "Players"
    assert [[40, 3]] in [
        one.get_xydata().tolist() for one in ax.lines if one.get_mfc() == "#ffffff"
    ]


def test_the_error_curve_lies_under_the_guarantee(ax):
    costshare.plot_error_curve(swept("figure-1", 2, players_count=[9, 10, 11]), ax)
    errors, ratios = line(ax, "predicted-count")
    assert (errors, ratios) == ([-1, 0, 1], near([2.02000101, 1.01, 1]))
    assert line(ax, "guarantee") == [[-1, 0, 1], [8, 4, 8]]


def test_convergence_times_and_ratios():
    result = swept("backbone", 5, players_sample=[4, 16])
    runs = result.runs.groupby("point")
    by_key, shares, ratios = Figure().subplots(3)
    costshare.plot_convergence_by(result, "players.sample", by_key)
    assert by_key.lines[0].get_xydata().T.tolist() == [[4, 16], runs["rounds"].median().tolist()]
    times, converged = line(costshare.plot_convergence(result, shares), "16 players")
    assert times[1:-1] == sorted(runs.get_group(1)["rounds"])
    assert converged == near([0, 0.2, 0.4, 0.6, 0.8, 1, 1])
    dots = line(costshare.plot_ratios(result, ratios), "one run")[0]
    assert dots == result.runs["ratio.upper"].tolist()
