"""A small game as the search holds it, and as a scenario."""

import string
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from analysis.worst_case.question import Question
from scenarios.schema.protocol import ProtocolChoice
from sim.core.numeric import Floats
from sim.costs.forms import parse_cost
from sim.game.game import Game
from sim.graphs.network import Network

Pair = tuple[int, int]
_LETTERS = [letter for letter in string.ascii_lowercase if letter not in "st"]


class Candidate(NamedTuple):
    """A network with its costs and players: one point of the search space.

    Attributes:
        edges: The tail and the head of each edge.
        weights: For each edge, the coefficient of each curve of the question's basis in its cost.
        ends: The source and the terminal of each player.
        predicted: The predicted nodes, if the search picks them.
    """

    edges: tuple[Pair, ...]
    weights: Floats
    ends: tuple[Pair, ...]
    predicted: tuple[int, ...] = ()

    @property
    def node_count(self) -> int:
        """The number of nodes."""
        return 1 + max(map(max, self.edges))

    def without(self, edge: int) -> "Candidate":
        """The game with an edge deleted."""
        edges = self.edges[:edge] + self.edges[edge + 1 :]
        return self._replace(edges=edges, weights=np.delete(self.weights, edge, 0))

    def with_edge(self, pair: Pair, weights: Floats) -> "Candidate":
        """The game with one more edge."""
        return self._replace(edges=(*self.edges, pair), weights=np.vstack((self.weights, weights)))

    def contracted(self, edge: int) -> "Candidate":
        """The game with an edge's two ends made one."""
        kept, gone = self.edges[edge]
        return self._renamed({node: node for node in range(self.node_count)} | {gone: kept})

    def tidied(self) -> "Candidate | None":
        """The game without loops, renumbered as a scenario would be.

        None if a player's end or a predicted node has no edge.
        """
        nodes = dict.fromkeys(node for pair in self.edges if pair[0] != pair[1] for node in pair)
        if not nodes.keys() >= {*self.predicted, *(node for pair in self.ends for node in pair)}:
            return None
        return self._renamed({node: number for number, node in enumerate(nodes)})

    def _renamed(self, names: dict[int, int]) -> "Candidate":
        kept = [
            edge
            for edge, (tail, head) in enumerate(self.edges)
            if names.get(tail) != names.get(head)
        ]
        return Candidate(
            tuple((names[self.edges[edge][0]], names[self.edges[edge][1]]) for edge in kept),
            self.weights[kept],
            tuple((names[source], names[terminal]) for source, terminal in self.ends),
            tuple(names[node] for node in self.predicted),
        )


def game_of(question: Question, candidate: Candidate) -> Game:
    """The candidate as a `Game`, built directly and not through a scenario."""
    curves = (candidate.weights @ question.basis)[:, 1:]
    varying = {
        edge: parse_cost(_cost_form(question, candidate.weights[edge]))
        for edge in np.flatnonzero(curves[:, 0] < curves[:, -1]).tolist()
    }
    tails, heads = np.array(candidate.edges).T.copy()
    ids = list(map(str, range(len(tails))))
    network = Network(
        _names(question, candidate),
        ids,
        tails,
        heads,
        curves[:, 0].copy(),
        question.directed,
        varying,
    )
    return Game.of(network, *np.array(candidate.ends).T.copy())


def protocol_for(question: Question, candidate: Candidate) -> ProtocolChoice:
    """The user's protocol, with the prediction that the search picked."""
    if not question.picks_prediction:
        return question.protocol
    names = _names(question, candidate)
    predicted = candidate.predicted
    nodes = predicted if question.kind.predicts == "locations" else dict.fromkeys(predicted)
    named = [names[node] for node in nodes]
    predicts = str(question.kind.predicts)
    prediction = {predicts: [named] if predicts == "samples" else named}
    return replace(question.protocol, keys={**question.protocol.keys, **prediction})


def document_of(question: Question, candidate: Candidate) -> dict[str, Any]:
    """The scenario of a candidate whose weights are whole."""
    names = _names(question, candidate)
    edges = [
        {"from": names[tail], "to": names[head], "cost": _cost_form(question, weights.astype(int))}
        for (tail, head), weights in zip(candidate.edges, candidate.weights, strict=True)
    ]
    groups = [
        {"source": names[source], "terminal": names[terminal]}
        for source, terminal in candidate.ends
    ]
    players = groups[0] | {"count": len(groups)} if question.is_symmetric else {"groups": groups}
    return {
        "name": "worst-case",
        "network": {"directed": question.directed, "edges": edges},
        "players": players,
        "protocol": protocol_for(question, candidate).written,
    }


def _names(question: Question, candidate: Candidate) -> list[str]:
    source, terminal = candidate.ends[0]
    special = {} if question.game == "general" else {source: "s"}
    special |= {terminal: "t"} if question.is_symmetric else {}
    letters = iter(_LETTERS)
    return [special.get(node) or next(letters) for node in range(candidate.node_count)]


def _cost_form(question: Question, weights: Floats) -> Any:
    if question.costs == "affine" and weights.any():
        return {"polynomial": [0, *weights.tolist()]}
    totals = (weights @ question.basis.astype(weights.dtype))[1:].tolist()
    rising = totals[: totals.index(totals[-1]) + 1]
    return rising if len(rising) > 1 else rising[0]
