"""Errors for bad scenarios name the file, the key and the fault."""

import gzip
import json
import math
import re
from pathlib import Path

import pytest

import costshare
from sim.core import limits
from tests.games import edges, links, multicast
from tests.scenarios.samples import STP

COST = "network.edges[0].cost"
ONE = {"constant": 1, "capacity": 1}
CROSSING = {
    "network": {"edges": edges(("a", "m", 1), ("b", "m", 1), ("m", "t", ONE))},
    "players": {"groups": [{"source": source, "terminal": "t"} for source in "ab"]},
}


@pytest.mark.quick_every(3)
@pytest.mark.parametrize(
    ("changes", "key", "fault"),
    [
        ({COST: -1}, COST, "negative"),
        ({COST: math.nan}, COST, "NaN"),
        ({COST: [3, 2]}, COST, "decreasing"),
        ({COST: [1, "inf", 2]}, COST, "decreasing"),
        ({COST: {"polynomial": [9, -1]}}, COST, "decreasing"),
        ({COST: {"constnat": 1}}, COST, "Did you mean 'constant'"),
        ({COST: "__import__('os').mkdir('ran')"}, COST, "not a number"),
        ({COST: True}, COST, "not a number"),
        ({"players.terminal": "T"}, "players.terminal", "unknown node 'T'. Did you mean 't'"),
        ({"players.cuont": 2}, "players.cuont", "Did you mean 'count'"),
        ({"players.count": 0}, "players.count", "greater than or equal to 1"),
        ({"players.sample": 2}, "players.sample", "reaches only 1"),
        ({COST: "inf"}, "players", "unreachable terminal"),
        ({COST: ONE}, "players", "can carry 1"),
        (CROSSING, "players", "does not fit the capacities"),
        ({"protocol": "prim", COST: [1, 2]}, "protocol.kind", "needs a multicast game"),
        ({"protocol.kind": "predicted_count"}, "protocol.kind", "Did you mean 'predicted-count'"),
        ({"protocol": {"kind": "prim", "count": 2}}, "protocol.count", "takes no keys"),
        ({"protocol.order": [0, 0]}, "protocol.order", "leaves out 1"),
        ({"dynamics.schedule": "roundrobin"}, "dynamics.schedule", "Did you mean 'round-robin'"),
        ({"dynamics.start": [["e0"], []]}, "dynamics.start[1]", "ends at 's'"),
        ({"events": [{"remove_players": [5]}]}, "events[0]", "cannot remove player 5"),
        ({"events": [{"edge": "e0", "cost": ONE}]}, "events[0]", "can carry 1"),
        ({"network.topohub": "sndlib/germany"}, "network.topohub", "'sndlib/germany50'"),
        ({"network.file": "nowhere.csv"}, "network.file", "no such file"),
        ({"format_version": 2}, "format_version", "newer format"),
        ({"players.count": 10**12}, "players.count", "limit on players"),
        ({"events": [{"add_players": 10**12}]}, "events", "limit on players"),
        ({"protocol": {"kind": "predicted-count", "count": 10**12}}, "protocol.count", "limit"),
        ({"network": {"generator": "grid", "rows": 10**12}}, "network", "limit on nodes"),
        ({"network": {"generator": "diamond", "depth": 10**12}}, "network.depth", "limit on edges"),
    ],
)
def test_refusals(changes, key, fault):
    Path("game.json").write_text(json.dumps(links([1], 2)))
    with pytest.raises(costshare.InputError, match=re.escape(fault)) as refusal:
        costshare.load("game.json", changes)
    assert str(refusal.value).startswith(f"game.json: {key}: ")
    assert [path.name for path in Path().iterdir()] == ["game.json"]


@pytest.mark.parametrize(
    ("function", "fault"),
    [(lambda load: 3 - load, "decreasing"), (lambda load: 1 / (2 - load), "fails at load 2")],
)
def test_a_faulty_cost_function(function, fault):
    with pytest.raises(costshare.InputError, match=f"edge 'e0'.*{fault}"):
        costshare.load(links([function], 2))


@pytest.mark.parametrize(
    ("name", "content", "limit"),
    [
        ("n.stp", STP.replace("Nodes 3", f"Nodes {10**12}"), "nodes"),
        ("s.json", "[" * 100_000, "nesting"),
        ("s.toml", "a = " + "[" * 100 + "]" * 100, "nesting"),
        ("n.gml", "a [ " * 100, "nesting"),
        ("n.graphml", "<a>" * 100, "nesting"),
    ],
    ids=lambda value: value[:12],
)
def test_limits_on_files(name, content, limit):
    Path(name).write_text(content)
    with pytest.raises(costshare.InputError, match=f"limit on {limit}"):
        costshare.load(name)


def test_the_size_limit_applies_after_unzipping(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.FILE_BYTES._replace(most=10_000))
    Path("n.stp.gz").write_bytes(gzip.compress(STP.encode() + b" " * 10_000))
    with pytest.raises(costshare.InputError, match="limit on file size"):
        costshare.load("n.stp.gz")


def test_the_limit_on_the_optimum_curve():
    costs = [{"polynomial": [0, 1, 1]}, {"power": 0.5}]
    with pytest.raises(costshare.InputError, match="limit on the work of the optimum curve"):
        costshare.load(links(costs, 2, {"kind": "predicted-count", "count": 1_000_000}))


@pytest.mark.parametrize("overrides", [10, ["seed=1"]])
def test_overrides_must_be_a_dict(overrides):
    with pytest.raises(costshare.InputError, match="overrides"):
        costshare.equilibria("two-links", overrides)


@pytest.mark.parametrize("name", [True, ["a"], " "])
def test_a_flag_a_list_or_a_blank_is_no_name(name):
    with pytest.raises(costshare.InputError, match="is not a name"):
        costshare.load(multicast([("s", "a", 1), ("s", name, 1)], "a"))


def test_a_choice_is_known_in_any_case():
    assert costshare.load("figure-1", {"dynamics.ties": " Random"}).setup.random_ties
