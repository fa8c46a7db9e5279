"""Players who are drawn with replacement, or as pairs."""

from collections import Counter

import networkx as nx
import pytest
from scipy.stats import chisquare

import costshare
from tests.games import edges

POLSKA = {"network": {"topohub": "sndlib/polska"}, "protocol": "equal-split"}
ONE_WAY = {"directed": True, "edges": edges(("a", "b", 1), ("b", "c", 1), ("d", "c", 1))}
FORMS = [("sample", {"source": "Warsaw", "replace": True}), ("pairs", {})]


def drawn(scenario, overrides=None):
    return [
        (one.source, one.terminal, one.weight)
        for one in costshare.model(scenario, overrides).players
    ]


@pytest.mark.parametrize(("key", "players"), FORMS)
def test_a_larger_draw_extends_a_smaller_one_and_seeds_redraw_it(key, players):
    scenario = POLSKA | {"players": players | {key: 40, "weights": {"high": 5}}}
    assert drawn(scenario, {f"players.{key}": 90})[:40] == drawn(scenario)
    assert drawn(scenario, {"seed": 1}) != drawn(scenario)


@pytest.mark.parametrize(("key", "players", "kinds"), [(*FORMS[0], 11), (*FORMS[1], 12 * 11)])
def test_all_ends_are_as_likely(key, players, kinds):
    counts = Counter(drawn(POLSKA | {"players": players | {key: 3000}}))
    assert len(counts) == kinds
    assert chisquare(list(counts.values())).pvalue > 0.01


def test_a_path_joins_every_pair():
    graph = nx.DiGraph([(edge["from"], edge["to"]) for edge in ONE_WAY["edges"]])
    found = {ends[:2] for ends in drawn({"network": ONE_WAY, "players": {"pairs": 100}})}
    assert found == set(nx.transitive_closure(graph).edges)


@pytest.mark.parametrize(
    "event", [{"add_players": 60}, {"arrive": 60}, {"add_players": {"pairs": 60}}]
)
def test_arrivals_are_pairs_too(event):
    run = costshare.run(POLSKA | {"players": {"pairs": 1}, "events": [event]})
    assert run.players["source"].nunique() == run.players["terminal"].nunique() == 12
    assert costshare.run(run.scenario).trace.equals(run.trace)


@pytest.mark.parametrize("arrivals", [30, {"sample": 30}, {"sample": 30, "weight": 2}])
def test_arrivals_are_drawn_with_replacement_too(arrivals):
    players = {"source": "Warsaw", "sample": 1, "replace": True}
    run = costshare.run(POLSKA | {"players": players, "events": [{"add_players": arrivals}]})
    assert len(run.players) == 31
    assert run.players["terminal"].nunique() > 5


def test_a_sweep_solves_each_seeds_own_game():
    scenario = POLSKA | {"players": {"pairs": 3}, "sweep": {"seeds": 3}}
    sweep = costshare.sweep(scenario, workers=0)
    alone = [costshare.run(sweep.scenario(row)).summary()["optimum"]["upper"] for row in range(3)]
    assert sweep.runs["optimum.upper"].tolist() == alone
    assert len(set(alone)) == 3


def test_an_override_replaces_the_other_form():
    scenario = POLSKA | {"players": {"source": "Warsaw", "sample": 20, "replace": True}}
    assert len(drawn(scenario, {"players.pairs": 4})) == 4
    assert len(drawn(scenario, {"players.terminals": ["Gdansk"]})) == 1


@pytest.mark.parametrize(
    ("players", "cause"),
    [
        ({"pairs": 3, "source": "Warsaw"}, "exclude each other"),
        ({"pairs": 3, "count": 3}, "exclude each other"),
        ({"pairs": 0}, "players.pairs"),
        ({"pairs": 3, "replace": True}, "goes with sample"),
        ({"source": "Warsaw", "sample": 12}, "replace = true"),
    ],
)
def test_refusals(players, cause):
    with pytest.raises(costshare.InputError, match=cause):
        drawn(POLSKA | {"players": players})


def test_arrivals_among_many_sources_must_name_theirs():
    scenario = POLSKA | {"players": {"pairs": 9}, "events": [{"add_players": {"sample": 2}}]}
    with pytest.raises(costshare.InputError, match=r"add_players\[0\]\.source"):
        costshare.run(scenario)


def test_one_pair_gets_the_same_protocol_as_many():
    scenario = {"network": POLSKA["network"], "players": {"pairs": 1}}
    assert costshare.model(scenario).protocol.kind == "equal-split"
