"""Defaults, overrides and replays of scenarios."""

import os
from pathlib import Path

import pytest

import costshare
from scenarios.schema.overrides import parse_setting
from tests.games import edges, links, multicast, summary_of
from tests.scenarios.helpers import GRID


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("diamond", "predicted-terminals"),
        ("figure-1", "predicted-count"),
        ("braess", "equal-split"),
    ],
)
def test_the_default_protocol_fits_the_game(name, kind):
    assert summary_of(name, {"protocol": None})["protocol"] == kind


def test_the_integer_7_names_the_node_7():
    scenario = multicast([("s", 7, 1), ("7", "007", 2)], ["007", 7])
    assert summary_of(scenario)["paths"] == [["e0", "e1"], ["e0"]]


@pytest.mark.parametrize(
    ("setting", "value"),
    [("a=7", 7), ("a = [1, 'x']", [1, "x"]), ("a={ b = 1 }", {"b": 1}), ("a=x=y z", "x=y z")],
)
def test_a_setting_is_toml_or_else_text(setting, value):
    assert parse_setting(setting) == ("a", value)


def test_setting_the_kind_drops_the_old_kinds_keys():
    changes = {"protocol.order": "random", "protocol.kind": "ordered"}
    assert costshare.load("two-links", changes).data["protocol"] == {
        "kind": "ordered",
        "order": "random",
    }


def test_overrides_leave_the_original_alone():
    scenario = links([1, 2], 2)
    loaded = costshare.load(scenario)
    assert summary_of(loaded, {"network.edges[0].cost": 5})["social_cost"] == 2
    assert loaded.data == scenario == links([1, 2], 2)


def test_changing_the_protocol_leaves_the_instance_and_the_start():
    protocols = ["equal-split", {"kind": "ordered", "order": "random"}, {"noise": {"move": 1}}]
    runs = [costshare.run(GRID, {"protocol": p, "dynamics.max_rounds": 0}) for p in protocols]
    for run in runs[1:]:
        assert run.players["path"].tolist() == runs[0].players["path"].tolist()
        assert run.edges["cost"].equals(runs[0].edges["cost"])
    assert runs[0].players["terminal"].nunique() == 20


def test_a_run_replays_from_elsewhere_and_notices_a_changed_network():
    Path("study").mkdir()
    network = Path("study/net.csv").absolute()
    network.write_text("from,to,cost\ns,a,1\na,b,1\ns,b,1.5\n")
    Path("study/s.toml").write_text(
        'network.file = "net.csv"\nplayers = { source = "s", sample = 2 }'
    )
    run = costshare.run("study/s.toml", {"seed": 4})
    saved = run.save("out").absolute() / "scenario.json"
    os.chdir("study")
    assert costshare.run(saved).trace.equals(run.trace)
    for file in (network, *saved.parent.glob("inputs/*/net.csv")):
        assert costshare.run(saved).trace.equals(run.trace)
        file.write_text("from,to,cost\ns,a,1\na,b,1\ns,b,2.5\n")
    with pytest.raises(costshare.InputError, match=r"net\.csv: the file has changed"):
        costshare.run(saved)


def test_a_cost_function_is_saved_as_a_table():
    run = costshare.run(links([lambda load: load**1.5, 4], 4, {"count": 6}))
    assert costshare.run(run.scenario).trace.equals(run.trace)
    assert run.scenario["network"]["edges"][0]["cost"][3] == 8


def test_other_python_objects_must_be_passed_again():
    def backward(model, rng):
        return model.players[::-1]

    network = {"edges": edges(("s", "t", 1), ("s", "t", 2))}
    run = costshare.run(links([], 5, dynamics={"schedule": backward}) | {"network": network})
    with pytest.raises(costshare.InputError, match=r"dynamics\.schedule.*backward"):
        costshare.run(run.scenario)
    assert costshare.run(run.scenario, {"dynamics.schedule": backward}).trace.equals(run.trace)
