"""Copying the user's objects in a scenario, so that no run of a sweep sees another's memory."""

import copy
from collections.abc import Mapping
from typing import Any

from scenarios.files.frames import is_frame
from sim.core.errors import describe_failure, warn

# These may be very large, and play never calls what they hold.
_DATA_TABLES = ("network", "players", "demand")


def with_copied_objects(keys: Mapping[str, Any], *, for_one_run: bool = False) -> dict[str, Any]:
    """Scenario data, or dotted keys, with a deep copy of each object. Classes and functions stay.

    Args:
        for_one_run: Whether to leave the forecasts, which have been asked for all runs already.
            An object that cannot be copied has then had its warning too.
    """
    copies: dict[int, Any] = {}

    def copied(key: str, value: Any) -> Any:
        if for_one_run and key.endswith("forecast"):
            return value
        if isinstance(value, str | int | float | None) or is_frame(value):
            return value
        if type(value) is dict:
            return {name: copied(str(name), item) for name, item in value.items()}
        if type(value) in (list, tuple):
            return type(value)(copied(key, item) for item in value)
        try:
            return copy.deepcopy(value, copies)
        except (TypeError, copy.Error) as error:
            # What was copied halfway must not be handed out.
            copies.clear()
            if not for_one_run:
                warn(
                    f"an object of type {type(value).__name__} cannot be copied "
                    f"({describe_failure(error)}), so runs in this process share it, and one may "
                    "change the next. Pass its class, or give it a __deepcopy__."
                )
            return value

    return {
        key: value if key.startswith(_DATA_TABLES) else copied(key, value)
        for key, value in keys.items()
    }
