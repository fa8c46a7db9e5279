"""Converting between `Cost` objects and the forms in which scenarios write costs."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from sim.core.errors import InputError, brief, suggestion
from sim.core.keys import refuse_python_marker
from sim.costs.functions import (
    UNLIMITED,
    BprCost,
    Cost,
    FunctionCost,
    PolynomialCost,
    PowerCost,
    TableCost,
    check_cost,
    check_values,
)

_SHAPES = ("constant", "table", "polynomial", "power", "bpr")
_KEYS = (*_SHAPES, "scale", "capacity")


def parse_number(value: object, name: str = "the cost") -> float:
    """A number, or text that spells one, such as "inf"."""
    if not isinstance(value, bool) and isinstance(value, float | int | str | Real):
        try:
            if "_" not in str(value):
                return float(value)
        except (ValueError, OverflowError):
            pass
    raise InputError(f"{name} {brief(value)} is not a number. Write it like 12.5.")


def parse_cost(form: object) -> Cost:
    """Read a number, a list of totals, a table of keys, or a function of the load."""
    if isinstance(form, Cost):
        return form
    if callable(form):
        return FunctionCost(form)
    if isinstance(form, list | tuple | np.ndarray):
        return _table(form, UNLIMITED)
    if not isinstance(form, Mapping):
        return TableCost((check_cost(parse_number(form)),))
    refuse_python_marker(form)
    for key in form:
        if key not in _KEYS:
            raise InputError(f"unknown key {key!r} in a cost. {suggestion(str(key), _KEYS)}")
    if sum(shape in form for shape in _SHAPES) != 1 or ("scale" in form and "power" not in form):
        raise InputError(
            "a cost needs exactly one of constant, table, polynomial, power (with its "
            "scale) and bpr. "
            "Write, say, { constant = 2, capacity = 3 }."
        )
    capacity = _capacity(form.get("capacity"))
    if "constant" in form:
        return TableCost((check_cost(parse_number(form["constant"])),), capacity)
    if "table" in form:
        return _table(form["table"], capacity)
    if "polynomial" in form:
        return _polynomial(form["polynomial"], capacity)
    if "bpr" in form:
        return _travel_time(form["bpr"], capacity)
    scale, power = (_finite(form.get(key, 1), f"the {key}") for key in ("scale", "power"))
    check_cost(scale, "the scale")
    if power < 0:
        raise InputError(f"the power {power:g} makes the cost decreasing. Give at least 0.")
    return PowerCost(scale, power, capacity) if scale and power else TableCost((scale,), capacity)


def _travel_time(form: Any, capacity: int) -> Cost:
    keys = ("time", "capacity", "b", "power")
    if not isinstance(form, Mapping) or not {"time", "capacity"} <= form.keys() <= set(keys):
        raise InputError(
            "bpr needs time and capacity, and may have b and power. Write, say, { bpr = "
            "{ time = 6, capacity = 900 } }."
        )
    given = {"b": 0.15, "power": 4, **form}
    if parse_number(given["time"], "bpr.time") == math.inf:
        return TableCost((math.inf,), capacity)
    time, flow, b, power = (
        check_cost(_finite(given[key], f"bpr.{key}"), f"bpr.{key}") for key in keys
    )
    if not (time and b and power):
        return _polynomial([0, time * (1 + b)], capacity)
    if not flow:
        raise InputError("bpr.capacity is 0, so the travel time is undefined. Give more, or b = 0.")
    return BprCost(time, flow, b, power, capacity)


def _numbers(form: Any, name: str) -> list[float]:
    if not isinstance(form, list | tuple | np.ndarray) or not len(form):
        raise InputError(f"{name} must be a list of at least one number, such as [1, 2].")
    return [parse_number(entry) for entry in form]


def _table(form: Any, capacity: int) -> Cost:
    values = check_values(np.array(_numbers(form, "a cost table"))) + 0.0
    return TableCost(tuple(values.tolist()), capacity)


def _polynomial(form: Any, capacity: int) -> Cost:
    coefficients = [_finite(entry, "a coefficient") for entry in _numbers(form, "a polynomial")]
    while len(coefficients) > 1 and coefficients[-1] == 0:
        coefficients.pop()
    if len(coefficients) == 1:
        return TableCost((check_cost(coefficients[0]),), capacity)
    if coefficients[-1] < 0 and capacity == UNLIMITED:
        raise InputError(
            "the last coefficient is negative, so the cost ends up decreasing. "
            "Add a capacity below that point, or use a table."
        )
    cost = PolynomialCost(tuple(coefficients), capacity)
    check_values(cost.values(2))
    return cost


def _finite(value: object, name: str) -> float:
    number = parse_number(value, name)
    if not math.isfinite(number):
        raise InputError(f"{name} is {'NaN' if math.isnan(number) else number}. Give a finite one.")
    return number


def _capacity(value: object) -> int:
    capacity = math.inf if value is None else parse_number(value, "the capacity")
    if not (capacity == math.inf or (capacity >= 0 and capacity.is_integer())):
        raise InputError(f"the capacity is {brief(value)}. Give a whole number of at least 0.")
    return int(min(capacity, UNLIMITED))


def cost_form(cost: Cost) -> Any:
    """A cost in a form that `parse_cost` reads back."""
    form: dict[str, Any]
    match cost:
        case FunctionCost():
            return cost.function
        case TableCost():
            form = {"table": list(cost.table)}
        case PolynomialCost():
            form = {"polynomial": list(cost.coefficients)}
        case PowerCost():
            form = {"power": cost.power, "scale": cost.scale}
        case BprCost():
            form = {
                "bpr": {"time": cost.time, "capacity": cost.flow, "b": cost.b, "power": cost.power}
            }
    return form if cost.capacity == UNLIMITED else {**form, "capacity": cost.capacity}
