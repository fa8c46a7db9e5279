"""Sweeps over listed points: their order, their labels and the limit on their number."""

import itertools
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import costshare
from analysis.sweep import dispatch, running
from analysis.sweep.labels import point_labels
from sim.core import limits
from tests.analysis.sweep.helpers import counting

POINTS = [{"label": "many", "players.count": 11}, {}, {"players.count": 9, "protocol": "ordered"}]


def swept(points, **options):
    return costshare.sweep("figure-1", {"sweep.points": points}, workers=0, **options)


def test_points_keep_their_order_and_each_is_its_run():
    sweep = swept(POINTS)
    assert (
        sweep.labels == sweep.runs["label"].tolist() == ["many", "as given", "9 players, ordered"]
    )
    for row, settings in enumerate(sweep.points):
        pd.testing.assert_frame_equal(sweep.trace(row), costshare.run("figure-1", settings).trace)


def test_a_frame_means_the_same_and_its_empty_cells_set_nothing():
    sweep = swept(pd.DataFrame(POINTS))
    assert (sweep.points, sweep.labels) == (swept(POINTS).points, swept(POINTS).labels)
    assert type(sweep.points[0]["players.count"]) is int


def test_points_cross_with_a_grid():
    keys = {"sweep.points": POINTS[:2], "sweep.vary.dynamics.ties": ["fixed", "random"]}
    labels = costshare.sweep("figure-1", keys, workers=0).labels
    assert labels == ["many, ties fixed", "many, ties random", "ties fixed", "ties random"]


@pytest.mark.slow
@pytest.mark.draws
def test_a_new_label_or_order_plays_nothing_again(monkeypatch):
    swept(POINTS, out="out")
    played = counting(monkeypatch, dispatch, "record_of")
    with pytest.warns(costshare.InputWarning, match="1 point of an earlier list"):
        swept([{"seed": 5}, POINTS[2], POINTS[0] | {"label": "=most"}], out="out")
    assert len(played) == 1
    assert costshare.open_results("out").labels == [
        "seed 5",
        "9 players, ordered",
        "=most",
        "as given",
    ]
    assert "'=most" in Path("out/runs.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("sweep", "complaint"),
    [
        ({"points": []}, "sweep.points.*empty"),
        ({"points": [{"label": "a"}, {"seed": 1, "label": "a"}]}, "same label"),
        ({"points": [{"seed": 1}], "vary": {"seed": [2]}}, "sets this key too"),
        ({"points": [{"sweep.seeds": 2}]}, "cannot vary itself"),
        ({"points": [{"players.cont": 2}]}, "cont"),
        ({"task": "equilibria", "redraw": "play"}, "sweep.redraw"),
    ],
)
def test_a_bad_design_is_refused(sweep, complaint):
    with pytest.raises(costshare.InputError, match=complaint):
        costshare.sweep("figure-1", {"sweep": sweep}, workers=0)


def test_an_unquoted_key_does_not_drop_its_neighbours_in_silence():
    keys = {"dynamics.max_rounds": 5, "sweep.points": [{"dynamics": {"ties": "random"}}]}
    with pytest.warns(costshare.InputWarning, match="drops .*'max_rounds'.*\"dynamics.ties\""):
        costshare.sweep("figure-1", keys, workers=0)


def test_labels_say_what_sets_a_point_apart():
    closures = [[], *([{"round": 3, "fail": edge}] for edge in ("e1", ["a", "b"]))]
    assert point_labels([{"events": events} for events in closures]) == [
        "no events",
        "fail e1",
        "fail [a, b]",
    ]
    lists = [{"players.terminals": [*"abcd", last]} for last in "xy"]
    assert point_labels(lists) == ["5 terminals: x", "5 terminals: y"]


class Uncopied(dict):
    """A point that fails the test if it is looked into."""

    def items(self):
        raise AssertionError


@pytest.mark.parametrize(
    ("key", "make"),
    [
        ("points", lambda: [Uncopied()] * 100_001),
        ("points", lambda: itertools.repeat(Uncopied())),
        ("points", lambda: pd.DataFrame(index=range(100_001), columns=["seed", "seed"])),
        ("vary.dynamics", lambda: (Uncopied(),) * 100_001),
        ("vary.dynamics", lambda: np.full(100_001, Uncopied())),
        ("vary.players.count", lambda: range(10**20)),
    ],
)
def test_too_many_points_are_refused_before_any_is_read(key, make):
    nested = make()
    for step in reversed(key.split(".")):
        nested = {step: nested}
    for arguments in (
        ("two-links", {f"sweep.{key}": make()}),
        ({"network": {"generator": "grid"}, "sweep": nested},),
    ):
        with pytest.raises(costshare.InputError, match=f"sweep.{key}: past the limit on grid"):
            costshare.load(*arguments)


def test_too_many_points_in_a_file_are_refused_before_it_is_parsed():
    Path("many.toml").write_text("not TOML\n" + "[[sweep.points]]\nseed = 1\n" * 100_001)
    with pytest.raises(costshare.InputError, match=r"many\.toml: sweep\.points: .* 100,001,"):
        costshare.load("many.toml")


def test_the_limit_on_points_is_reached_and_bears_on_no_single_value(monkeypatch):
    monkeypatch.setattr(limits, "SWEEP_POINTS", limits.SWEEP_POINTS._replace(most=2))
    three = ["t"] * 3
    for grid in (
        {"sweep.vary.seed": range(0, 3, 2)},
        {"sweep.vary.players": [{"source": "s", "terminals": three}]},
        {"sweep.points": iter([{"players.terminals": three}, {"seed": 1}])},
    ):
        assert costshare.sweep("two-links", grid, workers=0).failed.empty


@pytest.mark.parametrize("key", ["sweep.points", "sweep.vary.dynamics"])
def test_too_large_a_grid_is_refused_before_its_values_are_compared(key):
    grid = {key: [{}] * 400, "sweep.vary.seed": [1] * 400}
    with pytest.raises(costshare.InputError, match="limit on grid points in a sweep: 160,000"):
        costshare.sweep("two-links", grid, workers=0)


REPEATED = [{"players.count": count} for count in (9, 10, 9, 9)]


def test_each_repeated_row_gets_a_result_in_order():
    sweep = swept(pd.DataFrame(REPEATED))
    assert sweep.table["social_cost"].tolist() == [1, 101, 1, 1]
    assert len(set(sweep.labels)) == 4


def test_repeated_rows_stay_apart_beside_a_baseline():
    vary = {"protocol.kind": ["equal-split", "predicted-count"], "protocol.count": [9, 10]}
    scenario = {key: costshare.load("figure-1").data[key] for key in ("network", "players")}
    sweep = costshare.sweep(scenario, {"sweep": {"points": REPEATED, "vary": vary}}, workers=0)
    assert sweep.runs["players.count"].tolist() == [9] * 3 + [10] * 3 + [9] * 6


@pytest.mark.slow
@pytest.mark.draws
def test_repeated_rows_resume(monkeypatch):
    swept(REPEATED[:3], out="out")
    played = counting(monkeypatch, dispatch, "record_of")
    assert swept(REPEATED, out="out").runs["players.count"].tolist() == [9, 10, 9, 9]
    assert len(played) == 1


@pytest.mark.parametrize(
    "text",
    [
        "label,players.count,dynamics.min_gain,protocol\n007,11,0.25,\n,9.0,,ordered\n",
        "\ufefflabel;players.count;dynamics.min_gain;protocol\r\n007;11;0,25;\r\n;9;;ordered\r\n",
    ],
)
def test_a_file_means_the_same(text):
    Path("design.csv").write_text(text, "utf-8", newline="")
    sweep = swept("design.csv")
    assert sweep.points == [
        {"players.count": 11, "dynamics.min_gain": 0.25},
        {"players.count": 9, "protocol": "ordered"},
    ]
    assert sweep.labels[0] == "007"


def test_a_file_with_an_index_and_lists():
    design = pd.DataFrame({"dynamics.schedule": [[1, 0]], "dynamics.track_gain": [True]})
    design.assign(**{"players.count": 2}).to_csv("design.csv")
    with pytest.warns(costshare.InputWarning, match="column 1 of the points has no name"):
        [point] = swept(Path("design.csv")).points
    assert point == {"dynamics.schedule": [1, 0], "dynamics.track_gain": True, "players.count": 2}


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("a,b\n1,2\n", "no header names a key"), ("seed\n", "no rows"), ("seed,seed\n1,2\n", "two")],
)
def test_a_bad_file_is_refused(text, complaint):
    Path("design.csv").write_text(text, "utf-8")
    with pytest.raises(costshare.InputError, match=f"sweep.points: design.csv: .*{complaint}"):
        swept("design.csv")


def test_the_file_of_points_is_never_overwritten():
    Path("table.csv").write_text("seed\n1\n", "utf-8")
    with pytest.raises(costshare.InputError, match=r"table\.csv"):
        swept("table.csv").save(".", force=True)
    assert Path("table.csv").read_text("utf-8") == "seed\n1\n"


def test_seeds_are_played_across_all_points_in_turn():
    order = []

    def note(model):
        if not model.round:
            order.append(model.game.player_count)

    keys = {"sweep.vary.players.count": [3, 4, 5], "sweep.seeds": 2, "dynamics.record": {"a": note}}
    costshare.sweep("figure-1", keys, workers=0)
    assert order == [3, 4, 5, 3, 4, 5]


def test_a_long_sweep_reports_to_a_pipe(monkeypatch, capsys):
    swept(POINTS)
    assert "runs" not in capsys.readouterr().err
    clock = itertools.count(0, 6)
    monkeypatch.setattr(running, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    swept(POINTS)
    assert capsys.readouterr().err == "2 of 3 runs, about 0:00:06 left\n"


def test_a_repeated_row_is_no_further_test_and_no_rival():
    cheap, dear = ({"label": edge, "dynamics.start": [[edge]] * 8} for edge in ("cheap", "dear"))
    keys = {"sweep": {"points": [cheap, dear, dear, cheap], "seeds": 6}}
    sweep = costshare.sweep("cheap-or-dear", keys, workers=0)
    with pytest.warns(costshare.InputWarning, match="no interval"):
        assert sweep.differences(3)["verdict"].tolist() == ["equal", "higher", "higher"]
    assert "'cheap (point 0)' is below that of the next, 'dear (point 1)'" in repr(sweep)


def test_a_row_without_values_is_not_dropped_in_silence():
    Path("design.csv").write_text("seed,players.count\n1,4\n,\n2,5\n", "utf-8")
    with pytest.warns(costshare.InputWarning, match="line 3 of the points"):
        swept("design.csv")


def test_a_stopped_sweep_says_what_it_lacks():
    def stop(model):
        if model.game.player_count == 9:
            raise KeyboardInterrupt

    keys = {"sweep": {"points": POINTS, "seeds": 2}, "dynamics.record": {"nothing": stop}}
    with pytest.raises(KeyboardInterrupt):
        costshare.sweep("figure-1", keys, workers=0, out="out")
    assert "not finished: it lacks 4 runs" in repr(costshare.open_results("out"))


def test_listed_schedules_are_labelled_by_their_turns():
    points = [{"dynamics.schedule": turns} for turns in ([0], [4, 3, 2, 1, 0])]
    assert point_labels(points) == ["schedule [0]", "schedule [4, 3, 2, 1, 0]"]
