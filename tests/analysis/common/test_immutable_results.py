"""A finished result does not change when the user's objects do."""

import threading

import pytest

import costshare
from tests.games import links

GAME = links([4, 100], 4, "equal-split", dynamics={"start": "selfish"})


def own_prices(kind, settings):
    """Overrides under which the price of e0, and all else of the user's, follows `settings`."""

    def price(edge, load):
        return edge.cost_at(load) / load + settings["toll"] * (edge.id == "e0")

    members = {
        "predicted_nodes": lambda self: [1] if settings["toll"] else [],
        "online_costs": lambda self: [settings["toll"]] * 2,
    }
    if kind == "quote":
        quote = {"quote": lambda self, player: price(self, len({*self.users, player}))}
        return {"dynamics.resource": type("Own", (costshare.Resource,), quote)}
    base, name, method = {
        "share": (costshare.Protocol, "share", lambda _, edge, __, users: price(edge, len(users))),
        "price": (costshare.ByLoad, "price", lambda _, edge, load: price(edge, load)),
        "priority": (costshare.Ordered, "priority", lambda _, who, __: -settings["toll"] * who),
    }[kind]
    return {"protocol": type("Own", (base,), members | {name: method})}


def everything(run):
    tables = [getattr(run, name).to_json() for name in ("trace", "players", "edges", "nodes")]
    return run.summary(full=True) | {"seconds": None}, tables, run.explain().summary(3)


@pytest.mark.parametrize("is_held", [False, True])
@pytest.mark.parametrize("kind", ["share", "price", "priority", "quote"])
def test_a_run_that_is_read_after_its_objects_have_changed(kind, is_held):
    def finished(settings):
        if not is_held:
            return costshare.run(GAME, own_prices(kind, settings))
        model = costshare.model(GAME, own_prices(kind, settings))
        model.run_model()
        run = model.result()
        model.players[3].move(["e1"])
        return run

    settings = {"toll": 0}
    run = finished(settings)
    settings["toll"] = 500
    assert everything(run) == everything(finished({"toll": 0}))
    assert everything(run) != everything(finished(settings))


def test_a_model_that_a_function_kept_cannot_change_the_run():
    kept = []
    run = costshare.run(GAME, {"events": [{"round": 1, "do": lambda model: kept.append(model)}]})
    kept[0].apply({"add_players": 2})
    assert (len(run.players), len(run.trace), len(run.explain().players)) == (4, 1, 4)


def test_the_graph_of_a_chain():
    settings = {"toll": 0}
    chain = costshare.markov(links([4, 6], 2, "equal-split"), own_prices("share", settings))
    settings["toll"] = 500
    gains = {gain for *_, gain in chain.graph.edges(data="gain")}
    assert gains == {6 - 2, 4 - 3}


@pytest.mark.draws
def test_a_cost_function_that_has_changed_is_not_saved_in_silence():
    costs = [4]
    run = costshare.run(links([lambda load: costs[0] * load, 100], 4, "equal-split"))
    costs[0] = 5
    with pytest.warns(costshare.InputWarning, match="cost function of edge 'e0' has changed"):
        run.save("saved")
    assert costshare.open_results("saved").edges["cost"].tolist() == run.edges["cost"].tolist()


@pytest.mark.draws
def test_a_saved_run_is_not_explained_by_other_prices():
    settings = {"toll": 0}
    costshare.register(own_prices("price", settings)["protocol"])
    costshare.run(GAME, {"protocol": "Own"}).save("saved")
    assert costshare.open_results("saved").explain().social_cost == 4
    settings["toll"] = 5
    with pytest.raises(costshare.InputError, match="no longer gives the shares that were saved"):
        costshare.open_results("saved").explain()


def test_a_replay_is_checked_against_its_row():
    settings = {"toll": 0}
    sweep = costshare.sweep(GAME, own_prices("share", settings), workers=0)
    assert sweep.replay(0).summary()["social_cost"] == 4
    settings["toll"] = 5
    with pytest.raises(costshare.InputError, match="row 0 did not play the same again"):
        sweep.replay(0)


class Memo(costshare.ByLoad):
    def __init__(self, memo=None):
        self.memo = {} if memo is None else memo

    def price(self, edge, load):
        return self.memo.setdefault((edge.id, load), edge.cost_at(load) / load)


COSTS = {"sweep.vary.network.edges[0].cost": [16, 8, 4]}


@pytest.mark.parametrize(
    "keys",
    [
        lambda: {"protocol": Memo()},
        lambda: {"protocol": {"kind": Memo, "memo": {}}},
        lambda: {"events": [{"protocol": Memo()}]},
        lambda: {"sweep.vary.protocol": [Memo()]},
    ],
)
def test_each_run_of_a_sweep_has_its_own_protocol(keys):
    sweep = costshare.sweep(GAME, COSTS | keys(), workers=0)
    assert sweep.runs["social_cost"].tolist() == [16, 8, 4]


def test_a_replay_has_the_protocol_as_the_sweep_was_given_it():
    protocol = Memo()
    sweep = costshare.sweep(GAME, COSTS | {"protocol": protocol}, workers=0)
    assert protocol.memo == {}
    protocol.memo["e0", 4] = 9
    assert [sweep.replay(row).summary()["social_cost"] for row in (0, 2, 0)] == [16, 4, 16]


def test_a_protocol_that_cannot_be_copied_gets_a_warning():
    protocol = Memo()
    protocol.lock = threading.Lock()
    with pytest.warns(costshare.InputWarning, match="Memo cannot be copied.*share it"):
        sweep = costshare.sweep(GAME, {"protocol": protocol}, workers=0)
    assert sweep.runs["social_cost"].tolist() == [4]


class AskedEachRound(costshare.Resource):
    pass


class Posted(costshare.Protocol):
    def __init__(self, tolls):
        self.tolls = tolls

    def share(self, edge, player, users):
        return edge.cost_at(len(users)) / len(users) + self.tolls.get(edge.id, 0)


@pytest.mark.parametrize("through_protocol", [False, True])
def test_a_function_still_reaches_what_it_shares_with_the_protocol(through_protocol):
    tolls = {}
    protocol = Posted(tolls)

    def post(toll):
        tolls["e0"] = toll

    def by_helper(model):
        post(5)

    def by_protocol(model):
        protocol.tolls["e0"] = 5

    keys = {
        "sweep.vary.protocol": [protocol],
        "dynamics.resource": AskedEachRound,
        "events": [{"round": 1, "do": by_protocol if through_protocol else by_helper}],
        "dynamics.stop": "max-rounds",
        "dynamics.max_rounds": 3,
    }
    assert costshare.sweep(GAME, keys, workers=0).runs["social_cost"].tolist() == [24]
