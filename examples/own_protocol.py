"""Two protocols: one that only orders the players, and one with its own sharing rule."""

from collections.abc import Sequence

import networkx as nx

import costshare


class NearestFirst(costshare.Ordered):
    """Players nearer the source go first. It keeps the ordered rule, so it runs compiled."""

    kind = "nearest-first"
    needs = "multicast"

    def prepare(self, network: costshare.Network, source: int | None, terminal: int | None) -> None:
        graph = nx.MultiGraph()
        graph.add_weighted_edges_from(
            zip(network.tails, network.heads, network.weights, strict=True)
        )
        self.distance: dict[int, float] = nx.single_source_dijkstra_path_length(graph, source)

    def priority(self, player: int, terminal: int) -> float:
        return self.distance[terminal]


class HeaviestPays(costshare.Protocol):
    """The heaviest users of an edge split its cost. Searches run in plain Python."""

    kind = "heaviest-pays"

    def share(self, edge: costshare.Resource, player: int, users: Sequence[int]) -> float:
        weights = [edge.weight_of(user) for user in users]
        if edge.weight_of(player) < max(weights):
            return 0.0
        return edge.cost_at(sum(weights)) / weights.count(max(weights))


print(costshare.equilibria("diamond", {"protocol": NearestFirst()}))

weighted = {"protocol": HeaviestPays(), "players.count": 4, "players.weights": [1, 2, 3, 3]}
run = costshare.run("cheap-or-dear", weighted)
print("shares:", run.players["share"].round(3).tolist())
