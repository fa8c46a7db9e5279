"""Upper and lower bounds on the worst equilibrium under equal split."""

import costshare
from sim.core.deadline import Deadline
from sim.equilibria import search
from sim.equilibria.extremes import Extremes, Tables
from sim.equilibria.upper_bound import equilibrium_upper_bound
from sim.optimum.rerouting import BEST_EQUILIBRIUM, WORST_EQUILIBRIUM, rerouting
from tests.games import (
    near,
    tiny_scenarios,
)
from tests.reference import Reference


def test_the_upper_bound_and_the_annealing_of_equal_split_bracket_brute_force():
    reached = lowered = 0
    for scenario in tiny_scenarios("equal-split", 60):
        game, reference = costshare.load(scenario).game, Reference(scenario)
        costs = [float(cost) for cost in reference.equilibrium_costs()]
        with Deadline(60) as deadline:
            upper_bound = equilibrium_upper_bound(
                game, Tables(game.table, game.table, True), deadline
            )
            if upper_bound == float("inf"):
                continue
            assert upper_bound >= max(costs), scenario
            lowered += upper_bound <= 1.5 * max(costs)
            for goal, extreme in ((WORST_EQUILIBRIUM, max), (BEST_EQUILIBRIUM, min)):
                paths = rerouting(game, game.shortest_paths(game.network.weights), goal).search(
                    200, deadline
                )
                cost = game.resource_cost(game.loads(paths))
                assert any(cost == near(known) for known in costs), scenario
                reached += cost == near(extreme(costs))
    assert min(reached / 2, lowered) >= 20


def test_annealing_on_the_backbone_beats_the_worst_of_many_restarts(monkeypatch):
    monkeypatch.setattr(search, "_MOST_STEPS", 1500)
    monkeypatch.setattr(search, "equilibrium_upper_bound", lambda *given: float("inf"))
    setup = costshare.load("backbone", {"protocol": "equal-split"}).setup
    restarted, annealed = (Extremes(setup.game, setup.protocol) for _ in range(2))
    with Deadline(60) as deadline:
        search.restart_dynamics(setup, None, restarted, deadline, most=50)
        search.restart_dynamics(setup, None, annealed, deadline, most=1)
        search.search_by_load(annealed, deadline)
    assert annealed.best.cost <= restarted.best.cost < restarted.worst.cost < annealed.worst.cost
