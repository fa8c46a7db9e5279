"""The arms of a backtest, as overrides of its scenario."""

from collections.abc import Mapping
from typing import Any

NEAREST_FIRST = {"kind": "ordered", "order": "nearest"}
"""What `predicted-terminals` does when told nothing, and so what a forecast must beat."""

BASELINES = {
    "no-prediction": "ordered",
    "equal-split": "equal-split",
    "nearest-first": NEAREST_FIRST,
}
"""The protocol of each arm that uses no prediction."""

ARMS = ("forecast", "exact", *BASELINES)


def arm_overrides(base: Mapping[str, Any], settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """What a grid point's `period` and `arm` set in the scenario."""
    forecast = base["protocol"]
    exact = {key: value for key, value in forecast.items() if key != "forecast"}
    if "forecast" not in forecast:
        exact["samples"] = "exact"
    protocols = {"forecast": forecast, "exact": exact, **BASELINES}
    return {"demand.at": settings["period"], "protocol": protocols[settings["arm"]]}
