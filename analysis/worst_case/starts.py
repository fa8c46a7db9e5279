"""Games that a search tries first: those of the library, and the user's own."""

import os
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import cycle, islice
from pathlib import Path

import numpy as np

from analysis.worst_case.candidate import Candidate, Pair
from analysis.worst_case.evaluation import evaluate
from analysis.worst_case.question import Question
from scenarios import library
from scenarios.assembly.generators import GENERATORS
from scenarios.loading import Source, read_scenario
from sim.core.errors import InputError, collected_warnings, located, warn
from sim.core.numeric import Floats
from sim.core.streams import stream
from sim.graphs.network import Network

SCENARIO_FILE = "worst-case.toml"
UNROUNDED_FILE = "worst-case-unrounded.toml"
_OVERLOAD = 1000.0  # times all finite costs, for each user past a capacity
_SIZES = range(1, 11)
_SIZE_KEYS = {"terminals", "levels", "depth"}
# A worst equilibrium may rest on a tie, and a best one only on its absence.
_MARGINS = (0.0, 1e-4)


def library_starts(question: Question) -> list[Candidate]:
    """The bundled games and generated families that fit the question, with its number of players.

    Each comes with its players in both orders, since a protocol may care which is first.
    """
    distinct = {}
    with collected_warnings():
        for network, ends in (*_bundled_games(), *_generated_games(question)):
            chosen = list(islice(cycle(ends), question.players))
            for order in (chosen, chosen[::-1]):
                with suppress(InputError):
                    start = _candidate_of(question, network, order)
                    distinct[start.edges, start.ends, start.weights.tobytes()] = start
    return list(distinct.values())


def own_starts(question: Question, scenarios: Sequence[Source]) -> list[Candidate]:
    """The games of the user's scenarios, or `InputError` for one that does not fit."""
    starts = []
    for position, source in enumerate(scenarios):
        game = read_scenario(_game_file(source), {"protocol": "equal-split"}).game
        with located(f"starts[{position}]"):
            if game.is_weighted:
                raise InputError("the search is over unweighted games. Remove the weights.")
            if game.player_count != question.players:
                raise InputError(
                    f"this game has {game.player_count:,} players, and the search "
                    f"{question.players}. Set players to match."
                )
            if game.network.directed != question.directed:
                raise InputError(
                    f"this network is {'' if game.network.directed else 'un'}directed, and the "
                    "search's are not. Set directed to match."
                )
            ends = list(zip(game.sources.tolist(), game.terminals.tolist(), strict=True))
            start = _candidate_of(question, game.network, ends)
            with collected_warnings():
                evaluation = evaluate(question, start)
            if evaluation is None:
                raise InputError(
                    f"the search cannot use this game. It must be a {question.game} game that "
                    f"suits {question.kind.kind!r}, with an optimum above 0, an equilibrium, and "
                    "few enough paths and profiles to try them all."
                )
        starts.append(start)
    return starts


def _game_file(source: Source) -> Source:
    """The folder of an earlier search stands for its worst game."""
    if isinstance(source, str | os.PathLike):
        for name in (UNROUNDED_FILE, SCENARIO_FILE):
            if Path(source, name).is_file():
                return Path(source, name)
    return source


def _bundled_games() -> Iterator[tuple[Network, list[Pair]]]:
    for name in library.names():
        # The others are generated, or far too large.
        if "edges" in tomllib.loads(library.path_of(name).read_text("utf-8"))["network"]:
            game = read_scenario(name).game
            ends = list(zip(game.sources.tolist(), game.terminals.tolist(), strict=True))
            if ends and not game.is_weighted:
                yield game.network, ends


def _generated_games(question: Question) -> Iterator[tuple[Network, list[Pair]]]:
    """The generators that build a known construction. The search draws its own random games."""
    for name, generator in GENERATORS.items():
        size_keys = _SIZE_KEYS & generator.model_fields.keys()
        # The constructions of one size only are far too large.
        if generator.is_random or not size_keys:
            continue
        (size_key,) = size_keys
        margins = _MARGINS if "margin" in generator.model_fields else (None,)
        for margin in margins:
            for size in _SIZES:
                keys = {"generator": name, size_key: size}
                keys |= {} if margin is None else {"margin": margin}
                network = generator.parse(keys, "network").build(stream(0, "network"))
                if network.edge_count > question.start_size[1]:
                    break
                from_source = [(network.source or 0, end) for end in network.terminals]
                yield network, list(network.pairs) or from_source


def _candidate_of(question: Question, network: Network, ends: list[Pair]) -> Candidate:
    usable = np.flatnonzero(np.isfinite(network.weights)).tolist()
    most_nodes, most_edges = question.start_size
    if network.node_count > most_nodes or len(usable) > most_edges:
        raise InputError(
            f"this network has {network.node_count:,} nodes and {len(usable):,} edges, and the "
            f"search takes at most {most_nodes} and {most_edges}."
        )
    sources, terminals = map(set, zip(*ends, strict=True))
    has_one_source = question.game != "general"
    if (has_one_source and len(sources) > 1) or (question.is_symmetric and len(terminals) > 1):
        raise InputError(
            f'its players\' ends are not those of a {question.game} game. Use "general".'
        )
    edges = tuple((int(network.tails[edge]), int(network.heads[edge])) for edge in usable)
    predicted = tuple(terminal for _, terminal in ends) * question.picks_prediction
    weights = _weights_of(question, network, usable)
    start = Candidate(edges, weights, tuple(ends), predicted).tidied()
    if start is None:
        raise InputError("some player's source or terminal has no edge.")
    return start


def _weights_of(question: Question, network: Network, edges: list[int]) -> Floats:
    """The edges' costs as combinations of the question's basis."""
    table = network.table(question.players)
    curves = np.array([table.curve(edge, question.players) for edge in edges])
    is_over = np.isinf(curves)
    if is_over.any():
        warn("a game to start from has capacities. The search takes a very high cost instead.")
        finite = np.where(is_over, 0.0, curves)
        overload = _OVERLOAD * finite.max(axis=1).sum() * is_over.cumsum(axis=1)
        curves = np.maximum.accumulate(finite, axis=1) + overload
    weights = np.linalg.lstsq(question.basis.T, curves.T, rcond=None)[0].T
    weights[weights < 1e-12 * curves.max(axis=1, keepdims=True)] = 0.0
    is_off = ~np.isclose(weights @ question.basis, curves, rtol=1e-9, atol=0).all(axis=1)
    for position in np.flatnonzero(is_off)[:1]:
        edge_id = network.edge_ids[edges[position]]
        raise InputError(
            f'the cost of edge {edge_id!r} is not {question.costs}. Use costs = "any".'
        )
    return np.asarray(weights)
