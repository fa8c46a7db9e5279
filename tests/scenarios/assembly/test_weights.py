"""The ways to give weights, and what the other features make of them."""

import pandas as pd
import pytest

import costshare
from sim.core.errors import collected_warnings
from sim.protocols import registry
from tests.games import links, near, summary_of, weighted_links

SQUARE = {"polynomial": [0, 0, 1]}
DRAWN = {"players.weights": {"low": 2, "high": 9}, "protocol": "proportional"}
QUICK = {"optimum.time_limit": 0}


def weights_of(scenario, overrides=None):
    return costshare.run(scenario, QUICK | (overrides or {})).players["weight"].tolist()


def test_players_edges_and_tables_show_the_weights():
    model = costshare.model(weighted_links([SQUARE], [1, 1, 4]))
    [edge] = model.resources
    assert [player.weight for player in model.players] == [1, 1, 4]
    assert list(map(edge.weight_of, model.players)) == [1, 1, 4]
    assert (edge.load, edge.cost, edge.users) == (6, 36, [0, 1, 2])
    assert model.result().players["share"].tolist() == [6, 6, 24]


def test_weights_of_one_change_nothing():
    plain = costshare.run("two-links")
    ones = costshare.run("two-links", {"players.weights": [1] * 5})
    assert ones.trace.equals(plain.trace)
    assert ones.summary()["profile"] == plain.summary()["profile"]
    assert ones.players["weight"].tolist() == [1] * 5


@pytest.mark.parametrize("kind", ["proportional", "shapley"])
def test_without_weights_the_new_splits_are_equal_split(kind):
    plain = costshare.run("braess-paradox", QUICK)
    assert costshare.run("braess-paradox", QUICK | {"protocol": kind}).trace.equals(plain.trace)


def test_drawn_weights_cover_their_range_and_extend_to_more_players():
    scenario = links([SQUARE], 200)
    many = weights_of(scenario, DRAWN)
    assert set(many) == set(range(2, 10))
    assert weights_of(scenario, DRAWN | {"players.count": 20}) == many[:20]
    assert weights_of(scenario, DRAWN | {"seed": 1}) != many
    assert costshare.load(scenario, DRAWN).is_drawn


@pytest.mark.parametrize("kind", ["predicted-terminals", "prim"])
def test_the_multicast_protocols_play_as_without_weights(kind):
    plain = costshare.run("backbone", {"protocol": kind})
    weighted = costshare.run("backbone", DRAWN | {"protocol": kind})
    assert weighted.trace.equals(plain.trace)
    assert weighted.summary()["guarantee"] == plain.summary()["guarantee"]
    assert weighted.edges["load"].sum() >= 2 * plain.edges["load"].sum()


def test_the_default_protocol():
    def kind(scenario):
        return costshare.model(scenario | {"protocol": {}}).protocol.kind

    assert kind(weighted_links([SQUARE, 3], [1, 2])) == "proportional"
    assert kind(weighted_links([2, 3], [1, 2])) == "predicted-terminals"
    # Some of these seeds draw the weight 1 for both.
    drawn = weighted_links([SQUARE, 3], [1, 1])
    drawn["players"]["weights"] = {"low": 1, "high": 2}
    assert {kind(drawn | {"seed": seed}) for seed in range(12)} == {"proportional"}


def test_arrivals_have_their_groups_weight_or_draw_one():
    events = [{"add_players": [{"count": 2, "weight": 20}, {"count": 30}], "arrive": 5}]
    drawn = weights_of(links([SQUARE], 1, events=events), DRAWN)
    assert drawn[1:3] == [20, 20]
    assert len(drawn) > 33
    assert set(drawn[3:]) == set(range(2, 10))
    plain = weights_of(links([SQUARE], 1, "equal-split", events=events))
    assert plain == [1, 20, 20] + [1] * (len(drawn) - 3)


def test_weights_survive_departures_failures_and_saving():
    events = [{"remove_players": [0]}, {"round": 4, "fail": "e0"}, {"round": 6, "restore": "e0"}]
    with collected_warnings():
        run = costshare.run(weighted_links([lambda load: load**2], [2, 3, 5], events=events))
        saved = costshare.open_results(run.save("run"))
        assert costshare.run("run").trace.equals(run.trace)
    assert run.phases["social_cost"].tolist() == [100, 64, 0, 64]
    assert saved.players["weight"].tolist() == [3, 5]
    loads = [int(frame.loads.sum()) for frame in run.frames]
    assert loads == [10, 8, 0, 0, *loads[4:-1], 8]


def test_a_column_gives_weights_only_when_it_is_named():
    table = pd.DataFrame({"terminal": ["t", "t"], "weight": [3, 5], "count": [2, 1]})
    scenario = links([SQUARE], 1, "proportional") | {"players": {"source": "s", "table": table}}
    assert weights_of(scenario, {"players.weight": "weight"}) == [3, 3, 5]
    assert costshare.run(scenario).edges["load"].tolist() == [3]
    with pytest.warns(UserWarning, match='players.weight = "weight"'):
        costshare.run(scenario, {"players.table": table.drop(columns="count")})
    only_count = {"players.table": table.drop(columns="weight"), "players.weight": "count"}
    assert weights_of(scenario, only_count) == [2, 1]


def test_scaling_keeps_each_weights_part_of_the_traffic():
    table = pd.DataFrame({"terminal": "t", "count": [90, 10] * 10, "tonnes": [1, 10] * 10})
    players = {"source": "s", "table": table, "weight": "tonnes", "scale": 100}
    scenario = links([SQUARE], 1, "proportional") | {"players": players}
    assert sorted(weights_of(scenario)) == [1] * 9 + [10]
    with pytest.warns(UserWarning, match="total weight 5, in place of 9.5"):
        weights_of(scenario, {"players.scale": 200})


def test_a_list_of_weights_gives_the_count():
    run = costshare.run(weighted_links([SQUARE], [1, 2, 3]), {"players.count": None})
    assert (run.record.players, run.record.total_weight) == (3, 6)


def table_of(weights):
    return {"source": "s", "table": pd.DataFrame({"terminal": "t", "w": weights}), "weight": "w"}


class Flat(costshare.ByLoad):
    def price(self, edge, load):
        return edge.cost_at(load)


class Capped(costshare.Ordered):
    def prepare(self, network, source, terminal):
        self.thresholds, self.penalties = [1, 1], [5, 5]


HEAVY_ARRIVAL = {"players.weights": None, "events": [{"add_players": {"weight": 2}}]}
HISTORY = {"players": {"source": "s"}, "demand": {"generator": "weekly", "periods": 2}}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"players.weights": [1, 1.5]}, r"weights\[1\].*1.5.*Scale them"),
        ({"players.weights": [1, 0]}, r"weights\[1\].*greater than or equal to 1"),
        ({"players.weights": [1, True]}, "not a number"),
        ({"players.weights": [1, 2, 3]}, "got 3, and the number of players is 2"),
        ({"players.weights": [9_000_000] * 2}, "limit on the players' total weight"),
        ({"players.weights": "w"}, "To name a column"),
        ({"players.weights": {"low": 3, "high": 2}}, "weights.high.*below low"),
        ({"players.weights": {"low": 0.5, "high": 2}}, "Scale them"),
        ({"players.groups": [{"terminal": "t", "count": 2, "weight": 2}]}, "a group has a weight"),
        ({"players": table_of([1, 2.5])}, "position 1.*'2.5'.*Scale them"),
        ({"players": table_of([1, None])}, "position 1.*Give a whole number"),
        ({"players": table_of([1, 2]) | {"weight": "mass"}}, "a column 'mass'"),
        ({"protocol": "predicted-count"}, "'predicted-count' cannot take weighted players"),
        ({"protocol": "enforced-optimum"}, "'enforced-optimum' cannot take weighted"),
        ({"protocol": "predicted-capacities"}, "'predicted-capacities' cannot take weighted"),
        ({"protocol": "marginal-cost"}, "'marginal-cost' cannot take weighted"),
        ({"protocol": Flat}, "'Flat' cannot take weighted players: it is a ByLoad"),
        ({"protocol": Capped}, "'Capped' cannot take weighted players: its thresholds"),
        ({"protocol": "predicted-count", **HEAVY_ARRIVAL}, r"events\[0\].*cannot take weighted"),
        ({**HISTORY, "players.weights": {"high": 2}}, "history of demand.*cannot take weights"),
        ({**HISTORY, "events": [{"add_players": {"weight": 2, "terminal": "t"}}]}, "history of"),
    ],
)
def test_what_cannot_work_is_refused_by_name(overrides, message):
    with pytest.raises(costshare.InputError, match=message):
        costshare.run(weighted_links([SQUARE, 9], [1, 2]), overrides)


def test_a_comparison_has_the_protocols_that_take_weights():
    result = costshare.compare(weighted_links([SQUARE, 9], [1, 2]), seeds=1, workers=0)
    assert sorted(result.runs["protocol"]) == ["equal-split", "ordered", "proportional", "shapley"]
    assert result.failed.empty


def test_a_sweep_over_the_weights_has_an_optimum_for_each():
    scenario = weighted_links([SQUARE, SQUARE], [1, 1])
    vary = {"sweep.vary": {"players.weights": [[1, 1], [1, 3], [2, 2]]}}
    runs = costshare.sweep(scenario, vary, workers=0).runs
    assert runs["optimum.lower"].tolist() == runs["social_cost"].tolist() == [2, 10, 8]


def test_a_sweep_over_the_weights_keeps_one_default_protocol():
    scenario = links([SQUARE, 5], 4, {}, sweep={"vary": {"players.weights.high": [1, 3]}})
    assert set(costshare.sweep(scenario, workers=0).runs["protocol"]) == {"proportional"}


def test_a_comparison_sees_the_weights_that_arrive():
    scenario = links([SQUARE, 9], 2, events=[{"add_players": {"weight": 3}}])
    result = costshare.compare(scenario, seeds=1, workers=0)
    assert sorted(result.runs["protocol"]) == ["equal-split", "ordered", "proportional", "shapley"]
    assert result.phases()["event"].iloc[-1] == "1 player arrives, adding weight 3"


def test_a_check_with_weights_cannot_pass_on_unweighted_games():
    with pytest.raises(costshare.InputError, match="suits none"):
        costshare.check_protocol(Flat, weighted=True)


def test_swapping_players_of_different_weights_makes_another_profile():
    def digest(weights, start):
        scenario = weighted_links([SQUARE, SQUARE], weights)
        return summary_of(scenario, {"dynamics.start": start})["profile"]

    one, other = [["e0"], ["e1"]], [["e1"], ["e0"]]
    assert digest([2, 3], one) != digest([2, 3], other)
    assert digest([2, 2], one) == digest([2, 2], other)


def test_a_users_share_is_measured_against_the_weighted_optimum():
    class ByWeight(costshare.Protocol):
        def share(self, edge, player, users):
            load = sum(map(edge.weight_of, users))
            return edge.cost_at(load) * edge.weight_of(player) / load

    own = costshare.equilibria("golden-ratio", {"protocol": ByWeight}).summary()
    assert own["price_of_anarchy"]["lower"] == near(610 / 233)
    costshare.check_protocol(ByWeight, weighted=True, games=5)


def test_a_share_that_counts_heads_is_caught():
    class ByHeads(costshare.Protocol):
        def share(self, edge, player, users):
            return edge.cost_at(len(users)) / len(users)

    with pytest.warns(UserWarning, match=r"not at len\(users\)"):
        costshare.run("golden-ratio", {"protocol": ByHeads})
    with pytest.raises(costshare.ContractError, match="does not cover the cost"):
        costshare.check_protocol(ByHeads, weighted=True)


def test_tolls_are_paid_by_each_user():
    protocol = {"kind": "equal-split", "tolls": {"e0": 2}}
    run = costshare.run(weighted_links([SQUARE], [1, 3], protocol))
    assert (run.players["share"].tolist(), run.record.revenue) == ([10, 10], 4)


def test_a_bill_gives_the_rule_and_no_penalty():
    bill = costshare.run(weighted_links([SQUARE], [1, 3])).explain().bill(1).iloc[0]
    assert (bill["load"], bill["share"], bill["penalty"]) == (4, 12, 0)
    assert "in proportion to their weights" in bill["reason"]


def test_subclasses_keep_their_own_uses_of_the_new_names(monkeypatch):
    monkeypatch.setattr(registry, "_registered", {})

    class Heavy(costshare.Player):
        weight = 1.5

    class SelfWeighing(costshare.Player):
        def step(self):
            self.weight = "much"

    class Edge(costshare.Resource):
        weight_of = None

    @costshare.register
    class Proportional(costshare.Protocol):
        def share(self, edge, player, users):
            return edge.cost_at(len(users))

    dynamics = {"rule": {"kind": Heavy, "weight": 2.5}, "resource": Edge}
    assert costshare.model("two-links", {"dynamics": dynamics}).players[0].weight == 2.5
    player = costshare.model("two-links", {"dynamics.rule": SelfWeighing}).players[0]
    player.step()
    assert player.weight == "much"
    assert summary_of(links([3], 2, "proportional"))["social_cost"] == 6
