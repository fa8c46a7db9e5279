"""The round-by-round table of a run."""

import costshare
from tests.analysis.helpers import COLUMNS, IN_TURN
from tests.games import links, near


def test_a_series_by_hand():
    events = [{"round": 2, "fail": "e0"}, {"round": 2, "add_players": 1}]
    series = costshare.run(
        links([1, 4], 2, "equal-split", dynamics=IN_TURN, events=events)
    ).series()
    assert list(series) == COLUMNS
    assert series[
        ["round", "players", "moves", "social_cost", "optimum.lower", "ratio.upper"]
    ].to_numpy().tolist() == [
        [0, 2, 0, 4, 1, 4],
        [1, 2, 2, 1, 1, 1],
        [2, 2, 0, 1, 1, 1],
        [3, 3, 3, 4, 4, 1],
        [4, 3, 0, 4, 4, 1],
    ]


def test_there_is_no_ratio_while_a_player_has_yet_to_enter():
    series = costshare.run(links([1, 4], 2, dynamics={"start": "empty"})).series()
    assert series["unserved"].tolist()[:2] == [2, 0]
    assert series["ratio.upper"].isna().tolist()[:2] == [True, False]


def test_periods_are_those_that_the_rounds_were_played_in():
    run = costshare.run("daily-demand", {"demand.periods": 3})
    ends = run.series().groupby("period").last()
    assert ends.index.tolist() == run.phases["period"].tolist()
    assert ends["ratio.upper"].tolist() == near(run.phases["ratio.upper"].tolist())
