"""The time that runs take to recover from an event."""

import math
import re

import numpy as np
import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.analysis.helpers import IN_TURN
from tests.combinations.recomputing import assert_recovery_follows_from_series
from tests.games import links, near


def test_a_recovery_without_a_ratio_is_not_judged_in_silence():
    keys = {"sweep.seeds": 1, "dynamics.max_rounds": 33, "optimum.time_limit": 0}
    sweep = costshare.sweep("sweep-shock", keys, workers=0)
    with pytest.warns(costshare.InputWarning, match="3 of the runs lack a value of ratio"):
        assert sweep.recovery("links fail")["unrated"].tolist() == [1, 1, 1]
    assert not sweep.recovery("links fail", "social_cost")["unrated"].any()


def recovery(*events, y="social_cost", rule=None, **options):
    """Two players rest on the link that costs 1, and at round 3 its cost rises to 9."""
    shock = {"round": 3, "label": "shock", "edge": "e0", "cost": 9}
    dynamics = IN_TURN | {"max_rounds": 8, "rule": rule}
    scenario = links([1, 4], 2, "equal-split", dynamics=dynamics, events=[shock, *events])
    if rule:
        scenario["dynamics"] |= {"start": [["e0"], ["e0"]], "stop": "max-rounds"}
    with collected_warnings():
        sweep = costshare.sweep(scenario, {"sweep.seeds": 2}, workers=0)
    return sweep.recovery("shock", y, **options).iloc[0]


class Slow(costshare.Player):
    def step(self):
        if self.model.round >= 6:
            super().step()


def test_an_equilibrium_is_a_recovery_even_at_a_higher_cost():
    row = recovery()
    assert row[["before", "peak", "recovered", "rounds"]].tolist() == [1, 4, 2, 1]
    assert row[["returned", "after"]].tolist() == [0, 4]


def test_a_run_may_return_after_it_has_recovered_and_settles_where_it_ends():
    assert recovery(y="ratio", rule=Slow)[["returned", "after"]].tolist() == [2, 1]
    assert recovery(y="ratio", rule="stubborn")[["returned", "after"]].tolist() == [0, 2.25]
    # The equilibrium on the second link comes first, and a repeating event then mends the first.
    row = recovery({"round": 5, "every": 1, "until": 5, "edge": "e0", "cost": 1})
    assert row[["rounds", "returned", "after"]].tolist() == [1, 2, 1]


def test_the_rounds_count_until_the_ratio_is_near_its_earlier_level():
    assert recovery(y="ratio", rule=Slow)[["before", "peak", "rounds"]].tolist() == [1, 2.25, 3]
    assert recovery(y="ratio", rule=Slow, tolerance=1.25)["rounds"] == 1


def test_a_run_that_never_recovers_is_censored_and_a_repair_is_no_recovery():
    repair = {"round": 5, "edge": "e0", "cost": 1}
    for row, watched in ((recovery(rule="stubborn"), 5), (recovery(repair, rule=Slow), 2)):
        assert row[["recovered", "censored"]].tolist() == [0, 2]
        assert math.isnan(row["rounds"])
        assert row[["rounds.median.lower", "rounds.median.upper"]].tolist() == [watched, math.inf]


def test_the_report_has_the_recovery_and_an_unknown_event_is_refused(shock):
    assert "Recovery from &#39;links fail&#39;" in shock._repr_html_()
    assert re.search(r"grid point.*?returned.*?after.*?before", shock._repr_html_(), re.DOTALL)
    assert_recovery_follows_from_series(shock, "links fail")
    series = shock.series().query("point == 1")
    before = series.query("round <= 6").groupby("replicate")["ratio.upper"].median()
    assert shock.recovery("links fail")["before"][1] == near(np.mean(before))
    with pytest.raises(costshare.InputError, match=r"'link fails'.*'links fail'"):
        shock.recovery("link fails")
