"""Writing a scenario as one would type it: an edge or a path to a line."""

import json
import re
from collections.abc import Mapping
from typing import Any


def toml_text(scenario: Mapping[str, Any]) -> str:
    """TOML for a scenario of plain data. Libraries would spread each edge over many lines."""
    tables = {name: table for name, table in scenario.items() if isinstance(table, Mapping)}
    lines = [_pair(key, value) for key, value in scenario.items() if key not in tables]
    for name, table in tables.items():
        lines += ["", f"[{name}]"]
        for key, value in table.items():
            if isinstance(value, list) and value and isinstance(value[0], Mapping | list):
                lines += [f"{key} = [", *(f"  {_inline(item)}," for item in value), "]"]
            else:
                lines.append(_pair(key, value))
    return "\n".join(lines) + "\n"


def _pair(key: str, value: Any) -> str:
    return f"{key if re.fullmatch(r'[A-Za-z0-9_-]+', key) else _inline(key)} = {_inline(value)}"


def _inline(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_pair(*item) for item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
