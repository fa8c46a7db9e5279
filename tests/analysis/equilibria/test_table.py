"""The table and the notions of equilibrium with the rest: text, files, figures, sweeps, starts."""

import json
import math
import pickle
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import costshare
from analysis.run import preparation
from sim.core import limits
from tests.games import edges, links, near, summary_of
from tests.installed.manual import cli

# Two players who both take a full edge twice over have no way out alone.
DEADLOCK = {
    "network": {
        "directed": True,
        "edges": edges(
            *(
                (tail, head, {"constant": cost, "capacity": 1})
                for tail, head, cost in (
                    ("s", "a", 1),
                    ("a", "b", 1),
                    ("b", "t", 1),
                    ("s", "b", 5),
                    ("a", "t", 5),
                )
            )
        ),
    },
    "players": {"source": "s", "terminal": "t", "count": 2},
    "protocol": "ordered",
}


def test_interchangeable_players_share_a_row():
    scenario = links([{"polynomial": [0, 0, 1]}] * 2, 101, "equal-split")
    table = costshare.equilibria(scenario).table
    assert table["profiles"].tolist() == [math.comb(101, 50)] * 2
    assert table["social_cost"].tolist() == [50**2 + 51**2] * 2


def test_a_table_past_the_limit_is_refused_and_the_extremes_stand(monkeypatch):
    found = costshare.equilibria(links([1, 1, 1], 3, "ordered"))
    monkeypatch.setattr(limits, "LISTED_EQUILIBRIA", limits.Limit("rows", 2))
    with pytest.raises(costshare.InputError, match="past the limit on rows"):
        found.table  # noqa: B018
    assert found.summary()["exact"]


def test_a_listed_table_is_saved_and_pickled():
    scenario = links([{"polynomial": [0, 0, 1]}] * 2, 101, "equal-split")
    scenario["network"]["edges"][0]["id"] = '=Köln, "Süd"'
    found = costshare.equilibria(scenario)
    with pytest.raises(costshare.InputError, match="before its table was asked for"):
        costshare.open_results(found.save("early")).table  # noqa: B018
    table = found.table
    for copy in (costshare.open_results(found.save("out")), pickle.loads(pickle.dumps(found))):
        pd.testing.assert_frame_equal(copy.table, table)
    costshare.equilibria("pigou").save("out", force=True)
    assert not Path("out/equilibria.csv").exists()


def test_an_empty_table_is_saved():
    found = costshare.equilibria("no-equilibrium")
    assert found.table.empty
    pd.testing.assert_frame_equal(costshare.open_results(found.save("out")).table, found.table)


def test_the_headline_of_a_deadlock_gives_the_price_among_finite_costs():
    found = costshare.equilibria(DEADLOCK | {"protocol": "equal-split"})
    assert found.record.worst.cost == math.inf
    assert found.record.among_feasible.worst.cost == 12
    assert "the feasible price of anarchy is 1" in " ".join(repr(found).split())


@pytest.mark.usefixtures("hurried")
def test_a_search_for_groups_that_runs_out_of_time_leaves_existence_open():
    keys = {"protocol": "equal-split"}
    found = costshare.equilibria("backbone", keys, coalition="all", time_limit=0.05)
    assert not found.record.exact
    assert found.record.worst is None
    assert "undecided" in repr(found)
    with pytest.raises(costshare.InputError, match="could not all be listed"):
        found.table  # noqa: B018


@pytest.mark.parametrize(
    "keys", [{"coalition": 0}, {"coalition": "most"}, {"coalition": 1.5}, {"epsilon": 1}]
)
def test_a_bad_notion_is_refused_by_its_key(keys):
    with pytest.raises(costshare.InputError, match=min(keys)):
        costshare.equilibria("pigou", **keys)


def test_the_commands_take_the_notions():
    flags = ["--coalition", "all", "--epsilon", "0.1", "--feasible", "--table"]
    printed = json.loads(cli("equilibria", "cheap-or-dear", *flags, "--json").stdout)
    assert [row["social_cost"] for row in printed["table"]] == [1]
    text = " ".join(cli("equilibria", "cheap-or-dear", *flags).stdout.split())
    assert "the feasible 0.1-approximate strong price of anarchy is 1" in text
    judged = cli("explain", "no-strong-equilibrium", "--coalition", "2", "--json").stdout
    assert [member["gain"] for member in json.loads(judged)["deviation"]] == [1, 1]


def test_the_plot_marks_the_optimum_and_the_least_potential():
    scenario = links([3, 4, 5], 3, "equal-split")
    ax = costshare.plot_equilibria(costshare.equilibria(scenario), Figure().subplots())
    drawn = {line.get_label(): list(line.get_ydata()) for line in ax.lines}
    assert drawn == {"equilibrium": [3, 4, 5], "potential's minimiser": [3], "optimum: 3": [3, 3]}


def test_a_sweep_varies_the_size_of_coalitions():
    sweep = {"task": "equilibria", "vary": {"sweep.coalition": [1, 2, 3, "all"]}}
    scenario = links([2.5, 6], 6, "equal-split", sweep=sweep)
    result = costshare.sweep(scenario, workers=0, out="out")
    assert result.table["price_of_anarchy.upper"].tolist() == near([2.4, 2.4, 1, 1])
    pd.testing.assert_frame_equal(costshare.open_results("out").runs, result.runs)


def test_a_sweep_names_its_notion_and_the_games_without_one():
    sweep = {"task": "equilibria", "coalition": "all"}
    text = repr(costshare.sweep("no-strong-equilibrium", {"sweep": sweep}, workers=0))
    assert "In 1 game no strong equilibrium exists" in " ".join(text.split())
    with pytest.raises(costshare.InputError, match=r"sweep\.coalition.*task"):
        costshare.sweep("pigou", {"sweep.coalition": 2}, workers=0)


@pytest.mark.parametrize(("side", "cost"), [("worst", 8), ("best", 1)])
def test_play_starts_in_an_extreme_equilibrium(side, cost):
    start = {"dynamics.start": f"{side}-equilibrium"}
    summary = costshare.run("cheap-or-dear", start).summary()
    assert (summary["social_cost"], summary["moves"]) == (cost, 0)
    assert costshare.markov("cheap-or-dear", start).summary()["expected_social_cost"] == cost


def test_a_start_in_an_equilibrium_that_does_not_exist_is_refused():
    with pytest.raises(costshare.InputError, match=r"dynamics\.start.*has no equilibrium"):
        summary_of("no-equilibrium", {"dynamics.start": "worst-equilibrium"})


@pytest.mark.usefixtures("hurried")
def test_an_unproven_start_warns_and_is_saved_as_paths(monkeypatch):
    monkeypatch.setattr(preparation, "_START_SECONDS", 0.0)
    keys = {"protocol": "equal-split", "dynamics.start": "worst-equilibrium"}
    with pytest.warns(UserWarning, match="not proven to be the worst"):
        run = costshare.run("backbone", keys)
    assert run.scenario["dynamics"]["start"] == run.players["path"].map(list).tolist()
    assert costshare.run(run.save("out")).trace.equals(run.trace)
