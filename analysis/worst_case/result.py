"""`WorstCase`, the result of `costshare.worst_case`, and its summary."""

import tomllib
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, overload

from analysis.common.result import Recorded
from analysis.common.summaries import GuaranteeSummary, Profile, read_record, reading
from analysis.common.text import TextSummary
from analysis.run.play import play
from analysis.run.result import Run, finished_run
from analysis.worst_case.starts import SCENARIO_FILE, UNROUNDED_FILE
from analysis.worst_case.text import worst_case_answer, worst_case_text_summary
from scenarios.export import jsonable
from scenarios.files.documents import toml_text
from scenarios.files.text import decode
from scenarios.loading import read_scenario
from scenarios.schema.protocol import ProtocolChoice
from sim.core.errors import InputError
from sim.core.numeric import ties

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class WorstCaseSummary:
    """The worst game that a search found. Its proven `ratio` is a lower bound for the family."""

    protocol: str
    game: str
    costs: str
    players: int
    measure: str
    ratio: float
    fraction: str
    nodes: int
    edges: int
    equilibrium: Profile
    optimum: Profile
    guarantee: GuaranteeSummary
    seed: int
    steps: int
    interrupted: bool
    starts: int = 0
    unrounded: "WorstCaseSummary | None" = None


class WorstCase(Recorded):
    """The worst game that `costshare.worst_case` found.

    A saved folder holds the name of a user's own protocol, but not its code.

    Attributes:
        ratio: The game's price of anarchy or stability, proven.
        fraction: The ratio as an exact `Fraction`.
        scenario: The game as a dict for `costshare.run`, starting in the extreme equilibrium.
        record: The contents of `summary()`, as a dataclass.

    Example:
        >>> found = costshare.worst_case("equal-split", costs="constant", target=3, workers=0)
        >>> found.fraction
        Fraction(3, 1)
    """

    _MAIN_FILE = "worst-case.json"
    _FIGURES = ("worst-case",)
    _OTHER_FILES = (SCENARIO_FILE, UNROUNDED_FILE)
    record: WorstCaseSummary

    def __init__(
        self,
        record: WorstCaseSummary,
        scenario: dict[str, Any],
        unrounded_scenario: dict[str, Any] | None = None,
    ) -> None:
        self.record = record
        self.scenario = scenario
        self.ratio = record.ratio
        self.fraction = Fraction(record.fraction)
        self._unrounded_scenario = unrounded_scenario

    @property
    def unrounded(self) -> "WorstCase":
        """The game before its costs were made round, if that is proven worse; else this one."""
        if self.record.unrounded is None or self._unrounded_scenario is None:
            return self
        return WorstCase(self.record.unrounded, self._unrounded_scenario)

    @overload
    def plot(self, ax: None = None, *, title: bool | str = True) -> "Figure": ...
    @overload
    def plot(self, ax: "Axes", *, title: bool | str = True) -> "Axes": ...
    @overload
    def plot(self, ax: "Axes | None" = None, *, title: bool | str = True) -> "Figure | Axes": ...
    def plot(self, ax: "Axes | None" = None, *, title: bool | str = True) -> "Figure | Axes":
        """Draw the game's equilibrium.

        Args:
            ax: The axes to draw on. Without any, a new figure shows it beside the optimum.
            title: True for the usual title, False for none, or a text of your own.

        Returns:
            The axes if they were given, and otherwise the figure.
        """
        from analysis.common.style import heading
        from analysis.worst_case.plots import draw_profile, draw_small_game

        run = self._run()
        costs = [edge["cost"] for edge in self.scenario["network"]["edges"]]
        if ax is not None:
            return draw_profile(run, costs, ax, optimum=False, title=title)
        own = f"{self.record.protocol}: {worst_case_answer(self.record)}"
        return draw_small_game(run, costs, heading(title, own))

    def _run(self) -> Run:
        """A run that stays in the equilibrium, even if the protocol is unknown or has changed."""
        try:
            run = finished_run(play(read_scenario(self.scenario)))
            if not run.record.moves and ties(run.record.social_cost, self.record.equilibrium.cost):
                return run
        except InputError as error:
            if not str(error.key).startswith("protocol"):
                raise
        unplayed = {"protocol": "equal-split", "dynamics.max_rounds": 0}
        run = finished_run(play(read_scenario(self.scenario).with_overrides(unplayed)))
        run.record = replace(run.record, equilibrium=True, social_cost=self.record.equilibrium.cost)
        return run

    def _text_summary(self) -> TextSummary:
        return worst_case_text_summary(self.record)

    @classmethod
    def _open(cls, folder: Path) -> Self:
        record = read_record(folder / cls._MAIN_FILE, WorstCaseSummary)
        unrounded = _read_game(folder / UNROUNDED_FILE) if record.unrounded else None
        return cls(record, _read_game(folder / SCENARIO_FILE), unrounded)

    def _write_others(self, folder: Path) -> None:
        (folder / SCENARIO_FILE).write_text(self._game_text(), "utf-8")
        if self.unrounded is not self:
            (folder / UNROUNDED_FILE).write_text(self.unrounded._game_text(), "utf-8")

    def _game_text(self) -> str:
        keys = jsonable(ProtocolChoice.parse(self.scenario["protocol"]).keys)
        described = {"description": worst_case_answer(self.record), **self.scenario}
        return toml_text(described | {"protocol": {"kind": self.record.protocol, **keys}})

    def _figure(self) -> "tuple[str, Figure]":
        return "worst-case", self.plot()


def _read_game(file: Path) -> dict[str, Any]:
    with reading(file):
        scenario = tomllib.loads(decode(file.read_bytes()))
    scenario.pop("description", None)
    return scenario
