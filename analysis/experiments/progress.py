"""Showing progress."""

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, ProgressColumn


class ProgressBar(Progress):
    """A bar and a count on standard error, if that is a terminal."""

    def __init__(self, *columns: str | ProgressColumn) -> None:
        console = Console(stderr=True)
        super().__init__(
            BarColumn(),
            MofNCompleteColumn(),
            *columns,
            console=console,
            transient=True,
            disable=not console.file.isatty(),
            refresh_per_second=4,
        )
