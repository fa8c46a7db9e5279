"""The properties of a protocol that the engine and the analyses depend on, in one record."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypeVar

from sim.core.errors import InputError
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.resource import Resource

SharingRule = Literal["by-load", "marginal", "proportional", "per-user"]
"""The rules that the kernels know. The last two are for weighted games: a user pays its part of
the load, or one over the number of users, times the cost."""

_StatedRule = Literal["by-load", "marginal", "proportional", "shapley"]
_Share = TypeVar("_Share", bound=Callable[..., float])
_SHARING_RULES: dict[object, _StatedRule] = {}
_PRICING_METHODS = ("quote", "cost_at", "marginal_charge", "users")


class Traits(NamedTuple):
    """What is known of a protocol, on edges of some class. `traits_of` works it out.

    Attributes:
        rule: The kernels' rule that gives the shares. None if only Python can work them out.
        protocol_sets_prices: The edges are sure to charge just what the protocol says.
        is_compiled: Players search for best responses through the kernels.
        is_ordered: Players have priorities.
        is_equal_split: Each of an edge's l users pays c(l) / l, with no toll and no weights.
        is_tabulated: Prices are anonymous but not an equal split, so the kernels read a table.
        is_weighted_split: Weighted users split just the cost, by a rule that sees only weights.
        is_refunded: What players pay beyond the edges' cost is revenue, and no social cost.
        has_penalties: Users past an edge's threshold pay more than the cost.
        needs_symmetric: All players must have the same source and terminal.
        needs_multicast: The game must be a multicast game.
        predicts_nodes: The prediction is of terminals, locations or samples.
        predicts_locations: The prediction is a node for each player.
        learns_from_samples: The prediction is a list of samples of the terminals.
    """

    rule: SharingRule | None
    protocol_sets_prices: bool
    is_compiled: bool
    is_ordered: bool
    is_equal_split: bool
    is_tabulated: bool
    is_weighted_split: bool
    is_refunded: bool
    has_penalties: bool
    needs_symmetric: bool
    needs_multicast: bool
    predicts_nodes: bool
    predicts_locations: bool
    learns_from_samples: bool

    @property
    def has_known_rule(self) -> bool:
        """Whether the kernels can work out the shares."""
        return self.rule is not None

    @property
    def always_converges(self) -> bool:
        """Whether improving moves, made one at a time, are known never to cycle."""
        return self.is_anonymous or self.is_incremental

    @property
    def always_resists_coalitions(self) -> bool:
        """Whether every equilibrium is known to be strong.

        Under an order, a group's first member pays just what it would if it moved alone.
        """
        return self.is_incremental

    @property
    def is_anonymous(self) -> bool:
        """Whether all users of an edge pay one price, which depends only on the load."""
        return self.rule == "by-load"

    @property
    def is_incremental(self) -> bool:
        """Whether each user pays what it adds to the charge of those ahead of it in the order."""
        return self.rule == "marginal"

    @property
    def merges_types(self) -> bool:
        """Whether swapping two players of the same ends and weight is sure to change no share."""
        return self.is_anonymous or self.is_weighted_split

    @property
    def covers_cost(self) -> bool:
        """Whether an edge's users are sure to pay at least its cost."""
        return self.is_incremental or self.is_equal_split or self.is_weighted_split

    @property
    def has_monotone_social_cost(self) -> bool:
        """Whether an edge's social cost is sure to be at least its cost, and not fall with load."""
        return self.covers_cost or self.is_refunded


def compiled_as(rule: _StatedRule) -> Callable[[_Share], _Share]:
    """Declare that a `share` method states a rule that the kernels know, in some games at least.

    The rule belongs to the method, so a subclass that overrides `share` loses it.
    """

    def declare(share: _Share) -> _Share:
        _SHARING_RULES[share] = rule
        return share

    return declare


def traits_of(
    protocol: Protocol | type[Protocol],
    resource_class: type[Resource] | None = None,
    game: Game | None = None,
) -> Traits:
    """The traits of a protocol as it is now, on edges of the given class, in the given game.

    Without a game, they are those for unweighted players.

    Penalties exist only after `prepare`. A class does not say whether its objects split equally,
    tabulate prices or have penalties, so those three are False for a class.
    """
    kind = protocol if isinstance(protocol, type) else type(protocol)
    sets_prices = resource_class is None or all(
        getattr(resource_class, name) is getattr(Resource, name) for name in _PRICING_METHODS
    )
    stated = _SHARING_RULES.get(kind.share)
    splits_equally = not isinstance(protocol, type) and protocol._splits_equally()
    is_weighted = game is not None and game.is_weighted
    rule = _rule_with_weights(stated, splits_equally) if is_weighted else _rule_without(stated)
    is_ordered = bool(protocol.has_priorities)
    if is_weighted and rule == "marginal" and not is_ordered:
        # The kernels read the weight ahead from lists of users, which only priorities bring.
        rule = None
    is_equal_split = is_tabulated = has_penalties = False
    if not isinstance(protocol, type):
        if rule == "by-load":
            is_equal_split = splits_equally
            is_tabulated = not is_equal_split
        if is_ordered or is_tabulated:
            has_penalties = protocol.thresholds is not None or protocol.penalties is not None
    return Traits(
        rule=rule if sets_prices else None,
        protocol_sets_prices=sets_prices,
        is_compiled=rule is not None and resource_class is None and not kind._searches_plainly,
        is_ordered=is_ordered,
        is_equal_split=is_equal_split and sets_prices,
        is_tabulated=is_tabulated and sets_prices,
        is_weighted_split=is_weighted and stated is not None and splits_equally and sets_prices,
        # Only True counts, since a user's class may mean something else by the name.
        is_refunded=protocol.refunded is True,
        has_penalties=has_penalties,
        needs_symmetric=kind.needs == "symmetric",
        needs_multicast=kind.needs == "multicast",
        predicts_nodes=kind.predicts not in (None, "count"),
        predicts_locations=kind.predicts == "locations",
        learns_from_samples=kind.predicts == "samples",
    )


def _rule_without(stated: _StatedRule | None) -> SharingRule | None:
    """The kernels' rule for unweighted players, among whom all the splits are equal."""
    if stated is None or stated == "marginal":
        return stated
    return "by-load"


def _rule_with_weights(stated: _StatedRule | None, splits_equally: bool) -> SharingRule | None:
    """The kernels' rule for weighted players. They know neither Shapley shares nor tolls."""
    if stated == "by-load":
        return "per-user" if splits_equally else None
    return None if stated == "shapley" else stated


# What to say of a protocol whose trait has a value that an analysis cannot take.
_REFUSALS = {
    ("needs_symmetric", True): "needs a symmetric game",
    ("needs_multicast", True): "needs a multicast game",
    ("predicts_nodes", False): "predicts no nodes",
    ("predicts_locations", True): "predicts locations",
    ("learns_from_samples", True): "learns from samples",
}


def require_traits(
    kind: type[Protocol], *, remedy: str, reason: str = "", key: str | None = None, **wanted: bool
) -> None:
    """Refuse a protocol that an analysis cannot take, naming the trait that it has or lacks.

    Args:
        kind: The protocol's class.
        remedy: A sentence that says what the user can do.
        reason: A clause that says why the trait is in the way, unless that is obvious.
        key: The argument or scenario key to blame.
        **wanted: The value that each trait must have.

    Raises:
        InputError: If a trait has the other value.
    """
    traits = traits_of(kind)
    for trait, value in wanted.items():
        refusal = _REFUSALS[trait, not value]
        if getattr(traits, trait) != value:
            because = f", and {reason}" if reason else ""
            raise InputError(f"{kind.kind!r} {refusal}{because}. {remedy}", key)
