"""The grid of a comparison: every protocol that suits a scenario, with the same prediction."""

from dataclasses import replace

import numpy as np

from analysis.run.preparation import checked_setup
from analysis.sweep.backtest.plan import NEAREST_FIRST
from analysis.sweep.plan import Plan, make_plan
from scenarios.assembly.networks import keeping_tolls
from scenarios.assembly.protocols import carried_over, class_for, has_required_keys
from scenarios.python_objects import plain_data
from scenarios.scenario import Scenario
from sim.core.errors import InputError, collected_warnings, listing, located, warn
from sim.game.game import Game
from sim.protocols.registry import protocol_class, suitable_kinds
from sim.protocols.traits import traits_of

_DEFAULT_SEEDS = 10


def comparison_plan(scenario: Scenario, seeds: int | None) -> Plan:
    """Vary the protocol alone. By default, use the scenario's `sweep.seeds`, or else 10."""
    if seeds is None:
        sweep = scenario.spec.sweep
        seeds = sweep.seeds if "seeds" in sweep.model_fields_set else _DEFAULT_SEEDS
    if seeds < 1:
        raise InputError(f"got {seeds}. Give at least 1.", "seeds")
    network = keeping_tolls(scenario.spec.network, scenario.data)
    if network is not scenario.spec.network:
        scenario = scenario.with_overrides({"network.attributes": network["attributes"]})
    with collected_warnings():
        # Any protocol shows the games, and this one asks no forecast of the user's.
        plain = checked_setup(scenario.with_overrides({"protocol": "equal-split"}))
    games = [game for game, _ in plain.stages.values()]
    if any(game.is_weighted for game in games):
        # Where weights arrive later, a protocol that is made for them suits the start too.
        games = [game if game.is_weighted else _as_weighted(game) for game in games]
    given = scenario.spec.protocol
    tables = []
    kinds = [
        kind
        for kind in suitable_kinds(games[0])
        if all(protocol_class(kind).suits(game) for game in games[1:])
    ]
    has_history = scenario.spec.demand is not None
    learners = [kind for kind in kinds if traits_of(protocol_class(kind)).learns_from_samples]
    with located("protocol.kind", file=scenario.origin):
        has_samples = traits_of(class_for(given, games[0])).learns_from_samples
    if not has_history and not has_samples:
        # With nothing to learn from, they would only be shown the real players.
        kinds = [kind for kind in kinds if kind not in learners]
    if isinstance(given.kind, str):
        kinds = list(dict.fromkeys([*kinds, given.kind]))
    elif not given.is_open:
        tables.append(plain_data(scenario)["protocol"])
    with located("protocol.kind", file=scenario.origin):
        # A protocol with a key that must be given can only be run as the scenario has it.
        lacking = [
            kind for kind in kinds if kind != given.kind and has_required_keys(protocol_class(kind))
        ]
        carried = {
            kind: carried_over(given, kind, games[0], has_history=has_history)
            for kind in kinds
            if kind not in lacking
        }
    tables += [table for kind, table in carried.items() if kind not in learners]
    if given.kind == "equal-split" and "tolls" in given.keys:
        tables.insert(0, {"kind": "equal-split"})
    if lacking:
        warn(f"left out, for want of keys that have no default: {listing(lacking)}.")
    # Where all have the same ends, nobody is nearer than another.
    ends_differ = any(game.source is None or game.terminal is None for game in games)
    if ends_differ and NEAREST_FIRST not in tables:
        tables.append(NEAREST_FIRST)
    # The other rows keep the places that they had before there were learners.
    tables += [table for kind, table in carried.items() if kind in learners]
    return make_plan(scenario, {"protocol": tables}, seeds, "comparison")


def _as_weighted(game: Game) -> Game:
    return replace(game, weight_by_number=np.ones(game.issued, np.int64))
