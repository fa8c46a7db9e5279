"""The base classes of results. `analysis.saved` lists the kinds."""

import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from analysis.common.claims import saving
from analysis.common.folders import FIGURE_FORMATS, FigureOptions, Folder
from analysis.common.pickling import Portable
from analysis.common.summaries import as_json
from analysis.common.text import TextSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result(Portable, ABC):
    """The base of `Run`, `Sweep` and the result of every other analysis.

    Example:
        >>> folder = costshare.equilibria("two-links").save("found")
        >>> type(costshare.open_results(folder)).__name__
        'Equilibria'
    """

    _MAIN_FILE: ClassVar[str]
    """The file by which its folder is known, as in `analysis.saved.KINDS`."""

    def __repr__(self) -> str:
        text_summary = self._text_summary()
        headline = text_summary.answer
        if text_summary.alarm:
            headline += f" {text_summary.alarm}"
        return f"<{type(self).__name__} {text_summary.name!r}: {headline}>"

    def _repr_html_(self) -> str:
        from analysis.common.pages import card

        return card(self._text_summary())

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """Sum the result up.

        Returns:
            Strict JSON data.
        """

    @abstractmethod
    def plot(self, ax: "Axes | None" = None, *, title: bool | str = True) -> Any:
        """Draw the result's main figure.

        Args:
            ax: The axes to draw on; by default, those of a new figure.
            title: False for none, or the text to show.

        Returns:
            The axes.
        """

    @abstractmethod
    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write a folder that `open_results` opens.

        Args:
            folder: Where to write. It is created if need be.
            force: Overwrite earlier results.

        Returns:
            The path of the folder.
        """

    @abstractmethod
    def _text_summary(self) -> TextSummary:
        """The result as text, for a terminal, a notebook or a report."""

    @classmethod
    @abstractmethod
    def _open(cls, folder: Path) -> "Result":
        """Read a folder that `save` wrote."""

    @abstractmethod
    def _draw_into(self, folder: Path, options: FigureOptions) -> list[Path]:
        """Write the figures and any report. Return their paths, the main figure first."""

    @property
    @abstractmethod
    def _inputs(self) -> Sequence[Path]:
        """The files that the scenario reads, which saving must never overwrite."""


class Recorded(Result):
    """A result that is saved as one JSON file and one figure.

    A subclass sets `_MAIN_FILE` and `_FIGURES`, and defines `plot`, `_figure`, `_text_summary` and
    `_open`, which reads the record with `read_record`. Its `__init__` sets `record` to a dataclass,
    and `_input_paths` to the scenario's files, so that saving never overwrites them.

    Attributes:
        record: The summary, typed.
    """

    _FIGURES: ClassVar[tuple[str, ...]]
    _OTHER_FILES: ClassVar[tuple[str, ...]] = ()
    _input_paths: Sequence[Path] = ()
    record: Any

    def summary(self) -> dict[str, Any]:
        """Sum the result up.

        Returns:
            Strict JSON data.
        """
        return dict(as_json(self.record))

    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write a folder that `open_results` opens.

        Args:
            folder: Where to write. It is created if need be.
            force: Overwrite earlier results.

        Returns:
            The path of the folder.
        """
        folder = Path(folder)
        text = json.dumps(self.summary(), allow_nan=False)
        with saving(folder, self._file_names(), self._inputs, force=force) as scratch:
            (scratch / self._MAIN_FILE).write_text(text, "utf-8")
            self._write_others(scratch)
            self._draw_into(scratch, FigureOptions())
        return folder

    @classmethod
    def _file_names(cls) -> tuple[str, ...]:
        figures = [f"{stem}.{suffix}" for stem in cls._FIGURES for suffix in FIGURE_FORMATS]
        return (*cls._OTHER_FILES, cls._MAIN_FILE, *figures)

    def _write_others(self, folder: Path) -> None:
        """Write those of `_OTHER_FILES` that the result has."""

    @abstractmethod
    def _figure(self) -> "tuple[str, Figure]":
        """The figure to save, and the stem of its file, which is one of `_FIGURES`."""

    def _draw_into(self, folder: Path, options: FigureOptions) -> list[Path]:
        from analysis.common.style import rendered

        stem, figure = self._figure()
        path = folder / f"{stem}.{options.suffix}"
        path.write_bytes(rendered(figure, *options))
        return [path]

    @property
    def _inputs(self) -> Sequence[Path]:
        return self._input_paths
