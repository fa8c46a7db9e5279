"""The text of results: rounded intervals, escaped names and reprs."""

import pytest

import costshare
from analysis.common.numbers import interval, printable
from sim.core.numeric import Interval


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [
        (1234567.8, 1234567.8, "1,234,568"),
        (1.00000001, 1.00000002, "between 1 and 1.00001"),
        (2.9999999, "inf", "at least 2.99999"),
    ],
)
def test_an_interval_is_rounded_outward(lower, upper, text):
    assert interval(Interval(lower, float(upper))) == text


def test_control_characters_cannot_steer_a_terminal():
    assert printable("Zürich\x1b[2J\n") == r"Zürich\x1b[2J\n"


def test_reprs_give_the_answer_and_keep_names_as_text():
    changes = {"name": "<script>"}
    run, sweep = costshare.run("braess", changes), costshare.sweep("braess", changes, workers=0)
    assert "social cost 112, 5.0909 times the optimum" in repr(run)
    assert "1 of 1 run converged" in repr(sweep)
    for html in (run._repr_html_(), sweep._repr_html_()):
        assert "&lt;script&gt;" in html
        assert "<script" not in html
        assert "5.09" in html


def test_ties_are_counted_at_both_ends_of_a_ranking():
    vary = {"dynamics.start": [[["cheap"]] * 8, [["dear"]] * 8], "dynamics.max_rounds": [50, 60]}
    sweep = costshare.sweep("cheap-or-dear", {"sweep": {"vary": vary, "seeds": 7}}, workers=0)
    assert repr(sweep).count("and 1 other (") == 2
