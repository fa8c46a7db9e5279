"""A player who never moves."""

from agents.player import Player


class Stubborn(Player):
    """Enters on a cheapest path, and stays there."""

    kind = "stubborn"

    def is_satisfied(self) -> bool:
        return self.path is not None

    def step(self) -> None:
        if self.path is None:
            super().step()
