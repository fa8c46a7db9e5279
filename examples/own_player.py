"""A player who moves only when that saves more than a fee for switching."""

import costshare


class Reluctant(costshare.Player):
    fee = 2.5

    def accepts(self, offer: costshare.Offer) -> bool:
        return offer.entering or offer.gain > self.fee


changes = {"players.count": 4, "dynamics.start": [["dear"]] * 4, "dynamics.max_rounds": 20}
print(costshare.run("cheap-or-dear", changes))
# These players stay put although they could gain, so the run is not called converged.
print(costshare.run("cheap-or-dear", changes | {"dynamics.rule": Reluctant}))
