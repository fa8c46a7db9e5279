"""How bad input and doubtful input are reported."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the key, the fault and a remedy.

    Args:
        problem: What is wrong, and how to put it right.
        key: The dotted scenario key at fault, if known.
        file: The file at fault, if known.

    Example:
        >>> try:
        ...     costshare.load("braess", {"players.count": "many"})
        ... except costshare.InputError as error:
        ...     print(error.key)
        players.count
    """

    def __init__(self, problem: str, key: str | None = None, file: str | None = None) -> None:
        super().__init__(problem)
        self.problem = problem
        self.key = key
        self.file = file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.problem) if part)


class InputWarning(UserWarning):
    """Input that was used, but not quite as given.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings():
        ...     warnings.simplefilter("error", costshare.InputWarning)  # refuse such input
        ...     scenario = costshare.load("braess")
    """


@contextmanager
def located(key: str | None = None, *, file: str | None = None) -> Iterator[None]:
    """Fill in the key and the file of any `InputError` from the block that lacks them."""
    try:
        yield
    except InputError as error:
        error.key = error.key or key
        error.file = error.file or file
        raise


@contextmanager
def prefixed(context: str, *, keep_key: bool = False) -> Iterator[None]:
    """Put `context` before the message of any `InputError` from the block.

    With `keep_key`, an error that names its own key is let through as it is.
    """
    try:
        yield
    except InputError as error:
        if keep_key and error.key:
            raise
        raise InputError(f"{context}: {error}") from None


# Not warnings.catch_warnings: that is global, and Dask workers run tasks in threads.
_collected: ContextVar[list[str] | None] = ContextVar("collected", default=None)


def warn(message: str) -> None:
    """Issue an `InputWarning`, or hand it to the enclosing `collected_warnings`."""
    collected = _collected.get()
    if collected is None:
        warnings.warn(message, InputWarning, stacklevel=2)
    elif message not in collected:
        collected.append(message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the block's distinct warnings instead of issuing them."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Issue the block's distinct warnings at its end."""
    with collected_warnings() as messages:
        yield
    for message in messages:
        warn(message)


def describe_failure(failure: BaseException) -> str:
    """A failure as one line of text."""
    text = (
        str(failure) if isinstance(failure, InputError) else f"{type(failure).__name__}: {failure}"
    )
    return " ".join(text.encode(errors="replace").decode().split())


def listing(items: Iterable[object], most: int = 8) -> str:
    """Quote the first few items, and count the rest."""
    everything = list(items)
    shown = ", ".join(brief(item) for item in everything[:most])
    return shown if len(everything) <= most else f"{shown} and {len(everything) - most:,} more"


def brief(value: object) -> str:
    """A value's repr, cut to a length that suits a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def suggestion(word: str, known: Iterable[str], most: int = 12) -> str:
    """A sentence that suggests the nearest known word, or else lists some."""
    words = list(known)
    by_folded = {candidate.casefold(): candidate for candidate in words[:50_000]}
    nearest = difflib.get_close_matches(word.casefold().strip()[:100], by_folded, n=1)
    if nearest:
        return f"Did you mean {by_folded[nearest[0]]!r}?"
    return f"Choose from {listing(words, most)}." if words else "There are none to choose from."
