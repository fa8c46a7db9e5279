"""Random games, and the random changes to them that the annealing proposes.

No change builds in a known lower-bound construction. Known games enter only through `starts`.
"""

import random
from typing import Any

import numpy as np

from analysis.worst_case.candidate import Candidate, Pair
from analysis.worst_case.question import Question
from sim.core.numeric import Floats

_SPAN = 1e6  # no weight is further than this from the largest, unless it is 0


def random_candidate(question: Question, rng: random.Random) -> Candidate | None:
    """A random tree with some more edges, and random ends."""
    nodes = rng.randint(min(3, question.nodes), question.nodes)
    nodes = min(nodes, question.edges + 1)
    pairs = [(rng.randrange(node), node) for node in range(1, nodes)]
    pairs += [
        _pair(nodes, rng)
        for _ in range(rng.randint(0, min(question.edges - len(pairs), 2 * nodes)))
    ]
    if question.game == "parallel-links":
        pairs = [(0, 1)] * len(pairs)
    ends = [(0, nodes - 1)] * question.players
    if not question.is_symmetric:
        ends = [
            _pair(nodes, rng) if question.game == "general" else (0, rng.randrange(1, nodes))
            for _ in ends
        ]
    predicted = tuple(terminal for _, terminal in ends) * question.picks_prediction
    weights = np.array([_random_weights(question, 1.0, rng) for _ in pairs])
    return Candidate(tuple(pairs), weights, tuple(ends), predicted).tidied()


def _pair(nodes: int, rng: random.Random) -> Pair:
    tail, head = rng.sample(range(nodes), 2)
    return tail, head


def _random_weights(question: Question, typical: float, rng: random.Random) -> Floats:
    weights = np.zeros(len(question.basis))
    weights[0] = typical * rng.lognormvariate(0, 1)
    if len(weights) > 1 and rng.random() < 0.7:
        weights[rng.randrange(1, len(weights))] = typical * rng.lognormvariate(1, 2)
    return weights


def reshaped(question: Question, game: Candidate, rng: random.Random) -> Candidate | None:
    """The game with one change to its network, its players or its prediction."""
    edge = rng.randrange(len(game.edges))
    nodes = game.node_count
    tail, head = game.edges[edge]
    weights = game.weights[edge]
    fresh = _random_weights(question, _some_weight(game, rng), rng)
    pair = game.ends[0] if question.game == "parallel-links" else _pair(nodes, rng)
    # A change that is listed twice is twice as likely.
    changes = ["add", "add", "delete", "replace"]
    if question.game != "parallel-links":
        changes += [
            "contract",
            "subdivide",
            "split",
            "clone",
            "clone",
            "rewire",
            "rewire",
            "ends",
            "ends",
        ]
    match rng.choice(changes + ["prediction"] * 3 * question.picks_prediction):
        case "add":
            game = game.with_edge(pair, fresh)
        case "delete":
            game = game.without(edge)
        case "replace":
            game = game.without(edge).with_edge(pair, fresh)
        case "contract":
            game = game.contracted(edge)
        case "subdivide":
            part = rng.choice((0, 0.5, 1))
            game = (
                game.without(edge)
                .with_edge((tail, nodes), weights * part)
                .with_edge((nodes, head), weights * (1 - part))
            )
        case "split":
            game = _split(question, game, rng.choice((tail, head)), rng)
        case "clone":
            game = _cloned(question, game, rng.choice((tail, head)), rng)
        case "rewire":
            moved = rng.choice(((tail, pair[0]), (pair[0], head), (head, tail)))
            game = game.without(edge).with_edge(moved, weights)
        case "ends":
            game = _with_other_ends(question, game, pair, rng)
        case _:
            game = game._replace(
                predicted=_replaced(game.predicted, rng.randrange(question.players), pair[0])
            )
    tidy = game.tidied()
    if tidy is None or len(tidy.edges) > question.edges or tidy.node_count > question.nodes:
        return None
    return tidy


def _replaced(items: tuple[Any, ...], position: int, item: Any) -> tuple[Any, ...]:
    return (*items[:position], item, *items[position + 1 :])


def _split(question: Question, game: Candidate, node: int, rng: random.Random) -> Candidate:
    """Give some of a node's edges and players to a new node, a free edge away."""
    twin = game.node_count

    def either(end: int) -> int:
        return twin if end == node and rng.random() < 0.5 else end

    edges = tuple((either(tail), either(head)) for tail, head in game.edges)
    ends = game.ends
    if not question.is_symmetric:
        ends = tuple(
            (either(source) if question.game == "general" else source, either(terminal))
            for source, terminal in ends
        )
    link = rng.choice(((node, twin), (twin, node)))
    return game._replace(edges=edges, ends=ends).with_edge(link, np.zeros(len(question.basis)))


def _cloned(question: Question, game: Candidate, node: int, rng: random.Random) -> Candidate:
    """Copy a node with its edges. Unless all share their ends, one player goes to the copy."""
    twin = game.node_count
    player = rng.randrange(question.players)
    for (tail, head), weights in zip(game.edges, game.weights, strict=True):
        if node in (tail, head):
            game = game.with_edge((twin, head) if tail == node else (tail, twin), weights)
    if question.is_symmetric:
        return game
    ends = _replaced(game.ends, player, (game.ends[player][0], twin))
    return game._replace(
        ends=ends, predicted=game.predicted and _replaced(game.predicted, player, twin)
    )


def _with_other_ends(
    question: Question, game: Candidate, pair: Pair, rng: random.Random
) -> Candidate:
    player = rng.randrange(question.players)
    source, terminal = game.ends[player]
    if question.is_symmetric:
        return game._replace(
            ends=(rng.choice(((source, pair[0]), (pair[0], terminal))),) * question.players
        )
    if rng.random() < 0.2:
        return game._replace(ends=tuple(rng.sample(game.ends, len(game.ends))))
    options = [(source, pair[0]), (pair[0], terminal), pair]
    ends = _replaced(
        game.ends, player, rng.choice(options) if question.game == "general" else options[0]
    )
    predicted = game.predicted and _replaced(game.predicted, player, ends[player][1])
    return game._replace(ends=ends, predicted=predicted)


def _some_weight(game: Candidate, rng: random.Random) -> float:
    return float(rng.choice(game.weights[game.weights > 0].tolist()))


def reweighted(game: Candidate, rng: random.Random) -> Candidate | None:
    """The game with one weight scaled, cleared or tied to another, or a bend at another load."""
    weights = game.weights.copy()
    row = weights[rng.randrange(len(weights))]
    used = np.flatnonzero(row).tolist()
    other = rng.randrange(len(row))
    term = rng.choice(used) if used and rng.random() < 0.8 else other
    match rng.choice(("scale", "scale", "scale", "tie", "tie", "clear", "shift")):
        case "scale":
            row[term] = (row[term] or _some_weight(game, rng)) * rng.lognormvariate(
                0, rng.choice((0.01, 0.1, 0.5, 2))
            )
        case "tie":
            row[term] = (
                _some_weight(game, rng) * rng.choice((0.5, 1, 1, 2)) * rng.choice((0.999, 1, 1.001))
            )
        case "clear":
            row[term] = 0
        case _:
            row[[term, other]] = row[[other, term]]
    positive = weights[weights > 0]
    if not len(positive) or positive.max() > _SPAN * positive.min():
        return None
    return game._replace(weights=weights / positive.max())
