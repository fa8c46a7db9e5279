"""The model by brute force in exact fractions. It shares no code with the project."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import combinations, permutations, product


def exact(value):
    return math.inf if float(value) == math.inf else Fraction(str(value))


def cost_of(form, load):
    if load == 0:
        return 0
    if isinstance(form, list):
        return exact(form[min(load, len(form)) - 1])
    if not isinstance(form, dict):
        return exact(form)
    if load > form.get("capacity", math.inf):
        return math.inf
    if "constant" in form:
        return exact(form["constant"])
    return sum(exact(a) * load**power for power, a in enumerate(form["polynomial"]))


def ends_of(players):
    if "groups" in players:
        groups = players["groups"]
        return [(g["source"], g["terminal"]) for g in groups for _ in range(g.get("count", 1))]
    terminals = players.get("terminals") or [players["terminal"]] * players["count"]
    return [(players["source"], terminal) for terminal in terminals]


class Reference:
    """A scenario with inline edges. `rules` is a full summary; with no order it is equal split."""

    def __init__(self, scenario, rules=None):
        network, rules = scenario["network"], rules or {}
        self.edges = {edge.get("id", f"e{i}"): edge for i, edge in enumerate(network["edges"])}
        self.directed = network.get("directed", False)
        self.ends = ends_of(scenario["players"])
        self.order = rules.get("order")
        self.thresholds = rules.get("thresholds") or {}
        self.penalties = rules.get("penalties") or {}
        self.cost, self.charge, self.paths = map(cache, (self._cost, self._charge, self._paths))

    def _cost(self, edge, load):
        return cost_of(self.edges[edge]["cost"], load)

    def _charge(self, edge, load):
        if load <= self.thresholds.get(edge, math.inf):
            return self.cost(edge, load)
        return max(self.charge(edge, load - 1) + exact(self.penalties[edge]), self.cost(edge, load))

    def _paths(self, source, terminal, visited=()):
        if source == terminal:
            return [()]
        found = []
        for name, edge in self.edges.items():
            arcs = [(edge["from"], edge["to"]), (edge["to"], edge["from"])][: 2 - self.directed]
            for tail, head in arcs:
                if tail == source and head not in (*visited, source):
                    onward = self._paths(head, terminal, (*visited, source))
                    found += [(name, *rest) for rest in onward]
        return found

    def profiles(self):
        return product(*(self.paths(*ends) for ends in self.ends))

    def profile_count(self):
        return math.prod(len(self.paths(*ends)) for ends in self.ends)

    def resource_cost(self, profile):
        loads = Counter(edge for path in profile for edge in path)
        return sum(self.cost(edge, load) for edge, load in loads.items())

    def optimum(self):
        return min(map(self.resource_cost, self.profiles()), default=math.inf)

    def pays(self, profile, player, path):
        total = 0
        for edge in path:
            others = [p for p, taken in enumerate(profile) if p != player and edge in (taken or ())]
            if self.order is None:
                total += self.cost(edge, len(others) + 1) / (len(others) + 1)
                continue
            ahead = sum(self.order.index(other) < self.order.index(player) for other in others)
            if self.charge(edge, ahead + 1) == math.inf:
                return math.inf
            total += self.charge(edge, ahead + 1) - self.charge(edge, ahead)
        return total

    def social_cost(self, profile):
        return sum(self.pays(profile, player, path) for player, path in enumerate(profile) if path)

    def is_equilibrium(self, profile):
        for player, path in enumerate(profile):
            # Penalties arrive as floats, so a tie needs the model's tolerance.
            bar = self.pays(profile, player, path) * (1 - 1e-10)
            if any(self.pays(profile, player, p) < bar for p in self.paths(*self.ends[player])):
                return False
        return True

    def resists(self, profile, largest, epsilon=0):
        """Whether no group of at most so many can move so that each saves more than `epsilon`."""
        players = range(len(profile))
        keep = (1 - epsilon) * (1 - 1e-10)
        bars = [self.pays(profile, player, profile[player]) * keep for player in players]
        for size in range(1, largest + 1):
            for group in combinations(players, size):
                options = [
                    self.paths(*self.ends[p]) if p in group else [profile[p]] for p in players
                ]
                for moved in product(*options):
                    if all(self.pays(moved, p, moved[p]) < bars[p] for p in group):
                        return False
        return True

    def equilibrium_costs(self):
        return sorted({self.social_cost(p) for p in self.profiles() if self.is_equilibrium(p)})


@cache
def _order_chances(weights, gamma):
    """Each order of some users, by position, with its chance of being drawn from the back."""
    rates = [Fraction(weight) ** gamma for weight in weights]
    return [
        (
            order,
            math.prod(
                rates[user] / sum(rates[one] for one in order[: place + 1])
                for place, user in enumerate(order)
            ),
        )
        for order in permutations(range(len(weights)))
    ]


class WeightedReference(Reference):
    """A scenario with a weight in each group, under the protocol that it names."""

    def __init__(self, scenario):
        super().__init__(scenario)
        groups = scenario["players"]["groups"]
        self.weights = [g.get("weight", 1) for g in groups for _ in range(g.get("count", 1))]
        self.protocol = scenario["protocol"]
        self.share = cache(self._share)

    def load(self, users):
        return sum(self.weights[user] for user in users)

    def resource_cost(self, profile):
        return sum(
            self.cost(edge, self.load(p for p, path in enumerate(profile) if edge in path))
            for edge in self.edges
        )

    def _added(self, edge, ahead, player):
        after = self.cost(edge, self.load([*ahead, player]))
        return after if after == math.inf else after - self.cost(edge, self.load(ahead))

    def _share(self, edge, player, users):
        kind, cost = self.protocol["kind"], self.cost(edge, self.load(users))
        if kind == "ordered":
            order = self.protocol.get("order", range(len(self.weights)))
            return self._added(
                edge, [p for p in order[: order.index(player)] if p in users], player
            )
        if kind == "equal-split" or cost == math.inf:
            return cost / len(users)
        if kind == "proportional":
            return cost * self.weights[player] / self.load(users)
        weights = tuple(self.weights[user] for user in users)
        total = 0
        for order, chance in _order_chances(weights, self.protocol.get("gamma", 0)):
            ahead = [users[place] for place in order[: order.index(users.index(player))]]
            total += chance * self._added(edge, ahead, player)
        return total

    def pays(self, profile, player, path):
        def users(edge):
            return tuple(p for p, own in enumerate(profile) if p == player or edge in (own or ()))

        return sum(self.share(edge, player, users(edge)) for edge in path)
