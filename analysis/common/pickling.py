"""Pickling results, which may hold a user's lambdas and local classes."""

import pickle
from typing import Any, Self

_NOT_PICKLABLE = (pickle.PicklingError, AttributeError, TypeError)


class _Pickled:
    """Bytes that are loaded as the object that they hold."""

    def __init__(self, content: bytes) -> None:
        self._content = content

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self._content,)


def portable(part: Any) -> Any:
    """What to pickle in place of a part of a result: the standard way, or else by cloudpickle."""
    try:
        return _Pickled(pickle.dumps(part))
    except _NOT_PICKLABLE:
        import cloudpickle

        return _Pickled(cloudpickle.dumps(part))


def portable_or_none(part: Any) -> Any:
    """`portable`, or None for a part that holds something such as an open file or a lock.

    The result then lacks that part, as it does when it is opened from a folder, and says so when
    the part is needed.
    """
    try:
        return portable(part)
    except _NOT_PICKLABLE:
        return None


class Portable:
    """A base for objects that pickle together with the user's objects that they hold."""

    def __getstate__(self) -> Any:
        return portable(vars(self))

    def __copy__(self) -> Self:
        # By default a copy would be made from the state for pickling.
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        return copy
