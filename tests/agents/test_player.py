"""Players as Mesa agents: when they move, and which moves are refused."""

import math

import mesa
import numpy as np
import pytest

import costshare
from tests.games import links, multicast


def offer(current, cost, entering=False):
    return costshare.Offer(current, cost, np.array([0], np.int32), entering)


@pytest.mark.parametrize(
    ("current", "cost", "fraction", "moves"),
    [
        (0.1 + 0.2, 0.3, 0, False),
        (1, 1 - 1e-9, 0, True),
        (1e-12, 0.5e-12, 0, True),
        (10, 9, 0.1, False),
        (10, 8.9, 0.1, True),
        (math.inf, 1e9, 0.99, True),
        (math.inf, math.inf, 0, False),
    ],
)
def test_a_move_needs_a_strict_relative_gain(current, cost, fraction, moves):
    assert offer(current, cost).gains_more_than(fraction) is moves


def test_entering_is_always_worth_it_and_has_no_gain():
    entering = offer(math.inf, math.inf, entering=True)
    assert entering.gains_more_than(0.5)
    assert math.isnan(entering.gain)


def test_players_are_mesa_agents_that_best_respond():
    model = costshare.model(links([1, 4], 2, "equal-split", dynamics={"start": [["e1"], ["e0"]]}))
    player = model.players[0]
    assert isinstance(model, mesa.Model)
    assert isinstance(player, mesa.Agent)
    assert set(model.agents) == set(model.players)
    assert (player.cost, player.best_response().cost) == (4, 0.5)
    player.step()
    assert (player.path.tolist(), player.cost, player.best_response()) == ([0], 0.5, None)


def test_every_turn_of_a_subclass_calls_step():
    turns = []

    class Stubborn(costshare.Player):
        def step(self):
            turns.append(self.index)

    dynamics = {"player": Stubborn, "start": [["e1"]] * 2, "max_rounds": 3}
    summary = costshare.run(links([1, 4], 2, dynamics=dynamics)).summary()
    assert sorted(turns) == [0, 0, 0, 1, 1, 1]
    assert (summary["status"], summary["moves"], summary["activations"]) == ("max-rounds", 0, 6)


@pytest.mark.parametrize("kind", ["ordered", "equal-split"])
def test_a_content_player_who_strays_wants_to_return(kind):
    model = costshare.model(links([1, 4], 2, kind, dynamics={"start": "selfish"}))
    player = model.players[0]
    assert player.best_response() is None
    player.move(["e1"])
    assert player.best_response().path.tolist() == [0]
    assert model.trace["gain"].iloc[-1] < 0


@pytest.mark.parametrize(
    ("path", "complaint"),
    [
        (["e1"], "does not leave 's'"),
        (["e0"], "ends at 'a'"),
        (["e0", "e0", "e0", "e1"], "twice"),
        ([0, 99], "no edge number 99"),
        (["e0", "x"], "unknown edge 'x'"),
    ],
)
def test_an_invalid_move_is_refused_and_changes_nothing(path, complaint):
    model = costshare.model(multicast([("s", "a", 1), ("a", "b", 1)], "b"))
    with pytest.raises(costshare.InputError, match=complaint):
        model.players[0].move(path)
    assert (model.players[0].path.tolist(), model.moves) == ([0, 1], 0)


@pytest.mark.slow
def test_max_gain_passes_over_a_player_who_refuses():
    class FirstRefuses(costshare.Player):
        def accepts(self, offer):
            return self.index != 0

    dynamics = {
        "player": FirstRefuses,
        "schedule": "max-gain",
        "start": [["e1"], ["e2"], ["e2"]],
        "max_rounds": 2,
    }
    run = costshare.run(links([1, 100, 10], 3, "equal-split", dynamics=dynamics))
    assert run.summary(full=True)["paths"] == [["e1"], ["e0"], ["e0"]]


def test_a_move_taken_back_within_a_simultaneous_round_does_not_happen():
    class Wavering(costshare.Player):
        def step(self):
            self.move(["e1"])
            self.move(["e0"] if self.index == 0 else ["e2"])

    dynamics = {"player": Wavering, "schedule": "simultaneous", "start": "selfish", "max_rounds": 1}
    summary = costshare.run(links([1, 2, 3], 2, dynamics=dynamics)).summary(full=True)
    assert (summary["paths"], summary["moves"]) == ([["e0"], ["e2"]], 1)


def test_a_player_leaves_by_an_event_only():
    model = costshare.model(links([1], 2))
    with pytest.raises(costshare.InputError, match=r"remove_players = \[1\]"):
        model.players[1].remove()
    assert len(model.agents) == 2


def test_other_agents_get_ids_of_their_own():
    model = costshare.model(links([1], 2, events=[{"add_players": 3}]))
    mesa.Agent(model)
    model.run_model()
    mesa.Agent(model)
    assert len({agent.unique_id for agent in model.agents}) == 7
    assert [player.unique_id for player in model.players] == [1, 2, 3, 4, 5]
