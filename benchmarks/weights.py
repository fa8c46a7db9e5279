"""Weighted players: the time per turn beside a model written by hand, and the optimum's gap."""

import bisect
import math
import statistics
import time
from itertools import accumulate, pairwise
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import costshare
from benchmarks.measuring import print_table
from benchmarks.roads import road_scenario

_NETWORKS = ("SiouxFalls", "Anaheim")
_WEIGHTS = {"low": 1, "high": 10}
_TRIPS_PER_PLAYER = 100
_REPEATS = 3
_PAIRS = 200
_SEEDS = range(5)


def _scenario(name: str, protocol: str) -> dict[str, Any]:
    """One player for every 100 trips, with a unit of weight that keeps the roads as full."""
    mean_weight = statistics.mean(_WEIGHTS.values())
    game = costshare.load(road_scenario(name, _TRIPS_PER_PLAYER)).game
    names = game.network.nodes
    ends = zip(game.sources.tolist(), game.terminals.tolist(), strict=True)
    scale = _TRIPS_PER_PLAYER / mean_weight
    table = pd.DataFrame(
        [(names[source], names[terminal], scale) for source, terminal in ends],
        columns=["source", "terminal", "count"],
    )
    return road_scenario(name) | {
        "players": {"table": table, "scale": scale, "weights": _WEIGHTS},
        "protocol": protocol,
        "dynamics": {"schedule": "round-robin", "max_rounds": 50},
        "optimum": {"time_limit": 0},
    }


def _own_seconds(name: str, protocol: str) -> float:
    summary = costshare.run(_scenario(name, protocol)).summary()
    return float(summary["seconds"]["dynamics"] / summary["activations"])


class _Baseline:
    """Best responses in turn by `networkx.bidirectional_dijkstra`. It keeps no trace."""

    def __init__(self, model: costshare.Model, *, is_ordered: bool) -> None:
        game = model.game
        network = game.network
        edges = range(network.edge_count)
        self.is_ordered = is_ordered
        self.curves = [game.table.curve(edge, game.total_weight).tolist() for edge in edges]
        self.graph = nx.DiGraph()
        for edge in edges:
            self.graph.add_edge(int(network.tails[edge]), int(network.heads[edge]), edge=edge)
        self.weights: list[int] = game.weights.tolist()
        self.ends = list(zip(game.sources.tolist(), game.terminals.tolist(), strict=True))
        self.loads = [0] * network.edge_count
        self.users: list[list[int]] = [[] for _ in edges]
        self.ahead = [[0] for _ in edges]
        self.paths: list[set[int]] = [set() for _ in self.weights]
        for player in model.players:
            assert player.path is not None
            self.move(player.index, set(player.path.tolist()))

    def move(self, player: int, path: set[int]) -> None:
        for edge in self.paths[player] ^ path:
            self.loads[edge] += self.weights[player] if edge in path else -self.weights[player]
            if not self.is_ordered:
                continue
            if edge in path:
                bisect.insort(self.users[edge], player)
            else:
                self.users[edge].remove(player)
            self.ahead[edge] = [0, *accumulate(map(self.weights.__getitem__, self.users[edge]))]
        self.paths[player] = path

    def turn(self, player: int) -> bool:
        """Give the player a turn, and return whether it moved."""
        own = self.paths[player]
        weight = self.weights[player]
        curves, loads, users, ahead = self.curves, self.loads, self.users, self.ahead

        def proportional(tail: int, head: int, data: dict[str, int]) -> float:
            edge = data["edge"]
            load = loads[edge] if edge in own else loads[edge] + weight
            return float(curves[edge][load] * weight / load)

        def ordered(tail: int, head: int, data: dict[str, int]) -> float:
            edge = data["edge"]
            load = ahead[edge][bisect.bisect_left(users[edge], player)]
            return float(curves[edge][load + weight] - curves[edge][load])

        price = ordered if self.is_ordered else proportional
        current = sum(price(0, 0, {"edge": edge}) for edge in own)
        least, nodes = nx.bidirectional_dijkstra(self.graph, *self.ends[player], weight=price)
        if not least < current * (1 - 1e-10):
            return False
        self.move(player, {self.graph.edges[hop]["edge"] for hop in pairwise(nodes)})
        return True


def _baseline_seconds(name: str, protocol: str) -> float:
    model = costshare.model(_scenario(name, protocol))
    baseline = _Baseline(model, is_ordered=protocol == "ordered")
    players = range(model.game.player_count)
    model.run_model()
    began = time.perf_counter()
    for _ in range(model.round):
        for player in players:
            baseline.turn(player)
    seconds = time.perf_counter() - began
    total = math.fsum(map(list.__getitem__, baseline.curves, baseline.loads))
    if abs(total / model.social_cost - 1) > 0.005:
        raise AssertionError(f"the baseline ends at {total}, and costshare at {model.social_cost}")
    return seconds / model.activations


def _speed_row(name: str, protocol: str) -> list[str]:
    own, baseline = (
        1e6 * statistics.median(timed(name, protocol) for _ in range(_REPEATS))
        for timed in (_own_seconds, _baseline_seconds)
    )
    return [name, f"`{protocol}`", f"{own:,.1f}", f"{baseline:,.1f}", f"{baseline / own:.1f}"]


def _quadratic_pairs(seed: int) -> dict[str, Any]:
    """Random weighted pairs on germany50, where an edge costs its length times the load squared."""
    network = costshare.load("backbone").game.network
    edges = [
        {"from": network.nodes[tail], "to": network.nodes[head], "cost": {"polynomial": [0, 0, km]}}
        for tail, head, km in zip(
            network.tails, network.heads, network.weights.tolist(), strict=True
        )
    ]
    rng = np.random.default_rng(seed)
    pairs = (rng.choice(network.nodes, 2, replace=False).tolist() for _ in range(_PAIRS))
    groups = [{"source": source, "terminal": terminal} for source, terminal in pairs]
    players = {"groups": groups, "weights": _WEIGHTS}
    return {"seed": seed, "network": {"edges": edges}, "players": players}


def _gap_row(seed: int) -> list[str]:
    summary = costshare.run(_quadratic_pairs(seed)).summary()
    optimum = summary["optimum"]
    gap = optimum["upper"] / optimum["lower"] - 1
    return [str(seed), f"{gap:.3%}", f"{summary['seconds']['optimum']:.1f}"]


def measure() -> None:
    """Print microseconds a turn from the random start, and the gaps of the optimum."""
    cases = [(name, protocol) for name in _NETWORKS for protocol in ("proportional", "ordered")]
    print_table(
        ["Network", "Protocol", "costshare", "networkx", "Times as fast"],
        (_speed_row(*case) for case in cases),
    )
    print_table(["Seed", "Gap of the optimum", "Seconds"], map(_gap_row, _SEEDS))
