"""`Markov`, the result of `costshare.markov`, and its summary."""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from analysis.common.result import Recorded
from analysis.common.summaries import Heading, read_record
from analysis.common.text import TextSummary
from analysis.markov.graph import graph_data, improvement_graph, read_graph
from analysis.markov.text import markov_text_summary
from sim.core.errors import InputError
from sim.core.numeric import Interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from analysis.markov.solving import Chain


_GRAPH_FILE = "improvement_graph.json"


@dataclass(frozen=True)
class ChainOutcome:
    """A profile and its chance. If players are merged by type, it stands for all their orders."""

    social_cost: float
    probability: float
    equilibrium: bool
    paths: list[tuple[str, ...] | None]


@dataclass(frozen=True)
class SinkSummary:
    """A set of profiles among which play goes round for ever, once it has entered.

    Attributes:
        social_costs: The distinct costs of its profiles, ascending.
        probability: The chance that play enters it.
        expected_social_cost: The mean over the activations in it, in the long run.
        states: The number of the chain's states in it.
    """

    social_costs: list[float]
    probability: float
    expected_social_cost: float
    states: int


@dataclass(frozen=True, kw_only=True)
class MarkovSummary(Heading):
    """The solution of a chain. docs/reference/markov.md describes the fields."""

    protocol: str
    players: int
    schedule: str
    start: str
    assumptions: list[str]
    exact: bool
    states: int
    merged: bool
    long_run: bool
    expected_social_cost: float
    expected_moves: float | None
    expected_activations: float | None
    longest_moves: int | float | None  # a count, or infinite
    outcomes: list[ChainOutcome]
    sinks: list[SinkSummary] = field(default_factory=list)
    price_of_sinking: Interval | None = None
    total_weight: int | None = None


class Markov(Recorded):
    """The distribution of a scenario's dynamics, from `costshare.markov`.

    Attributes:
        record: The contents of `summary()`, as a dataclass.

    Example:
        >>> chain = costshare.markov("tied-routes")
        >>> round(chain.record.expected_social_cost, 9), len(chain.graph)
        (2.5, 6)
    """

    _MAIN_FILE = "markov.json"
    _FIGURES = ("improvement_graph", "outcomes")
    _OTHER_FILES = (_GRAPH_FILE,)
    record: MarkovSummary

    def __init__(
        self, record: MarkovSummary, graph: Callable[[], Any] | None, inputs: Sequence[Path] = ()
    ) -> None:
        self.record = record
        self._graph = graph
        self._input_paths = inputs

    @cached_property
    def graph(self) -> Any:
        """The improvement graph: a networkx DiGraph of profiles, with an arc for each gain.

        A node is a tuple of paths, with `social_cost`, `equilibrium` and `probability`, and with
        `sink`, its sink's position in the summary, or None. An arc has the mover's `gain`.

        Raises:
            InputError: If the result was opened from a folder without a graph. One is saved only
                up to 100 states.
        """
        if self._graph is None:
            raise InputError("this folder holds no graph. Solve the scenario again to get it.")
        return self._graph()

    def plot(self, ax: "Axes | None" = None, *, title: bool | str = True) -> "Axes":
        """Draw the improvement graph or, past 100 states, the distribution of the social cost.

        Args:
            ax: The axes to draw on; by default those of a new figure.
            title: True for the usual title, False for none, or a text of your own.

        Returns:
            The axes.
        """
        from analysis.markov.plots import draw_distribution, draw_improvement_graph

        if self._has_small_graph:
            return draw_improvement_graph(self.graph, self.record, ax, title)
        return draw_distribution(self.record, ax, title)

    @property
    def _has_small_graph(self) -> bool:
        from analysis.markov.plots import MOST_DRAWN_STATES

        return self._graph is not None and self.record.states <= MOST_DRAWN_STATES

    def _text_summary(self) -> TextSummary:
        return markov_text_summary(self.record)

    @classmethod
    def _open(cls, folder: Path) -> Self:
        record = read_record(folder / cls._MAIN_FILE, MarkovSummary)
        path = folder / _GRAPH_FILE
        return cls(record, read_graph(path).copy if path.is_file() else None)

    def _write_others(self, folder: Path) -> None:
        if self._has_small_graph:
            text = json.dumps(graph_data(self.graph), allow_nan=False)
            (folder / _GRAPH_FILE).write_text(text, "utf-8")

    def _figure(self) -> "tuple[str, Figure]":
        from analysis.common.pages import report_figure

        stem = "improvement_graph" if self._has_small_graph else "outcomes"
        return stem, report_figure("", "", self.plot).figure


def solved_chain(chain: "Chain") -> Markov:
    """The result of a chain, whose graph is made when it is first asked for."""
    graph = partial(improvement_graph, chain.choices, chain.distribution, chain.sinks)
    return Markov(chain.summary, graph, chain.inputs)
