"""Helpers for tests that run sweeps."""

import pandas as pd

import costshare
from analysis.sweep.verdicts import paired_differences

GRID = {
    "name": "grid",
    "network": {"generator": "grid", "rows": 4, "columns": 4},
    "players": {"sample": 5},
    "sweep": {"seeds": 3, "vary": {"protocol.kind": ["prim", "equal-split"]}},
}


def without_timings(runs):
    return runs[[name for name in runs if not name.startswith("seconds.")]]


def sweep(scenario=GRID, overrides=None, **options):
    return costshare.sweep(scenario, overrides, workers=0, **options)


def counting(monkeypatch, module, name):
    calls, original = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args: calls.append(args) or original(*args))
    return calls


def differences(costs, unit="replicate"):
    """Against the first column, with a row of `costs` for each seed or period."""
    runs = pd.DataFrame(costs).rename_axis(index=unit, columns="point").stack(future_stack=True)
    runs = runs.rename("cost").reset_index().assign(status="converged")
    return paired_differences(runs.assign(replicate=runs.get("replicate", 0)), 0, "cost", unit)
