"""The model by brute force in exact fractions. It shares no code with the project."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import product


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

    def equilibrium_costs(self):
        return sorted({self.social_cost(p) for p in self.profiles() if self.is_equilibrium(p)})
