"""The arms of a backtest, as overrides of its scenario."""

from collections.abc import Mapping
from typing import Any

NEAREST_FIRST = {"kind": "ordered", "order": "nearest"}
"""What `predicted-terminals` does when told nothing, and so what a forecast must beat."""


def overrides_of(base: Mapping[str, Any], settings: Mapping[str, Any]) -> Mapping[str, Any]:
    """What a grid point sets. Those of a backtest name a period and an arm."""
    if settings.keys() != {"period", "arm"} or "demand" not in base:
        return settings
    given = base["protocol"]
    protocols = {
        "forecast": given,
        "exact": {key: value for key, value in given.items() if key != "forecast"},
        "no-prediction": "ordered",
        "equal-split": "equal-split",
        "nearest-first": NEAREST_FIRST,
    }
    return {"demand.at": settings["period"], "protocol": protocols[settings["arm"]]}
