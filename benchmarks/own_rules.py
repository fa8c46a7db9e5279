"""Time per turn under a user's own prices, beside a model written by hand."""

import math
import statistics
import time
from collections.abc import Callable, Sequence
from itertools import chain, pairwise
from typing import Any, SupportsIndex

import networkx as nx

import costshare
from benchmarks.measuring import print_table
from benchmarks.roads import road_scenario

_NETWORKS = {"SiouxFalls": 100, "Anaheim": 100}
_REPEATS = 3


class Surcharge(costshare.ByLoad):
    """A rule that depends on the load alone."""

    def price(self, edge: costshare.Resource, load: int) -> float:
        return 1.1 * edge.cost_at(load) / load


class SurchargeAsShare(costshare.Protocol):
    """The same prices, which nothing says depend on the load alone."""

    def share(self, edge: costshare.Resource, player: int, users: Sequence[int]) -> float:
        return 1.1 * edge.cost_at(len(users)) / len(users)


class SurchargedEdge(costshare.Resource):
    """The same prices as `Surcharge`."""

    def quote(self, player: SupportsIndex) -> float:
        return 1.1 * super().quote(player)


class DeclaredEdge(SurchargedEdge):
    """The same, with the declaration that spares it most questions."""

    depends_on_other_edges = False


_FIRST_TURNS = {"dynamics.pause": {"round": 1, "turns": 50}}
_CASES: dict[str, dict[str, Any]] = {
    "built-in `equal-split`": {},
    "`marginal-cost`": {"protocol": "marginal-cost"},
    "a `ByLoad`": {"protocol": Surcharge},
    "a `share`": {"protocol": SurchargeAsShare},
    "a `quote`, with `depends_on_other_edges = False`": {"dynamics.resource": DeclaredEdge},
    "a `quote` without it, over the first 50 turns": {
        "dynamics.resource": SurchargedEdge,
        **_FIRST_TURNS,
    },
    "`logit`, two rounds": {"dynamics.rule": "logit", "dynamics.max_rounds": 2},
}


def _scenario(name: str) -> dict[str, Any]:
    quick = {"protocol": "equal-split", "optimum": {"time_limit": 0}}
    return road_scenario(name, _NETWORKS[name]) | quick


def _own_seconds(name: str, overrides: dict[str, Any]) -> float:
    summary = costshare.run(_scenario(name), overrides).summary()
    return float(summary["seconds"]["dynamics"] / summary["activations"])


def _baseline_seconds(name: str, search: Callable[..., Any]) -> float:
    """Best responses in turn with the same prices, from the same start. It keeps no trace."""
    model = costshare.model(_scenario(name))
    game = model.game
    network = game.network
    curves = [
        game.table.curve(edge, game.player_count).tolist() for edge in range(len(network.tails))
    ]
    graph = nx.DiGraph()
    for edge, ends in enumerate(zip(network.tails.tolist(), network.heads.tolist(), strict=True)):
        graph.add_edge(*ends, edge=edge)
    loads = [edge.load for edge in model.resources]
    paths = [set(model.scheduler.path(player).tolist()) for player in game.listed]  # type: ignore[union-attr]
    pairs = list(zip(game.sources.tolist(), game.terminals.tolist(), strict=True))
    own: set[int] = set()

    def weight(tail: int, head: int, data: dict[str, int]) -> float:
        edge = data["edge"]
        load = loads[edge] + (edge not in own)
        return float(1.1 * curves[edge][load] / load)

    turns = 0
    moved = True
    began = time.perf_counter()
    while moved:
        moved = False
        for player, own in enumerate(paths):
            current = sum(1.1 * curves[edge][loads[edge]] / loads[edge] for edge in own)
            least, nodes = search(graph, *pairs[player], weight=weight)
            turns += 1
            if least < current * (1 - 1e-10):
                moved = True
                paths[player] = {graph.edges[hop]["edge"] for hop in pairwise(nodes)}
                for edge in own ^ paths[player]:
                    loads[edge] += -1 if edge in own else 1
    seconds = time.perf_counter() - began
    total = math.fsum(curve[load] for curve, load in zip(curves, loads, strict=True))
    model.run_model()
    if abs(total / model.social_cost - 1) > 0.005:
        raise AssertionError(f"the baseline ends at {total}, and costshare at {model.social_cost}")
    return seconds / turns


def _row(label: str, timed: Callable[..., float], argument: Any) -> list[str]:
    medians = (
        statistics.median(timed(name, argument) for _ in range(_REPEATS)) for name in _NETWORKS
    )
    return [label, *(f"{1e6 * seconds:,.1f}" for seconds in medians)]


def measure() -> None:
    """Print microseconds a turn, over whole runs from the random start."""
    own = (_row(label, _own_seconds, overrides) for label, overrides in _CASES.items())
    by_hand = (
        _row(f"`networkx.{search.__name__}`", _baseline_seconds, search)
        for search in (nx.bidirectional_dijkstra, nx.single_source_dijkstra)
    )
    print_table(["Prices come from", *_NETWORKS], chain(own, by_hand))
