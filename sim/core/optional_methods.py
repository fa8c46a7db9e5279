"""Asking a user's subclass for an optional method.

A subclass that is older than such a method may use its name for something else. That member is
passed over, and the method of the nearest base class answers instead.
"""

import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from typing import Any


def members_named(holder: object, name: str) -> Iterator[Any]:
    """What the object holds under a name, and then what each of its classes does."""
    if name in vars(holder):
        yield vars(holder)[name]
    for owner in type(holder).__mro__:
        if name in vars(owner):
            member = vars(owner)[name]
            with suppress(AttributeError):
                yield member.__get__(holder, owner) if hasattr(member, "__get__") else member


def answer_of(holder: object, name: str, is_answer: Callable[[Any], bool], **given: Any) -> Any:
    """The first usable answer of a method of this name."""
    for member in members_named(holder, name):
        if not callable(member):
            continue
        try:
            answer = member(*given.values())
        except Exception:
            # Only parameters of the documented names show that the method was meant as this one.
            if given and list(inspect.signature(member).parameters) == list(given):
                raise
            continue
        if is_answer(answer):
            return answer
    raise TypeError(f"{type(holder).__name__} has no usable {name}().")


@cache
def plain_method(kind: type, name: str) -> Callable[[Any], Any]:
    """The class's nearest method of this name that needs no arguments."""
    members = (vars(owner).get(name) for owner in kind.__mro__)
    return next(member for member in members if _needs_only_self(member))  # type: ignore[return-value]


def _needs_only_self(member: Any) -> bool:
    if not inspect.isfunction(member):
        return False
    try:
        inspect.signature(member).bind(None)
    except TypeError:
        return False
    return True
