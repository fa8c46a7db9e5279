"""Edges as objects that apply the protocol."""

import bisect
import inspect
import operator
import typing
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, ClassVar, SupportsIndex

from sim.core.errors import InputError
from sim.core.numeric import Floats, Ints
from sim.costs.functions import UNLIMITED
from sim.game.game import Game


class Usage(typing.Protocol):
    """What a resource may ask of the state of play.

    Attributes:
        weights: Each player's weight, by number; None in an unweighted game.
        known_costs: The costs that have been looked up, by edge and load.
    """

    game: Game
    weights: list[int] | None
    known_costs: defaultdict[int, dict[int, float]]

    @property
    def protocol(self) -> Any: ...
    @property
    def thresholds(self) -> Ints | None: ...
    @property
    def penalties(self) -> Floats | None: ...
    def load(self, edge: int) -> int: ...
    def users(self, edge: int) -> list[int]: ...
    def users_with(self, edge: int, player: int) -> list[int]: ...
    def rank(self, player: int) -> int: ...
    def marginal_charge(self, edge: int, place: int) -> float: ...


class Resource:
    """One edge, as a live view on the state of play. Players are numbers or `Player` agents.

    Pass this class, or a subclass, as `dynamics.resource`. Then there is one object for each
    edge, which lasts for the run; every price is asked of its `quote`; and it is told of each
    join and leave.

    Args:
        state: The state of play. The model makes its own resources, and supplies both arguments.
        index: The edge's number in the network.

    Attributes:
        index: The edge's number in the network.
        depends_on_other_edges: Set it to False if a price changes only when the edge's own users
            do. Otherwise every used edge is asked after each move and each round, which is slow.

    Example:
        >>> class Tolled(costshare.Resource):
        ...     def quote(self, player):
        ...         return super().quote(player) + 1
        >>> costshare.run("cheap-or-dear", {"dynamics.resource": Tolled}).summary()["social_cost"]
        9.0
    """

    __slots__ = ("_state", "index")
    depends_on_other_edges: ClassVar[bool | None] = None
    _lists_own_users: ClassVar[bool] = False

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # Set only where it differs, since a class's digest covers all that it holds.
        if cls.users is not Resource.users:
            cls._lists_own_users = True

    def __init__(self, state: Usage, index: int) -> None:
        self._state = state
        self.index = index

    def __repr__(self) -> str:
        return f"<Resource {self.id!r}: load {self.load}, cost {self.cost:g}>"

    @property
    def id(self) -> str:
        """The edge's id."""
        return self._state.game.network.edge_ids[self.index]

    @property
    def load(self) -> int:
        """The total weight of the users. Without weights, that is their number."""
        return self._state.load(self.index)

    @property
    def users(self) -> list[int]:
        """The users' numbers, highest priority first."""
        return self._state.users(self.index)

    @property
    def cost(self) -> float:
        """The total cost at the present load, without penalties."""
        return self.cost_at(self.load)

    @property
    def threshold(self) -> int | None:
        """The load above which penalties apply, if the protocol has any."""
        thresholds = self._state.thresholds
        unlimited = thresholds is None or thresholds[self.index] == UNLIMITED
        return None if thresholds is None or unlimited else int(thresholds[self.index])

    @property
    def penalty(self) -> float | None:
        """The least that each user past the threshold pays, if the protocol has penalties."""
        penalties = self._state.penalties
        return None if penalties is None or self.threshold is None else float(penalties[self.index])

    def weight_of(self, player: SupportsIndex) -> int:
        """Look up what a player adds to the load of each edge that it uses.

        Args:
            player: A player or its number, whether it uses the edge or not.

        Returns:
            Its weight, which is 1 in an unweighted game.
        """
        weights = self._state.weights
        return 1 if weights is None else weights[player]

    def cost_at(self, load: int) -> float:
        """Look up the edge's cost function.

        Args:
            load: A total weight, from 0. Without weights, that is a number of users.

        Returns:
            The total cost at that load, without penalties; infinity above the capacity.
        """
        known = self._state.known_costs[self.index]
        cost = known.get(load)
        if cost is None:
            if load < 0:
                raise InputError(f"the load is {load}. Give at least 0.")
            game = self._state.game
            table = game.network.table(max(load, game.total_weight))
            cost = known[load] = table.cost(self.index, load)
        return cost

    def marginal_charge(self, place: int) -> float:
        """Work out what one user adds to the cost of those ahead of it.

        Args:
            place: The user's place among the edge's users, from 1. With weights, it counts units
                of load instead of users.

        Returns:
            The marginal cost, with the penalties of an ordered protocol.
        """
        if place < 1:
            raise InputError(f"the place is {place}. Places count from 1.")
        return self._state.marginal_charge(self.index, place)

    def share(self, player: SupportsIndex) -> float:
        """Work out what a player pays here now.

        Args:
            player: A player, or its number.

        Returns:
            Its share; 0 if it is not a user. From within `quote` it is the protocol's price, as
            `super().quote` gives it.
        """
        if type(self).quote is not Resource.quote and _is_being_quoted(self):
            return Resource.quote(self, player)
        return self.quote(player) if operator.index(player) in self.users else 0.0

    def quote(self, player: SupportsIndex) -> float:
        """Price the edge for a player, with everyone else staying put.

        Args:
            player: A player or its number, whether it uses the edge or not.

        Returns:
            What the player would pay as a user, at least 0. By default, the protocol's `share`.
        """
        player = operator.index(player)
        state = self._state
        if self._lists_own_users:
            users = self.users
            if player not in users:
                bisect.insort(users, player, key=state.rank)
        else:
            users = state.users_with(self.index, player)
        share = float(state.protocol.share(self, player, users))
        if not share >= 0:
            raise InputError(
                f"player {player}'s share of edge {self.id!r} is {share}. "
                "Make share() return a number of at least 0.",
                "protocol",
            )
        return share

    def on_join(self, player: int) -> None:
        """Called once a player has started to use the edge, at the start too. Override it.

        Args:
            player: The player's number.
        """

    def on_leave(self, player: int) -> None:
        """Called once a player has stopped using the edge, or left the game. Override it.

        Args:
            player: The player's number.
        """


def load_of(edge: Resource, users: Sequence[int]) -> int:
    """The total weight of some players. A user's subclass may mean otherwise by `weight_of`."""
    weights = edge._state.weights
    return len(users) if weights is None else sum(map(weights.__getitem__, users))


def _is_being_quoted(edge: Resource) -> bool:
    """Whether the edge's `quote` is on the call stack. A flag would slow down every `quote`."""
    own = getattr(inspect.unwrap(type(edge).quote), "__code__", None)
    frame = inspect.currentframe()
    while frame is not None:
        code = frame.f_code
        is_quote = code.co_argcount and (code is own or code.co_name == "quote")
        if is_quote and frame.f_locals.get(code.co_varnames[0]) is edge:
            return True
        frame = frame.f_back
    return False
