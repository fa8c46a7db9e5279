"""The solved Markov chain that users hold."""

import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analysis.markov.solving import Chain, improvement_graph
from analysis.results.folders import Folder, save_files
from analysis.results.summaries import as_json
from analysis.words.markov import chain_rows, markov_answer, markov_facts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Markov:
    """The exact law of a scenario's dynamics, from `costshare.markov`.

    Attributes:
        record: The summary, typed.
    """

    def __init__(self, chain: Chain) -> None:
        self.record = chain.summary
        self._chain = chain

    def __repr__(self) -> str:
        return f"<Markov {self.record.name!r}: {markov_answer(self.record)}>"

    def _repr_html_(self) -> str:
        from analysis.report.pages import card

        return card(
            self.record.name,
            markov_answer(self.record),
            None,
            markov_facts(self.record),
            chain_rows(self.record),
        )

    def summary(self) -> dict[str, Any]:
        """The results as strict JSON data."""
        return dict(as_json(self.record))

    @cached_property
    def graph(self) -> Any:
        """The improvement graph: a networkx DiGraph of profiles, with an arc for each gain.

        A node is a tuple of paths, with `social_cost`, `equilibrium` and `probability`.
        """
        return improvement_graph(self._chain)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the improvement graph, if it has at most 100 states."""
        from analysis.plots.improvement import draw_improvement_graph

        return draw_improvement_graph(self.graph, self.record, ax)

    def save(self, folder: Folder, force: bool = False) -> Path:
        """Write `markov.json` and, for a small game, `improvement_graph.png`."""
        from analysis.plots.improvement import MOST_DRAWN_STATES
        from analysis.report.figures import drawn

        files = {"markov.json": json.dumps(self.summary(), allow_nan=False).encode()}
        if self.record.states <= MOST_DRAWN_STATES:
            files["improvement_graph.png"] = drawn(self.plot)
        return save_files(
            Path(folder),
            files,
            self._chain.inputs,
            ("markov.json", "improvement_graph.png"),
            force=force,
        )
