"""Changing a scenario by dotted keys."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from scenarios.files.documents import parse_toml, plain_copy
from scenarios.files.frames import is_frame, stands_for_frame
from scenarios.schema.inputs import refuse_bare_data, with_file_as_frame
from sim.core.errors import InputError, located
from sim.core.keys import keyword
from sim.equilibria.notion import NASH

_NETWORK_SOURCES = ("edges", "file", "topohub", "generator", "graph")
_NAMED_BY_KIND = ("protocol", "rule")
# Deeper than any key of a scenario, and it bounds the recursion of `_assign`.
_DEEPEST_KEY = 16

# Setting one of these keys removes the others of its row, which would contradict it.
_ALTERNATIVES = {
    "protocol": (("count", "offset", "forecast"), ("locations", "terminals", "noise", "forecast")),
    "network": (("weight", "cost"),),
    "dynamics": (("rule", "player"),),
    "players": (
        ("terminal", "terminals", "sample", "pairs", "groups"),
        ("count", "terminals", "sample", "pairs", "groups"),
        ("file", "table", "terminals", "sample", "pairs", "groups"),
        ("source", "pairs"),
        ("weight", "weights"),
    ),
    "demand": (("file", "table", "generator"),),
}
_GENERATED_DEMAND = ("periods", "mean")
_DEMAND_FROM_ROWS = (
    *("period", "every", "dayfirst", "source", "terminal", "latitude", "longitude", "count"),
    *("format", "scale", "encoding", "decimal", "sheet"),
)


def parse_setting(setting: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is TOML, or else plain text."""
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not key or not equals:
        raise InputError(f"{setting!r} is not KEY=VALUE. Write, say, protocol.count=7.", "--set")
    try:
        return key, parse_toml(f"value = {text}")["value"]
    except InputError:
        return key, text


def apply_overrides(data: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a scenario's data with dotted keys set.

    Shorter keys are set first. Among keys of one length, those that may clear their table, such as
    `kind`, come first. Setting a key removes the keys that would contradict it.
    """
    steps = {key: _steps(str(key)) for key in overrides}

    def precedence(key: str) -> tuple[int, bool]:
        return len(steps[key]), steps[key][-1] not in ("kind", "table", *_NETWORK_SOURCES)

    changed = dict(data)
    values = {key: plain_copy({str(key): overrides[key]})[str(key)] for key in overrides}
    for key in sorted(overrides, key=precedence):
        if len(steps[key]) > _DEEPEST_KEY:
            raise InputError("no key is nested this deep. Check the dots.", key[:60])
        changed = _assign(changed, "", steps[key], values[key], key)
    return changed


def value_at(data: Any, key: str) -> Any:
    """What a scenario has under a dotted key."""
    for step in _steps(key):
        data = data[int(step)] if isinstance(data, list | tuple) else data[step]
    return data


def _steps(key: str) -> list[str]:
    if key.startswith("sweep.vary."):
        # What follows is itself a dotted key, and stays whole.
        return ["sweep", "vary", key.removeprefix("sweep.vary.").strip("\"'")]
    return re.sub(r"\[(\d+)\]", r".\1", key).split(".")


def _assign(holder: Any, holder_name: str, steps: list[str], value: Any, key: str) -> Any:
    if not steps:
        return value
    step = steps[0]
    rest = steps[1:]
    if isinstance(holder, list | tuple):
        if not (step.isdecimal() and len(step) < 10 and int(step) < len(holder)):
            raise InputError(f"{holder_name} is a list. Use a position below {len(holder)}.", key)
        items = list(holder)
        items[int(step)] = _assign(items[int(step)], step, rest, value, key)
        return items
    is_bare = holder_name in _NAMED_BY_KIND and not isinstance(holder, Mapping)
    if is_bare and (isinstance(holder, str | type) or step == "kind"):
        holder = {"kind": holder}
    if not isinstance(holder, Mapping | None):
        with located(holder_name):
            refuse_bare_data(holder_name, holder)
        raise InputError(f"{holder_name} is not a table. Set it as a whole.", key)
    table = _without_conflicts(
        with_file_as_frame(holder or {}, holder_name), holder_name, step, value
    )
    table[step] = _assign(table.get(step), step, rest, value, key)
    return table


def _without_conflicts(table: Mapping[str, Any], name: str, key: str, value: Any) -> dict[str, Any]:
    conflicts = {other for row in _ALTERNATIVES.get(name, ()) if key in row for other in row}
    if name in _NAMED_BY_KIND and key == "kind" and not _same_kind(table.get("kind", value), value):
        return {}
    if name == "dynamics" and key == "max_rounds":
        conflicts.add("pause")
    if name == "sweep" and key == "task" and keyword(value) != "equilibria":
        conflicts.update(asdict(NASH))
    if key in ("do", "did"):
        conflicts = {"do", "did"}
    if name == "players" and key in ("file", "table") and not table.keys() & {"file", "table"}:
        conflicts |= {"terminal", "count"}
    if name == "players" and key != "sample" and "sample" in conflicts:
        conflicts.add("replace")
    if name == "demand" and key in ("file", "table"):
        conflicts.update(_GENERATED_DEMAND)
    if name == "demand" and key == "generator":
        conflicts.update(_DEMAND_FROM_ROWS)
    if name == "network" and key in _NETWORK_SOURCES:
        conflicts = _outdated_by_source(table, key, value)
    return {kept: item for kept, item in table.items() if kept == key or kept not in conflicts}


def _same_kind(old: Any, new: Any) -> bool:
    """Whether two kinds are the same. A class is the same as the marker that names it."""
    if isinstance(old, Mapping) and isinstance(new, type):
        return bool(old.get("python") == new.__name__)
    return bool(old == new)


def _outdated_by_source(table: Mapping[str, Any], key: str, value: Any) -> set[str]:
    """The keys of `[network]` to remove when its source is set. Most stay if its type does."""
    if key == "file" and _is_table(table.get("edges")):
        return {"edges"}
    if key == "generator":
        return set() if table.get("generator") == value else set(table)
    if key == "edges" and _is_table(value) and (key not in table or "generator" in table):
        # A DataFrame cannot say that it is directed.
        return set(table) - {"directed"}
    if key in table or (key == "edges" and table.get("generator")):
        return {"sha256"}
    return set(table)


def _is_table(value: Any) -> bool:
    return is_frame(value) or stands_for_frame(value)
