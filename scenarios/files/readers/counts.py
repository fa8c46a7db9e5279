"""The counts that some formats declare."""

from sim.core.errors import InputError, brief, warn


def whole_number(word: str) -> int:
    if not word.isdecimal() or len(word) > 100:
        raise InputError(f"{brief(word)} is not a whole number. Write digits only.")
    return int(word)


def check_count(what: str, declared: int | None, *found: int) -> None:
    """Warn unless the declared count is one of the ways to count what was found."""
    if declared is not None and declared not in found:
        warn(
            f"it declares {declared:,} {what}, but has {found[0]:,}. Check that no line is missing."
        )
