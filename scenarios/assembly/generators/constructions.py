"""Generators of the constructions that attain or approach known bounds."""

import dataclasses
from collections.abc import Callable
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from scenarios.assembly.generators.base import Generator, Rng, numbered_network
from scenarios.files.draft import Draft
from scenarios.files.finishing import finish
from sim.core import limits
from sim.core.keys import Natural, Positive, Proportion
from sim.graphs.network import Network


class Diamond(Generator):
    """An edge of length 1, replaced `depth` times over by two parallel two-edge paths.

    Its terminals are the nodes of one path from s to t, coarse to fine: the worst order.
    """

    is_random: ClassVar[bool] = False
    depth: Natural = 3

    def build(self, rng: Rng) -> Network:
        limits.EDGES.check(4 ** min(self.depth, 50), "network.depth")
        points = [(0.0, 0.0), (1.0, 0.0)]
        terminals = [1]
        edges = [(0, 1, True)]
        for level in range(self.depth):
            finer = []
            for tail, head, on_path in edges:
                x, y = ((a + b) / 2 for a, b in zip(points[tail], points[head], strict=True))
                for side in (1, -1):
                    middle = len(points)
                    chosen = on_path and side == 1
                    points.append((x, y + side * 0.4 * 0.33**level))
                    finer += [(tail, middle, chosen), (middle, head, chosen)]
                    if chosen:
                        terminals.append(middle)
            edges = finer
        pairs = np.array(edges)[:, :2]
        weights = np.full(len(edges), 0.5**self.depth)
        network = numbered_network(len(points), pairs, weights, np.array(points))
        names = ["s", "t", *(f"v{node}" for node in range(1, len(points) - 1))]
        return dataclasses.replace(network, nodes=names, terminals=terminals)


class TightStar(Generator):
    """A star of m terminals on which every ordered protocol does badly.

    A hub is at distance 1 from the source and from each terminal, and a direct edge of just under 2
    joins the source to each terminal. Nobody is the first to use the hub, so the ratio is
    2m/(m+1).
    """

    is_random: ClassVar[bool] = False
    terminals: Positive = 4
    margin: Proportion = 1e-6

    def build(self, rng: Rng) -> Network:
        direct = 2 * (1 - self.margin)
        return _hub_network(self.terminals, to_hub=1, from_hub=1, direct=lambda _: direct)


class DoublingLinks(Generator):
    """Links whose costs and capacities double, so that the online algorithm buys each in turn.

    For 2^(levels + 1) − 1 players, predicted exactly, the ratio of `predicted-count` to the optimum
    nears 3 − 2^(1 − levels).
    """

    is_random: ClassVar[bool] = False
    levels: Annotated[Positive, Field(le=30)] = 3
    margin: Proportion = 1e-6

    def build(self, rng: Rng) -> Network:
        draft = Draft()
        draft.source = "s"
        draft.terminals = ["t"]
        for level in range(self.levels + 1):
            cost = 2**level * (1 - self.margin) if level else 1
            draft.add_edge("s", "t", {"cost": {"constant": cost, "capacity": 2**level}})
        draft.add_edge("s", "t", {"cost": 2**self.levels})
        return finish(draft, "cost")


class Harmonic(Generator):
    """An arc of cost 1/i to the i-th terminal, and a hub that serves all for just over 1.

    Under equal split the last player always leaves the hub, so the price of stability is H(n)
    (Anshelevich, Dasgupta, Kleinberg, Tardos, Wexler and Roughgarden, 2004).
    """

    is_random: ClassVar[bool] = False
    terminals: Positive = 5
    margin: Proportion = 1e-6

    def build(self, rng: Rng) -> Network:
        return _hub_network(
            self.terminals,
            to_hub=1 + self.margin,
            from_hub=0,
            direct=lambda place: 1 / place,
            directed=True,
        )


class QuadraticRings(Generator):
    """Two rings of seven arcs, on which each of l users costs 11·l² and l².

    Player i may take one arc of each ring, which costs 12 if all do. If all take two of the first
    ring and three of the second, each pays 115 and cannot gain (Aland, Dumrauf, Gairing, Monien
    and Schoppmann, 2006). Free arcs string those routes together. The offsets are the smallest at
    which no mixture of different players' routes is a shortcut.
    """

    is_random: ClassVar[bool] = False

    def build(self, rng: Rng) -> Network:
        size = 7
        draft = Draft()
        draft.directed = True
        for ring, weight in (("g", 11), ("h", 1)):
            for arc in range(size):
                cost = {"polynomial": [0, 0, 0, weight]}
                draft.add_edge(f"{ring}{arc}", f"{ring}{arc}'", {"cost": cost})
        short = (("g", 6), ("h", 3))
        long = (("g", 0), ("g", 3), ("h", 0), ("h", 1), ("h", 2))
        free_arcs: list[tuple[str, str]] = []
        for player in range(size):
            for route in (short, long):
                arcs = [f"{ring}{(player + offset) % size}" for ring, offset in route]
                tails = [f"s{player}", *(f"{arc}'" for arc in arcs)]
                free_arcs += zip(tails, [*arcs, f"t{player}"], strict=True)
        for tail, head in dict.fromkeys(free_arcs):
            draft.add_edge(tail, head, {"cost": 0})
        return _with_pairs(draft, [(f"s{player}", f"t{player}") for player in range(size)])


class Cascade(Generator):
    """Under equal split, best responses can take 5·(3^levels − 1)/2 moves from the selfish start.

    Each player has two paths, on and off, and likes to share arcs. Each level has three players: a
    copies the leader x, and b copies a. The next leader is on if at least two of these hold: x is
    on, a is off, b is on. So one move of x can move the next leader three times. Each level costs a
    sixth of the one before, and so does not sway it.
    """

    is_random: ClassVar[bool] = False
    levels: Annotated[Positive, Field(le=100)] = 3

    def build(self, rng: Rng) -> Network:
        shared: dict[str, float] = {}
        routes: dict[str, tuple[list[str], list[str]]] = {"x0": ([], [])}
        for level in range(self.levels):
            x, a, b, y = f"x{level}", f"a{level}", f"b{level}", f"x{level + 1}"
            xa, ab, ay, xy, by = x + a, a + b, a + y, x + y, b + y
            unit = 4.0 * 6 ** (self.levels - 1 - level)
            shared |= {xa: 4 * unit, ab: 2 * unit, ay: unit, xy: unit, by: unit}
            # In this order, whoever strays onto another's path never reaches its own terminal.
            routes[x][1].extend((xa, xy))
            routes |= {a: ([ay], [xa, ab]), b: ([], [ab, by]), y: ([], [ay, xy, by])}
        draft = Draft()
        draft.directed = True
        for arc, cost in shared.items():
            draft.add_edge(arc, f"{arc}'", {"cost": cost})
        for player, (off, on) in routes.items():
            # A shared arc costs its price or half that, so this makes the two paths even.
            balance = 0.75 * (sum(map(shared.__getitem__, on)) - sum(map(shared.__getitem__, off)))
            if player == "x0":
                balance *= 2
            for route, first_cost in ((off, balance), (on, 0.0)):
                tails = [player, *(f"{arc}'" for arc in route)]
                for tail, head in zip(tails, [*route, f"{player}'"], strict=True):
                    draft.add_edge(tail, head, {"cost": first_cost if tail == player else 0})
        return _with_pairs(draft, [(player, f"{player}'") for player in routes])


def _hub_network(
    terminals: int,
    *,
    to_hub: float,
    from_hub: float,
    direct: Callable[[int], float],
    directed: bool = False,
) -> Network:
    """A way through one hub to each terminal, and a direct one priced by its place from 1."""
    limits.EDGES.check(2 * terminals + 1, "network.terminals")
    draft = Draft()
    if directed:
        draft.directed = True
    draft.source = "s"
    draft.terminals = [f"t{end}" for end in range(1, terminals + 1)]
    draft.add_edge("s", "hub", {"cost": to_hub})
    for place, terminal in enumerate(draft.terminals, 1):
        draft.add_edge("hub", terminal, {"cost": from_hub})
        draft.add_edge("s", terminal, {"cost": direct(place)})
    return finish(draft, "cost")


def _with_pairs(draft: Draft, ends: list[tuple[str, str]]) -> Network:
    network = finish(draft, "cost")
    pairs = [(network.node(source), network.node(terminal)) for source, terminal in ends]
    return dataclasses.replace(network, pairs=pairs)
