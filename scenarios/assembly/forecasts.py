"""Predictions for one period, made from the earlier periods alone.

A forecast predicts either a count of players or a set of terminals. It is one of the built-in
`METHODS`, or a user's function of the earlier periods. A protocol that learns from samples gets the
terminals of those periods instead, from `samples_for`. A built-in method reads only the periods
that its `season` and `window` select.

To add a method, subclass `Method` and list it in `METHODS`.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from numbers import Real
from typing import Any, ClassVar

import numpy as np

from scenarios.assembly.history import Past
from scenarios.assembly.nodes import named_node
from scenarios.assembly.noise import rounded_fraction
from scenarios.files.documents import plain_copy
from scenarios.schema.tables import ProtocolTable
from sim.core.copying import own_copy
from sim.core.errors import InputError, brief, listing, located, warn
from sim.core.keys import Positive, Proportion, Table, Word, keyword, node_name, one_of
from sim.core.numeric import BELOW, Ints
from sim.game.game import Game
from sim.graphs.network import Network
from sim.protocols.prediction import SAMPLE_KEYS

DEFAULT_WINDOW = 14
"""How many past periods a protocol takes as samples: two weeks, if the periods are days."""


class Method(Table):
    """`protocol.forecast`: a method that predicts from the terminals of some earlier periods.

    Attributes:
        predicts: What the method can predict: `count`, `terminals` or both.
        season: Only periods a whole number of seasons back are shown, once there are any.
        window: The most periods to show, the latest ones.
    """

    predicts: ClassVar[tuple[str, ...]]
    method: Word
    season: Positive = 1
    window: Positive | None = None

    def shown(self, period: int) -> range:
        """The periods that a forecast for this one sees, the latest first."""
        step = self.season if period >= self.season else 1
        return range(period - step, -1, -step)[: self.window]

    def terminals(self, past: Sequence[Ints]) -> list[int]:
        """The predicted nodes, given the terminals of each period shown, the latest first."""
        raise NotImplementedError

    def count(self, past: Sequence[Ints]) -> float:
        """The predicted number of players, given the terminals of each period shown."""
        raise NotImplementedError


class Last(Method):
    """The naive forecast: the same as in the latest period, or in the one a season ago."""

    predicts = ("terminals", "count")

    def shown(self, period: int) -> range:
        return super().shown(period)[:1]

    def terminals(self, past: Sequence[Ints]) -> list[int]:
        return list(past[0].tolist())

    def count(self, past: Sequence[Ints]) -> float:
        return len(past[0])


class Frequent(Method):
    """The nodes seen in at least a `threshold` share of the periods."""

    predicts = ("terminals",)
    threshold: Proportion = 0.5

    def terminals(self, past: Sequence[Ints]) -> list[int]:
        nodes, periods = np.unique(np.concatenate(list(map(np.unique, past))), return_counts=True)
        return list(nodes[periods >= self.threshold * len(past) * BELOW].tolist())


class Mean(Method):
    """The mean number of players."""

    predicts = ("count",)

    def count(self, past: Sequence[Ints]) -> float:
        return sum(map(len, past)) / len(past)


class Quantile(Method):
    """A quantile of the number of players. Predicting too few costs more than too many."""

    predicts = ("count",)
    quantile: Proportion = 0.9

    def count(self, past: Sequence[Ints]) -> float:
        return float(np.quantile(list(map(len, past)), self.quantile))


METHODS: dict[str, type[Method]] = {
    "last": Last,
    "frequent": Frequent,
    "mean": Mean,
    "quantile": Quantile,
}


class Forecaster:
    """Calls a user's forecast function once for each period of a history, and keeps the answers.

    The function may have a memory, so it must be asked for periods in increasing order.

    Attributes:
        given: The user's function or object. An object is copied, and the copy is called.
        answers: What it has returned, by period.
    """

    def __init__(self, given: Callable[..., Any], answers: Mapping[int, Any] | None = None) -> None:
        self.given = given
        self.answers = dict(answers or {})

    def answer(self, history: Past, period: int) -> Any:
        """What the function returns when it is shown the periods before this one."""
        if period not in self.answers:
            answer = self._function(history.frame(period))
            # A list that the function keeps could be changed by a later call.
            is_many = isinstance(answer, Iterable) and not isinstance(answer, str)
            self.answers[period] = list(answer) if is_many else answer
        return self.answers[period]

    def limited_to(self, periods: Iterable[int]) -> "Forecaster":
        """A copy that has only the answers for these periods, to send to a worker."""
        return Forecaster(self.given, {period: self.answers[period] for period in periods})

    @cached_property
    def _function(self) -> Callable[..., Any]:
        return own_copy(self.given)


class OwnForecasts:
    """The `Forecaster` of each user's function in one scenario, those of its events included."""

    def __init__(self, known: Iterable[Forecaster] = ()) -> None:
        self._known = list(known)

    def of(self, given: Callable[..., Any]) -> Forecaster:
        """The forecaster of this function, which is made on first use."""
        for forecaster in self._known:
            if forecaster.given is given:
                return forecaster
        self._known.append(Forecaster(given))
        return self._known[-1]


def forecast(
    given: Any, predicts: str, history: Past, period: int, key: str, own: OwnForecasts
) -> Any:
    """The prediction for a period: a count, or a list of node numbers.

    The first period has no past, so no players are predicted for it.

    Args:
        given: The value of `protocol.forecast`.
        predicts: `count` or `terminals`.
        key: Where the scenario gives the forecast, for messages.
    """
    method = None if callable(given) else _parse_method(given, predicts, key)
    if period == 0:
        return 0 if predicts == "count" else []
    if method is None:
        with located(key):
            return _checked_answer(own.of(given).answer(history, period), predicts, history.network)
    past = shown_terminals(method, history, period)
    return (
        rounded_fraction(1, method.count(past)) if predicts == "count" else method.terminals(past)
    )


def shown_terminals(method: Method, history: Past, period: int) -> list[Ints]:
    """The terminals of the earlier periods that a method sees, the latest first."""
    if method.season > 1 and not history.is_regular:
        warn(
            "the periods are not evenly spaced, and a season counts periods. Set "
            "demand.every to keep the empty ones."
        )
    return [history.ends_of(earlier)[:, 1] for earlier in method.shown(period)]


def predictable_by(given: Any) -> tuple[str, ...]:
    """What a built-in method can predict; nothing for any other forecast."""
    method = METHODS.get(keyword(given.get("method") if isinstance(given, Mapping) else given))
    return () if method is None else method.predicts


def _parse_method(given: Any, predicts: str, key: str) -> Method:
    table = given if isinstance(given, Mapping) else {"method": given}
    with located(f"{key}.method"):
        kind = METHODS[one_of(keyword(table.get("method", "")), METHODS, "method")]
        if predicts not in kind.predicts:
            suited = listing(name for name, other in METHODS.items() if predicts in other.predicts)
            raise InputError(f"this protocol predicts {predicts}. Choose from {suited}.")
    return kind.parse(table, key)


def _checked_answer(answer: Any, predicts: str, network: Network) -> Any:
    if predicts == "count":
        if not isinstance(answer, Real) or not 0 <= float(answer) < math.inf:
            raise InputError(
                f"the forecast returned {brief(answer)}. Return a number of players, at least 0."
            )
        return rounded_fraction(1, float(answer))
    if isinstance(answer, str) or not isinstance(answer, Iterable):
        raise InputError(f"the forecast returned {brief(answer)}. Return the names of some nodes.")
    return [network.node(node_name(plain_copy(name))) for name in answer if name is not None]


def samples_for(
    table: ProtocolTable, game: Game, history: Past | None, period: int, key: str
) -> list[list[int]]:
    """The samples that a protocol learns from: the distinct terminals of each, the oldest first."""
    if isinstance(table.samples, list):
        listed = [
            [
                named_node(game.network, node, f"{key}.samples[{row}][{position}]")
                for position, node in enumerate(sample)
            ]
            for row, sample in enumerate(table.samples)
        ]
        shown = _sample_method(table, table.window).shown(len(listed))
        return [list(dict.fromkeys(listed[row])) for row in reversed(shown)]
    asks_for_past = table.model_fields_set & SAMPLE_KEYS
    if table.samples == "exact" or (history is None and not asks_for_past):
        return [_distinct(game.terminals)]
    if history is None:
        raise InputError(
            "there is no past to learn from. Add a [demand] table, list the samples, or give "
            "this to an event's protocol.",
            f"{key}.{min(asks_for_past)}",
        )
    past = shown_terminals(_sample_method(table, table.window or DEFAULT_WINDOW), history, period)
    return [_distinct(terminals) for terminals in reversed(past)]


def _sample_method(table: ProtocolTable, window: int | None) -> Method:
    return Method(method="samples", season=table.season, window=window)


def _distinct(terminals: Ints) -> list[int]:
    return list(dict.fromkeys(terminals.tolist()))
