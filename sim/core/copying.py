"""Copying a user's objects, so that no run passes their state on to the next."""

import copy
from typing import TypeVar

_Given = TypeVar("_Given")


def own_copy(given: _Given) -> _Given:
    """A deep copy of an object, or the object itself if it is a function or cannot be copied."""
    try:
        return copy.deepcopy(given)
    except (TypeError, copy.Error):
        # It holds something that cannot be copied, such as a connection.
        return given
