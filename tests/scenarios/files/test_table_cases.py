"""Reading a small case of each fault that real tables and road files have shown."""

import json
import shutil

import pytest

import costshare
from sim.core.errors import collected_warnings
from tests.games import DATA

EXPECTED = [
    json.loads(line) | {"folder": DATA / name}
    for name in ("tables", "more-tables")
    for line in (DATA / name / "expected.jsonl").read_text("utf-8").splitlines()
]
# The cases that are not read without a word, and what must be said of each.
SAID = {
    "month-year": "ambiguous",
    "short-year-first": "ambiguous",
    "order-one-na": "period is missing",
    "stray-year": "gap of 5,601 empty periods",
    "column-origin-unused": "'origin' is not used",
    "amount-trips": "'trips' is not used",
    "distance-factor": "<DISTANCE FACTOR>",
    "matrix-formulas": "cell B3",
    "parquet": "Parquet",
    "blank-terminal": "terminal is empty",
    "reverse-cost": "as in pgRouting",
    "closed-forward": "as in pgRouting",
    "direction-column": "'direction' was read as",
    "both-ways": "a row for each direction",
    "unnamed-count": 'players.count = "q"',
    "traffic-xml": "MATSim",
    "visum-matrix": "VISUM",
}


def found_in(scenario):
    if scenario.history is None:
        summary = costshare.run(scenario).summary()
        return {"players": summary["players"], "cost": pytest.approx(summary["social_cost"])}
    history = scenario.history
    ends = [history.ends_of(period) for period in scenario.periods]
    sources, terminals = (
        sorted(history.network.nodes[node] for node in each) for each in ends[-1].T
    )
    first = history.periods.labels[0]
    return {"periods": list(map(len, ends)), "first": first, "last": terminals, "sources": sources}


@pytest.mark.quick_every(3)
@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: case["name"])
def test_the_case_is_read_rightly_or_its_doubt_is_named(case):
    shutil.copytree(case["folder"], ".", dirs_exist_ok=True)
    with collected_warnings() as said:
        try:
            found = found_in(costshare.load(case["scenario"] | {"protocol": "equal-split"}))
        except costshare.InputError as error:
            said.append(str(error))
    if case["name"] in SAID:
        assert case["must"] != "read"
        assert SAID[case["name"]] in " ".join(said)
        if case["name"] in ("reverse-cost", "closed-forward", "direction-column"):
            assert found["cost"] == case["right"]["cost"]
        return
    assert case["must"] != "say"
    assert all("file's order" in doubt for doubt in said)
    assert {key: found[key] for key in case["right"]} == case["right"]
