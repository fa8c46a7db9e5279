"""Users' subclasses from earlier releases work, even if they use a name that we added since."""

import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import multicast

SQUARE = [("s", "a", 2), ("s", "b", 3), ("a", "b", 2), ("a", "c", 2), ("b", "c", 1)]
GAME = multicast(SQUARE, "cba")


def failing(self):
    raise AttributeError("only after the user's own analysis")


OWN_MEMBERS = {
    "data": "mine",
    "list": ["a", "b"],
    "property": property(lambda self: {"a": 1.5}),
    "no argument": lambda self: "mine",
    "names": lambda self: ["a", "b"],
    "one argument": lambda self, actual: len(actual),
    "two arguments": lambda self, edge, load: load,
    "static": staticmethod(lambda first, second: first),
    "fails": failing,
}


def outcome(overrides):
    run = costshare.run(GAME, overrides)
    summary = run.summary(full=True) | {"seconds": None, "protocol": None, "phases": None}
    return summary, run.nodes.to_json(), run.scenario["network"]


class Halves(costshare.ByLoad):
    def price(self, edge, load):
        return edge.cost_at(load) / load + 0.5


# The members that can be called as each method is, and then raise or return something else.
TAKING_THE_GAME = {"one argument"}
TAKING_NOTHING = {"no argument", "names", "fails"}
WARNED_OF = {
    "guarantee": TAKING_THE_GAME,
    "prediction_error": TAKING_THE_GAME,
    "highest_load": TAKING_NOTHING,
    "online_costs": TAKING_NOTHING,
    "predicted_nodes": TAKING_NOTHING,
    "predicts": set(),
}


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("member", OWN_MEMBERS)
@pytest.mark.parametrize("name", WARNED_OF)
@pytest.mark.parametrize(("base", "plain"), [(costshare.Ordered, "ordered"), (Halves, Halves)])
def test_a_protocols_own_member_changes_no_result(base, plain, name, member):
    own = type("Own", (base,), {name: OWN_MEMBERS[member]})
    with collected_warnings() as warnings:
        found = outcome({"protocol": own()})
    assert found == outcome({"protocol": plain})
    assert [warning.split()[0] for warning in warnings] == [f"Own.{name}"] * (
        member in WARNED_OF[name]
    )


def test_methods_written_as_documented_are_asked_and_their_errors_are_not_hidden():
    class Documented(costshare.Ordered):
        def guarantee(self, game):
            return 7

        def prediction_error(self, game):
            return costshare.PredictionError(distance=2.5)

        def predicted_nodes(self):
            return [1]

    class Faulty(costshare.Ordered):
        def guarantee(self, game):
            return 1 / 0

    run = costshare.run(GAME, {"protocol": Documented})
    assert (run.summary()["guarantee"]["bound"], run.summary()["prediction"]["distance"]) == (
        7,
        2.5,
    )
    assert run.nodes["predicted"].tolist() == [False, True, False, False]
    with pytest.raises(ZeroDivisionError):
        costshare.run(GAME, {"protocol": Faulty})


@pytest.mark.parametrize(
    "members",
    [
        {"noisy": 0.1},
        {"noisy": 1},
        {"noisy": lambda self: True},
        {"is_satisfied": False},
        {"is_satisfied": property(lambda self: False)},
        {"is_satisfied": lambda self, offer: False},
        {"is_satisfied": lambda self: self.cost < 0.5},
    ],
)
def test_a_players_own_member_changes_nothing(members):
    own = type("Own", (costshare.Player,), members)
    run, plain = costshare.run(GAME, {"dynamics.player": own}), costshare.run(GAME)
    assert (run.summary()["status"], run.summary()["rounds"]) == ("converged", plain.record.rounds)
    assert run.trace.equals(plain.trace)


def test_a_rule_that_is_never_satisfied_keeps_play_going():
    own = type("Own", (costshare.Player,), {"is_satisfied": lambda self: False})
    summary = costshare.run(GAME, {"dynamics.rule": own, "dynamics.max_rounds": 9}).summary()
    assert (summary["status"], summary["rounds"]) == ("max-rounds", 9)


def test_the_first_releases_names_give_the_models_values():
    model = costshare.model("figure-1")
    model.step()
    scheduler = model.scheduler
    assert (scheduler.rounds, scheduler.activations) == (1, 10)
    assert scheduler.moves == len(model.trace) - 1 > 0
    assert model.game.network.edge(edge_id="bottom") == model.game.network.edge(name="bottom") == 1


def test_a_slip_in_a_guarantee_is_never_silent():
    slip = {"guarantee": lambda self, g: 1.0 if g.n_players else None}
    newer, older = type("Own", (Halves,), slip), type("Own", (costshare.Ordered,), slip)
    with pytest.raises(AttributeError, match="n_players"):
        costshare.run(GAME, {"protocol": newer})
    with pytest.warns(costshare.InputWarning, match="Own.guarantee raised AttributeError.*n_pl"):
        costshare.run(GAME, {"protocol": older})
    for protocol in (newer, older):
        with pytest.raises(costshare.ContractError, match=r"raises AttributeError.*n_players"):
            costshare.check_protocol(protocol, games=3)
