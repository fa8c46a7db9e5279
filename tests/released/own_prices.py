"""Users' classes as they were written for c9fdd11, and runs under them."""

import costshare


class Surcharge(costshare.ByLoad):
    def price(self, edge, load):
        return edge.cost_at(load) / load + edge.index % 3


class Refunded(Surcharge):
    refunded = True


class OddFirst(costshare.Ordered):
    def priority(self, player, terminal):
        return player % 2 == 0, -terminal


class Alike(costshare.Protocol):
    def share(self, edge, player, users):
        return 1.1 * edge.cost_at(len(users)) / len(users)


class ByWeight(costshare.Protocol):
    def share(self, edge, player, users):
        return edge.cost_at(len(users)) * (1 + player % 3) / sum(1 + user % 3 for user in users)


class Tolled(costshare.Resource):
    def quote(self, player):
        return super().quote(player) + self.index % 2


class Local(Tolled):
    depends_on_other_edges = False


class Worn(costshare.Resource):
    joins = 0

    def on_join(self, player):
        self.joins += 1

    def quote(self, player):
        return self.share(player) + self.joins / 64


PRICES = {
    "by-load": {"protocol": Surcharge},
    "refunded": {"protocol": Refunded},
    "ordered": {"protocol": OddFirst},
    "share": {"protocol": Alike},
    "share-by-weight": {"protocol": ByWeight},
    "quote": {"protocol": "equal-split", "dynamics.resource": Tolled},
    "local-quote": {"protocol": OddFirst, "dynamics.resource": Local},
    "hooks": {"protocol": "equal-split", "dynamics.resource": Worn},
}
_CROWD = {"count": 300, "source": "s", "terminal": "t"}
_LINKS = [{"from": "s", "to": "t", "cost": {"polynomial": [0, own, 1]}} for own in range(1, 6)]
GAMES = [
    ("backbone", {"seed": 1}),
    ("backbone", {"seed": 2, "dynamics.schedule": "max-gain", "dynamics.start": "empty"}),
    ("tied-routes", {"seed": 3, "dynamics.ties": "random"}),
    ("braess", {"seed": 4, "dynamics.schedule": "simultaneous", "dynamics.max_rounds": 8}),
    ("scheduling", {"seed": 5, "dynamics.rule": "logit", "dynamics.max_rounds": 8}),
    ("churn", {"seed": 6, "dynamics.max_rounds": 125}),
    # This one is long enough for the shortcuts that c9fdd11 took.
    (
        {"network": {"edges": _LINKS}, "players": _CROWD},
        {"dynamics.start": "selfish", "dynamics.max_rounds": 3},
    ),
]
