"""Parsing TOML, JSON and XML within the limits, copying plain data, and writing TOML."""

import datetime
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any
from xml.etree import ElementTree

import numpy as np

from scenarios.files.frames import is_frame
from sim.core import limits
from sim.core.errors import InputError
from sim.core.keys import node_name

_LIST_KEYS = {
    *("edges", "nodes", "groups", "terminals", "locations", "samples", "population", "players"),
    *("events", "add_players", "remove_players", "add_edges", "points"),
}
_JSON_STRING = r'"(?:[^"\\\n]|\\.)*+"'
_JSON_COMMENT = re.compile(rf"({_JSON_STRING})|(?://|#)[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_JSON_TRAILING_COMMA = re.compile(rf"({_JSON_STRING})|,(?=\s*+[\]}}])")
_TOML_POINT = re.compile(r"^[ \t]*\[\[[ \t]*sweep\.points[ \t]*\]\]", re.MULTILINE)
_TOML_ODD_SPACE = re.compile(
    rf"""("{{3}}.*?"{{3}}|'{{3}}.*?'{{3}}|{_JSON_STRING}|'[^'\n]*'|#[^\n]*)|[\u00a0\u202f\u3000]""",
    re.DOTALL,
)
Element = ElementTree.Element
_XML_CHUNK = 1 << 16


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML, taking no-break spaces outside strings for spaces."""
    # Parsing a million tables takes seconds, and counting their headers does not.
    limits.SWEEP_POINTS.check(len(_TOML_POINT.findall(text)), "sweep.points")
    if not text.isascii():
        text = _TOML_ODD_SPACE.sub(lambda match: match[1] or " ", text)
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise _too_deep() from None
    except ValueError as error:
        hint = "Mend that line; text needs straight quotes, and a path needs / or 'single quotes'."
        raise InputError(f"not valid TOML: {error}. {hint}") from None


def parse_json(text: str) -> Any:
    """Parse JSON, allowing comments and trailing commas but no repeated key."""
    try:
        try:
            return json.loads(text, object_pairs_hook=_without_repeats)
        except json.JSONDecodeError:
            # Keep the newlines, so that a remaining fault is reported on its own line.
            text = _JSON_COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
            text = _JSON_TRAILING_COMMA.sub(lambda match: match[1] or " ", text)
            return json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise _too_deep() from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"not valid JSON: {error}. Mend the text there.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {key!r} appears twice in one object. Keep one.")
        table[key] = value
    return table


def _too_deep() -> InputError:
    return InputError(
        f"past the limit on {limits.NESTING.what}: {limits.NESTING.most} is the most. "
        "Flatten the file."
    )


def plain_copy(value: Any, path: tuple[Any, ...] = ()) -> Any:
    """Copy tables, lists and DataFrames, turning NumPy values into Python's. Other objects stay.

    `path` has the keys that lead to the value, with None for a place in a list.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, datetime.date | os.PathLike):
        value = str(value)
    if isinstance(value, str):
        if not value.isascii() and re.search("[\ud800-\udfff]", value):
            raise InputError(f"the text {value!a} holds a broken character. Type it again.")
        return value
    if isinstance(value, range):
        limits.PLAYERS.check((value.stop - value.start) // value.step)
        return list(value)
    if type(value) not in (list, tuple) and not isinstance(value, Mapping):
        return value.copy() if not isinstance(value, int | float) and is_frame(value) else value
    if len(path) >= limits.NESTING.most:
        raise _too_deep()
    if isinstance(value, Mapping):
        if _may_hold_grid(path):
            value = {key: _within_grid_limit((*path, key), item) for key, item in value.items()}
        return {
            plain_copy(key): plain_copy(_iterator_as_list(key, item), (*path, key))
            for key, item in value.items()
        }
    inside = (*path, None)
    return type(value)(plain_copy(item, inside) for item in value)


def _iterator_as_list(key: Any, value: Any) -> Any:
    """An iterator under a list's key as a list, since a scenario is read more than once."""
    if isinstance(value, Iterator) and str(key).rpartition(".")[2] in _LIST_KEYS:
        items = list(islice(value, limits.EDGES.most + 1))
        limits.EDGES.check(len(items), str(key))
        return items
    return value


def _may_hold_grid(path: tuple[Any, ...]) -> bool:
    """Whether a table is the top level, or a part of `[sweep]` that is in no list."""
    return not path or (None not in path and str(path[0]).startswith("sweep"))


def _within_grid_limit(path: tuple[Any, ...], value: Any) -> Any:
    """Refuse too many listed points, or values of a varied key, before any is copied or checked."""
    key = ".".join(map(str, path))
    if key != "sweep.points" and not key.startswith("sweep.vary."):
        return value
    if key == "sweep.points" and isinstance(value, Iterator):
        value = list(islice(value, limits.SWEEP_POINTS.most + 1))
    if isinstance(value, range):
        # len() overflows on a long one.
        limits.SWEEP_POINTS.check(-((value.start - value.stop) // value.step), key)
    elif isinstance(value, np.ndarray):
        limits.SWEEP_POINTS.check(len(np.atleast_1d(value)), key)
    elif isinstance(value, list | tuple) or is_frame(value):
        limits.SWEEP_POINTS.check(len(value), key)
    return value


def parse_xml(text: str) -> Element:
    """The document's root, with namespaces taken off the tags."""
    if "<!ENTITY" in text:
        raise InputError("the file declares XML entities, which are not expanded. Remove them.")
    # The text is decoded already, so its declared encoding no longer applies.
    text = re.sub(r"\A(\s*)<\?xml[^>]*\?>", r"\1", text)
    parser: Any = ElementTree.XMLPullParser(("start", "end"))
    depth = 0
    element = Element("")
    try:
        for start in range(0, len(text), _XML_CHUNK):
            parser.feed(text[start : start + _XML_CHUNK])
            for event, element in parser.read_events():
                depth += 1 if event == "start" else -1
                limits.NESTING.check(depth)
                element.tag = element.tag.rpartition("}")[2]
        parser.close()
        for _, element in parser.read_events():
            element.tag = element.tag.rpartition("}")[2]
    except ElementTree.ParseError as error:
        raise InputError(f"not well-formed XML: {error}. Mend the text there.") from None
    return element


def required_name(element: Element, attribute: str) -> str:
    """The node name in an element's attribute, which must not be missing."""
    if not element.get(attribute, "").strip():
        raise InputError(f"a <{element.tag}> has no {attribute}. Give each one a {attribute}.")
    return node_name(element.get(attribute))


def toml_text(scenario: Mapping[str, Any]) -> str:
    """TOML for a scenario of plain data. Libraries would spread each edge over many lines."""
    tables = {name: table for name, table in scenario.items() if isinstance(table, Mapping)}
    lines = [_toml_pair(key, value) for key, value in scenario.items() if key not in tables]
    for name, table in tables.items():
        lines += ["", f"[{name}]"]
        for key, value in table.items():
            if isinstance(value, list) and value and isinstance(value[0], Mapping | list):
                lines += [f"{key} = [", *(f"  {_toml_value(item)}," for item in value), "]"]
            else:
                lines.append(_toml_pair(key, value))
    return "\n".join(lines) + "\n"


def _toml_pair(key: str, value: Any) -> str:
    name = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml_value(key)
    return f"{name} = {_toml_value(value)}"


def _toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(_toml_pair(*item) for item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False)
