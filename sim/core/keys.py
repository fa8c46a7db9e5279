"""Validating the tables of a scenario with pydantic, and turning its errors into `InputError`."""

import inspect
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from itertools import takewhile
from typing import Annotated, Any, Self

import pydantic
from pydantic import Field

from sim.core.errors import InputError, brief, suggestion


def refuse_python_marker(form: object) -> None:
    """Raise `InputError` for the marker that stands for a Python object in a saved scenario."""
    if isinstance(form, Mapping) and "python" in form:
        raise InputError(
            f"this was the Python object {brief(form['python'])}, which a saved scenario only "
            "names, since a file cannot hold code. Pass the object again: "
            "costshare.run(scenario, {key: the_object}), with this key."
        )


def node_name(value: Any) -> str:
    """A node's name as text: 7 and 7.0 give "7", and the networkx node (0, 1) gives "(0, 1)"."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if value is None or isinstance(value, bool | list | dict) or not str(value).strip():
        raise InputError(f"{brief(value)} is not a name. Give text or a whole number.")
    return unicodedata.normalize("NFC", str(value)).strip()


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError(f"{str(value).lower()} is not a number. Give a number.")
    return value


def keyword(value: object) -> str:
    """A choice such as a schedule's name, without case or surrounding spaces."""
    return str(value).strip().lower()


def _folded(value: Any) -> Any:
    return keyword(value) if isinstance(value, str) else value


Name = Annotated[str, pydantic.BeforeValidator(node_name)]
Word = Annotated[str, pydantic.BeforeValidator(_folded)]
Integer = Annotated[int, pydantic.BeforeValidator(_not_a_flag)]
Natural = Annotated[Integer, pydantic.Field(ge=0)]
Positive = Annotated[Integer, pydantic.Field(ge=1)]
Number = Annotated[
    float, pydantic.BeforeValidator(_not_a_flag), pydantic.Field(allow_inf_nan=False)
]
Proportion = Annotated[Number, pydantic.Field(ge=0, le=1)]
IS_COST = "a cost, in any of its forms"
CostForm = Annotated[Any, IS_COST]


def one_of(word: str, known: Any, what: str) -> str:
    """Return the word if it is known; otherwise raise `InputError` with the nearest one."""
    if word not in known:
        raise InputError(f"unknown {what} {word!r}. {suggestion(word, known)}")
    return word


def choice(what: str, *words: str) -> pydantic.AfterValidator:
    """A validator for `Annotated` that accepts only the given words."""
    return pydantic.AfterValidator(lambda word: one_of(word, words, what))


class Table(pydantic.BaseModel):
    """A table that refuses unknown keys, and treats a null like a missing key."""

    model_config = pydantic.ConfigDict(frozen=True, defer_build=True)

    @pydantic.model_validator(mode="before")
    @classmethod
    def _known_keys_only(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        refuse_python_marker(data)
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in data:
            if key not in known:
                raise InputError(f"unknown key. {suggestion(str(key), known)}", str(key))
        return {key: value for key, value in data.items() if value is not None}

    @classmethod
    def parse(cls, data: Any, key: str = "") -> Self:
        """Validate the table found at `key`, raising `InputError` for the first fault."""
        try:
            return cls.model_validate(data)
        except pydantic.ValidationError as failure:
            fault = failure.errors()[0]
        # The branches of a union, such as "function-after[…]", are no keys.
        steps = [
            key,
            *takewhile(lambda step: not re.search(r"\[|^constrained-", str(step)), fault["loc"]),
        ]
        cause = fault.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            steps.append(cause.key or "")
            problem = cause.problem
        elif fault["type"] == "missing":
            problem = "this key is missing. Add it."
        elif fault["type"] in ("model_type", "dict_type"):
            problem = f"got {brief(fault['input'])}. Give a table of keys."
        else:
            wanted = fault["msg"].replace("Input should", "It should")
            problem = f"got {brief(fault['input'])}. {wanted}."
        path = "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in steps if s != "")
        raise InputError(problem, path.lstrip(".") or None)

    def at_most_one(self, *keys: str) -> None:
        """Raise `InputError` if several of the keys are given."""
        given = [key for key in keys if key in self.model_fields_set]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} exclude each other. Keep one.")


def parameter_table(owner: str, parameters: Iterable[inspect.Parameter]) -> type[Table]:
    """A table with a key for each parameter, checked by its annotation or its default's type."""
    fields: dict[str, Any] = {}
    for position, parameter in enumerate(parameters):
        checked = parameter.annotation
        default = parameter.default
        if checked is parameter.empty or isinstance(checked, str):
            checked = _TYPE_OF_DEFAULT.get(type(default), Any)
        checked = Integer if checked is int else _Real if checked is float else checked
        # An alias lets a key be named like a member of pydantic's own class.
        default = ... if default is parameter.empty else default
        fields[f"key_{position}"] = (checked, Field(default, alias=parameter.name))
    return pydantic.create_model(owner, __base__=_ParameterTable, **fields)


def given_parameters(table: Table) -> dict[str, Any]:
    """The keys that were given in a `parameter_table`, with their checked values."""
    fields = type(table).model_fields
    return {
        str(fields[name].alias): getattr(table, name)
        for name in fields
        if name in table.model_fields_set
    }


def named_parameters(function: Callable[..., Any], skipped: int) -> list[inspect.Parameter]:
    """A function's parameters past the first few, leaving out `*args` and `**kwargs`."""
    try:
        signature = inspect.signature(function, eval_str=True)
    except NameError:
        signature = inspect.signature(function)
    parameters = list(signature.parameters.values())[skipped:]
    return [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]


class _ParameterTable(Table):
    model_config = pydantic.ConfigDict(arbitrary_types_allowed=True)


_Real = Annotated[float, pydantic.BeforeValidator(_not_a_flag)]
# A default of 2 may well stand for any number.
_TYPE_OF_DEFAULT: dict[type, Any] = {
    bool: bool,
    str: str,
    float: float,
    int: Annotated[_Real, pydantic.AfterValidator(lambda x: int(x) if x.is_integer() else x)],
}
