"""Helpers for tests of results and their plots."""

import re

import numpy as np
import pandas as pd

import costshare
from analysis.common.style.axes import footnote_of
from tests.games import links
from tests.released.recording import HISTORY

RUN_PLOTS = [
    costshare.plot_social_cost,
    costshare.plot_moves,
    costshare.plot_potential,
    costshare.plot_network,
    costshare.plot_loads,
]

BLOCKING = links([{"constant": 1, "capacity": 1}, 3], 2, "equal-split", dynamics={"start": "empty"})
MAKERS = {
    "run": lambda: costshare.run("two-links"),
    "equilibria": lambda: costshare.equilibria("cheap-or-dear"),
    "equilibria without an optimum": lambda: costshare.equilibria(
        "braess", {"optimum.time_limit": 0}
    ),
    "markov": lambda: costshare.markov(BLOCKING),
    "large markov": lambda: costshare.markov("cheap-or-dear", {"dynamics.schedule": "round-robin"}),
    "robustness": lambda: costshare.robustness("two-links"),
    "worst case": lambda: costshare.worst_case(
        "equal-split", costs="constant", target=3, workers=0
    ),
    "sweep": lambda: costshare.sweep("tied-routes", {"sweep.seeds": 3}, workers=0),
    "comparison": lambda: costshare.compare("braess", seeds=2, workers=0),
    "backtest": lambda: costshare.backtest(HISTORY, workers=0),
}

COLUMNS = ["round", "period", "players", "unserved", "moves", "social_cost", "resource_cost"]
COLUMNS += ["revenue", "optimum.lower", "optimum.upper", "ratio.lower", "ratio.upper"]
IN_TURN = {"schedule": "round-robin", "start": [["e1"], ["e1"]]}


def line(ax, label):
    (found,) = (line for line in ax.lines if re.match(rf"{label}(?!\.)", line.get_label()))
    return [np.asarray(values, float).tolist() for values in found.get_data()]


def legend(ax):
    return [" ".join(text.get_text().split()) for text in ax.get_legend().get_texts()]


def footnotes(ax):
    return " ".join(footnote_of(ax).get_text().split())


def swept(scenario, seeds, **vary):
    grid = {"seeds": seeds, "vary": {key.replace("_", "."): vary[key] for key in vary}}
    return costshare.sweep(scenario, {"sweep": grid}, workers=0)


def assert_same_run(one, other, ignored=()):
    for table in ("trace", "players", "edges", "nodes"):
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)
    blanks = dict.fromkeys(("seconds", *ignored))
    summaries = [run.summary(full=True) | blanks for run in (one, other)]
    for summary in summaries if "sharper" in ignored else ():
        del summary["guarantee"]["sharper"]
    assert summaries[0] == summaries[1]
