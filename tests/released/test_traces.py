"""A released scenario and seed give the same trace in every later release.

The records are never made again. The first has each bundled scenario under each schedule and
start; the later ones have each rule, events and demand.
"""

import json

import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import DATA, near
from tests.released.recording import fingerprint, own_price_traces

RECORDS = {
    "091375a": "released-traces.json",
    "18b189a": "18b189a/traces.json",
    "c9fdd11": "c9fdd11/traces.json",
}
RELEASED = {
    (release, name): cases
    for release, file in RECORDS.items()
    for name, cases in json.loads((DATA / file).read_text("utf-8")).items()
}
OWN_PRICES = json.loads((DATA / "c9fdd11" / "own-prices.json").read_text("utf-8"))


def assert_same(found, case):
    assert (found["ending"], found["moves"]) == (case["ending"], case["moves"]), case
    assert found["sums"] == near(case["sums"]), case


@pytest.mark.quick_every(14)
@pytest.mark.parametrize(("release", "name"), RELEASED)
def test_the_trace_is_the_released_one(release, name):
    for case in RELEASED[release, name]:
        with collected_warnings():
            found = fingerprint(name, case["overrides"])
        assert_same(found, case)


@pytest.mark.quick_every(7)
@pytest.mark.parametrize("prices", OWN_PRICES)
def test_the_trace_under_a_users_prices_is_the_released_one(prices):
    with collected_warnings():
        traces = own_price_traces(prices)
    for found, case in zip(traces, OWN_PRICES[prices], strict=True):
        assert_same(found, case)


@pytest.mark.parametrize(("seed", "moves", "cost"), [(23, 1, 13), (27, 1, 16), (37, 1, 14)])
def test_play_from_the_optimum_starts_from_the_released_one_of_tied_trees(seed, moves, cost):
    """The figures are 18b189a's. Another exact method finds trees from which nobody moves."""
    run = costshare.run(
        {
            "seed": seed,
            "network": {"generator": "grid", "rows": 6, "columns": 6, "weights": [1, 1]},
            "players": {"sample": 7},
            "protocol": "equal-split",
            "dynamics": {"start": "optimum"},
        }
    )
    assert (run.summary()["moves"], run.summary()["social_cost"]) == (moves, cost)
