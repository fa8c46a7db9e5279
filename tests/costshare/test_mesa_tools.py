"""Mesa's own tools make and drive the model, as its manual says."""

import pytest

import costshare
from agents._mesa import mesa
from tests.games import summary_of

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
needs_batch_run = pytest.mark.skipif(not hasattr(mesa, "batch_run"), reason="Mesa 4 has none")


@pytest.fixture(autouse=True)
def _start_method_stays(monkeypatch):
    monkeypatch.setattr("multiprocessing.set_start_method", lambda *args, **kwargs: None)


class Surveyed(costshare.Model):
    def __init__(self, base="scheduling", **kwargs):
        super().__init__(base, **kwargs)
        self.datacollector = mesa.DataCollector({"total": "social_cost"}, {"cost": "cost"})


class Adversary(Surveyed):
    def step(self):
        super().step()
        if self.settled and not self.game.network.failed:
            self.apply({"fail": {"busiest": 1}})


class Collecting(Adversary):
    def step(self):
        super().step()
        self.datacollector.collect(self)


@needs_batch_run
def test_batch_run_gives_the_runs():
    grid = {"base": "backbone", "protocol.kind": ["equal-split", "prim"], "seed": [1, 2]}
    rows = mesa.batch_run(costshare.Model, grid, display_progress=False)
    assert len({row["social_cost"] for row in rows}) == len(rows) == 4
    for row in rows:
        run = summary_of("backbone", {key: row[key] for key in ("protocol.kind", "seed")})
        assert (row["social_cost"], row["round"]) == (run["social_cost"], run["rounds"])


@needs_batch_run
def test_batch_run_takes_a_subclass_with_agent_reporters():
    rows = mesa.batch_run(Surveyed, {"players.count": [4]}, display_progress=False)
    assert [row["AgentID"] for row in rows] == [1, 2, 3, 4]
    assert sum(row["cost"] for row in rows) == pytest.approx(rows[0]["total"])


@pytest.mark.parametrize("kind", [Surveyed, Adversary, Collecting])
def test_a_subclass_collects_once_a_round_and_has_a_result(kind):
    model = kind("backbone")
    model.run_model()
    assert len(model.datacollector.get_model_vars_dataframe()) == model.round
    costs = model.datacollector.get_agent_vars_dataframe()["cost"].groupby(level=0).sum()
    assert (len(costs), costs.iloc[-1]) == (model.round, pytest.approx(model.social_cost))
    run = model.result()
    assert len(run.phases) == (1 if kind is Surveyed else 2)
    assert costshare.run(run.scenario).trace.equals(run.trace)


def test_a_subclass_is_collected_before_its_event():
    model = Adversary("backbone")
    model.run_model()
    totals = model.datacollector.get_model_vars_dataframe()["total"]
    assert totals.tolist() == model.result().series()["social_cost"][1:].tolist()


def test_rounds_played_by_turns_keep_their_agents_rows():
    model = Surveyed("backbone")
    model.play_until(lambda: False)
    assert len(model.datacollector.get_agent_vars_dataframe()) == 20 * model.round > 20


def test_rng_is_the_seed():
    assert costshare.Model(scenario="two-links", rng=5).setup.seed == 5
    assert (
        costshare.Model("two-links", rng=None, seed=None).setup.seed
        == costshare.load("two-links").seed
    )
    for arguments, cause in (
        ({}, "name a scenario"),
        ({"base": "two-links", "seed": 1, "rng": 2}, "exclude each other"),
        ({"base": "two-links", "scenario": "braess"}, "exclude each other"),
        ({"base": "two-links", "start": {"seed": 1}}, "as keywords"),
        ({"base": "two-links", "protocol.cuont": 2}, "Did you mean 'count'"),
    ):
        with pytest.raises(costshare.InputError, match=cause):
            costshare.Model(**arguments)


def test_the_released_constructor_still_plays():
    setup = costshare.load("two-links", {"dynamics.start": "selfish"}).setup
    for model in (
        costshare.Model(setup, None),
        costshare.Model(setup=setup, start=None, sealed=True),
    ):
        model.run_model()
        assert model.social_cost == summary_of("two-links")["social_cost"]


def test_the_model_of_a_run_is_the_public_one():
    seen = []
    costshare.run("two-links", {"dynamics.record": {"none": seen.append}})
    assert type(seen[0]) is costshare.Model


# Solara finds fault with a component of Mesa's own.
@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*ComponentsView")
def test_solara_viz_steps_and_resets():
    solara = pytest.importorskip("solara", reason="the extra `view` is not installed")
    import ipyvuetify
    from mesa.visualization import SolaraViz, make_plot_component

    parameters = {"base": "backbone", "protocol.kind": "prim"}
    model = solara.reactive(costshare.Model("backbone"))
    page = SolaraViz(
        model, components=[make_plot_component("social_cost")], model_params=parameters
    )
    _, rendered = solara.render(solara.AppLayout(children=[page]), handle_error=False)

    def click(name):
        rendered.find(ipyvuetify.Btn, children=[name]).widget.click()

    click("Step")
    assert model.value.round == 1
    click("Reset")
    assert (model.value.round, model.value.protocol.kind) == (0, "prim")
    rendered.close()


class Shuffling(costshare.Model):
    def step(self):
        self.agents.shuffle_do("step")


def test_a_step_that_plays_no_round_is_told_what_to_do():
    model = Shuffling("two-links")
    with pytest.warns(costshare.InputWarning, match=r"Call super\(\)\.step\(\)"):
        model.step()
    with pytest.raises(costshare.InputError, match="would never end"):
        model.run_model()


def agents_rounds(model):
    return model.datacollector.get_agent_vars_dataframe().index.unique(level=0).tolist()


def test_steps_after_the_end_leave_no_gap_in_the_agents_rows():
    model = Surveyed("backbone")
    for _ in range(9):
        model.step()
    model.apply({"fail": {"busiest": 1}})
    model.run_model()
    assert agents_rounds(model) == list(range(1, model.round + 1))


needs_events = pytest.mark.skipif(not hasattr(mesa.Model, "run_for"), reason="from Mesa 3.5")


class Scheduled(Surveyed):
    def __init__(self, time):
        super().__init__("backbone")
        self.schedule_event(self.attack, at=time)

    def attack(self):
        self.apply({"fail": {"busiest": 1}})


@needs_events
@pytest.mark.parametrize("time", [2, 2.5])
@pytest.mark.parametrize("drive", ["run_model", "run_for", "play_until"])
def test_a_scheduled_mesa_event_may_apply_one_of_ours(time, drive):
    model = Scheduled(time)
    arguments = {"run_model": (), "run_for": (50,), "play_until": (lambda: False,)}
    getattr(model, drive)(*arguments[drive])
    expected = costshare.run("backbone", {"events": [{"round": 2, "fail": {"busiest": 1}}]})
    assert model.trace.equals(expected.trace)
    assert agents_rounds(model) == list(range(1, model.round + 1))


@needs_events
def test_a_mesa_event_that_ends_a_round_keeps_the_agents_rows_in_step():
    model = Scheduled(1.9)
    model.run_for(1)
    model.step_move()
    model.schedule_event(model.attack, after=0.05)
    model.run_model()
    assert len(model.result().phases) == 3
    assert agents_rounds(model) == list(range(1, model.round + 1))


@needs_events
def test_a_subclass_of_mesas_scenario_gives_the_seed_and_stays():
    from mesa.experimental.scenarios import Scenario

    class Attack(Scenario):
        strength: int = 2

    model = costshare.Model("two-links", scenario=Attack(rng=7))
    assert (model.setup.seed, model.scenario.strength) == (7, 2)
