"""From `[protocol]` to a protocol. Only this layer derives predictions from the real players."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from scenarios.build.forecasts.forecasting import forecast, forecasts_counts_only
from scenarios.build.history import History
from scenarios.build.nodes import named_nodes
from scenarios.build.noise import noisy_points
from scenarios.files.content import Files
from scenarios.schema.tables import Noise, ProtocolTable
from sim.core import limits
from sim.core.errors import InputError, brief, listing, located, suggestion
from sim.core.keys import (
    Table,
    given_parameters,
    keyword,
    one_of,
    parameter_table,
    refuse_python_marker,
)
from sim.core.numeric import Ints
from sim.core.streams import stream
from sim.game.game import Game
from sim.protocols.base import Protocol, construct
from sim.protocols.registry import default_kind, keys_of, parameters_of, protocol_class, protocols


def as_table(given: Any) -> Any:
    """A bare kind or class, or nothing, as the table that it stands for."""
    return {"kind": given} if given is None or isinstance(given, str | type) else given


def carried_over(given: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """A table for another kind, with as much of the order and the prediction as it can use."""
    protocol = protocol_class(kind)
    # Two protocols may mean different things by one key of their own.
    same = keyword(given.get("kind") or kind) == kind
    keys = keys_of(protocol) if same else _derived_keys(protocol)
    table = {"kind": kind, **{key: given[key] for key in keys if key in given}}
    if protocol.predicts == "terminals" and "locations" in given:
        nodes = given["locations"]
        table["terminals"] = (
            nodes
            if isinstance(nodes, Mapping)
            else list({repr(node): node for node in nodes}.values())
        )
    if (
        "forecast" in table
        and not same
        and protocol_class(keyword(given["kind"])).predicts != protocol.predicts
    ):
        del table["forecast"]
    if protocol.predicts == "locations" and table.get("noise"):
        table["noise"] = {
            key: value for key, value in table["noise"].items() if key in ("move", "hops")
        }
    return table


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
    derived = _derived_keys(protocol)
    return parameter_table(
        protocol.__name__, (p for p in parameters_of(protocol) if p.name not in derived)
    )


@dataclass(frozen=True)
class ProtocolRecipe:
    """Makes the protocol that a scenario describes, once the game is known.

    Attributes:
        given: A table, a kind, or the user's own protocol.
        key: Where the scenario gives it.
        everyone: How many players there will have been, arrivals included.
        draw: 0 at the start and numbers of its own for each event, so that noise is new.
        period: The period of `history` that the protocol is for.
    """

    given: Any
    key: str
    seed: int
    everyone: int
    files: Files
    draw: tuple[int, ...] = (0,)
    history: History | None = None
    period: int = 0

    def __call__(self, game: Game) -> Protocol:
        if isinstance(self.given, Protocol):
            return self.given
        given = as_table(self.given)
        if not isinstance(given, Mapping):
            raise InputError(f"got {brief(given)}. Give a table of keys.", self.key)
        protocol = self._class_of(given, game)
        derived, keys = _derived_keys(protocol), keys_of(protocol)
        given = {key: value for key, value in given.items() if key != "kind" and value is not None}
        for key in sorted(map(str, given.keys() - set(keys))):
            raise self._unknown_key(key, protocol)
        table = ProtocolTable.parse(
            {key: given.pop(key) for key in derived if key in given}, self.key
        )
        arguments = given_parameters(_own_keys(protocol).parse(given, self.key))
        makers = {
            "order": self._order,
            "count": self._count,
            "locations": self._locations,
            "terminals": self._terminals,
        }
        needed = {p.name for p in parameters_of(protocol) if p.default is p.empty}
        needed |= {*table.model_fields_set, protocol.predicts or ""}
        arguments |= {
            key: make(table, game)
            for key, make in makers.items()
            if key in derived and key in needed
        }
        try:
            return construct(protocol, arguments)
        except InputError as error:
            inner = f".{error.key}" if error.key in keys else ""
            raise InputError(error.problem, self.key + inner) from None

    def _class_of(self, given: Mapping[str, Any], game: Game) -> type[Protocol]:
        kind = given.get("kind")
        with located(f"{self.key}.kind"):
            refuse_python_marker(kind)
        if isinstance(kind, type) and issubclass(kind, Protocol):
            return kind
        kind = ProtocolTable.parse({"kind": kind}, self.key).kind
        with located(f"{self.key}.kind"):
            counts_only = forecasts_counts_only(given.get("forecast"))
            return protocol_class(
                kind or ("predicted-count" if counts_only else default_kind(game))
            )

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
            raise InputError("a forecast needs earlier periods. Add a [demand] table.", key)
        return forecast(table.forecast, predicts, self.history, self.period, key)

    def _order(self, table: ProtocolTable, game: Game) -> list[int]:
        order, key = table.order, f"{self.key}.order"
        if isinstance(order, str):
            with located(key):
                if one_of(keyword(order), ("listed", "random"), "order") == "listed":
                    return []
            # Sorting by draws keeps the first players' relative order when more arrive.
            return list(np.argsort(stream(self.seed, "order").random(self.everyone)).tolist())
        if not isinstance(order, list | tuple) or any(type(item) is not int for item in order):
            raise InputError(f'got {brief(order)}. Give "listed", "random" or player numbers.', key)
        missing = sorted(set(game.numbers.tolist()) - set(order))
        strays = [player for player in order if not 0 <= player < self.everyone]
        if missing or strays or len(set(order)) < len(order):
            fault = f"leaves out {listing(missing)}" if missing else "repeats a player"
            fault = f"names no such player as {listing(strays)}" if strays else fault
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

    def _with_noise(self, truth: Ints, noise: Noise | None, game: Game) -> list[int]:
        if noise is not None and len(truth):
            rng = stream(self.seed, "prediction", *self.draw)
            with located(f"{self.key}.noise"):
                truth = noisy_points(game.network, int(game.sources[0]), truth, noise, rng)
        return list(truth.tolist())


def has_own_class(given: Any) -> bool:
    """Whether a scenario's protocol is an object or a class, and not named by its kind."""
    table = as_table(given)
    return not isinstance(table, Mapping) or isinstance(table.get("kind"), type)


def has_required_keys(protocol: type[Protocol]) -> bool:
    """Whether the kind alone is not enough to make the protocol."""
    return any(field.is_required() for field in _own_keys(protocol).model_fields.values())


def takes_key(protocol: type[Protocol], dotted: str) -> bool:
    """Whether a protocol has a key, such as `noise.miss`."""
    is_for_sets = dotted in ("noise.miss", "noise.extra")
    return dotted.partition(".")[0] in ("kind", *keys_of(protocol)) and not (
        is_for_sets and protocol.predicts == "locations"
    )
