"""The explanation that users hold."""

import operator
from typing import TYPE_CHECKING, Any, SupportsIndex

import pandas as pd

from analysis.common.text import TextSummary
from analysis.run.explanation.data import ExplanationData
from analysis.run.explanation.judging import explain_now
from analysis.run.explanation.text import player_text_summary, profile_text_summary
from scenarios.export import jsonable
from sim.core.errors import InputError, brief, listing

if TYPE_CHECKING:
    from analysis.run.model import Model


class Explanation:
    """One profile, judged: from `costshare.explain`, `Run.explain` or `Model.explain`.

    Example:
        >>> judged = costshare.explain("cheap-or-dear", {"players.count": 2}, paths=[["dear"]] * 2)
        >>> judged.equilibrium, judged.min_gain, judged.players["best_path"][0]
        (False, 0.75, ['cheap'])
    """

    def __init__(self, data: ExplanationData) -> None:
        self._data = data

    def __repr__(self) -> str:
        return f"<Explanation {self._data.name!r}: {self._text_summary().answer}>"

    def _repr_html_(self) -> str:
        from analysis.common.pages import card

        return card(self._text_summary())

    @property
    def equilibrium(self) -> bool:
        """Whether everyone has entered, and no player can gain by moving alone."""
        return self._data.equilibrium

    @property
    def min_gain(self) -> float:
        """The least `dynamics.min_gain` at which nobody would move. None below 1 may do."""
        return self._data.min_gain

    @property
    def social_cost(self) -> float:
        """What the players are charged in all: with penalties, and without what is refunded."""
        return self._data.social_cost

    @property
    def revenue(self) -> float:
        """Under a refunded protocol, what they pay beyond the edges' cost; else 0."""
        return self._data.revenue

    @property
    def players(self) -> pd.DataFrame:
        """A row for each player present, with its `cost`, `best_cost`, `gain` and `best_path`.

        `path` and `best_path` list nodes, or edge ids where nodes would be ambiguous. `edges` and
        `best_edges` always list edge ids.
        """
        return self._data.players.copy()

    def bill(self, player: SupportsIndex) -> pd.DataFrame:
        """A row for each edge of a player's path, with its `share`, `penalty` and `reason`."""
        return self._data.bill(self._present(player))

    def summary(self, player: SupportsIndex | None = None) -> dict[str, Any]:
        """All this as strict JSON data. With a player, only its row, and its bill too."""
        data = self._data
        players = data.players
        summary: dict[str, Any] = {
            "name": data.name,
            "protocol": data.protocol,
            "equilibrium": data.equilibrium,
            "min_gain": data.min_gain,
            "social_cost": data.social_cost,
            "resource_cost": data.resource_cost,
            "revenue": data.revenue,
            "cut_off": data.cut_off,
        }
        if player is not None:
            players = players[players["player"] == self._present(player)]
            summary["bill"] = self.bill(player).to_dict("records")
        return dict(jsonable(summary | {"players": players.to_dict("records")}))

    def _text_summary(self, player: int | None = None) -> TextSummary:
        if player is None:
            return profile_text_summary(self._data)
        return player_text_summary(self._data, self._present(player))

    def _present(self, player: SupportsIndex) -> int:
        if not isinstance(player, SupportsIndex):
            raise InputError(f"got {brief(player)}. Give a player's number.", "player")
        number = operator.index(player)
        numbers = self._data.players["player"]
        if number in self._data.cut_off:
            raise InputError(f"player {number} is cut off, and pays nothing.", "player")
        if not (numbers == number).any():
            present = f"Choose from {listing(numbers)}." if len(numbers) else "Nobody is."
            raise InputError(f"player {number} is not in the game. {present}", "player")
        return number


def explain_model(model: "Model") -> Explanation:
    """What `Model.explain` returns."""
    return Explanation(explain_now(model))
