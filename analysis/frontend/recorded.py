"""A result that is a summary and one figure."""

import json
from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from analysis.frontend.result import Result
from analysis.results.claims import saving
from analysis.results.folders import FIGURE_FORMATS, FigureOptions, Folder
from analysis.results.summaries import as_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Recorded(Result):
    """Saves its `record` as JSON, beside its figure.

    Attributes:
        record: The summary, typed.
    """

    _FIGURES: ClassVar[tuple[str, ...]]
    _OTHER_FILES: ClassVar[tuple[str, ...]] = ()
    _input_paths: Sequence[Path] = ()
    record: Any

    def summary(self) -> dict[str, Any]:
        """The results as strict JSON data."""
        return dict(as_json(self.record))

    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write a folder that `open_results` opens, and return it. Only `force` overwrites."""
        folder = Path(folder)
        texts = {self._MAIN_FILE: json.dumps(self.summary(), allow_nan=False)} | self._other_texts()
        with saving(folder, self._file_names(), self._inputs, force=force) as scratch:
            for name, text in texts.items():
                (scratch / name).write_text(text, "utf-8")
            self._draw_into(scratch, FigureOptions())
        return folder

    @classmethod
    def _file_names(cls) -> tuple[str, ...]:
        figures = [f"{stem}.{suffix}" for stem in cls._FIGURES for suffix in FIGURE_FORMATS]
        return (*cls._OTHER_FILES, cls._MAIN_FILE, *figures)

    def _other_texts(self) -> dict[str, str]:
        return {}

    @abstractmethod
    def _figure(self) -> "tuple[str, Figure]":
        """One of `_FIGURES`, drawn."""

    def _draw_into(self, folder: Path, look: FigureOptions) -> list[Path]:
        from analysis.plots.style import rendered

        stem, figure = self._figure()
        path = folder / f"{stem}.{look.suffix}"
        path.write_bytes(rendered(figure, *look))
        return [path]

    @property
    def _inputs(self) -> Sequence[Path]:
        return self._input_paths
