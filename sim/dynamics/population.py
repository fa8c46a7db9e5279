"""Which player follows which rule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from sim.core.streams import stream

if TYPE_CHECKING:
    from agents.player import Player


class Rule(NamedTuple):
    """A class of players, with the arguments of its `__init__` and the attributes to set."""

    kind: "type[Player]"
    arguments: Mapping[str, Any]
    attributes: Mapping[str, Any]

    def player(self, *base_arguments: Any) -> "Player":
        """A new player with this rule. `base_arguments` are those of `Player.__init__`."""
        player = self.kind(*base_arguments, **self.arguments)
        for name, value in self.attributes.items():
            setattr(player, name, value)
        return player

    @property
    def is_built_in(self) -> bool:
        """Whether the class is one of `RULES` itself, rather than a user's subclass."""
        from agents.rules import RULES

        return self.kind in RULES.values()

    def setting(self, name: str) -> Any:
        """The value of one of its parameters."""
        return self.attributes.get(name, getattr(self.kind, name))


@dataclass(frozen=True)
class Population:
    """The rules of all players, present and to come.

    Attributes:
        default: The rule of everyone else; None for plain best response.
        assigned: The rules of some players, by number.
        chances: For those who arrive later, each rule with its chance.
        first_arrival: The number of the first of those.
        rests_in_equilibrium: Whether an equilibrium ends play even if players are not satisfied.
        expects_arrivals: Whether the scenario itself brings later players.
    """

    default: Rule | None = None
    assigned: Mapping[int, Rule] = field(default_factory=dict)
    chances: Sequence[tuple[Rule, float]] = ()
    first_arrival: int = 0
    seed: int = 0
    rests_in_equilibrium: bool = False
    expects_arrivals: bool = True

    @property
    def is_plain(self) -> bool:
        """Whether everyone is a plain `Player`."""
        may_be_drawn = bool(self.chances) and self.expects_arrivals
        return self.default is None and not self.assigned and not may_be_drawn

    @cached_property
    def is_noisy(self) -> bool:
        """Whether some player may move without gaining."""
        rules = [
            self.default,
            *self.assigned.values(),
            *(rule for rule, chance in self.chances if chance and self.expects_arrivals),
        ]
        # A number here is the user's own parameter, such as a chance of trembling.
        return any(rule and rule.setting("noisy") is True for rule in rules)

    def rule_of(self, player: int) -> Rule | None:
        """A player's rule; None for plain best response."""
        if player in self.assigned:
            return self.assigned[player]
        if self.chances and not self.is_plain and player >= self.first_arrival:
            draw = stream(self.seed, "population", 1 + player).random()
            for rule, chance in self.chances:
                if (draw := draw - chance) < 0:
                    return rule
        return self.default
