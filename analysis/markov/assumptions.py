"""The cases in which the chain differs from a run, or from what a reader would expect.

Each `of_…` function yields the assumptions that apply.
"""

from collections.abc import Iterator

import numpy as np

from analysis.equilibria.assumptions import Assumption
from analysis.markov.choices import Choices
from analysis.markov.endings import MOST_ROUNDS, NEGLIGIBLE, Ending
from analysis.markov.long_run import LongRun
from analysis.markov.random_start import is_known_uniform
from analysis.markov.rounds import Round
from analysis.run.optima import Optima
from analysis.run.preparation import Start
from sim.core.numeric import Floats
from sim.dynamics.setup import Setup
from sim.engine.oracles import SMALL_NETWORK
from sim.engine.state import State
from sim.engine.ties import LISTING_STEPS
from sim.graphs.network import Network

# In total variation: the share of a run's rounds that are spent otherwise than in the limit.
_FAR_FROM_LIMIT = 0.05
_AT_LIMIT = 0.001
_MIXING_WORK = 1_000_000_000  # multiplications: a few seconds


def of_events(setup: Setup) -> Iterator[Assumption]:
    """The assumption that no event happens. Later periods of demand are events too."""
    if setup.events:
        yield Assumption(
            "the Markov chain is that of the game before any event.", is_exact=False, warns=True
        )


def of_random_start(setup: Setup, choices: Choices, *, warns: bool) -> Iterator[Assumption]:
    """The assumption that a random start is uniform, unless that is known to be true."""
    if setup.start == "random" and not is_known_uniform(choices.profiles):
        yield Assumption(
            "the start is drawn uniformly from all profiles, which a run's random start may not be",
            is_exact=False,
            warns=warns,
        )


def of_optimal_start(setup: Setup, optima: Optima) -> Iterator[Assumption]:
    """The assumption that a run starts in the same profile, if the optimum is not proven."""
    if setup.start != "optimum":
        return
    optimum = optima.of(setup.game)
    if optimum is None or not optimum.exact:
        yield Assumption(
            "the start is the cheapest profile found within optimum.time_limit, and a run may "
            "find another",
            is_exact=False,
            warns=True,
        )


def of_unproven_start(start: Start | None) -> Iterator[Assumption]:
    """The assumption that a run starts in the same equilibrium. The search has warned already."""
    if start is not None and start.unproven is not None:
        yield Assumption(
            "the start is the most extreme equilibrium that was found, and a run may find another",
            is_exact=False,
            warns=False,
        )


def never_ends(setup: Setup) -> Assumption:
    """A note of how a run differs from the limit of play that may cycle for ever."""
    note = (
        "play may cycle for ever, so the figures are the limit of many rounds, and a run of "
        f"dynamics.max_rounds = {setup.max_rounds} may be far from it"
    )
    if setup.stop != "max-rounds":
        note += '; a run may stop once it has proven a cycle, unless dynamics.stop = "max-rounds"'
    return Assumption(note, is_exact=True, warns=False)


def of_cut_off(setup: Setup, choices: Choices, ending: Ending) -> Iterator[Assumption]:
    """A note of the chance that `max_rounds` ends play while someone still wants to move."""
    chance = float(ending.unfinished[~choices.satisfied].sum())
    if chance >= NEGLIGIBLE:
        yield Assumption(
            f"play is cut off at dynamics.max_rounds = {setup.max_rounds}, as a run is; with "
            f"chance {chance:.3g} someone still wants to move",
            is_exact=True,
            warns=False,
        )


def of_slow_mixing(
    setup: Setup, round_: Round, start: Floats, limit: LongRun
) -> Iterator[Assumption]:
    """A note if the rounds from `burn_in` to `max_rounds` are far from the long-run limit."""
    followed = min(setup.max_rounds, MOST_ROUNDS, 1 + _MIXING_WORK // round_.work)
    distribution = start
    total = np.zeros(len(start))
    counted = 0
    for played in range(1, followed + 1):
        distribution, _ = round_.advance(distribution)
        if played > setup.burn_in:
            total += distribution
            counted += 1
        if _distance(distribution, limit.between_rounds) < _AT_LIMIT:
            break
    # Later rounds are no farther from the limit than the last one that was followed.
    rounds = max(setup.max_rounds - setup.burn_in, 1)
    mean = (total + (rounds - counted) * distribution) / rounds
    if _distance(mean, limit.between_rounds) > _FAR_FROM_LIMIT:
        yield Assumption(
            "the long run is the limit of many rounds, and a run's mean from this start may be "
            f"far from it with dynamics.max_rounds = {setup.max_rounds} and burn_in = "
            f"{setup.burn_in}",
            is_exact=True,
            warns=False,
        )


def _distance(distribution: Floats, other: Floats) -> float:
    """The total variation distance."""
    return float(np.abs(distribution - other).sum() / 2)


def rarely_infinite(finite_cost: float) -> Assumption:
    """A note of why the expected cost is infinite, though no listed outcome's is."""
    return Assumption(
        "profiles of infinite cost keep coming back, with chances too small to list; without "
        f"them the mean is {finite_cost:.6g}",
        is_exact=True,
        warns=False,
    )


def of_rounding(choices: Choices) -> Iterator[Assumption]:
    """The assumption that rounding decides nothing. A run adds prices in another order."""
    if choices.rounding_matters:
        yield Assumption(
            "beta is so large that rounding errors decide between tied paths; lower it",
            is_exact=False,
            warns=True,
        )


def of_strategy_sets(choices: Choices) -> Iterator[Assumption]:
    """A note that strategy sets leave paths out, which a run reports as `paths_weighed`."""
    if choices.paths_weighed is not None:
        yield Assumption(
            f"some players weigh only the paths that are cheapest at load 1, as in a run: "
            f"{choices.paths_weighed:,} of them",
            is_exact=True,
            warns=False,
        )


def of_ties(setup: Setup, choices: Choices) -> Iterator[Assumption]:
    """The cases in which a run's tie-break is neither uniform nor a function of the profile."""
    if not choices.has_ties:
        return
    if setup.random_ties and _draws_unevenly(setup, choices):
        yield Assumption(
            "ties are drawn uniformly, and among this many edges a run's draws may be uneven "
            "where some cost nothing",
            is_exact=False,
            warns=True,
        )
    if not setup.random_ties and _search_remembers(setup):
        yield Assumption(
            "ties are broken as a fresh search breaks them, and a run's search may differ after "
            'earlier moves; for exact chances set dynamics.ties = "random"',
            is_exact=False,
            warns=True,
        )


def _search_remembers(setup: Setup) -> bool:
    """Whether a run's best-response search is steered by bounds kept from earlier moves."""
    return (
        setup.traits.is_anonymous
        and setup.traits.is_compiled
        and setup.game.source is not None
        and setup.game.network.node_count > 2
    )


def _draws_unevenly(setup: Setup, choices: Choices) -> bool:
    """Whether a run may draw among tied best responses with unequal chances."""
    game = setup.game
    network = setup.game.network
    if network.node_count == 2:
        return False
    is_large_multicast = network.edge_count > SMALL_NETWORK and game.source is not None
    if is_large_multicast and setup.resource_class is None and setup.traits.is_incremental:
        empty = State(game, setup.protocol, [None] * game.player_count)
        if empty.first_user_pays and game.player_count > 1:
            return True
    return (
        choices.pricer.may_be_free()
        and _has_cycle(network)
        and any(_is_long_to_list(network, *ends) for ends in game.groups)
    )


def _has_cycle(network: Network) -> bool:
    import networkx as nx

    arcs = zip(network.tails.tolist(), network.heads.tolist(), strict=True)
    return not network.directed or not nx.is_directed_acyclic_graph(nx.DiGraph(arcs))


def _is_long_to_list(network: Network, source: int, terminal: int) -> bool:
    """Whether listing the simple paths takes more steps than a run allows, dead ends included."""
    graph = network.outgoing
    walks: list[tuple[int, ...]] = [(source,)]
    steps = 0
    while walks and steps < LISTING_STEPS:
        walk = walks.pop()
        node = walk[-1]
        if node == terminal:
            continue
        for other in graph.neighbour[graph.first[node] : graph.first[node + 1]].tolist():
            if other not in walk:
                walks.append((*walk, other))
                steps += 1
    return steps >= LISTING_STEPS
