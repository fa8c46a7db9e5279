"""Calling an optional method of a user's subclass.

A subclass written before such a method existed may use its name for something else, and must keep
running. So the nearest base class's method is called if the subclass has data under that name, or a
method with other parameters. It is also called, with a warning, if the subclass's method raises an
error or returns the wrong kind of value.
"""

import inspect
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

from sim.core.errors import brief, describe_failure, warn


def answer_of(
    holder: object,
    name: str,
    is_answer: Callable[[Any], bool],
    *arguments: Any,
    must_raise: Callable[[Callable[..., Any], Exception], bool] | None = None,
) -> Any:
    """The first usable result of a method of this name, from the object's own class upward.

    Args:
        is_answer: Whether a result is of the documented kind.
        must_raise: Given the method and its error, whether that should stop the program.
    """
    for method in _methods_named(holder, name):
        if not accepts(method, *arguments):
            continue
        try:
            answer = method(*arguments)
        except Exception as error:
            if must_raise is not None and must_raise(method, error):
                raise
            _warn_of_passing_over(holder, name, f"raised {describe_failure(error)}")
            continue
        if is_answer(answer):
            return answer
        _warn_of_passing_over(holder, name, f"returned {brief(answer)}")
    raise TypeError(f"{type(holder).__name__} has no usable {name}().")


def _methods_named(holder: object, name: str) -> Iterator[Callable[..., Any]]:
    """The callables of this name: the object's own, and then each class's in resolution order."""
    if callable(vars(holder).get(name)):
        yield vars(holder)[name]
    for owner in type(holder).__mro__:
        member: Any = vars(owner).get(name)
        if hasattr(member, "__get__"):
            try:
                member = member.__get__(holder, owner)
            except AttributeError as error:
                _warn_of_passing_over(holder, name, f"raised {describe_failure(error)}")
                continue
        if callable(member):
            yield member


def _warn_of_passing_over(holder: object, name: str, outcome: str) -> None:
    warn(
        f"{type(holder).__name__}.{name} {outcome}, so its base class answers instead. Mend it as "
        f"help(costshare.Protocol.{name}) describes or, if it means something else, rename it."
    )


@cache
def plain_method(kind: type, name: str) -> Callable[[Any], Any]:
    """The class's nearest method of this name that needs no arguments."""
    for owner in kind.__mro__:
        member = vars(owner).get(name)
        if inspect.isfunction(member) and accepts(member, None):
            return member
    raise TypeError(f"{kind.__name__} has no usable {name}().")


def accepts(function: Callable[..., Any], *arguments: Any) -> bool:
    """Whether a function's parameters let it be called with these arguments."""
    try:
        inspect.signature(function).bind(*arguments)
    except TypeError:
        return False
    except ValueError:
        # Some functions written in C have no signature, and only a call can tell.
        return True
    return True
