"""From `[protocol]` to a protocol. Only this layer derives predictions from the real players."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from scenarios.build.noise import noisy_points
from scenarios.build.players import named_nodes
from scenarios.schema.tables import PROTOCOL_KEYS, Noise, ProtocolTable
from sim.core import limits
from sim.core.errors import InputError, brief, listing, located
from sim.core.keys import keyword, one_of
from sim.core.numeric import Ints
from sim.core.streams import stream
from sim.game.game import Game
from sim.protocols.base import EqualSplit, Ordered, Protocol
from sim.protocols.counts import DEFAULT_EPSILON, EnforcedOptimum, PredictedCount
from sim.protocols.multicast import PredictedLocations, PredictedTerminals, Prim
from sim.series_parallel.decompose import series_parallel_tree


def default_kind(game: Game) -> str:
    """The protocol of the paper that fits the game, or else equal split."""
    if game.is_multicast:
        return "predicted-terminals"
    return "predicted-count" if series_parallel_tree(game) else "equal-split"


def suitable_kinds(game: Game) -> list[str]:
    """Every built-in protocol that can run the game."""
    kinds = ["equal-split", "ordered"]
    if series_parallel_tree(game):
        kinds += ["predicted-count", "enforced-optimum"]
    if game.is_multicast:
        kinds += ["predicted-locations", "predicted-terminals", "prim"]
    return kinds


def as_table(given: Any) -> Any:
    """A bare kind, or nothing, as the table that it stands for."""
    return {"kind": given} if given is None or isinstance(given, str) else given


def carried_over(given: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """A table for another kind, with as much of the order and the prediction as it can use."""
    table = {"kind": kind, **{key: given[key] for key in PROTOCOL_KEYS[kind] if key in given}}
    if kind == "predicted-terminals" and "locations" in given:
        table["terminals"] = list(dict.fromkeys(given["locations"]))
    if kind == "predicted-locations" and table.get("noise"):
        table["noise"] = {
            key: value for key, value in table["noise"].items() if key in ("move", "hops")
        }
    return table


@dataclass(frozen=True)
class ProtocolRecipe:
    """Makes the protocol that a scenario describes, once the game is known.

    Attributes:
        given: A table, a kind, or the user's own protocol.
        key: Where the scenario gives it.
        everyone: How many players there will have been, arrivals included.
        draw: 0 at the start and a number of its own for each event, so that noise is new.
    """

    given: Any
    key: str
    seed: int
    everyone: int
    draw: int = 0

    def __call__(self, game: Game) -> Protocol:
        if isinstance(self.given, Protocol):
            return self.given
        if isinstance(self.given, type) and issubclass(self.given, Protocol):
            return self.given()
        table = ProtocolTable.parse(as_table(self.given), self.key)
        with located(f"{self.key}.kind"):
            kind = one_of(table.kind or default_kind(game), PROTOCOL_KEYS, "protocol")
        for key in sorted(table.model_fields_set - {"kind", *PROTOCOL_KEYS[kind]}):
            takes = listing(PROTOCOL_KEYS[kind]) or "no keys"
            raise InputError(f"{kind!r} takes {takes}. Remove this key.", f"{self.key}.{key}")
        match kind:
            case "equal-split":
                return EqualSplit()
            case "ordered":
                return Ordered(self._order(table, game))
            case "predicted-count":
                count, epsilon = self._count(table, game), table.epsilon or DEFAULT_EPSILON
                with located(f"{self.key}.horizon"):
                    limits.PLAYERS.check(table.horizon or 0)
                    return PredictedCount(count, epsilon, table.horizon, self._order(table, game))
            case "enforced-optimum":
                count = self._count(table, game)
                return EnforcedOptimum(count, table.penalty, self._order(table, game))
            case "predicted-locations":
                locations = self._locations(table, game)
                return PredictedLocations(dict(zip(game.numbers.tolist(), locations, strict=True)))
            case "predicted-terminals":
                return PredictedTerminals(self._terminals(table, game))
        return Prim()

    def _count(self, table: ProtocolTable, game: Game) -> int:
        count = table.predicted_count(game.player_count)
        key = f"{self.key}.{'offset' if table.count is None else 'count'}"
        limits.PLAYERS.check(count, key)
        if count < 0:
            raise InputError(
                f"the predicted count would be {count}. Give at least -{game.player_count}.", key
            )
        return count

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

    def _locations(self, table: ProtocolTable, game: Game) -> list[int]:
        if table.noise and (table.noise.miss or table.noise.extra):
            raise InputError(
                "'predicted-locations' has one node for each player, so none can be missed or "
                "added. Keep move and hops, or use 'predicted-terminals'.",
                f"{self.key}.noise",
            )
        if table.locations is None:
            return self._spoiled(game.terminals, table.noise, game)
        key = f"{self.key}.locations"
        if len(table.locations) != game.player_count:
            raise InputError(
                f"got {len(table.locations):,} nodes for {game.player_count:,} players. "
                "Give one for each player.",
                key,
            )
        return named_nodes(game.network, table.locations, key)

    def _terminals(self, table: ProtocolTable, game: Game) -> list[int]:
        if table.terminals is not None:
            return named_nodes(game.network, table.terminals, f"{self.key}.terminals")
        distinct = np.array(list(dict.fromkeys(game.terminals.tolist())))
        return self._spoiled(distinct, table.noise, game)

    def _spoiled(self, truth: Ints, noise: Noise | None, game: Game) -> list[int]:
        if noise is not None:
            rng = stream(self.seed, "prediction", self.draw)
            with located(f"{self.key}.noise"):
                truth = noisy_points(game.network, int(game.sources[0]), truth, noise, rng)
        return list(truth.tolist())
