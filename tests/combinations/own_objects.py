"""One of each kind of object that a user may put in a scenario."""

import costshare


class ExpectedFirst(costshare.Ordered):
    needs = "multicast"
    predicts = "terminals"

    def __init__(self, terminals, backward: bool = False):
        self.expected = set(terminals)
        self.sign = -1 if backward else 1

    def priority(self, player, terminal):
        return terminal not in self.expected, self.sign * player


class Surcharge(costshare.Protocol):
    def share(self, edge, player, users):
        return 1.25 * edge.cost_at(sum(map(edge.weight_of, users))) / len(users)


class Hesitant(costshare.Player):
    chance = 0.5

    def accepts(self, offer):
        return self.routing.rng.random() < self.chance and super().accepts(offer)


class Tolled(costshare.Resource):
    toll = 1

    def quote(self, player):
        return super().quote(player) + self.toll * (self.index % 2)


class RunningMean:
    """A forecast of the count, with a memory."""

    def __init__(self):
        self.counts = []

    def __call__(self, history):
        self.counts.append(history.groupby("period")["count"].sum().iloc[-1])
        return sum(self.counts) / len(self.counts)


def ever_seen(history):
    return history["terminal"].dropna().unique()


def backward(model, rng):
    """It also makes any tolls change with the time."""
    for edge in model.resources:
        if isinstance(edge, Tolled):
            edge.toll = 1 + model.round // 2 % 2
    return model.players[::-1]


def rising_beta(round_):
    return 0.2 * round_


def stepped_cost(load):
    return 1 + (load // 2) ** 2


class Saboteur:
    """An event's function, with a memory."""

    def __init__(self):
        self.calls = 0

    def __call__(self, model):
        self.calls += 1
        working = len(model.resources) - len(model.game.network.failed)
        if self.calls % 3 == 1 and working:
            return {"fail": {"busiest": 1}}
        return {"restore": "all"} if self.calls % 3 == 2 else None


def unhappy(model):
    return sum(player.best_response() is not None for player in model.players)


class Stepped(costshare.ByLoad):
    """Its prices rise and fall."""

    def price(self, edge, load):
        return edge.cost_at(load) / load + load % 2


class RefundedSteps(Stepped):
    refunded = True
