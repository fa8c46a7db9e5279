"""The table of equilibria, and the notions of equilibrium, against brute force."""

import math
import random
from collections import Counter
from itertools import product

import pytest

import costshare
from sim.core.errors import collected_warnings
from sim.engine import coalitions
from tests.games import (
    KINDS,
    WEIGHTED_GAMES,
    edges,
    links,
    near,
    random_general,
    tiny_scenarios,
    tiny_weighted,
)
from tests.reference import Reference, WeightedReference

NOTIONS = [
    {},
    {"coalition": 2},
    {"coalition": "all"},
    {"epsilon": 0.25},
    {"feasible": True},
    {"coalition": 3, "epsilon": 0.1, "feasible": True},
]


class OwnSplit(costshare.Protocol):
    def share(self, edge, player, users):
        return edge.cost_at(len(users)) / len(users)


class OwnEdge(costshare.Resource):
    def quote(self, player):
        return super().quote(player)


def assert_agrees(scenario, reference, notion):
    """The table, the extremes and `explain` all count the profiles that brute force counts."""
    coalition = notion.get("coalition", 1)
    largest = len(reference.ends) if coalition == "all" else coalition
    expected = {
        profile: float(reference.social_cost(profile))
        for profile in reference.profiles()
        if reference.resists(profile, largest, notion.get("epsilon", 0))
        and not (notion.get("feasible") and reference.social_cost(profile) == math.inf)
    }
    with collected_warnings():
        found = costshare.equilibria(scenario, time_limit=60, **notion)
        table = found.table
    costs = sorted(expected.values())
    assert table["social_cost"].repeat(table["profiles"]).tolist() == near(costs)
    listed = [tuple(map(tuple, paths)) for paths in table["paths"]]
    assert len(set(listed)) == len(listed)
    assert table["social_cost"].tolist() == near([expected[profile] for profile in listed])
    assert found.record.search_complete
    extremes = [side.cost for side in (found.record.best, found.record.worst) if side]
    assert extremes == near(costs[:1] + costs[-1:])


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("case", WEIGHTED_GAMES)
def test_the_solved_games(case):
    for name, coalition in (("", 1), ("pair_", 2), ("strong_", "all")):
        costs = case["expected"][f"{name}equilibrium_costs"]
        found = costshare.equilibria(case["scenario"], coalition=coalition)
        assert found.table["social_cost"].round(7).unique().tolist() == near(costs)
        extremes = [side.cost for side in (found.record.best, found.record.worst) if side]
        assert extremes == near(costs[:1] + costs[-1:])
        assert found.table["ratio"].tolist() == near(
            (found.table["social_cost"] / case["expected"]["optimum"]).tolist()
        )


@pytest.mark.quick_every(7)
@pytest.mark.parametrize("notion", NOTIONS)
@pytest.mark.parametrize("seed", range(25))
def test_weighted_games(seed, notion):
    scenario = tiny_weighted(seed)
    assert_agrees(scenario, WeightedReference(scenario), notion)


@pytest.mark.quick_every(5)
@pytest.mark.parametrize("notion", NOTIONS)
@pytest.mark.parametrize("kind", KINDS)
def test_each_protocol(kind, notion):
    for scenario in tiny_scenarios(kind, 25 if kind == "equal-split" else 5):
        with collected_warnings():
            try:
                rules = costshare.run(scenario).summary(full=True)
            except costshare.InputError:
                continue
        assert_agrees(scenario, Reference(scenario, rules), notion)


@pytest.mark.quick_every(5)
@pytest.mark.parametrize("notion", NOTIONS)
@pytest.mark.parametrize("own", [{"protocol": OwnSplit()}, {"dynamics": {"resource": OwnEdge}}])
def test_a_users_own_prices(own, notion):
    for scenario in tiny_scenarios("equal-split", 6):
        assert_agrees(scenario | own, Reference(scenario), notion)


def shared_edges(seed):
    """Constant costs and several ends, where groups often gain."""
    rng = random.Random(seed)
    while True:
        scenario = random_general(rng, 4, 3, 4) | {"protocol": "equal-split"}
        for edge in scenario["network"]["edges"]:
            edge["cost"] = rng.randint(3, 9)
        if 16 <= Reference(scenario).profile_count() <= 300:
            return scenario


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("few_paths", [100, 1])
@pytest.mark.parametrize("seed", range(15))
def test_explain_names_a_smallest_group_that_gains(seed, few_paths, monkeypatch):
    monkeypatch.setattr(coalitions, "_FEW_PATHS", few_paths)
    scenario = shared_edges(seed)
    reference = Reference(scenario)
    for profile in filter(reference.is_equilibrium, reference.profiles()):
        judged = costshare.explain(scenario, paths=list(map(list, profile)), coalition="all")
        move = judged.deviation
        assert judged.equilibrium == move.empty == reference.resists(profile, 4)
        assert reference.resists(profile, len(move) - 1)
        moved = dict(enumerate(profile)) | dict(zip(move["player"], move["new_edges"], strict=True))
        after = list(moved.values())
        for row in move.itertuples():
            assert row.cost == near(reference.pays(profile, row.player, profile[row.player]))
            assert row.new_cost == near(reference.pays(after, row.player, after[row.player]))
            assert 0 < row.gain == near(row.cost - row.new_cost)


@pytest.mark.parametrize("size", [2, 3, 5])
def test_a_group_must_be_large_enough_to_pay_for_its_move(size):
    # Six players pay 1 each. A group gains on the other link once its shares fall below that.
    scenario = links([size - 0.5, 6], 6, "equal-split")
    dear = [["e1"]] * 6
    assert costshare.explain(scenario, paths=dear, coalition=size - 1).equilibrium
    judged = costshare.explain(scenario, paths=dear, coalition=size)
    assert judged.deviation["gain"].tolist() == near([0.5 / size] * size)
    assert f"but no {size}-strong one" in repr(judged)
    assert len(costshare.equilibria(scenario, coalition=size - 1).table) == 2
    assert len(costshare.equilibria(scenario, coalition=size).table) == 1


@pytest.mark.parametrize("seed", range(5))
def test_the_potential_is_rosenthals(seed):
    scenario = shared_edges(seed)
    reference = Reference(scenario)
    for row in costshare.equilibria(scenario, epsilon=0.3).table.itertuples():
        loads = Counter(edge for path in row.paths for edge in path).items()
        terms = [reference.cost(edge, 1) / (1 + k) for edge, load in loads for k in range(load)]
        assert row.potential == near(sum(terms))


@pytest.mark.parametrize("gamma", [0, -1])
def test_a_move_changes_the_potential_of_shapley_shares_by_the_movers_gain(gamma):
    scenario = {
        "network": {"edges": edges(("s", "t", [3, 4, 4, 7, 8, 9]), ("s", "t", [2, 5, 6, 6, 7, 9]))},
        "players": {"groups": [{"source": "s", "terminal": "t", "weight": w} for w in (1, 2, 3)]},
        "protocol": {"kind": "shapley", "gamma": gamma},
    }
    reference = WeightedReference(scenario)
    table = costshare.equilibria(scenario, epsilon=0.99).table
    potentials = {tuple(map(tuple, row.paths)): row.potential for row in table.itertuples()}
    assert len(potentials) == 8
    for profile, player, path in product(potentials, range(3), [("e0",), ("e1",)]):
        moved = (*profile[:player], path, *profile[player + 1 :])
        gain = reference.pays(profile, player, profile[player]) - reference.pays(
            moved, player, path
        )
        fall = (potentials[profile] - potentials[moved]) * (player + 1) ** gamma
        assert fall == pytest.approx(float(gain), abs=1e-9)
    proportional = costshare.equilibria(scenario, {"protocol": "proportional"})
    assert proportional.table["potential"].isna().all()


@pytest.mark.parametrize(("epsilon", "worst"), [(0.4, 1), (0.6, 8)])
def test_a_group_must_gain_more_than_epsilon(epsilon, worst):
    """Two who leave the dear link together pay 1/2 in place of 1."""
    found = costshare.equilibria("cheap-or-dear", coalition=2, epsilon=epsilon)
    assert found.record.worst.cost == worst


def test_a_feasible_table_leaves_out_a_player_who_is_blocked():
    """The first player ties between two routes, and one of them fills the other's only edge."""
    narrow = {"constant": 1, "capacity": 1}
    scenario = {
        "network": {
            "directed": True,
            "edges": edges(("s", "a", 0), ("a", "t", narrow), ("s", "t", 1)),
        },
        "players": {"groups": [{"source": start, "terminal": "t"} for start in "sa"]},
        "protocol": "ordered",
    }
    assert costshare.equilibria(scenario).table["social_cost"].tolist() == [2, math.inf]
    assert costshare.equilibria(scenario, feasible=True).table["social_cost"].tolist() == [2]


def test_a_sweep_over_notions_speaks_of_each_by_name():
    keys = {"task": "equilibria", "seeds": 2, "vary": {"sweep.coalition": [1, 2, "all"]}}
    missing = repr(costshare.sweep("no-strong-equilibrium", {"sweep": keys}, workers=0))
    assert "mean price of anarchy is 1.25" in missing
    assert "In 2 games no 2-strong equilibrium exists" in missing
    assert "In 2 games no strong equilibrium exists" in missing
    nested = repr(costshare.sweep("cheap-or-dear", {"sweep": keys}, workers=0))
    assert "mean 2-strong price of anarchy is 1." in nested
    assert "winner" not in nested


def test_a_replay_stays_in_an_approximate_equilibrium():
    keys = {"network.edges.1.cost": 12, "sweep.task": "equilibria", "sweep.epsilon": 0.5}
    sweep = costshare.sweep("cheap-or-dear", keys, workers=0)
    assert sweep.replay(0).summary()["social_cost"] == sweep.runs.at[0, "worst.cost"] == 12
    with pytest.warns(costshare.InputWarning, match="sweep.epsilon is for sweeps"):
        costshare.equilibria("cheap-or-dear", keys)
