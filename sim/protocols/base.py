"""The base class of protocols, and the checked ways in which the rest of the code asks one."""

import copy
import inspect
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from numbers import Integral, Real
from typing import Any, ClassVar, Literal, Self

import numpy as np

from sim.core.errors import InputError, brief, warn
from sim.core.keys import named_parameters
from sim.core.numeric import Floats, Ints, less
from sim.core.optional_methods import answer_of
from sim.game.game import Game
from sim.graphs.network import Network
from sim.protocols.guarantee import Guarantee
from sim.protocols.prediction import DERIVING_KEYS, PredictionError, error_of, nodes_in
from sim.protocols.resource import Resource

# Kept beside the objects, so that their copies and digests are as the user made them.
_made_with: dict[int, tuple[tuple[Any, ...], dict[str, Any]]] = {}


class Protocol(ABC):
    """A rule for sharing each edge's cost among its users.

    Subclass it and write `share` for any rule at all; players then search in plain Python.
    Subclass `ByLoad` or `Ordered`, and keep its `share`, to get the compiled search. Once the
    class is registered, the parameters of its `__init__` are its scenario keys.

    Attributes:
        kind: The name in scenarios and results. By default, the name of the class.
        needs: The games that the protocol suits.
        predicts: The parameter of `__init__` that takes the prediction, if any: `count`, a
            number of players; `terminals`, a list of node numbers; `locations`, a node number
            for each player's number; or `samples`, a list of lists of node numbers, such as
            the terminals of earlier periods.
        refunded: Whether what players pay beyond the edges' cost is a transfer, such as a toll.
            It is then `revenue`, and no part of the social cost.
        experimental: Whether `compare` leaves the protocol out unless the scenario names it.
        has_priorities: Whether `priority` orders the players. `Ordered` sets it.
        sees_players: Whether `study_players` is called.
        thresholds: For each edge, the load above which its penalty applies; None for none.
        penalties: For each edge, its penalty. Set both arrays in `prepare`, or neither.

    Example:
        >>> class LastPays(costshare.Protocol):
        ...     def share(self, edge, player, users):
        ...         return edge.cost_at(len(users)) if player == users[-1] else 0.0
        >>> costshare.run("cheap-or-dear", {"protocol": LastPays()}).summary()["protocol"]
        'LastPays'
    """

    kind: str = "custom"
    needs: Literal["any", "symmetric", "multicast"] = "any"
    predicts: ClassVar[Literal["count", "terminals", "locations", "samples"] | None] = None
    experimental: ClassVar[bool] = False
    refunded: bool = False
    has_priorities: ClassVar[bool] = False
    sees_players: ClassVar[bool] = False
    thresholds: Ints | None = None
    penalties: Floats | None = None
    _prediction: Any = None
    _searches_plainly: ClassVar[bool] = False
    _may_predate_methods: ClassVar[bool] = True  # and so use their names for something else

    def __new__(cls, *positional: Any, **named: Any) -> Self:
        protocol = super().__new__(cls)
        if cls.predicts and (positional or named):
            _made_with[id(protocol)] = positional, named
            weakref.finalize(protocol, _made_with.pop, id(protocol))
        return protocol

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        namer = next(parent for parent in cls.__mro__ if "kind" in vars(parent))
        if namer is not cls and issubclass(namer, Protocol):
            cls.kind = cls.__name__

    @classmethod
    def suits(cls, game: Game) -> bool:
        """Say whether `compare` and the live view include the protocol for a game.

        Args:
            game: The network and the players.

        Returns:
            By default, whether the game is of the kind that `needs` names, and has no weights
            that the protocol would refuse.
        """
        if game.is_weighted and cls._fault_with_weights():
            return False
        return _obstacle(cls.needs, game) is None

    def prepare(self, network: Network, source: int | None, terminal: int | None) -> None:  # noqa: B027
        """Study the network before play, without seeing the real players.

        This is called on a shallow copy, and again on a new copy after each event.

        Args:
            network: The network, with its costs.
            source: The players' common source as a node number; None if they have none.
            terminal: Their common terminal; None if they have none, or `needs` is `multicast`.
        """

    def study_players(self, game: Game) -> None:  # noqa: B027
        """Study the real players, after `prepare`. Called only if `sees_players` is set.

        Args:
            game: The network and the players present.
        """

    @abstractmethod
    def share(self, edge: Resource, player: int, users: Sequence[int]) -> float:
        """Work out one user's share of an edge.

        Args:
            edge: The edge.
            player: The user's number.
            users: The numbers of all its users, `player` included: in priority order, or by number
                if the protocol has no priorities. With weights, the load that they cause is
                `sum(map(edge.weight_of, users))`.

        Returns:
            What the player pays, which is never negative.
        """

    def priority(self, player: int, terminal: int) -> Any:
        """Give a player's place in the order. It is asked only if `has_priorities` is set.

        Args:
            player: The player's number.
            terminal: The node number of its terminal.

        Returns:
            A sort key. The lowest goes first, and ties go by number.
        """
        return 0

    def guarantee(self, game: Game) -> Guarantee | float | None:
        """State a bound on the price of anarchy.

        Args:
            game: The game that the bound is for.

        Returns:
            A bound on every equilibrium's cost over the optimum, as a number or a `Guarantee`; None
            if none is known.
        """
        return None

    def prediction_error(self, game: Game) -> PredictionError:
        """Measure how far the prediction is from the truth.

        Args:
            game: The game with the real players.

        Returns:
            The error. All its fields are None if there is no prediction.
        """
        return error_of(self.predicts, _prediction_of(self), game)

    def predicted_nodes(self) -> list[int]:
        """List the nodes to mark as predicted in tables and drawings.

        Returns:
            Node numbers; none if the prediction is a count, or absent.
        """
        given = _prediction_of(self)
        if given is None or self.predicts == "count":
            return []
        if self.predicts == "samples":
            return nodes_in(given)
        return list(given.values() if self.predicts == "locations" else given)

    def online_costs(self) -> Floats | None:
        """Give the cost of the online algorithm's solution, if thresholds come from one.

        Returns:
            Each edge's cost at its threshold; by default None.
        """
        return None

    def highest_load(self) -> int:
        """Say how far the edges' costs must be known.

        Returns:
            The highest load at which `prepare` asks for a cost; by default 0.
        """
        return 0

    def _inherits(self, owner: "type[Protocol]", *methods: str) -> bool:
        """Whether these methods are still those of a built-in class, on which its theorem rests."""
        return all(getattr(type(self), name) is getattr(owner, name) for name in methods)

    def _priority_text(self, game: Game, player: int, terminal: int) -> str:
        """Where a player's priority comes from. Only built-in protocols are asked."""
        return "players go by number"

    def _threshold_text(self) -> str:
        """Where the thresholds come from, as words to follow "The threshold 3"."""
        return "is the protocol's own"

    def _price_text(self, edge: Resource) -> str:
        """A sentence on where the price comes from that all of an edge's users pay."""
        return "The users split the cost equally."

    def _splits_equally(self) -> bool:
        """Whether each unweighted user pays c(l) / l, which the kernels know without a table."""
        return False

    @classmethod
    def _fault_with_weights(cls) -> str | None:
        """Why the protocol cannot take weighted players, as a clause; None if it can."""
        return "it predicts a number of players" if cls.predicts == "count" else None

    def _for_players(self, game: Game) -> Self:
        """The prepared protocol, or a copy, for whoever is present now."""
        return self


def _prediction_of(protocol: Protocol) -> Any:
    if protocol._prediction is None and protocol.predicts in tuple(DERIVING_KEYS):
        return getattr(protocol, str(protocol.predicts), None)
    return protocol._prediction


def arguments_of(protocol: Protocol) -> dict[str, Any] | None:
    """The arguments that a protocol with a prediction was made with; None for a copy."""
    if id(protocol) not in _made_with:
        return None
    positional, named = _made_with[id(protocol)]
    names = [parameter.name for parameter in named_parameters(type(protocol).__init__, skipped=1)]
    return dict(zip(names, positional, strict=False)) | named


def construct(kind: type[Protocol], arguments: Mapping[str, Any]) -> Protocol:
    """A protocol that remembers its prediction, whatever its `__init__` does with it."""
    protocol = kind(**arguments)
    protocol._prediction = arguments.get(kind.predicts or "")
    return protocol


def warn_if_uncovered(
    protocol: Protocol, game: Game, social_cost: float, resource_cost: float
) -> None:
    """Warn if players pay less than the edges cost: a ratio below 1 would pass for a finding."""
    if less(social_cost, resource_cost):
        hint = " With weights, take the cost at sum(map(edge.weight_of, users)), not at len(users)."
        warn(
            f"under {protocol.kind!r} the players pay less than the edges cost, and the social "
            "cost counts only what they pay. If the rest is a subsidy, give the protocol "
            f"refunded = True.{hint if game.is_weighted else ''}"
        )


def answer_about(
    game: Game, protocol: Protocol, name: str, is_answer: Callable[[Any], bool]
) -> Any:
    """Call an optional method that takes the game, allowing for a user's other use of its name."""

    def must_raise(method: Callable[..., Any], error: Exception) -> bool:
        if list(inspect.signature(method).parameters) == ["game"]:
            return True
        # A TypeError may only say that the method takes something other than a game.
        return not protocol._may_predate_methods and not isinstance(error, TypeError)

    return answer_of(protocol, name, is_answer, game, must_raise=must_raise)


def error_in(game: Game, protocol: Protocol) -> PredictionError:
    """The error of the protocol's prediction."""
    error: PredictionError = answer_about(
        game, protocol, "prediction_error", lambda value: isinstance(value, PredictionError)
    )
    return error


def predicted_nodes_of(protocol: Protocol) -> list[int]:
    """The numbers of the nodes that the protocol expects."""

    def are_numbers(value: Any) -> bool:
        return isinstance(value, Collection) and all(isinstance(node, Integral) for node in value)

    return list(answer_of(protocol, "predicted_nodes", are_numbers))


def online_costs_of(protocol: Protocol, network: Network) -> Floats | None:
    """Each edge's cost at its threshold, if the protocol gives that."""

    def is_by_edge(value: Any) -> bool:
        if not isinstance(value, np.ndarray | list | tuple):
            return value is None
        return len(value) == network.edge_count and all(isinstance(cost, Real) for cost in value)

    costs = answer_of(protocol, "online_costs", is_by_edge)
    return None if costs is None else np.array(costs, np.float64)


def highest_load_of(protocol: Protocol) -> int:
    """The highest load at which the protocol asks for a cost."""
    return int(answer_of(protocol, "highest_load", lambda value: isinstance(value, Integral)))


def fit(protocol: Protocol, game: Game) -> Protocol:
    """A copy of the protocol, prepared for the game's network.

    Raises:
        InputError: If the protocol does not suit the game.
    """
    if game.is_weighted and (fault := protocol._fault_with_weights()):
        raise _refusal_of_weights(protocol, fault)
    obstacle = _obstacle(protocol.needs, game)
    if obstacle:
        raise InputError(
            f"{protocol.kind!r} needs a {protocol.needs} game, but {obstacle}. "
            'Change that, or use "ordered" or "equal-split".'
        )
    fitted = copy.copy(protocol)
    terminal = None if protocol.needs == "multicast" else game.terminal
    fitted.prepare(game.network, game.source, terminal)
    if fitted.sees_players:
        fitted.study_players(game)
    fitted = fitted._for_players(game)
    has_thresholds = fitted.thresholds is not None or fitted.penalties is not None
    if game.is_weighted and fitted.has_priorities and has_thresholds:
        raise _refusal_of_weights(protocol, "its thresholds and penalties count users")
    if not isinstance(fitted.refunded, bool):
        warn(
            f"refunded of {fitted.kind!r} is {brief(fitted.refunded)}, and is taken as False. Set "
            "it to True or False or, if it means something else, rename it."
        )
    return fitted


def _refusal_of_weights(protocol: Protocol, fault: str) -> InputError:
    return InputError(
        f"{protocol.kind!r} cannot take weighted players: {fault}. Remove the weights, or use "
        '"proportional", "shapley", "ordered", "equal-split" or a share() of your own.'
    )


def refit(protocol: Protocol, before: Game, after: Game, *, is_built_in: bool) -> Protocol:
    """The protocol for a changed game. A built-in one is kept if nothing that it sees changed."""
    same = before.network is after.network and before.source == after.source
    same &= before.is_weighted == after.is_weighted
    same &= protocol.needs == "multicast" or before.terminal == after.terminal
    if same and is_built_in and not protocol.sees_players:
        return protocol._for_players(after)
    return fit(protocol, after)


def _obstacle(needs: str, game: Game) -> str | None:
    """Why the game is not of the kind needed, as a clause; None if it is."""
    network = game.network
    if needs == "any":
        return None
    if game.source is None:
        return "the players have different sources"
    if needs == "symmetric":
        return "the players have different terminals" if game.terminal is None else None
    if network.directed:
        return "the network is directed"
    if network.varying:
        return f"the cost of edge {network.edge_ids[min(network.varying)]!r} is not constant"
    return None


def priority_keys(protocol: Protocol, game: Game) -> list[Any] | None:
    """What `priority` gives each player present; None if the protocol has no priorities."""
    if not protocol.has_priorities:
        return None
    return list(map(protocol.priority, game.listed, game.terminals.tolist()))


def players_in_order(game: Game, keys: Sequence[Any] | None) -> list[int]:
    """Player numbers, sorted by their keys and then by number."""
    numbers = list(game.listed)
    if keys is None:
        return numbers
    return [numbers[position] for position in sorted(range(len(keys)), key=keys.__getitem__)]


def priority_order(protocol: Protocol, game: Game) -> list[int]:
    """Player numbers, highest priority first. By number if the protocol has no priorities."""
    return players_in_order(game, priority_keys(protocol, game))
