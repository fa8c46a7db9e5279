"""`Explanation`: whether a profile is a pure Nash equilibrium, and who pays what.

It finds best responses with the same kind of oracle as play, by at most one shortest-path search
for each player. A bill is worked out when it is asked for.
"""

import copy
import math
import operator
from functools import cache
from typing import Any, SupportsIndex

import pandas as pd

from analysis.common.pickling import Portable
from analysis.common.text import TextSummary
from analysis.run.explanation.billing import Bills
from analysis.run.explanation.deviations import group_deviation, lone_deviation
from analysis.run.explanation.text import player_text_summary, profile_text_summary
from scenarios.export import jsonable
from scenarios.schema.tables import NotionTable
from sim.core.deadline import check_time_limit
from sim.core.errors import InputError, brief, listing
from sim.core.numeric import Path
from sim.dynamics.setup import Setup
from sim.engine.oracles import BestResponseOracle
from sim.equilibria.notion import NASH
from sim.graphs.named_paths import written_path

_PLAYER_COLUMNS = (
    *("player", "source", "terminal", "cost", "best_cost", "gain"),
    *("path", "best_path", "edges", "best_edges"),
)


class Explanation(Portable):
    """What each player pays in one profile, and what it could gain by deviating alone.

    It comes from `costshare.explain`, `Run.explain` or `Model.explain`.

    Example:
        >>> found = costshare.explain("cheap-or-dear", {"players.count": 2}, paths=[["dear"]] * 2)
        >>> found.equilibrium, found.min_gain, found.players["best_path"][0]
        (False, 0.75, ['cheap'])
    """

    def __init__(self, name: str, moment: str, setup: Setup, oracle: BestResponseOracle) -> None:
        state = oracle.state
        network = state.game.network
        self._name = name
        self._moment = moment  # which profile this is, such as "the profile of round 3"
        self._protocol = str(state.protocol.kind)
        self._tolerated_gain = setup.min_gain
        self._totals = oracle.totals()
        self._bills = Bills(oracle, charges_as_protocol=setup.traits.protocol_sets_prices)
        self._thresholds_text = self._bills.thresholds_text()
        self._players = _player_table(oracle)
        self._resource_class = setup.resource_class
        self._notion = NASH
        self._deviation = lone_deviation(self._players)
        self._cut_off = sorted(state.game.cut_off)
        self._labels = {
            network.nodes[node]: label for node, label in network.labels.items() if label
        }

    def __repr__(self) -> str:
        return f"<Explanation {self._name!r}: {self._text_summary().answer}>"

    def _repr_html_(self) -> str:
        from analysis.common.pages import card

        return card(self._text_summary())

    @property
    def equilibrium(self) -> bool:
        """Whether everyone has entered and no player can gain, nor a group within `coalition`."""
        return self._nobody_gains_alone and self._deviation.empty

    @property
    def _nobody_gains_alone(self) -> bool:
        return bool((self._players["gain"] == 0).all())

    @property
    def deviation(self) -> pd.DataFrame:
        """A row for each member of a smallest group that would move; no rows if none would.

        If a player gains alone, the one who gains most is that group. The columns are `player`,
        `cost`, `new_cost`, `gain`, `path`, `new_path`, `edges` and `new_edges`.
        """
        return self._deviation.copy()

    def _with_groups(self, coalition: int | str, time_limit: float) -> "Explanation":
        """This explanation, or a copy that also lets groups of up to so many players move."""
        check_time_limit(time_limit)
        notion = NotionTable.parse({"coalition": coalition}).notion
        if notion == NASH:
            return self
        explanation = copy.copy(self)
        explanation._notion = notion
        largest = notion.largest_group(len(self._players))
        if self._nobody_gains_alone and largest > 1:
            explanation._deviation = group_deviation(
                self._bills.state, self._resource_class, self._players, largest, time_limit
            )
        return explanation

    @property
    def min_gain(self) -> float:
        """The largest fraction of its cost that any player could save: the ε of an ε-equilibrium.

        So it is the least `dynamics.min_gain` at which nobody would move. It may be 1 or more.
        """
        gains = self._players["gain"]
        # No min_gain holds back a player who pays infinity, or who must enter.
        relative_gains = (gains / self._players["cost"]).fillna(math.inf).where(gains != 0, 0.0)
        return float(max(relative_gains, default=0.0))

    @property
    def social_cost(self) -> float:
        """What the players are charged in all: with penalties, and without what is refunded."""
        return self._totals.social_cost

    @property
    def revenue(self) -> float:
        """Under a refunded protocol, what the players pay beyond the edges' cost; else 0."""
        return self._totals.revenue

    @property
    def players(self) -> pd.DataFrame:
        """A row for each player present, with its `cost`, `best_cost`, `gain` and `best_path`.

        `path` and `best_path` list nodes, or edge ids where nodes would be ambiguous. `edges` and
        `best_edges` always list edge ids. A weighted game adds `weight`.
        """
        return self._players.copy()

    def bill(self, player: SupportsIndex) -> pd.DataFrame:
        """Itemise what one player pays.

        Args:
            player: The player's number.

        Returns:
            A row for each edge of its path, with its `share`, `penalty` and `reason`.

        Raises:
            InputError: If the player is cut off, or is not in the game.
        """
        return self._bills.of(self._present(player))

    def summary(self, player: SupportsIndex | None = None) -> dict[str, Any]:
        """Sum the explanation up.

        Args:
            player: A player's number, to list only that player and add its bill.

        Returns:
            Strict JSON data: the totals, and the rows of `players`.
        """
        players = self._players
        summary: dict[str, Any] = {
            "name": self._name,
            "protocol": self._protocol,
            "equilibrium": self.equilibrium,
            "min_gain": self.min_gain,
            "social_cost": self.social_cost,
            "resource_cost": self._totals.resource_cost,
            "revenue": self.revenue,
            "cut_off": self._cut_off,
            "coalition": self._notion.coalition,
            "deviation": self._deviation.to_dict("records"),
        }
        if player is not None:
            players = players[players["player"] == self._present(player)]
            summary["bill"] = self.bill(player).to_dict("records")
        return dict(jsonable(summary | {"players": players.to_dict("records")}))

    def _text_summary(self, player: int | None = None) -> TextSummary:
        if player is None:
            return profile_text_summary(self)
        return player_text_summary(self, self._present(player))

    def _present(self, player: SupportsIndex) -> int:
        if not isinstance(player, SupportsIndex):
            raise InputError(f"got {brief(player)}. Give a player's number.", "player")
        number = operator.index(player)
        numbers = self._players["player"]
        if number in self._cut_off:
            raise InputError(f"player {number} is cut off, and pays nothing.", "player")
        if not (numbers == number).any():
            present = f"Choose from {listing(numbers)}." if len(numbers) else "Nobody is."
            raise InputError(f"player {number} is not in the game. {present}", "player")
        return number


def _player_table(oracle: BestResponseOracle) -> pd.DataFrame:
    state = oracle.state
    network = state.game.network
    distinct: dict[bytes, Path] = {}

    @cache
    def written(source: int, key: bytes) -> tuple[list[str], list[str]]:
        return written_path(network, source, distinct[key]), network.edge_names([distinct[key]])[0]

    def forms(source: int, path: Path | None) -> tuple[list[str] | None, list[str] | None]:
        if path is None:
            return None, None
        distinct[path.tobytes()] = path
        return written(source, path.tobytes())

    rows = []
    for player in state.game.listed:
        source, terminal = state.ends(player)
        offer = oracle.offer(player)
        path = state.paths[player]
        cost = oracle.current_cost(player)
        nodes, edges = forms(source, path)
        best_nodes, best_edges = forms(source, offer.path if offer else path)
        best_cost, gain = (offer.cost, offer.gain) if offer else (cost, 0.0)
        ends = network.nodes[source], network.nodes[terminal]
        rows.append((player, *ends, cost, best_cost, gain, nodes, best_nodes, edges, best_edges))
    types = {"player": "int64", "cost": float, "best_cost": float, "gain": float}
    table = pd.DataFrame(rows, columns=_PLAYER_COLUMNS).astype(types)
    return table.assign(weight=state.game.weights) if state.game.is_weighted else table
