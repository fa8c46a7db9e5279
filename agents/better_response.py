"""Better response: any improvement will do (Monderer and Shapley, "Potential games", 1996)."""

from agents.decision import TOLERANCE
from agents.player import Player


class BetterResponse(Player):
    """Takes one of the strictly cheaper paths, each as likely."""

    kind = "better-response"

    def step(self) -> None:
        offer = self.best_response()
        if offer is None or not self.accepts(offer):
            return
        # With the best response always on the strategy set, play ends in true equilibria only.
        strategy_set = self.routing.menu(self.index, self.paths).including(offer.path)
        cutoff = offer.current_cost * (1 - self.routing.min_gain) * (1 - TOLERANCE)
        path = strategy_set.draw_below(
            self.routing.prices(self.index, strategy_set.edges), cutoff, self.routing.rng
        )
        self.move(offer.path if path is None else path)
