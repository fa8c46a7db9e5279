"""Pickling a result that holds a user's objects, which need not pickle themselves."""

import pickle
from typing import TypeVar

Part = TypeVar("Part")


def if_picklable(part: Part) -> Part | None:
    """A part of a result, or None if it holds something such as a lambda.

    The result then lacks that part, as it does when it is opened from a folder, and says so when
    the part is needed.
    """
    try:
        pickle.dumps(part)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    return part
