"""What one player pays, edge by edge, and why."""

import math

import pandas as pd

from sim.core.numeric import Path, ties
from sim.engine.oracles import BestResponseOracle, KernelOracle
from sim.graphs.named_paths import nodes_along
from sim.protocols.base import Protocol
from sim.protocols.registry import is_built_in
from sim.protocols.resource import Resource, load_of

_AMOUNTS = ("share", "penalty", "revenue")
_COLUMNS = ("edge", "from", "to", "load", "place", *_AMOUNTS, "threshold", "reason")
_TYPES = {"load": "int64", "place": "int64", "threshold": "Int64"} | dict.fromkeys(_AMOUNTS, float)


class Bills:
    """The players' bills in one profile.

    A compiled oracle is asked on demand, so its state must not change afterwards. Any other oracle
    calls the user's objects, so its shares are computed at once.

    Args:
        charges_as_protocol: False if the user's own `Resource` class sets the prices.

    Attributes:
        state: The profile, which later play does not change.
    """

    def __init__(self, oracle: BestResponseOracle, *, charges_as_protocol: bool) -> None:
        state = oracle.state
        self._game = state.game
        self._protocol = state.protocol
        self._traits = oracle.state.traits
        self._charges_as_protocol = charges_as_protocol
        self._oracle = oracle
        self.state = state
        self._shares: dict[tuple[int, int], float] | None = None
        if not isinstance(oracle, KernelOracle):
            self.state = state.copy()
            self._shares = {
                (player, edge): share
                for player, path in zip(state.game.listed, state.profile, strict=True)
                if path is not None
                for edge, share in zip(path.tolist(), oracle.prices(player, path), strict=True)
            }

    def of(self, player: int) -> pd.DataFrame:
        """A row for each edge of the player's path, from its source."""
        state = self.state
        network = self._game.network
        path = state.paths[player]
        rows = []
        if path is not None:
            nodes = nodes_along(network, state.ends(player)[0], path)
            names = [network.nodes[node] for node in nodes]
            for step, share in enumerate(self._shares_on(player, path)):
                edge = Resource(state, int(path[step]))
                place = edge.users.index(player) + 1
                excess = self._excess(edge, place, share)
                penalty, revenue = (0.0, excess) if self._traits.is_refunded else (excess, 0.0)
                reason = self._reason(edge, player, place)
                figures = (edge.load, place, share, penalty, revenue, edge.threshold)
                rows.append((edge.id, *names[step : step + 2], *figures, reason))
        return pd.DataFrame(rows, columns=_COLUMNS).astype(_TYPES)

    def _shares_on(self, player: int, path: Path) -> list[float]:
        if self._shares is None:
            return list(self._oracle.prices(player, path).tolist())
        return [float(self._shares[player, edge]) for edge in path.tolist()]

    def priority_text(self, player: int) -> str | None:
        """A sentence on the player's rank and its origin; None without priorities."""
        protocol = self._protocol
        keys = self.state.priority_keys
        if keys is None:
            return None
        rank = f"Its priority is {self.state.rank(player) + 1:,} of {self._game.player_count:,}"
        terminal = self.state.ends(player)[1]
        if is_built_in(protocol):
            return f"{rank}: {protocol._priority_text(self._game, player, terminal)}."
        key = keys[int(self._game.numbers.searchsorted(player))]
        return f"{rank}: the protocol's priority() gives it {key}."

    def thresholds_text(self) -> str | None:
        """A sentence on how the edges' thresholds are set; None without thresholds."""
        if not self._traits.has_penalties:
            return None
        return f"An edge's threshold {self._threshold_rule()}."

    def _threshold_rule(self) -> str:
        # A subclass may have set others.
        kind = type(self._protocol) if is_built_in(self._protocol) else Protocol
        return kind._threshold_text(self._protocol)

    def _excess(self, edge: Resource, place: int, share: float) -> float:
        """What the player pays beyond its part of the edge's own cost."""
        is_within = edge.threshold is None or place <= edge.threshold
        if self._traits.is_incremental and self._charges_as_protocol and is_within:
            return 0.0
        if self._traits.is_weighted_split and self._charges_as_protocol:
            return 0.0
        if self._traits.is_incremental:
            ahead, with_it = (load_of(edge, edge.users[:stop]) for stop in (place - 1, place))
            own = edge.cost_at(with_it) - edge.cost_at(ahead)
        elif self._traits.is_anonymous:
            own = edge.cost / edge.load
        else:
            assert self._shares is not None
            charged = math.fsum(self._shares[user, edge.index] for user in edge.users)
            own = edge.cost * (share / charged if 0 < charged < math.inf else 1 / len(edge.users))
        return 0.0 if not math.isfinite(own) or ties(share, own) else share - own

    def _price_text(self, edge: Resource) -> str:
        if is_built_in(self._protocol):
            return self._protocol._price_text(edge)
        return "The protocol's price() sets the price, which all users pay alike."

    def _weights_text(self, edge: Resource, place: int) -> str:
        """The figure that a weighted share rests on, which the bill's columns do not give."""
        if self._traits.is_ordered:
            return f"The weight ahead of it is {load_of(edge, edge.users[: place - 1]):,}."
        return f"The edge costs {edge.cost:.6g}, and has {len(edge.users):,} users."

    def _reason(self, edge: Resource, player: int, place: int) -> str:
        is_split = self._game.is_weighted and not self._traits.is_ordered
        is_built_in_split = is_split and is_built_in(self._protocol)
        if not self._charges_as_protocol:
            sentences = ["The edge's own quote() sets the price."]
        elif self._traits.is_weighted_split and len(edge.users) == 1:
            sentences = ["It is the only user."]
        elif self._traits.is_tabulated or is_built_in_split:
            sentences = [self._price_text(edge)]
        elif self._traits.is_anonymous:
            is_alone = edge.load == 1
            sentences = [
                "It is the only user." if is_alone else "The users split the cost equally."
            ]
        elif self._traits.is_incremental and place == 1:
            cause = "its weight" if self._game.is_weighted else "one user"
            sentences = [f"It is first here, and pays what {cause} costs."]
        elif self._traits.is_incremental:
            ahead = edge.users[0]
            sentences = [f"It pays what it adds to those ahead, of whom player {ahead} is first."]
        else:
            sentences = ["The protocol's share() sets the price."]
        if self._game.is_weighted and len(edge.users) > 1:
            sentences.append(self._weights_text(edge, place))
        if edge.threshold is not None:
            sentences.append(f"The threshold {edge.threshold:,} {self._threshold_rule()}.")
        elif priority := self.priority_text(player):
            sentences.append(priority)
        return " ".join(sentences)
