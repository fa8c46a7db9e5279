"""Saying which table an error or a warning is about: a file by its name, or a DataFrame."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from scenarios.files.content import Files
from scenarios.files.frames import FRAME_KEYS, stands_for_frame
from sim.core.errors import InputError, collected_warnings, located, prefixed, warn

# Readers name lines in just these words. One in quotes is a user's text.
_LINE = re.compile(r"(?<!['\"\w])line (\d+)( \(row \d+\))?(?![\w'\"])")
_FILE = re.compile(r"(?<!['\"\w])([Tt]he) file\b(?!\"|'(?!s))")


@contextmanager
def about_table(name: str, key: str, files: Files, *, keep_key: bool = False) -> Iterator[None]:
    """Name the table and its key in any `InputError` from the block.

    A DataFrame is read as a file in memory, of which its owner knows nothing. So its errors and
    warnings get the frame's own key, and the positions of its rows in place of lines.

    Args:
        keep_key: Whether to let an error that names its own key through as it is.
    """
    if not stands_for_frame(name):
        with located(key), prefixed(name, keep_key=keep_key):
            yield
        return

    @cache
    def positions() -> dict[int, int]:
        reader = csv.reader(io.StringIO(files.read(name).decode()))
        last_lines = [reader.line_num for _ in reader]
        return {line: position for position, line in enumerate(last_lines[1:])}

    def row(match: re.Match[str]) -> str:
        position = positions().get(int(match[1]), -1)
        return "the header" if position < 0 else f"the row at position {position}"

    def reworded(text: str) -> str:
        return _FILE.sub(r"\1 DataFrame", _LINE.sub(row, text))

    try:
        with collected_warnings() as messages:
            yield
    except InputError as error:
        if keep_key and error.key:
            raise InputError(reworded(error.problem), error.key, error.file) from None
        problem = f"in the DataFrame, {reworded(error.problem)}"
        raise InputError(problem, error.key or _frame_key(key), error.file) from None
    for message in messages:
        warn(f"{_frame_key(key)}: {reworded(message)}")


def _frame_key(key: str) -> str:
    """The key that takes a DataFrame in place of a key such as `players.file`."""
    table, _, last = key.rpartition(".")
    return f"{table}.{FRAME_KEYS[table]}" if last == "file" and table in FRAME_KEYS else key
