"""What a search for the worst case is asked: a protocol, a family of games, and a measure."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from scenarios.markers import python_marker
from scenarios.schema.protocol import ProtocolChoice
from sim.core.errors import InputError, brief, located
from sim.core.keys import Natural, Number, Positive, Table, one_of
from sim.core.numeric import Floats
from sim.protocols.base import Protocol, arguments_of
from sim.protocols.builtin.equal_split import EqualSplit
from sim.protocols.prediction import SAMPLE_KEYS
from sim.protocols.registry import parameters_of
from sim.protocols.traits import require_traits, traits_of

_SYMMETRIC_GAMES = ("parallel-links", "series-parallel", "symmetric")
GAMES = (*_SYMMETRIC_GAMES, "multicast", "general")
COSTS = ("any", "constant", "affine", "concave", "convex")
MEASURES = ("price_of_anarchy", "price_of_stability")
_MOST_NODES = 20
_MOST_EDGES = 40
_USUAL_GAME = {"any": "general", "symmetric": "series-parallel", "multicast": "multicast"}


class _Sizes(Table):
    players: Annotated[Positive, Field(le=10)]
    nodes: Annotated[Positive, Field(ge=2, le=_MOST_NODES)] | None = None
    edges: Annotated[Positive, Field(ge=2, le=_MOST_EDGES)] | None = None
    directed: Annotated[bool, Field(strict=True)]
    error: Annotated[Number, Field(ge=0)]
    outliers: Natural


@dataclass(frozen=True)
class Question:
    """The arguments of `worst_case`, checked and with their defaults filled in.

    Attributes:
        protocol: As the user chose it.
        kind: Its class, which workers get in place of a name that they may not know.
        start_size: The most nodes and edges of a game to start from, which no default limits.
    """

    protocol: ProtocolChoice
    kind: type[Protocol]
    game: str
    costs: str
    measure: str
    players: int
    nodes: int
    edges: int
    directed: bool
    error: float
    outliers: int
    start_size: tuple[int, int]

    @cached_property
    def basis(self) -> Floats:
        """Cost curves for the loads from 0. The family is their non-negative combinations."""
        loads = np.arange(self.players + 1.0)
        knees = np.arange(1.0, self.players + 1)[:, None]
        curves = {
            "any": loads >= knees,
            "constant": [loads > 0],
            "affine": [loads, loads**2],
            "concave": np.minimum(loads, knees),
            "convex": np.maximum(loads - knees + 1, 0),
        }
        return np.array(curves[self.costs], np.float64)

    def with_class(self, choice: ProtocolChoice) -> ProtocolChoice:
        """The protocol with its class in place of its name. An object stays as it is."""
        return replace(choice, kind=self.kind) if choice.instance is None else choice

    @property
    def is_symmetric(self) -> bool:
        """Whether all players have the same ends."""
        return self.game in _SYMMETRIC_GAMES

    @property
    def picks_prediction(self) -> bool:
        """Whether the search chooses the predicted nodes too."""
        return bool(self.error or self.outliers)


def question_of(
    protocol: Any, game: str | None, costs: str | None, measure: str, **sizes: Any
) -> Question:
    """Check the arguments of `worst_case` and fill in their defaults, or raise `InputError`."""
    given = _Sizes.parse(sizes, "")
    choice, kind = _protocol(protocol, picks_prediction=bool(given.error or given.outliers))
    game = _choice(game or _USUAL_GAME[kind.needs], GAMES, "game")
    costs = _choice(costs or ("constant" if game == "multicast" else "any"), COSTS, "costs")
    if game == "multicast" and (given.directed or costs != "constant"):
        raise InputError(
            'a multicast game is undirected, with constant costs. Use "general".', "game"
        )
    remedy = f"Use {_USUAL_GAME[kind.needs]!r}."
    if game not in _SYMMETRIC_GAMES:
        require_traits(kind, needs_symmetric=False, remedy=remedy, key="game")
    if game != "multicast":
        require_traits(kind, needs_multicast=False, remedy=remedy, key="game")
    if given.error or given.outliers:
        remedy = "Leave out error and outliers; a count's error is the protocol's offset."
        require_traits(kind, predicts_nodes=True, remedy=remedy)
    if given.outliers:
        require_traits(
            kind,
            predicts_locations=False,
            reason="a prediction of locations has no outliers",
            remedy="Give error alone.",
            key="outliers",
        )
    nodes = 2 if game == "parallel-links" else given.nodes or min(given.players + 3, 8)
    edges = given.edges or (min(given.players + 1, 6) if game == "parallel-links" else 2 * nodes)
    start_nodes = nodes if game == "parallel-links" else given.nodes or _MOST_NODES
    measure = _choice(measure.replace("-", "_"), MEASURES, "measure")
    return Question(
        choice,
        kind,
        game,
        costs,
        measure,
        given.players,
        nodes,
        edges,
        given.directed,
        given.error,
        given.outliers,
        (start_nodes, given.edges or _MOST_EDGES),
    )


def _choice(word: str, words: tuple[str, ...], key: str) -> str:
    with located(key):
        return one_of(word, words, key)


def _protocol(given: Any, *, picks_prediction: bool) -> tuple[ProtocolChoice, type[Protocol]]:
    with located("protocol"):
        choice = ProtocolChoice.parse(given)
    with located("protocol.kind"):
        kind = choice.protocol_class
    if kind is None:
        raise InputError(
            f"got {brief(given)}. Give a kind, a class, or a table with a kind.", "protocol"
        )
    picked = {"noise", "forecast", "terminals", "locations"}
    if traits_of(kind).learns_from_samples:
        picked |= SAMPLE_KEYS
    for key in sorted(picked & choice.keys.keys()):
        raise InputError(
            "the search picks the prediction. Bound it with error and outliers.", f"protocol.{key}"
        )
    if kind is EqualSplit and "tolls" in choice.keys:
        raise InputError("the search makes its own edges. Remove this key.", "protocol.tolls")
    if choice.instance is not None and picks_prediction and kind.predicts:
        choice = _without_prediction(choice.instance)
    return choice, kind


def _without_prediction(protocol: Protocol) -> ProtocolChoice:
    """The class and the other keys of an object, which is made anew for each prediction."""
    kind = type(protocol)
    arguments = arguments_of(protocol) or {}
    needed = {one.name for one in parameters_of(kind) if one.default is one.empty}
    if not needed <= arguments.keys() or python_marker(kind(**arguments)) != python_marker(
        protocol
    ):
        raise InputError(
            "the search makes the protocol anew for each prediction, and this object was copied or "
            f"changed after it was made. Pass the class: {{'kind': {kind.__name__}, …}}.",
            "protocol",
        )
    keys = {key: value for key, value in arguments.items() if key != kind.predicts}
    return ProtocolChoice(kind, keys)
