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


class Weighted(costshare.Protocol):
    """Player i has weight i + 1, and pays in proportion. Searches run in plain Python."""

    kind = "weighted"

    def share(self, edge: costshare.Resource, player: int, users: Sequence[int]) -> float:
        return edge.cost_at(len(users)) * (player + 1) / sum(user + 1 for user in users)


print(costshare.equilibria("diamond", {"protocol": NearestFirst()}))

run = costshare.run("cheap-or-dear", {"protocol": Weighted(), "players.count": 4})
print("shares:", run.players["share"].round(3).tolist())
