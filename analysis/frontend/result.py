"""What every result that users hold can do."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from analysis.results.folders import FigureOptions, Folder
from analysis.words.accounts import TextSummary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(ABC):
    """The base of `Run`, `Equilibria`, `Markov`, `WorstCase` and the three kinds of `Sweep`.

    Example:
        >>> folder = costshare.equilibria("two-links").save("found")
        >>> type(costshare.open_results(folder)).__name__
        'Equilibria'
    """

    _MAIN_FILE: ClassVar[str]
    """The file by which its folder is known."""

    def __repr__(self) -> str:
        text_summary = self._text_summary()
        said = (
            f"{text_summary.answer} {text_summary.alarm}"
            if text_summary.alarm
            else text_summary.answer
        )
        return f"<{type(self).__name__} {text_summary.name!r}: {said}>"

    def _repr_html_(self) -> str:
        from analysis.report.pages import card

        return card(self._text_summary())

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The results as strict JSON data."""

    @abstractmethod
    def plot(self, ax: "Axes | None" = None, *, title: bool | str = True) -> Any:
        """Draw its main figure, on the axes if any are given. `title` may be False, or a text."""

    @abstractmethod
    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write a folder that `open_results` opens, and return it. Only `force` overwrites."""

    @abstractmethod
    def _text_summary(self) -> TextSummary: ...

    @classmethod
    @abstractmethod
    def _open(cls, folder: Path) -> "Result": ...

    @abstractmethod
    def _draw_into(self, folder: Path, look: FigureOptions) -> list[Path]:
        """Write the figures and any report. Return their paths, the main figure first."""

    @property
    @abstractmethod
    def _inputs(self) -> Sequence[Path]:
        """The files that no writing may harm."""
