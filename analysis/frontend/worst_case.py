"""The worst case that users hold."""

import json
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.play.playing import play
from analysis.results.folders import Folder, save_files
from analysis.results.summaries import WorstCaseSummary, as_json
from analysis.words.runs import violation
from analysis.words.worst_cases import worst_case_answer, worst_case_facts
from scenarios.export import jsonable
from scenarios.loading import read_scenario
from scenarios.toml_text import toml_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("worst-case.toml", "worst-case.json", "worst-case.png")


class WorstCase:
    """The worst game that `costshare.worst_case` found.

    Attributes:
        ratio: Its price of anarchy or stability, proven.
        fraction: The same, exactly.
        scenario: The game as a dict for `costshare.run`, starting in that equilibrium.
        record: The summary, typed.
    """

    def __init__(self, record: WorstCaseSummary, scenario: dict[str, Any]) -> None:
        self.record, self.scenario = record, scenario
        self.ratio, self.fraction = record.ratio, Fraction(record.fraction)

    def __repr__(self) -> str:
        parts = (worst_case_answer(self.record), violation(self.record))
        return f"<WorstCase {self.record.protocol!r}: {' '.join(filter(None, parts))}>"

    def _repr_html_(self) -> str:
        from analysis.report.pages import card

        found = self.record
        return card(
            found.protocol, worst_case_answer(found), violation(found), worst_case_facts(found), []
        )

    def summary(self) -> dict[str, Any]:
        """The results as strict JSON data."""
        return dict(as_json(self.record))

    def plot(self) -> "Figure":
        """Draw the equilibrium beside the optimum."""
        from analysis.frontend.run import finished_run
        from analysis.plots.small_game import draw_small_game

        costs = [edge["cost"] for edge in self.scenario["network"]["edges"]]
        title = f"{self.record.protocol}: {worst_case_answer(self.record)}"
        return draw_small_game(finished_run(play(read_scenario(self.scenario))), costs, title)

    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write `worst-case.toml`, `.json` and `.png`. A protocol of your own is only named."""
        from analysis.plots.style import rendered

        given = self.scenario["protocol"]
        keys = (
            jsonable(
                {key: value for key, value in given.items() if key != "kind" and value is not None}
            )
            if isinstance(given, dict)
            else {}
        )
        described = {"description": worst_case_answer(self.record), **self.scenario}
        text = toml_text(described | {"protocol": {"kind": self.record.protocol, **keys}})
        contents = (
            text.encode(),
            json.dumps(self.summary(), allow_nan=False).encode(),
            rendered(self.plot(), "png"),
        )
        return save_files(
            Path(folder), dict(zip(FILES, contents, strict=True)), (), FILES, force=force
        )
