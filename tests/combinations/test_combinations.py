"""Invariants of random combinations of features. `make fuzz` tries many more seeds."""

import json
import os
import pickle
import random
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import costshare
from sim.core.errors import collected_warnings
from sim.dynamics.events import FaultyFunctionError
from tests.combinations.generator import random_scenario
from tests.combinations.recomputing import (
    assert_differences_follow_from_runs,
    assert_recovery_follows_from_series,
    assert_table_follows_from_runs,
    number,
    same,
    score_of,
)

FIRST, LAST = map(int, os.environ.get("COSTSHARE_SEEDS", "0:30").split(":"))
DRAWN_EVERY = 15  # figures take longer than all the rest
SAMPLES = 40
AS_RUNS = {"sweep.task": "run"}
# What a draw of the players may rule out: room for all of them, or a start in an equilibrium.
IMPOSSIBLE = "does not fit|the game has no equilibrium"
NOTION_KEYS = ("coalition", "epsilon", "feasible")


def leaves(data, prefix=""):
    """Each value of a scenario that is no table, by its dotted key."""
    if isinstance(data, dict) and not prefix.endswith("vary."):
        for key, value in data.items():
            yield from leaves(value, f"{prefix}{key}.")
    elif prefix == "events.":
        yield from leaves(dict(enumerate(data)), prefix)
    else:
        yield prefix[:-1], data


def holds_code(value):
    items = value.values() if isinstance(value, dict) else value
    if isinstance(value, dict | list):
        return any(map(holds_code, items))
    return callable(value) or isinstance(value, costshare.Protocol)


def own_objects(scenario):
    """What saved results only name, as the overrides that pass it again."""
    return {
        key: value
        for key, value in leaves(scenario)
        if holds_code(value) and not re.search(r"cost|edges", key)
    }


def lasting_objects(scenario):
    """Those that a replay needs. It has what the events' functions did, and records nothing."""
    objects = own_objects(scenario).items()
    return {key: value for key, value in objects if not re.search(r"\.do$|\.record\.", key)}


def assert_same_run(one, other, ignored=()):
    pd.testing.assert_frame_equal(one.trace, other.trace)
    ignored = dict.fromkeys(("seconds", "phases", "optimum", "profile", *ignored))
    assert json.dumps(one.summary() | ignored) == json.dumps(other.summary() | ignored)


def check_figures(scenario, run):
    summary, phases = run.summary(), run.phases
    assert (phases["ratio.lower"].dropna() >= 1).all()
    assert (phases["guarantee.holds"].dropna()).all()
    assert run.trace["social_cost"].iloc[-1] == same(number(summary["social_cost"]))
    if summary["revenue"] is not None:
        paid = number(summary["social_cost"]) + number(summary["revenue"])
        assert run.players["share"].sum() == pytest.approx(paid, 1e-9, 1e-9)
    assert run.trace["player"].notna().sum() == summary["moves"] == phases["moves"].sum()
    steps = run.players.assign(weight=run.players.get("weight", 1)).explode("path")
    loads = steps.groupby("path")["weight"].sum().reindex(run.edges["id"], fill_value=0)
    assert run.edges["load"].tolist() == loads.tolist()
    assert run.edges["cost"].sum() == same(number(summary["resource_cost"]))
    waiting = run.players["path"].isna().sum()
    assert run.trace["unserved"].iloc[-1] == waiting + phases["cut_off"].iloc[-1]
    burn_in = min(summary["burn_in"], summary["rounds"])
    burn_in_ends = run.at(round=burn_in).summary()["activations"] if burn_in else 0
    cost, ratio = score_of(run, burn_in_ends)
    score = summary["score"]
    assert number(score["cost"]) == same(cost)
    assert number(score["ratio"] and score["ratio"]["upper"]) == same(ratio)
    assert not ratio < 1 - 1e-9
    if summary["coverage"]["unserved"] and summary["complete"]:
        assert "had no path" in repr(run)


def check_series(scenario, run):
    series, trace = run.series(), run.trace
    assert series["round"].tolist() == list(range(run.record.rounds + 1))
    is_move = trace["player"].notna()
    is_event = ~is_move & trace["gain"].isna() & (trace.index > 0)
    # An event, and any move by hand after it, shows in the next round's row.
    shown_in = trace["round"] + is_event.groupby(trace["round"]).cummax()
    for row in series.to_dict("records"):
        last = trace[shown_in <= row["round"]].iloc[-1]
        assert (row["social_cost"], row["unserved"]) == (last["social_cost"], last["unserved"])
        assert row["revenue"] == same(last.get("revenue", 0))
        assert row["moves"] == (is_move & (shown_in == row["round"])).sum()
        assert not row["ratio.lower"] < 1
        if row["optimum.lower"] > 0 and row["ratio.upper"] < np.inf:
            assert row["ratio.upper"] == same(row["social_cost"] / row["optimum.lower"])


def check_frames(scenario, run):
    """Each frame's loads give the cost in its row of the trace."""
    model = costshare.model(scenario)
    model.run_model()
    for frame in run.frames:
        game = model.scheduler.phases[frame.phase].game
        loads = np.zeros(game.network.edge_count, np.int64)
        loads[frame.used] = frame.loads
        assert game.resource_cost(loads) == same(run.trace["resource_cost"][frame.row])


def check_equilibrium(scenario, run):
    model = costshare.model(scenario)
    model.run_model()
    pd.testing.assert_frame_equal(model.trace, run.trace)
    nobody_gains = all(player.best_response() is None for player in model.players)
    assert run.summary()["equilibrium"] == nobody_gains


def check_replays(scenario, run):
    folder, objects = run.save("run"), own_objects(scenario)
    with collected_warnings() as doubts:
        saved = costshare.open_results(folder)
    assert not doubts
    assert json.dumps(saved.summary(full=True)) == json.dumps(run.summary(full=True))
    for again in (folder, run.scenario | {}, saved.scenario):
        assert_same_run(costshare.run(again, objects), run)
    assert_same_run(costshare.run(folder, lasting_objects(scenario)), run, ["recorded"])


def check_way_out(scenario, run):
    copy = pickle.loads(pickle.dumps(run))
    assert_same_run(copy, run)
    graph = copy.to_networkx()
    assert (len(graph), graph.size()) == (run.record.nodes, run.record.edges)
    assert graph.size("load") == run.edges["load"].sum()
    if "row" in run.players and not run.players["row"].isna().all():
        from_rows = run.players.dropna(subset="row").groupby("row")["source"].nunique()
        assert (from_rows == 1).all()


def check_explanation(scenario, run):
    judged = run.explain()
    assert judged.equilibrium == run.summary()["equilibrium"]
    assert judged.players["cost"].tolist() == run.players["share"].tolist()
    bills = [judged.bill(player) for player in run.players["player"]]
    assert [bill["share"].sum() for bill in bills] == [same(one) for one in run.players["share"]]
    if run.record.social_cost < np.inf:
        penalties = sum(bill["penalty"].sum() for bill in bills)
        assert run.record.resource_cost + penalties == same(run.record.social_cost)
        revenue = sum(bill["revenue"].sum() for bill in bills)
        assert [revenue, judged.revenue] == pytest.approx([run.record.revenue] * 2, 1e-9, 1e-9)
    if not lasting_objects(scenario):
        assert costshare.explain("run").summary() == judged.summary()


def check_steering(scenario, run):
    rng = random.Random(scenario["seed"])
    events = [
        *({"fail": {"busiest": 1}}, {"fail": {"random": 1}}, {"restore": "all"}),
        *(
            {"leave": 0.3},
            {"arrive": 1},
            {"protocol": "ordered"},
            {"dynamics": {"rule": "better-response", "schedule": "uniform"}},
            {"protocol": {"forecast": "last"}},
        ),
    ]
    model = costshare.model(scenario)
    for _ in range(rng.randint(1, 4)):
        rng.choice((model.step, model.step_move, model.step_move, model.explain))()
        if model.players and rng.random() < 0.3:
            player = rng.choice(model.players)
            player.move(
                model.game.shortest_paths(model.game.network.weights)[model.players.index(player)]
            )
        try:
            model.apply(rng.choice(events))
        except FaultyFunctionError as error:
            # The round that this ended brought a function's event, and that stops the run.
            assert "does not fit" in str(error)  # noqa: PT017
            return
        except costshare.InputError:
            continue
    rng.choice((model.run_model, model.run_model, model.step_move))()
    steered = model.result()
    check_series(scenario, steered)
    assert "does not replay" not in steered.scenario["description"]
    again = costshare.run(steered.scenario, lasting_objects(scenario))
    assert_same_run(again, steered, ["recorded"])


def check_other_ways_to_write_it(scenario, run):
    plain = {key: value for key, value in scenario.items() if key != "events"}
    overrides = dict(leaves(plain)) | {"events": scenario.get("events", [])}
    assert_same_run(costshare.run({}, overrides), run)
    if not holds_code(scenario) and not any(
        isinstance(value, pd.DataFrame) or key == "network.graph" for key, value in leaves(scenario)
    ):
        Path("scenario.json").write_text(json.dumps(scenario))
        assert_same_run(costshare.run("scenario.json"), run)


def check_sweep(scenario, run):
    sweep = costshare.sweep(scenario, AS_RUNS, workers=0, out="sweep")
    assert_only_the_impossible_fails(sweep)
    for row in sweep.runs.index[(sweep.runs["replicate"] == 0)]:
        alone = costshare.run(scenario, sweep.points[sweep.runs["point"][row]])
        pd.testing.assert_frame_equal(sweep.trace(row), alone.trace)
        assert sweep.summary(row)["score"] == alone.summary()["score"]
        series = sweep.series(sweep.runs["point"][row]).query("replicate == 0")
        pd.testing.assert_frame_equal(
            series[list(alone.series())], alone.series(), check_dtype=False
        )
    saved = costshare.open_results("sweep")
    pd.testing.assert_frame_equal(saved.runs, sweep.runs)
    last = sweep.runs.index.difference(sweep.failed.index)[-1]
    replaying = sweep if holds_code(scenario) or "graph" in scenario["network"] else saved
    pd.testing.assert_frame_equal(replaying.replay(last).trace, sweep.trace(last))
    assert_table_follows_from_runs(sweep, "point", "replicate")
    assert_differences_follow_from_runs(sweep)
    for label in sweep.phases()["event"].dropna()[:1]:
        assert_recovery_follows_from_series(sweep, label)


def check_sweep_of_equilibria(scenario, run):
    if "task" not in scenario["sweep"] or not run.record.phases[0].players or run.record.edges > 8:
        return
    sweep = costshare.sweep(scenario, workers=0, out="equilibria")
    assert sweep.failed["error"].str.contains("does not fit|nobody").all()
    for row in sweep.runs.index.difference(sweep.failed.index)[:1]:
        notion = {key: value for key, value in scenario["sweep"].items() if key in NOTION_KEYS}
        alone = costshare.equilibria(sweep.scenario(row), **notion).summary()
        assert sweep.summary(row)["price_of_anarchy"] == alone["price_of_anarchy"]
    means = sweep.runs.groupby("point")["price_of_anarchy.upper"].mean()
    assert costshare.open_results("equilibria").table["price_of_anarchy.upper"].tolist() == [
        same(mean) for mean in means
    ]


def check_table_of_equilibria(scenario, run):
    if not 0 < run.record.phases[0].players <= 5 or run.record.edges > 8:
        return
    notion = random.Random(scenario["seed"]).choice(({}, {"coalition": "all"}, {"epsilon": 0.2}))
    found = costshare.equilibria(scenario, **notion)
    costs = found.table["social_cost"].tolist()
    extremes = [side.cost for side in (found.record.best, found.record.worst) if side]
    assert costs[:1] + costs[-1:] == list(map(same, extremes))
    pd.testing.assert_frame_equal(costshare.open_results(found.save("listed")).table, found.table)
    for row in found.table[:3].to_dict("records"):
        judged = costshare.explain(scenario, paths=row["paths"], coalition=found.record.coalition)
        assert judged.social_cost == same(row["social_cost"])
        assert judged.equilibrium or judged.min_gain <= found.record.epsilon * (1 + 1e-9)
    if not notion and scenario["dynamics"]["start"] == "worst-equilibrium":
        assert costshare.model(scenario, {"events": []}).social_cost == same(costs[-1])


def check_robustness(scenario, run):
    loaded = costshare.load(scenario)
    predicts = loaded.setup.protocol.predicts
    if predicts is None or not 0 < loaded.game.player_count <= 5:
        return
    found = costshare.robustness(scenario, max_error=1)
    assert costshare.open_results(found.save("robust")).summary() == found.summary()
    rows = found.table.dropna(subset="ratio.lower")
    assert rows["ratio.lower"].is_monotonic_increasing
    assert (rows["ratio.lower"] <= rows["ratio.upper"]).all()
    for row in rows[-1:].to_dict("records"):
        keys = {f"protocol.{predicts}": row["prediction"], "events": []}
        if loaded.plays_history:
            keys["demand.at"] = loaded.setup.period
        judged = costshare.explain(scenario, keys, paths=row["paths"])
        assert (judged.equilibrium, judged.social_cost) == (True, same(row["social_cost"]))


def check_comparison(scenario, run):
    result = costshare.compare(scenario, AS_RUNS, seeds=1, workers=0)
    assert_only_the_impossible_fails(result)
    assert_table_follows_from_runs(result, "point", "replicate")
    means = result.runs.groupby("point")["score.ratio.upper"].mean().dropna()
    if named := re.search(r"times the optimum \((.*?)(, and \d+ others?)?\) to", repr(result)):
        assert means[result.labels.index(named[1])] == same(means.min())
    own = result.runs.index[result.runs["protocol"] == run.record.phases[0].protocol]
    if not any("protocol" in event for event in scenario.get("events", ())):
        assert any(result.trace(row).equals(run.trace) for row in own)


def check_backtest(scenario, run):
    protocol = scenario["protocol"]
    keys = protocol if isinstance(protocol, dict) else {}
    looks_back = "forecast" in keys or (
        keys.get("kind") == "learned-order" and keys.get("samples", "past") == "past"
    )
    if not looks_back or "demand" not in scenario or "at" in scenario["demand"]:
        return
    result = costshare.backtest(
        scenario, AS_RUNS | {"sweep.vary": {}, "sweep.points": None}, workers=0, out="backtest"
    )
    assert_only_the_impossible_fails(result)
    assert_table_follows_from_runs(result, "arm", "period")
    ratios = result.runs.pivot(
        index=["period", "replicate"], columns="arm", values="score.ratio.upper"
    )
    means, summary = ratios.astype(float).dropna().groupby("period").mean().mean(), result.summary()
    for arm, mean in summary["mean_ratios"].items():
        assert number(mean and mean["upper"]) == same(means[arm])
    if np.isfinite(means).all():
        best = means[["no-prediction", "equal-split", "nearest-first"]].min()
        assert summary["gain"]["estimate"] == same(best - means["forecast"])
        assert ("hurt" in repr(result)) == (means["forecast"] > best * (1 + 1e-9))


def check_markov(scenario, run):
    try:
        chain = costshare.markov(scenario).summary() if run.record.edges < 8 else None
    except costshare.InputError:
        return
    if chain is None or not chain["exact"] or chain["long_run"]:
        return
    if any(sink["probability"] for sink in chain["sinks"]):
        return
    quick = {"sweep": {"seeds": SAMPLES, "redraw": "play"}, "optimum.time_limit": 1}
    costs = costshare.sweep(scenario, quick, workers=0).runs["social_cost"].to_numpy()
    distribution = pd.DataFrame(chain["outcomes"]).astype({"social_cost": float})
    assert all(np.isclose(distribution["social_cost"], cost).any() for cost in costs)
    # By Dvoretzky, Kiefer and Wolfowitz, a true distribution is this far off once in 100,000 times.
    for cost in distribution["social_cost"] * (1 + 1e-9):
        expected = distribution["probability"][distribution["social_cost"] <= cost].sum()
        assert abs((costs <= cost).mean() - expected) < np.sqrt(np.log(2e5) / (2 * SAMPLES))


def assert_only_the_impossible_fails(result):
    errors = result.failed["error"]
    assert errors.str.contains(IMPOSSIBLE).all(), errors.tolist()


CHECKS = (
    check_figures,
    check_series,
    check_frames,
    check_equilibrium,
    check_replays,
    check_way_out,
    check_explanation,
    check_steering,
    check_other_ways_to_write_it,
    check_sweep,
    check_sweep_of_equilibria,
    check_table_of_equilibria,
    check_robustness,
    check_comparison,
    check_backtest,
    check_markov,
)


@pytest.mark.quick_every(23)
@pytest.mark.parametrize(
    "seed",
    [
        seed if seed % DRAWN_EVERY else pytest.param(seed, marks=pytest.mark.draws)
        for seed in range(FIRST, LAST)
    ],
)
def test_what_must_always_hold(seed):
    scenario = random_scenario(seed)
    with collected_warnings():
        try:
            run = costshare.run(scenario)
        except costshare.InputError as error:
            if not re.search(IMPOSSIBLE, str(error)):
                raise
            pytest.skip(str(error))
        for check in CHECKS:
            check(scenario, run)
