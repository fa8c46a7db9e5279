"""From `[protocol]` to a protocol. Only this layer derives predictions from the real players."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from scenarios.assembly.forecasts import (
    DEFAULT_WINDOW,
    OwnForecasts,
    forecast,
    predictable_by,
    samples_for,
)
from scenarios.assembly.history import Past
from scenarios.assembly.nodes import named_nodes
from scenarios.assembly.noise import noisy_points
from scenarios.files.content import Files
from scenarios.schema.protocol import ProtocolChoice
from scenarios.schema.tables import Noise, ProtocolTable
from sim.core import limits
from sim.core.errors import InputError, brief, listing, located, suggestion, warn
from sim.core.keys import (
    Table,
    given_parameters,
    keyword,
    one_of,
    parameter_table,
)
from sim.core.numeric import Ints
from sim.core.streams import stream
from sim.game.game import Game
from sim.protocols.base import Protocol, arguments_of, construct
from sim.protocols.builtin._points import PointProtocol
from sim.protocols.builtin.learned_order import LearnedOrder
from sim.protocols.builtin.ordered import NearestFirst, Shuffled
from sim.protocols.registry import default_kind, keys_of, parameters_of, protocol_class, protocols
from sim.protocols.traits import traits_of


def class_for(choice: ProtocolChoice, game: Game) -> type[Protocol]:
    """The class that was chosen, or else the one that the forecast and the game call for."""
    if (chosen := choice.protocol_class) is not None:
        return chosen
    if "tolls" in choice.keys:
        return protocol_class("equal-split")
    counts_only = predictable_by(choice.keys.get("forecast")) == ("count",)
    return protocol_class("predicted-count" if counts_only else default_kind(game))


def learns_from_past(choice: ProtocolChoice) -> bool:
    """Whether the protocol takes its samples from earlier periods, where there are any."""
    protocol = choice.protocol_class
    if (
        protocol is None
        or not traits_of(protocol).learns_from_samples
        or choice.instance is not None
    ):
        return False
    return keyword(choice.keys.get("samples", "past")) == "past"


def carried_over(
    choice: ProtocolChoice, kind: str, game: Game, *, has_history: bool = False
) -> dict[str, Any]:
    """A `[protocol]` table for another kind, with what it can use of the order and prediction."""
    original = class_for(choice, game)
    protocol = protocol_class(kind)
    given = choice.keys if choice.instance is None else _prediction_keys(choice.instance, game)
    # Two protocols may mean different things by one key of their own.
    keys = keys_of(protocol) if protocol is original else _derived_keys(protocol)
    keys = [key for key in keys if protocol is original or key in _derived_keys(original)]
    table = {"kind": kind, **{key: given[key] for key in keys if key in given}}
    nodes = given.get("locations") if original.predicts == "locations" else None
    if nodes is not None and protocol.predicts == "terminals":
        if not isinstance(nodes, Mapping):
            nodes = list({repr(node): node for node in nodes}.values())
        table["terminals"] = nodes
    if "forecast" in table:
        # What a user's function predicts is known only from the protocol that it was given to.
        predictable = predictable_by(table["forecast"]) or (original.predicts,)
        if protocol.predicts not in predictable:
            del table["forecast"]
    if protocol.predicts == "locations" and table.get("noise"):
        table["noise"] = {
            key: value for key, value in table["noise"].items() if key in ("move", "hops")
        }
    if has_history:
        table |= _matching_history_keys(choice, protocol)
    return table


def _matching_history_keys(choice: ProtocolChoice, protocol: type[Protocol]) -> dict[str, Any]:
    """Keys that give a protocol the same past periods as the choice, as samples or a forecast."""
    learns = learns_from_past(choice)
    method = choice.keys if learns else choice.keys.get("forecast")
    shown = {}
    if isinstance(method, Mapping):
        shown = {key: method[key] for key in ("window", "season") if key in method}
    if protocol.predicts == "terminals" and learns:
        return {"forecast": {"method": "frequent", "window": DEFAULT_WINDOW, **shown}}
    original = choice.protocol_class
    has_own_samples = original and traits_of(original).learns_from_samples and not learns
    if traits_of(protocol).learns_from_samples and not has_own_samples:
        return {"samples": "past", **shown}
    return {}


def _prediction_keys(protocol: Protocol, game: Game) -> dict[str, Any]:
    """The prediction that an object was made with, as a scenario would write it."""
    prediction = (arguments_of(protocol) or {}).get(str(protocol.predicts))
    if prediction is None:
        return {}
    if protocol.predicts == "count":
        return {"count": prediction}

    def names(nodes: Iterable[Any]) -> list[str]:
        return [node if isinstance(node, str) else game.network.nodes[node] for node in nodes]

    if protocol.predicts == "samples":
        return {"samples": list(map(names, prediction))}
    nodes = prediction.values() if isinstance(prediction, Mapping) else prediction
    return {str(protocol.predicts): names(nodes)}


def _warn_if_numbers_are_names(protocol: Protocol, game: Game) -> None:
    """Warn if one of the paper's protocols got a node's number that is another node's name."""
    if not isinstance(protocol, PointProtocol | LearnedOrder):
        return
    given = (arguments_of(protocol) or {}).get(str(protocol.predicts), [])
    if isinstance(protocol, LearnedOrder):
        given = [node for sample in given for node in sample]
    for node in given.values() if isinstance(given, Mapping) else given:
        if type(node) is int and game.network.find_node(str(node)) not in (None, node):
            warn(
                f"{type(protocol).__name__} takes {node} for a node's number, which is its "
                f'position in network.nodes. For the node of that name, give the text "{node}".'
            )
            return


def _derived_keys(protocol: type[Protocol]) -> list[str]:
    """The keys whose values are worked out here: the order, and those of the prediction."""
    parameters = [parameter.name for parameter in parameters_of(protocol)]
    return [
        key
        for key in keys_of(protocol)
        if key in ("order", protocol.predicts) or key not in parameters
    ]


@cache
def _own_keys(protocol: type[Protocol]) -> type[Table]:
    """The table of the protocol's other keys, whose values go straight to its constructor."""
    derived = _derived_keys(protocol)
    return parameter_table(
        protocol.__name__, (p for p in parameters_of(protocol) if p.name not in derived)
    )


@dataclass(frozen=True)
class ProtocolRecipe:
    """Makes the protocol that a scenario describes, once the game is known.

    Attributes:
        key: Where the scenario gives the protocol, for messages.
        everyone: The number of players who ever take part, arrivals included.
        draw: Selects the random stream of noise, which differs for each event and period.
        period: The period of `history` that the protocol is for.
        inherits_order: Whether the order is that of an earlier protocol, and so may leave out
            players who have arrived since.
    """

    choice: ProtocolChoice
    key: str
    seed: int
    everyone: int
    files: Files
    draw: tuple[int, ...] = (0,)
    history: Past | None = None
    period: int = 0
    own_forecasts: OwnForecasts = field(default_factory=OwnForecasts)
    inherits_order: bool = False

    def __call__(self, game: Game) -> Protocol:
        if self.choice.instance is not None:
            _warn_if_numbers_are_names(self.choice.instance, game)
            return self.choice.instance
        protocol, arguments = self.arguments(game)
        try:
            return construct(protocol, arguments)
        except InputError as error:
            inner = f".{error.key}" if error.key in keys_of(protocol) else ""
            raise InputError(error.problem, self.key + inner) from None

    def arguments(self, game: Game) -> tuple[type[Protocol], dict[str, Any]]:
        """The protocol's class, and the arguments that make it."""
        if self.choice.instance is not None:
            return type(self.choice.instance), arguments_of(self.choice.instance) or {}
        with located(f"{self.key}.kind"):
            protocol = class_for(self.choice, game)
        derived = _derived_keys(protocol)
        keys = keys_of(protocol)
        if protocol.predicts == "samples" and len(set(keys)) < len(keys):
            raise InputError(
                f"the keys window and season choose the samples of {protocol.kind!r}, so its "
                "__init__ cannot take them. Rename that parameter.",
                self.key,
            )
        given = dict(self.choice.keys)
        if unknown := given.keys() - set(keys):
            raise self._unknown_key(min(map(str, unknown)), protocol)
        table = ProtocolTable.parse(
            {key: given.pop(key) for key in derived if key in given}, self.key
        )
        arguments = given_parameters(_own_keys(protocol).parse(given, self.key))
        builders = {
            "order": self._order,
            "count": self._count,
            "locations": self._locations,
            "terminals": self._terminals,
            "samples": self._samples,
        }
        needed = {p.name for p in parameters_of(protocol) if p.default is p.empty}
        needed |= {*table.model_fields_set, protocol.predicts or ""}
        arguments |= {
            key: make(table, game)
            for key, make in builders.items()
            if key in derived and key in needed
        }
        return protocol, arguments

    def _unknown_key(self, key: str, protocol: type[Protocol]) -> InputError:
        keys = keys_of(protocol)
        problem = f"unknown key. {suggestion(key, ('kind', *keys))}"
        if any(key in keys_of(other) for other in protocols().values()):
            problem = f"{protocol.kind!r} takes {listing(keys) or 'no keys'}. Remove this key."
        return InputError(problem, f"{self.key}.{key}")

    def _count(self, table: ProtocolTable, game: Game) -> int:
        count = table.predicted_count(game.player_count)
        if table.forecast is not None:
            count = self._forecast(table, "count")
        key = f"{self.key}.{'offset' if table.count is None else 'count'}"
        limits.PLAYERS.check(count, key)
        if count < 0:
            raise InputError(
                f"the predicted count would be {count}. Give at least -{game.player_count}.", key
            )
        return count

    def _forecast(self, table: ProtocolTable, predicts: str) -> Any:
        key = f"{self.key}.forecast"
        if self.history is None:
            raise InputError(
                "a forecast needs a past. Add a [demand] table, or give it to an event's protocol.",
                key,
            )
        return forecast(
            table.forecast, predicts, self.history, self.period, key, self.own_forecasts
        )

    def _order(self, table: ProtocolTable, game: Game) -> list[int]:
        order = table.order
        key = f"{self.key}.order"
        if isinstance(order, str):
            with located(key):
                order = one_of(keyword(order), ("listed", "random", "nearest"), "order")
            if order == "listed":
                return []
            if order == "nearest":
                return NearestFirst.among(game)
            return Shuffled.drawn(self.seed, self.everyone)
        if not isinstance(order, list | tuple) or any(type(item) is not int for item in order):
            raise InputError(
                f'got {brief(order)}. Give "listed", "random", "nearest" or player numbers.', key
            )
        missing = [] if self.inherits_order else sorted(set(game.numbers.tolist()) - set(order))
        unknown_players = [player for player in order if not 0 <= player < self.everyone]
        if missing or unknown_players or len(set(order)) < len(order):
            fault = f"leaves out {listing(missing)}" if missing else "repeats a player"
            fault = (
                f"names no such player as {listing(unknown_players)}" if unknown_players else fault
            )
            raise InputError(f"the order {fault}. List each player once, numbered from 0.", key)
        return list(order)

    def _locations(self, table: ProtocolTable, game: Game) -> dict[int, int]:
        return dict(zip(game.numbers.tolist(), self._location_list(table, game), strict=True))

    def _location_list(self, table: ProtocolTable, game: Game) -> list[int]:
        if table.noise and (table.noise.miss or table.noise.extra):
            raise InputError(
                "a prediction of locations has one node for each player, so none can be missed or "
                "added. Keep move and hops, or use 'predicted-terminals'.",
                f"{self.key}.noise",
            )
        if table.locations is None:
            return self._with_noise(game.terminals, table.noise, game)
        key = f"{self.key}.locations"
        locations = named_nodes(game.network, table.locations, self.files, key)
        if len(locations) != game.player_count:
            raise InputError(
                f"got {len(locations):,} nodes for {game.player_count:,} players. "
                "Give one for each player.",
                key,
            )
        return locations

    def _terminals(self, table: ProtocolTable, game: Game) -> list[int]:
        if table.forecast is not None:
            return list(self._forecast(table, "terminals"))
        if table.terminals is not None:
            return named_nodes(game.network, table.terminals, self.files, f"{self.key}.terminals")
        distinct = np.array(list(dict.fromkeys(game.terminals.tolist())), np.int64)
        return self._with_noise(distinct, table.noise, game)

    def _samples(self, table: ProtocolTable, game: Game) -> list[list[int]]:
        return samples_for(table, game, self.history, self.period, self.key)

    def _with_noise(self, truth: Ints, noise: Noise | None, game: Game) -> list[int]:
        if noise is not None and len(truth):
            rng = stream(self.seed, "prediction", *self.draw)
            with located(f"{self.key}.noise"):
                truth = noisy_points(game.network, int(game.sources[0]), truth, noise, rng)
        return list(truth.tolist())


def has_required_keys(protocol: type[Protocol]) -> bool:
    """Whether the protocol needs keys besides its kind."""
    return any(field.is_required() for field in _own_keys(protocol).model_fields.values())


def takes_key(protocol: type[Protocol], dotted: str) -> bool:
    """Whether a protocol has a key, such as `noise.miss`."""
    is_for_sets = dotted in ("noise.miss", "noise.extra")
    return dotted.partition(".")[0] in ("kind", *keys_of(protocol)) and not (
        is_for_sets and protocol.predicts == "locations"
    )
