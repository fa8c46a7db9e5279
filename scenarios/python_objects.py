"""The Python objects in a scenario: writing them as plain data, and copying them for a run.

JSON would change nodes that are tuples, and cannot hold cost functions. `plain_data` finds those by
the typed form of each table, and leaves all else as it was written. `with_copied_objects` keeps one
run of a sweep from seeing what a user's object remembers of another.
"""

import copy
import inspect
import types
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from scenarios.assembly.networks import parse_network
from scenarios.files.frames import is_frame
from scenarios.markers import is_library, names_used
from scenarios.scenario import Scenario
from scenarios.schema.protocol import ProtocolChoice
from sim.core.errors import InputError, describe_failure, warn
from sim.core.keys import IS_COST, Table, node_name

CostWriter = Callable[[Callable[[int], float]], Any]
# These may be very large, and play never calls what they hold.
_DATA_TABLES = ("network", "players", "demand")


def plain_data(scenario: Scenario, write_cost: CostWriter | None = None) -> dict[str, Any]:
    """The scenario with its nodes as text and, given `write_cost`, its cost functions written."""
    data: dict[str, Any] = _plain(scenario.filed, scenario.spec, write_cost)
    if contains(data["network"], lambda value: isinstance(value, tuple) or callable(value)):
        # A sweep's base may lack keys that its grid supplies.
        with suppress(InputError):
            data["network"] = _plain(data["network"], parse_network(data["network"]), write_cost)
    return data


def contains(written: Any, is_wanted: Callable[[Any], bool]) -> bool:
    """Whether a value, or anything in its tables and lists, passes a test."""
    if isinstance(written, Mapping):
        written = [*written, *written.values()]
    if isinstance(written, list):
        return any(contains(item, is_wanted) for item in written)
    return is_wanted(written)


def _plain(written: Any, parsed: Any, write_cost: CostWriter | None) -> Any:
    if isinstance(parsed, ProtocolChoice):
        return _plain_protocol(written, parsed)
    if isinstance(parsed, list) and isinstance(written, list | tuple):
        return [_plain(*pair, write_cost) for pair in zip(written, parsed, strict=True)]
    if isinstance(parsed, list) and isinstance(written, Mapping):
        return _plain(written, parsed[0], write_cost)
    if isinstance(parsed, Table) and isinstance(written, Mapping):
        return _plain_table(written, parsed, write_cost)
    if isinstance(parsed, str | Table) and isinstance(written, tuple):
        return node_name(written)
    return written


def _plain_table(
    written: Mapping[str, Any], parsed: Table, write_cost: CostWriter | None
) -> dict[str, Any]:
    table = dict(written)
    for name, field in type(parsed).model_fields.items():
        key = field.alias or name
        if key not in table:
            continue
        if IS_COST in field.metadata and callable(table[key]) and write_cost:
            table[key] = write_cost(table[key])
        else:
            table[key] = _plain(table[key], getattr(parsed, name), write_cost)
    return table


def _plain_protocol(written: Any, choice: ProtocolChoice) -> Any:
    if not choice.keys:
        return written
    node_keys = {"terminals", "locations", "samples"}
    # A kind that is unknown is refused once the protocol is made.
    with suppress(InputError):
        if chosen := choice.protocol_class:
            node_keys &= {chosen.predicts}
    table = dict(written)
    for key in node_keys:
        if isinstance(table.get(key), list | tuple):
            nodes = table[key]
            table[key] = list(map(_plain_nodes, nodes)) if key == "samples" else _plain_nodes(nodes)
    tolls = table.get("tolls")
    is_ours = choice.kind in ("equal-split", None)
    if is_ours and isinstance(tolls, Mapping) and any(type(edge) is tuple for edge in tolls):
        table["tolls"] = [
            [*map(node_name, edge if type(edge) is tuple else [edge]), toll]
            for edge, toll in tolls.items()
        ]
    return table


def _plain_nodes(nodes: Any) -> Any:
    if isinstance(nodes, set | frozenset):
        return sorted(map(node_name, nodes))
    if isinstance(nodes, list | tuple):
        return [node_name(one) if isinstance(one, tuple) else one for one in nodes]
    return nodes


def named_by_code(tables: Iterable[Mapping[str, Any]]) -> dict[int, Any]:
    """The objects that the functions and classes in scenario data refer to, by their `id`.

    These are the values of closures and globals, followed through the user's other functions.
    """
    named: dict[int, Any] = {}

    def follow(value: Any) -> None:
        reached: list[Any] = []
        if inspect.isclass(value) and not is_library(value.__module__):
            reached = [*filter(inspect.isfunction, vars(value).values()), *value.__bases__]
        elif inspect.isfunction(value) and not is_library(value.__module__):
            cells = [cell for cell in value.__closure__ or () if cell != types.CellType()]
            reached = [*(cell.cell_contents for cell in cells), *names_used(value).values()]
        for item in reached:
            if id(item) not in named:
                named[id(item)] = item
                follow(item)

    def search(value: Any) -> None:
        if type(value) in (dict, list, tuple):
            for item in value.values() if isinstance(value, dict) else value:
                search(item)
        elif callable(value):
            follow(value)

    for table in tables:
        search([value for key, value in table.items() if not key.startswith(_DATA_TABLES)])
    return named


def with_copied_objects(
    keys: Mapping[str, Any], kept: Mapping[int, Any], *, for_one_run: bool = False
) -> dict[str, Any]:
    """Scenario data, or dotted keys, with a deep copy of each object. Classes and functions stay.

    Args:
        kept: Objects that are not copied, from `named_by_code`. A function that changes one of
            them during play would otherwise change the original, and the run would not see it.
        for_one_run: Whether to leave the forecasts, which have been asked for all runs already.
            An object that cannot be copied has then had its warning too.
    """
    copies = dict(kept)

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
            copies.update(kept)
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
