"""Printing to the terminal. Nothing printed is read as Rich markup."""

import json
import os
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.text import Text

from analysis.common.numbers import printable
from sim.core.errors import InputError, InputWarning

if TYPE_CHECKING:
    from analysis.common.text import TextSummary

_MOST_ROWS = 60


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """A reader that has seen enough, such as `head`, is no error: go on without it."""
        _discard_output(self.file)


def _discard_output(stream: Any) -> None:
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def say(text: object = "", style: str = "", *, error: bool = False) -> None:
    """Print one line."""
    _Console(stderr=error).print(Text(printable(text), style), soft_wrap=True)


def print_json(data: Any, alarm: str | None) -> None:
    """Print strict JSON, and any alarm on standard error."""
    try:
        print(json.dumps(data, indent=2, allow_nan=False), flush=True)
    except BrokenPipeError:
        _discard_output(sys.stdout)
    if alarm:
        say(alarm, error=True)


def print_text_summary(text_summary: "TextSummary") -> None:
    """Print a result: its headline, any alarm, labelled rows, and the tables that are short."""
    say(f"{text_summary.name}: {text_summary.answer}", "bold")
    if text_summary.alarm:
        say(text_summary.alarm, "bold white on red")
    print_pairs(text_summary.facts)
    for table in text_summary.tables:
        if len(table.rows) > _MOST_ROWS:
            say(f"{table.heading}: too many rows to print; see the report.")
        elif table.rows:
            if table is not text_summary.tables[0]:
                say()
                say(table.heading, "bold")
            print_rows(table.rows)
            if table.note:
                say(table.note)


def print_pairs(pairs: Sequence[tuple[str, str]]) -> None:
    """Print labels and texts in two columns."""
    width = max((len(label) for label, _ in pairs), default=0)
    for label, text in pairs:
        say(f"  {label:<{width}}  {text}")


def print_rows(rows: Sequence[Mapping[str, str]]) -> None:
    """Print a table, if it has rows. On a narrow terminal each row's name gets its own line."""
    if not rows:
        return
    lines = [list(rows[0]), *([printable(cell) for cell in row.values()] for row in rows)]
    widths = [max(map(cell_len, column)) + 2 for column in zip(*lines, strict=True)]
    stacked = sys.stdout.isatty() and sum(widths) > Console().width
    say()
    for position, line in enumerate(lines):
        style = "" if position else "bold"
        name, *cells = (
            set_cell_size(cell, width) for cell, width in zip(line, widths, strict=True)
        )
        if stacked and position:
            say(f"  {line[0]}", "bold")
        say(f"  {'  ' if stacked else name}{''.join(cells)}".rstrip(), style)
    say()


@contextmanager
def reporting() -> Iterator[None]:
    """Turn warnings, bad input and Ctrl-C into one line each, and the right exit status."""
    seen: set[str] = set()

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            say(f"warning: {message}", "yellow", error=True)

    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        try:
            yield
        except InputError as error:
            say(f"error: {error}", "red", error=True)
            raise SystemExit(2) from None
        except KeyboardInterrupt:
            say("interrupted", error=True)
            raise SystemExit(130) from None
