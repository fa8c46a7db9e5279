"""A released scenario and seed give the same trace in every later release.

`released-traces.json` was recorded with release 1.0.0 and is never recorded again. It has each
bundled scenario under each schedule and start: who moved when, and the totals on the way.
"""

import hashlib
import json
import math

import numpy as np
import pytest

import costshare
from tests.games import DATA, near

RELEASED = json.loads((DATA / "released-traces.json").read_text("utf-8"))


def fingerprint(name, overrides):
    model = costshare.model(name, overrides)
    model.run_model()
    trace = model.trace
    turns = trace[["activation", "round", "player"]].fillna(-1).to_numpy("<i8")
    paths = [player.path.tolist() for player in model.players]
    text = json.dumps([turns.tolist(), trace["event"].tolist(), paths])
    # Weighting by the row tells apart traces that hold the same numbers in another order.
    numbers = trace[["gain", "social_cost", "resource_cost", "potential"]].to_numpy()
    weighted = np.where(np.isfinite(numbers), numbers, 0.0) * np.arange(1, len(trace) + 1)[:, None]
    return {
        "ending": [model.status, model.round, model.activations, model.moves],
        "moves": hashlib.sha256(text.encode()).hexdigest()[:16],
        "sums": [math.fsum(column) for column in weighted.T],
    }


@pytest.mark.parametrize("name", RELEASED)
def test_the_trace_is_the_released_one(name):
    for case in RELEASED[name]:
        found = fingerprint(name, case["overrides"])
        assert (found["ending"], found["moves"]) == (case["ending"], case["moves"]), case
        assert found["sums"] == near(case["sums"]), case
