"""What a release is held to, described through the public interface alone.

`python -m tests.released.recording FOLDER`, with that release first on the path, records it.
"""

import hashlib
import inspect
import json
import math
import sys
import warnings
from pathlib import Path

import numpy as np

import costshare
from tests.released import own_prices

NETWORK = "from,to,cost\ns,a,2\ns,b,3\na,b,2\na,c,2\nb,c,1\nb,d,2\nc,d,2\n"
TRIPS = "date,city\n" + "".join(
    f"2026-03-{day:02},{city}\n"
    for day, cities in enumerate(("dca", "cd", "dbc", "cda", "dc"), 1)
    for city in cities
)
SMALL = {"network": {"file": "net.csv"}, "players": {"source": "s", "terminals": ["d", "c", "a"]}}
HISTORY = SMALL | {
    "players": {"source": "s"},
    "demand": {"file": "trips.csv"},
    "protocol": {"kind": "predicted-terminals", "forecast": "last"},
}
CHURN = SMALL | {
    "dynamics": {"max_rounds": 12},
    "events": [
        {"every": 2, "arrive": 1, "leave": 0.2},
        {"round": 3, "fail": [["b", "d"], ["c", "d"]]},
        {"round": 7, "restore": ["c", "d"]},
    ],
}
GRID = {"seeds": 2, "redraw": "play", "vary": {"dynamics.rule": ["best-response", "logit"]}}
LISTED = {"seeds": 2, "points": [{"label": "plain", "protocol": "equal-split"}, {"label": "own"}]}
FOLDERS = {
    "run-events": ("run", CHURN),
    "run-history": ("run", HISTORY),
    "run-logit": ("run", SMALL | {"dynamics": {"rule": "logit", "max_rounds": 20, "burn_in": 5}}),
    "sweep": ("sweep", SMALL | {"dynamics": {"max_rounds": 20}, "sweep": GRID}),
    "comparison": ("compare", CHURN | {"sweep": {"seeds": 3}}),
    "backtest": ("backtest", HISTORY),
    "run-tolls": ("run", CHURN | {"protocol": "marginal-cost"}),
    "run-learned": ("run", HISTORY | {"protocol": "learned-order"}),
    "sweep-listed": ("sweep", CHURN | {"protocol": "marginal-cost", "sweep": LISTED}),
    "sweep-equilibria": ("sweep", SMALL | {"sweep": {"seeds": 2, "task": "equilibria"}}),
}


def write_inputs():
    Path("net.csv").write_text(NETWORK)
    Path("trips.csv").write_text(TRIPS)


def parameters(function):
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:
        return None


def holders():
    """The public classes, and objects whose attributes exist only once they are made."""
    model = costshare.model("two-links")
    public = {name: getattr(costshare, name) for name in costshare.__all__}
    return {name: value for name, value in public.items() if inspect.isclass(value)} | {
        "costshare": costshare,
        "model": model,
        "model.scheduler": model.scheduler,
        "model.game": model.game,
        "model.game.network": model.game.network,
        "model.protocol": model.protocol,
        "player": model.players[0],
        "run": costshare.run("two-links"),
        "sweep": costshare.sweep("two-links", workers=0),
        "scenario": costshare.load("two-links"),
        "explanation": model.explain(),
    }


def interface():
    """Each public member, with its parameters if it is a function. Libraries' own are left out."""
    import mesa

    borrowed = {*dir(mesa.Model()), *dir(mesa.Agent), *dir(ValueError), *dir(tuple)} - {"step"}
    found = {}
    for holder_name, holder in holders().items():
        names = [name for name in dir(holder) if not name.startswith("_")]
        members = {name: getattr(holder, name) for name in names if name not in borrowed}
        found[holder_name] = {
            name: parameters(member) if inspect.isroutine(member) and callable(member) else None
            for name, member in members.items()
        }
    return found


def key_paths(data, prefix=""):
    if isinstance(data, list):
        return sorted({path for item in data for path in key_paths(item, f"{prefix}[]")})
    if not isinstance(data, dict):
        return []
    paths = [f"{prefix}.{key}" for key in data]
    return paths + [path for key in data for path in key_paths(data[key], f"{prefix}.{key}")]


def outputs():
    """The keys of each kind of summary, and the columns of each table."""
    write_inputs()
    run = costshare.run(CHURN, {"dynamics.rule": "hedge"})
    sweep = costshare.sweep(FOLDERS["sweep"][1], workers=0)
    backtest = costshare.backtest(HISTORY, workers=0)
    worst = costshare.worst_case("equal-split", costs="constant", target=3, workers=0)
    summaries = {
        "run": run.summary(full=True),
        "equilibria": costshare.equilibria("two-links").summary(),
        "markov": costshare.markov("tied-routes").summary(),
        "backtest": backtest.summary(),
        "worst_case": worst.summary(),
        "explanation": run.explain().summary(run.players["player"][0]),
        "sweep": sweep.summary(),
    }
    churn = costshare.sweep(FOLDERS["sweep-listed"][1], workers=0)
    derived = {
        "run.series()": run.series(),
        "sweep.series()": churn.series(),
        "sweep.phases()": churn.phases(),
        "sweep.differences()": churn.differences("plain"),
        "sweep.recovery()": churn.recovery(
            run.phases["event"][run.phases["start_round"] == 3].item()
        ),
    }
    tables = {
        "run": (run, ("trace", "players", "edges", "nodes", "phases")),
        "sweep": (sweep, ("runs", "table", "outcomes")),
        "churn": (costshare.sweep(CHURN, workers=0), ("runs", "table")),
        "backtest": (backtest, ("runs", "table", "periods")),
    }
    found = {name: key_paths(summary) for name, summary in summaries.items()}
    for name, (result, names) in tables.items():
        found |= {f"{name}.{table}": list(getattr(result, table)) for table in names}
    return found | {name: list(table) for name, table in derived.items()}


def fingerprint(name, overrides):
    """Who moved when, and the totals on the way."""
    model = costshare.model(name, overrides)
    model.run_model()
    trace = model.trace
    turns = trace[["activation", "round", "player"]].fillna(-1).to_numpy("<i8")
    paths = [None if player.path is None else player.path.tolist() for player in model.players]
    text = json.dumps([turns.tolist(), trace["event"].tolist(), paths])
    # Weighting by the row tells apart traces that hold the same numbers in another order.
    numbers = trace[["gain", "social_cost", "resource_cost", "potential"]].to_numpy()
    weighted = np.where(np.isfinite(numbers), numbers, 0.0) * np.arange(1, len(trace) + 1)[:, None]
    return {
        "ending": [model.status, model.round, model.activations, model.moves],
        "moves": hashlib.sha256(text.encode()).hexdigest()[:16],
        "sums": [math.fsum(column) for column in weighted.T],
    }


def trace_cases():
    """Each rule under several schedules; then events, and demand."""
    rules = ["best-response", "better-response", "stubborn", "hedge"]
    rules += [{"kind": "logit", "beta": 0.05}, {"kind": "logit", "beta": 0.01, "growth": 0.02}]
    schedules = ("random", "uniform", "max-gain", "simultaneous")
    for name in ("tied-routes", "scheduling", "braess", "backbone", "surge"):
        for seed, rule in enumerate(rules):
            for turn, schedule in enumerate(schedules):
                dynamics = {"rule": rule, "schedule": schedule, "max_rounds": 30}
                dynamics["ties"] = ("fixed", "random")[turn % 2]
                dynamics["start"] = ("random", "empty", "selfish")[(seed + turn) % 3]
                yield name, {"seed": seed, "dynamics": dynamics}
    mixed = [{"rule": "stubborn", "fraction": 0.2}, {"rule": "hedge", "fraction": 0.2}]
    for seed, schedule in enumerate(schedules):
        common = {"seed": seed, "dynamics.schedule": schedule}
        for kind in ("predicted-terminals", "predicted-locations", "prim", "equal-split"):
            yield "churn", common | {"protocol": kind, "dynamics.max_rounds": 125}
        yield "churn", common | {"dynamics.population": mixed, "dynamics.max_rounds": 125}
        week = common | {"demand.periods": 8, "demand.mean": 12}
        yield "daily-demand", week
        yield "daily-demand", week | {"demand.at": 5, "protocol.forecast": "last"}
        yield "daily-demand", week | {"demand.rounds": 2, "dynamics.rule": rules[4]}
        timed = [{"round": 4, "fail": ["Frankfurt", "Fulda"]}, {"round": 9, "arrive": 3}]
        yield "daily-demand", week | {"events": timed}
        yield "daily-demand", week | {"events": timed, "demand.rounds": 3}
        yield "daily-demand", week | {"protocol": "learned-order"}
        yield "braess", common | {"protocol": "marginal-cost", "dynamics.max_rounds": 30}


def own_price_traces(prices):
    return [fingerprint(game, keys | own_prices.PRICES[prices]) for game, keys in own_prices.GAMES]


def record(folder):
    traces = {}
    for name, overrides in trace_cases():
        traces.setdefault(name, []).append({"overrides": overrides} | fingerprint(name, overrides))
    records = {
        "interface": interface(),
        "outputs": outputs(),
        "traces": traces,
        "own-prices": {prices: own_price_traces(prices) for prices in own_prices.PRICES},
    }
    for name, data in records.items():
        lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in data.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name, (command, scenario) in FOLDERS.items():
        if command == "run":
            costshare.run(scenario).save(folder / name)
        else:
            getattr(costshare, command)(scenario, out=folder / name, workers=0)
    found = costshare.worst_case("equal-split", costs="constant", target=3, workers=0)
    found.save(folder / "worst-case")
    costshare.markov("tied-routes").save(folder / "markov")
    costshare.equilibria("two-links").save(folder / "equilibria")
    steered = costshare.model(SMALL)
    steered.step_move()
    steered.apply({"fail": ["b", "d"]})
    steered.run_model()
    steered.result().save(folder / "run-steered")
    for drawn in folder.rglob("*"):
        if drawn.suffix in (".png", ".html", ".lock"):
            drawn.unlink()


if __name__ == "__main__":
    warnings.simplefilter("ignore", costshare.InputWarning)
    record(Path(sys.argv[1]))
