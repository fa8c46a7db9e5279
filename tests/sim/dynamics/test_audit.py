"""The audit warns of prices that differ from those that play used."""

import random

import numpy as np
import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import links, near


class ByLoad(costshare.ByLoad):
    toll = 0

    def price(self, edge, load):
        return edge.cost_at(load) / load + self.toll * (edge.id == "e0")


class ByShare(costshare.Protocol):
    toll = 0

    def share(self, edge, player, users):
        return edge.cost_at(len(users)) / len(users) + self.toll * (edge.id == "e0")


class Edge(costshare.Resource):
    toll = 0

    def quote(self, player):
        return super().quote(player) + self.toll


class LocalEdge(Edge):
    depends_on_other_edges = False


OWN = {
    "price() of 'ByLoad'": {"protocol": ByLoad},
    "share() of 'ByShare'": {"protocol": ByShare},
    "after the players' last turns": {"dynamics.resource": Edge},
    "Remove depends_on_other_edges = False": {"dynamics.resource": LocalEdge},
}
GAME = links([4, 100], 4, "equal-split", dynamics={"start": "selfish"})


def set_toll(model, toll):
    holder = model.resources["e0"] if model.setup.resource_class else model.protocol
    holder.toll = toll


def figures(run):
    summary, judged = run.summary(full=True), run.explain()
    assert summary["social_cost"] == run.trace["social_cost"].iloc[-1] == judged.social_cost
    assert summary["social_cost"] == near(sum(summary["shares"]))
    assert summary["shares"] == judged.players["cost"].tolist()
    assert summary["equilibrium"] == judged.equilibrium
    return summary["social_cost"], summary["equilibrium"]


@pytest.mark.parametrize(("toll", "ending"), [(5, (24, True)), (500, (2004, False))])
@pytest.mark.parametrize("cause", OWN)
def test_a_price_that_the_last_function_changes(cause, toll, ending):
    events = [{"round": 2, "do": lambda model: set_toll(model, toll)}]
    with collected_warnings() as warnings:
        run = costshare.run(GAME, OWN[cause] | {"events": events})
    assert figures(run) == ending
    assert [cause in warning for warning in warnings] == [True]


@pytest.mark.parametrize("cause", OWN)
def test_a_price_that_is_changed_after_play_has_stopped(cause):
    model = costshare.model(GAME, OWN[cause])
    model.run_model()
    before = model.result()
    set_toll(model, 500)
    assert model.explain().social_cost == 2004
    with collected_warnings() as warnings:
        after = model.result()
    assert (figures(before), figures(after)) == ((4, True), (2004, False))
    assert [cause in warning for warning in warnings] == [True]


@pytest.mark.parametrize("how", ["do", "do by hand", "by hand"])
@pytest.mark.parametrize("cause", OWN)
def test_a_change_that_comes_with_an_event_belongs_to_the_next_phase(cause, how):
    def raise_toll(model):
        set_toll(model, 500)
        return {"remove_players": []}

    events = [{"round": 2, "do": raise_toll}] if how == "do" else []
    model = costshare.model(GAME, OWN[cause] | {"events": events})
    model.run_model()
    if how != "do":
        model.apply({"do": raise_toll} if how == "do by hand" else raise_toll(model))
        model.run_model()
    run = model.result()
    assert run.phases["social_cost"].tolist() == [4, 100]
    assert run.phases["equilibrium"].all()
    assert figures(run) == (100, True)


def test_the_remedies_that_the_warnings_name():
    dearer = type("Dearer", (ByLoad,), {"toll": 500})
    replaced = {"protocol": ByLoad, "events": [{"round": 2, "do": lambda _: {"protocol": dearer}}]}
    played_on = {
        "dynamics.resource": Edge,
        "dynamics.stop": "max-rounds",
        "dynamics.max_rounds": 5,
        "events": [{"round": 2, "do": lambda model: set_toll(model, 500)}],
    }
    assert figures(costshare.run(GAME, replaced)) == (100, True)
    assert figures(costshare.run(GAME, played_on)) == (100, True)


@pytest.mark.parametrize("base", [costshare.ByLoad, costshare.Protocol])
def test_an_unused_edge_that_turns_cheap(base):
    prices = {"e0": 4, "e1": 100}
    members = {"price": lambda self, edge, load: prices[edge.id]}
    if base is costshare.Protocol:
        members = {"share": lambda self, edge, player, users: prices[edge.id]}
    events = [{"round": 2, "do": lambda model: prices.update(e1=1)}]
    with pytest.warns(costshare.InputWarning, match="new prices"):
        run = costshare.run(GAME, {"protocol": type("Own", (base,), members), "events": events})
    assert figures(run) == (16, False)


@pytest.mark.parametrize("cause", [cause for cause in OWN if "last turns" not in cause])
def test_a_change_by_a_function_is_seen_though_all_then_leave_the_edge(cause):
    events = [{"round": 2, "do": lambda model: set_toll(model, 500)}]
    fixed_length = {"dynamics.stop": "max-rounds", "dynamics.max_rounds": 4, "events": events}
    with pytest.warns(costshare.InputWarning, match="new prices"):
        run = costshare.run(GAME, OWN[cause] | fixed_length)
    assert run.trace["social_cost"].tolist() == near([4, 2004, 1604, 1104, 604, 100])


@pytest.mark.parametrize("study", [costshare.equilibria, costshare.markov])
@pytest.mark.parametrize("method", ["price", "share", "priority", "quote"])
def test_an_analysis_of_random_prices_is_not_exact(study, method):
    rng = random.Random(0)
    bases = {"price": ByLoad, "share": ByShare, "priority": costshare.Ordered, "quote": Edge}
    own = type("Own", (bases[method],), {method: lambda *_: 100 + rng.random()})
    with collected_warnings() as warnings:
        found = study(GAME, {"dynamics.resource" if method == "quote" else "protocol": own})
    assert found.summary()["exact"] is False
    assert any("when it was priced again" in warning for warning in warnings)


def test_an_earlier_phase_is_audited_too():
    events = [
        {"round": 2, "do": lambda model: set_toll(model, 500)},
        {"round": 2, "protocol": "equal-split"},
    ]
    with pytest.warns(costshare.InputWarning, match="other prices than play used"):
        run = costshare.run(GAME, {"protocol": ByLoad, "events": events})
    assert run.phases["social_cost"].tolist() == [2004, 4]
    assert run.phases["equilibrium"].tolist() == [False, True]


@pytest.mark.parametrize("resource", [None, costshare.Resource])
@pytest.mark.parametrize("seed", range(4))
def test_a_priority_that_is_drawn_at_random(seed, resource):
    rng = random.Random(seed)
    lottery = type("Lottery", (costshare.Ordered,), {"priority": lambda *_: rng.random()})
    overrides = {"protocol": lottery, "seed": seed, "dynamics.resource": resource}
    with pytest.warns(costshare.InputWarning, match=r"priority\(\) of 'Lottery'.*once"):
        run = costshare.run("backbone", overrides)
    figures(run)


def test_thresholds_that_are_changed():
    class Capped(costshare.Ordered):
        def prepare(self, network, source, terminal):
            self.thresholds, self.penalties = np.array([4, 4]), np.array([500.0, 500.0])

    events = [{"round": 2, "do": lambda model: model.protocol.thresholds.put(0, 3)}]
    with pytest.warns(costshare.InputWarning, match="thresholds, penalties or refunded"):
        run = costshare.run(GAME, {"protocol": Capped, "events": events})
    assert figures(run) == (504, False)


def test_edges_that_draw_random_numbers_get_a_warning_and_replay():
    class Noisy(costshare.Resource):
        def __init__(self, *arguments):
            super().__init__(*arguments)
            self.rng = random.Random(self.index)

        def quote(self, player):
            return super().quote(player) * (1 + self.rng.random())

    overrides = {"dynamics.resource": Noisy, "dynamics.max_rounds": 3, "protocol": "equal-split"}
    with pytest.warns(costshare.InputWarning, match="differs each time that it is asked"):
        run = costshare.run("backbone", overrides)
    earlier = run.at(round=2).trace[:-1]
    assert earlier.equals(run.trace[: len(earlier)])
