"""The grid of a comparison: every protocol that suits a scenario, with the same prediction."""

from analysis.experiments.plan import Plan, make_plan
from analysis.play.playing import checked_setup
from scenarios.build.protocols import as_table, carried_over, has_own_class, has_required_keys
from scenarios.scenario import Scenario
from sim.core.errors import InputError, collected_warnings, listing, warn
from sim.core.keys import keyword
from sim.protocols.registry import protocol_class, suitable_kinds

_DEFAULT_SEEDS = 10


def comparison_plan(scenario: Scenario, seeds: int | None) -> Plan:
    """Vary the protocol alone. By default, use the scenario's `sweep.seeds`, or else 10."""
    if seeds is None:
        sweep = scenario.spec.sweep
        seeds = sweep.seeds if "seeds" in sweep.model_fields_set else _DEFAULT_SEEDS
    if seeds < 1:
        raise InputError(f"got {seeds}. Give at least 1.", "seeds")
    with collected_warnings():
        games = [game for game, _ in checked_setup(scenario).stages.values()]
    kinds = [
        kind
        for kind in suitable_kinds(games[0])
        if all(protocol_class(kind).suits(game) for game in games[1:])
    ]
    given = as_table(scenario.spec.protocol)
    own = [scenario.spec.protocol] if has_own_class(given) else []
    named = None if own else keyword(given.get("kind") or kinds[0])
    kinds += [named] if named and named not in kinds else []
    # A protocol with a key that must be given can only be run as the scenario has it.
    lacking = [kind for kind in kinds if kind != named and has_required_keys(protocol_class(kind))]
    if lacking:
        warn(f"left out, for want of keys that have no default: {listing(lacking)}.")
    tables = [carried_over({} if own else given, kind) for kind in kinds if kind not in lacking]
    return make_plan(scenario, {"protocol": own + tables}, seeds, "comparison")
