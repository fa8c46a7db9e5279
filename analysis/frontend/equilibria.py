"""The extreme equilibria that users hold."""

from typing import Any

from analysis.results.summaries import EquilibriaSummary, as_json
from analysis.words.equilibria import equilibria_answer, equilibria_facts, path_rows
from analysis.words.runs import violation


class Equilibria:
    """The best and the worst pure equilibrium of a game, from `costshare.equilibria`.

    Attributes:
        record: The summary, typed.
    """

    def __init__(self, record: EquilibriaSummary) -> None:
        self.record = record

    def __repr__(self) -> str:
        return f"<Equilibria {self.record.name!r}: {equilibria_answer(self.record)}>"

    def _repr_html_(self) -> str:
        from analysis.report.pages import card

        found = self.record
        return card(
            found.name,
            equilibria_answer(found),
            violation(found),
            equilibria_facts(found),
            path_rows(found),
        )

    def summary(self) -> dict[str, Any]:
        """The results as strict JSON data."""
        return dict(as_json(self.record))
