"""Costs from edge attributes: `network.weight`, and `network.cost`."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from scenarios.files.decimals import looks_numeric
from scenarios.files.draft import Draft
from scenarios.files.tables import simplified
from sim.core.errors import InputError, listing, located, warn
from sim.core.keys import refuse_python_marker
from sim.core.limits import LARGEST_COST
from sim.core.numeric import Floats
from sim.costs.forms import parse_cost, parse_number
from sim.costs.functions import Cost, check_cost
from sim.graphs.network import weight_of

MEASURED_WEIGHTS = ("hops", "geo", "plane")
"""What can be measured on any network, and so needs no attribute."""

UNCHARGED_TOLLS = (
    'some links have a toll, which is left out. To charge it, give "equal-split" the key '
    'tolls = "toll".'
)
USUAL_WEIGHTS = ("cost", "weight", "length", "dist", "distance")
_SHORT_WEIGHTS = ("w", "wt")
_WEIGHT_HINT = 'Set network.weight to an attribute, to "hops" or to "geo".'
_UNLIMITED_WORD = "inf"


class EdgeCosts(NamedTuple):
    """Each edge's cost at load 1, the functions of those that vary, and the attributes used."""

    weights: Floats
    varying: dict[int, Cost]
    used: list[Any]


def edge_costs(
    draft: Draft, weight: str | None, form: Any, measure: Callable[[str], Floats]
) -> EdgeCosts:
    """The costs that one attribute gives, or a cost form in which text names attributes."""
    if weight is not None and form is not None:
        raise InputError(
            "weight and cost exclude each other. Name the attribute in cost.", "network"
        )
    columns: dict[Any, Sequence[Any]] = {}

    def column(wanted: str | None) -> _Slot:
        measured = wanted in MEASURED_WEIGHTS and not (
            wanted == "plane" and wanted in draft.attributes
        )
        name = (
            wanted
            if measured
            else _attribute(draft.attributes, wanted, _WEIGHT_HINT if form is None else "")
        )
        if name not in columns:
            columns[name] = measure(str(name)).tolist() if measured else draft.values(name)
        return _Slot(list(columns).index(name), name)

    with located(None if form is None else "network.cost"):
        template = column(weight) if form is None else _template(form, column, draft)
        if (
            isinstance(template, _Slot)
            and (plain := _plain_weights(columns[template.name])) is not None
        ):
            return EdgeCosts(plain, {}, list(columns))
        if isinstance(template, dict) and isinstance(slot := template.get("capacity"), _Slot):
            columns[slot.name] = _with_blanks_unlimited(columns[slot.name], slot.name)
        rows = zip(*columns.values(), strict=True) if columns else [()] * len(draft.tails)
        return EdgeCosts(*_parse_costs(draft, template, rows), list(columns))


def edge_attribute(draft: Draft, wanted: str) -> Floats:
    """A numeric attribute of every edge, with NaN where it is missing."""
    name = _attribute(draft.attributes, wanted, "Name one of those that they have.")
    numbers = []
    for edge, value in enumerate(draft.values(name)):
        is_missing = _is_blank(value) or (isinstance(value, float) and math.isnan(value))
        try:
            numbers.append(math.nan if is_missing else parse_number(value, repr(wanted)))
        except InputError as error:
            raise InputError(f"{draft.describe(edge)}: {error.problem}") from None
    return np.array(numbers, np.float64)


@dataclass(frozen=True)
class _Slot:
    """The place of an attribute in a cost form."""

    position: int
    name: Any


def _attribute(available: Iterable[Any], wanted: str | None, hint: str) -> Any:
    """The attribute asked for, or the only one with a name that is usual for a cost."""
    names = list(available)
    if wanted in names:
        return wanted
    preferences = [USUAL_WEIGHTS, _SHORT_WEIGHTS] if wanted is None else [(simplified(wanted),)]
    for accepted in preferences:
        matches = [name for name in names if simplified(name) in accepted]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(
                f"the cost could be any of {listing(matches)}. {hint or 'Spell it out.'}"
            )
    lacking = "cost, weight or length" if wanted is None else repr(wanted)
    found = f"they have {listing(names)}" if names else "they have no attributes"
    raise InputError(f"the edges have no {lacking}; {found}. {hint or 'Name one, or hops.'}")


def _template(form: Any, column: Callable[[str], _Slot], draft: Draft) -> Any:
    if isinstance(form, str):
        is_number = form not in draft.attributes and looks_numeric(form)
        return form if is_number else column(form)
    if isinstance(form, Mapping):
        refuse_python_marker(form)
        return {key: _template(item, column, draft) for key, item in form.items()}
    if isinstance(form, list | tuple):
        return [_template(item, column, draft) for item in form]
    return form


def _plain_weights(values: Sequence[Any]) -> Floats | None:
    """The values as an array if all are floats that are valid costs, and otherwise None."""
    if set(map(type, values)) != {float}:
        return None
    weights = np.array(values) + 0.0
    return (
        weights
        if ((weights >= 0) & ((weights <= LARGEST_COST) | (weights == np.inf))).all()
        else None
    )


def _is_blank(value: Any) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())


def _with_blanks_unlimited(capacities: Sequence[Any], name: Any) -> Sequence[Any]:
    if blanks := sum(map(_is_blank, capacities)):
        warn(f"{name!r} is empty for {blanks:,} of the edges, which were given no capacity.")
    return [_UNLIMITED_WORD if _is_blank(value) else value for value in capacities]


def _filled(template: Any, row: tuple[Any, ...]) -> Any:
    if isinstance(template, _Slot):
        if _is_blank(row[template.position]):
            raise InputError(f"{template.name!r} is missing. Give every edge a cost.")
        return row[template.position]
    if isinstance(template, dict):
        return {key: _filled(item, row) for key, item in template.items()}
    return [_filled(item, row) for item in template] if isinstance(template, list) else template


def _parse_costs(
    draft: Draft, template: Any, rows: Iterable[tuple[Any, ...]]
) -> tuple[Floats, dict[int, Cost]]:
    weights = []
    varying = {}
    known: dict[tuple[Any, ...], tuple[Cost, float]] = {}
    for edge, row in enumerate(rows):
        shareable = all(type(value) in (float, str) for value in row)
        if not shareable or (found := known.get(row)) is None:
            try:
                cost = parse_cost(_filled(template, row))
                found = cost, check_cost(weight_of(cost))
            except InputError as error:
                raise InputError(f"{draft.describe(edge)}: {error.problem}") from error.__cause__
            if shareable:
                known[row] = found
        cost, weight = found
        weights.append(weight)
        if not cost.is_constant:
            varying[edge] = cost
    return np.array(weights), varying
