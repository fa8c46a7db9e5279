"""The contract that every protocol must keep, checked on seeded small games.

This is property-based testing, as in QuickCheck (Claessen and Hughes, 2000). In each random game
the shares are checked on a few random profiles, and any guarantee against an exhaustive search for
equilibria. A failing game is shrunk greedily, until no simpler one fails. Passing is evidence, and
no proof.
"""

import math
import pprint
import random
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from analysis.contract.small_games import (
    Document,
    prediction_keys,
    simpler_games,
    small_game,
    with_weights,
)
from analysis.equilibria.solving import find_equilibria
from scenarios.loading import read_scenario
from scenarios.scenario import Scenario
from sim.core.errors import InputError, brief, collected_warnings, describe_failure, warn
from sim.core.numeric import Path, less, ties
from sim.core.optional_methods import accepts
from sim.core.streams import stream
from sim.dynamics.setup import Setup
from sim.dynamics.starts import random_start
from sim.engine.oracles import PythonOracle, kernel_oracle
from sim.engine.resources import Resources
from sim.engine.state import State
from sim.game.game import Game
from sim.protocols.base import Protocol
from sim.protocols.resource import Resource
from sim.protocols.traits import traits_of

_SEARCH_SECONDS = 600.0  # never reached on games this small
_PROFILES = 6  # random ones, in each game

# The first price seen, by edge, player and set of users.
_Prices = dict[tuple[int, int, frozenset[int]], float]


class ContractError(AssertionError):
    """The error that `check_protocol` raises when a protocol breaks the contract.

    Attributes:
        fault: What went wrong.
        scenario: The smallest failing scenario found, as a dict that `costshare.run` takes.

    Example:
        >>> class Free(costshare.Protocol):
        ...     def share(self, edge, player, users):
        ...         return 0.0
        >>> try:
        ...     costshare.check_protocol(Free)
        ... except costshare.ContractError as error:
        ...     print(len(error.scenario["network"]["edges"]))
        1
    """

    def __init__(self, fault: str, scenario: dict[str, Any]) -> None:
        shown = pprint.pformat(scenario, width=100, sort_dicts=False)
        super().__init__(f"{fault}\nThe smallest failing scenario found:\n{shown}")
        self.fault = fault
        self.scenario = scenario

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.fault, self.scenario)


def check_protocol(
    protocol: type[Protocol],
    keys: Mapping[str, Any] | None = None,
    *,
    games: int = 100,
    seed: int = 0,
    weighted: bool = False,
) -> None:
    """Check a protocol on seeded small games, and raise `ContractError` at the first fault.

    Shares must be non-negative and, unless refunded, cover each edge's cost. They may depend on
    the network, the prediction and the edge's own users, but not on other edges or on earlier
    play. The compiled search must agree with the resources, and no equilibrium may break the
    stated guarantee.

    Args:
        protocol: The class. It need not be registered.
        keys: Values for its own keys.
        games: How many games to draw. A game that does not suit the protocol is skipped.
        seed: The seed of the games.
        weighted: Whether the players get weights. They do anyway where the protocol suits the
            game only with them.

    Raises:
        ContractError: At the first fault, with the smallest failing scenario found.
        InputError: If `protocol` is no protocol class, a key is wrong, or no game suits it.

    Example:
        >>> class Half(costshare.Protocol):
        ...     def share(self, edge, player, users):
        ...         return edge.cost_at(len(users)) / 2
        >>> try:
        ...     costshare.check_protocol(Half)
        ... except costshare.ContractError as error:
        ...     print(error.fault)
        Half does not cover the cost: the users of edge 'e0' pay 0.5 of 1.
    """
    if not (isinstance(protocol, type) and issubclass(protocol, Protocol)):
        raise InputError(
            f"{brief(protocol)} is no protocol. Pass a subclass of costshare.Protocol."
        )
    rng = random.Random(seed)
    weight_rng = random.Random(f"weights {seed}")
    checked = 0
    doubts: dict[str, None] = {}
    for _ in range(games):
        scenario = small_game(protocol, rng)
        if weighted or not protocol.suits(read_scenario(scenario).game):
            scenario = with_weights(scenario, weight_rng)
            if not protocol.suits(read_scenario(scenario).game):
                continue
        scenario["protocol"] = {
            "kind": protocol,
            **prediction_keys(protocol, scenario, rng),
            **(keys or {}),
        }
        checked += 1
        with collected_warnings() as warnings:
            fault = _fault(scenario)
        if fault:
            with collected_warnings():
                fault, scenario = _shrunk(fault, scenario, protocol)
            raise ContractError(f"{protocol.kind} {fault}", scenario)
        doubts.update(dict.fromkeys(warnings))
    for message in doubts:
        warn(message)
    if not checked:
        raise InputError(
            f"{protocol.kind} suits none of the {games} games, so nothing was checked."
        )


def _shrunk(fault: str, scenario: Document, protocol: type[Protocol]) -> tuple[str, Document]:
    """The fault and the scenario after simplifying the game for as long as it still fails."""
    for simpler in simpler_games(scenario):
        try:
            found = protocol.suits(read_scenario(simpler).game) and _fault(simpler)
        except InputError:
            continue
        if found:
            return _shrunk(found, simpler, protocol)
    return fault, scenario


def _fault(document: Document) -> str | None:
    """What the protocol does wrong in this game. A scenario that is itself faulty raises."""
    scenario = read_scenario(document)
    try:
        setup = scenario.setup
        twin = read_scenario(document).setup.protocol
        return _share_fault(setup, twin) or _guarantee_fault(scenario)
    except InputError as error:
        if str(error.key).startswith("protocol.") and error.key != "protocol.kind":
            raise
        return f"is refused: {error.problem}"
    except Exception as error:
        return f"raises {describe_failure(error)}"


def _share_fault(setup: Setup, twin: Protocol) -> str | None:
    """The first fault in the shares of some random profiles, or None.

    `twin` is a second object of the protocol, which must charge the same.
    """
    game = setup.game
    rng = stream(setup.seed, "start")
    known: _Prices = {}
    for _ in range(_PROFILES):
        profile = random_start(game, rng)
        for protocol in (setup.protocol, twin):
            state = State(game, protocol, profile)
            for edge in Resources(state):
                if fault := _edge_fault(edge, game, known):
                    return fault
        if state.traits.has_known_rule and (fault := _kernel_fault(state)):
            return fault
        if fault := _absence_fault(game, twin, profile, known):
            return fault
    return None


def _edge_fault(edge: Resource, game: Game, known: _Prices) -> str | None:
    """A fault if a price differs from the one `known` for the same users, or the cost is unpaid."""
    for player in game.numbers.tolist():
        price = edge.quote(player)
        users = frozenset((*edge.users, player))
        before = known.setdefault((edge.index, player, users), price)
        if not ties(before, price):
            return (
                f"uses what it may not know: with the same users {sorted(users)} on edge "
                f"{edge.id!r}, player {player} pays {before:g} and then {price:g}."
            )
    paid = math.fsum(map(edge.share, edge.users))
    # Under a refunded protocol the designer makes up any difference.
    if less(paid, edge.cost) and not traits_of(edge._state.protocol).is_refunded:
        return (
            f"does not cover the cost: the users of edge {edge.id!r} pay {paid:g} of {edge.cost:g}."
        )
    return None


def _absence_fault(
    game: Game, protocol: Protocol, profile: list[Path], known: _Prices
) -> str | None:
    """A fault if prices for the same users change when the last player is left out of the game."""
    if protocol.sees_players or game.player_count < 2:
        return None
    fewer = replace(
        game, sources=game.sources[:-1], terminals=game.terminals[:-1], numbers=game.numbers[:-1]
    )
    edges = Resources(State(fewer, protocol, profile[:-1]))
    return next(filter(None, (_edge_fault(edge, fewer, known) for edge in edges)), None)


def _kernel_fault(state: State) -> str | None:
    """A fault if the compiled and the Python best-response oracles give different costs."""
    compiled = kernel_oracle(state)
    plain = PythonOracle(state)
    for player in state.order:
        offer = compiled.offer(player)
        current = plain.current_cost(player)
        pairs = [
            (compiled.current_cost(player), current),
            (offer.cost if offer else current, min(current, plain.cheapest(player)[0])),
        ]
        for by_kernel, by_resources in pairs:
            if not ties(by_kernel, by_resources):
                return (
                    f"is priced two ways: player {player} gets {by_kernel:g} from the kernels "
                    f"and {by_resources:g} from the resources."
                )
    return None


def _guarantee_fault(scenario: Scenario) -> str | None:
    """A fault if some equilibrium costs more than the protocol's guarantee allows."""
    setup = scenario.setup
    method = setup.protocol.guarantee
    if callable(method) and accepts(method, setup.game):
        # A run may pass over an error here with a warning. A check must not.
        method(setup.game)
    if setup.guarantee(setup.game, setup.protocol).robust_bound is None:
        return None
    found = find_equilibria(scenario, _SEARCH_SECONDS)
    if found.guarantee.holds is False and found.worst and found.optimum:
        return (
            f"breaks its guarantee of {found.guarantee.bound:g}: the equilibrium "
            f"{found.worst.paths} costs {found.worst.cost:g}, and the optimum "
            f"is {found.optimum.upper:g}."
        )
    return None
