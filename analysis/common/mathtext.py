"""The switch that lets figures typeset mathematics in users' labels."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_is_on = ContextVar("mathtext", default=False)


@contextmanager
def mathtext() -> Iterator[None]:
    r"""Typeset what stands between dollar signs, in the figures that are drawn inside the block.

    This applies to titles, and to the names of scenarios, nodes, events and grid points.
    Outside the block they are shown as written.

    Example:
        >>> with costshare.mathtext():
        ...     ax = costshare.run("two-links").plot(title=r"$\beta = 2$")
    """
    token = _is_on.set(True)
    try:
        yield
    finally:
        _is_on.reset(token)


def is_mathtext_on() -> bool:
    """Whether the caller is inside `mathtext`."""
    return _is_on.get()
