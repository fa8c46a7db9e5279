"""The plan of a sweep: its grid points, each checked before any run starts, and their seeds."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from analysis.common.folders import file_stem
from analysis.run.preparation import checked_setup
from analysis.sweep.design import Design
from analysis.sweep.precomputed_forecasts import own_forecasts_in, precompute_forecasts
from scenarios.assembly.forecasts import Forecaster, OwnForecasts
from scenarios.assembly.networks import content_hash, keeping_tolls
from scenarios.export import canonical, jsonable, without_graph
from scenarios.files.content import Files, base_name, content_digest
from scenarios.files.designs import read_points
from scenarios.markers import python_marker
from scenarios.python_objects import contains, named_by_code, plain_data, with_copied_objects
from scenarios.scenario import Scenario
from scenarios.schema.inputs import PortableNames, file_names, input_paths, with_file_names
from scenarios.schema.overrides import apply_overrides, value_at
from scenarios.schema.tables import ScenarioTable
from sim.core import limits
from sim.core.errors import InputError, brief, collected_warnings, located, prefixed, warn
from sim.core.streams import replicate_seed

Overrides = Callable[[Mapping[str, Any], Mapping[str, Any]], Mapping[str, Any]]
"""What a grid point sets, given the base scenario and the point's settings."""


def _as_they_are(base: Mapping[str, Any], settings: Mapping[str, Any]) -> Mapping[str, Any]:
    return settings


def digest(value: Any) -> str:
    """A hash of some settings, as 32 hexadecimal digits."""
    return hashlib.sha256(canonical(value).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Point:
    """One point of the grid.

    Attributes:
        settings: The value of each varied key.
        seed: The scenario's seed, from which those of the replicates are derived.
        instance: A digest of all that its optima depend on, the seed aside.
        seeded: Whether its optima depend on the seed too.
        files: The names of the input files that it reads.
        forecasters: By replicate, the precomputed answers of the user's own forecasts.
        label: The label that the user gave it, if any.
    """

    settings: dict[str, Any]
    seed: int
    instance: str | None
    seeded: bool
    files: list[str]
    forecasters: Mapping[int, list[Forecaster]]
    label: str | None = None

    def instance_of(self, replicate: int) -> str | None:
        """A key that is shared by runs with the same optima; None if they skip the optimum."""
        if self.instance is None or not self.seeded:
            return self.instance
        return f"{self.instance}:{replicate_seed(self.seed, replicate)}"


@dataclass(frozen=True)
class Plan:
    """A base scenario, a checked grid over it, and the number of replicates.

    Attributes:
        kind: `sweep`, `comparison` or `backtest`.
        inputs: The files that results must not overwrite.
        renamed: The name that stands for each absolute path in the scenario.
        is_listed: Whether the points come from `sweep.points`.
        hashes: A digest of each input file, and of each registered protocol's code.
        protocols: The markers of those protocols.
        understood: Each distinct reading of a file of players or of demand, as a key.
        default_kinds: The protocols that points got because they name none.
    """

    kind: str
    base: Scenario
    points: list[Point]
    seeds: int
    inputs: list[Path]
    renamed: dict[str, str]
    overrides: Overrides
    is_listed: bool
    hashes: dict[str, str] = field(default_factory=dict)
    protocols: dict[str, dict[str, str]] = field(default_factory=dict)
    understood: dict[str, None] = field(default_factory=dict)
    default_kinds: set[str] = field(default_factory=set)

    @cached_property
    def experiment(self) -> dict[str, Any]:
        """What must stay the same for a store to be resumed."""
        kept = {key: value for key, value in self.base.data.items() if key != "description"}
        keys = {key for point in self.points for key in point.settings}
        varied = {"sweep.vary": sorted(keys), "command": self.kind}
        return {**jsonable(kept), "name": self.base.name, "seed": self.base.seed, **varied}

    @property
    def default_folder(self) -> Path:
        """A folder named for the experiment, so that the same command finds it again."""
        return Path(
            "results", f"{file_stem(self.base.name)}-{self.kind}-{digest(self.experiment)[:6]}"
        )

    def scenario(self, point: Point, replicate: int) -> Scenario:
        """The scenario of one run, carrying only the files that it needs."""
        files = self.base.files
        own = Files(files.folder, {name: files.contents[name] for name in point.files})
        origin = self.base.origin and base_name(self.base.origin)
        forecasts = OwnForecasts(point.forecasters.get(replicate, ()))
        overrides = self.overrides(self.base.data, point.settings)
        return replicate_of(self.base.data, overrides, replicate, own, origin, forecasts)

    def to_check(
        self, settings: Mapping[str, Any], replicate: int, forecasts: OwnForecasts | None = None
    ) -> Scenario:
        """The scenario of one run before its point is laid out, with all the base's files."""
        base = self.base
        overrides = self.overrides(base.data, settings)
        with located(file=base.origin):
            return replicate_of(base.data, overrides, replicate, base.files, base.origin, forecasts)


def replicate_of(
    base: Mapping[str, Any],
    overrides: Mapping[str, Any],
    replicate: int,
    files: Files,
    origin: str | None,
    forecasts: OwnForecasts | None = None,
) -> Scenario:
    """The base scenario at a grid point, with a replicate's seed and its own copies of objects."""
    data = apply_overrides(base, overrides)
    data = with_copied_objects(data, named_by_code([data]), for_one_run=True)
    spec = Scenario(data, files, origin).spec
    seed = spec.seed
    play_seed = spec.dynamics.seed
    if spec.sweep.redraw == "play" or play_seed is not None:
        redrawn = replicate_seed(seed if play_seed is None else play_seed, replicate)
        data = apply_overrides(data, {"dynamics.seed": redrawn})
    if spec.sweep.redraw != "play":
        data = {**data, "seed": replicate_seed(seed, replicate)}
    return Scenario(data, files, origin, forecasts)


def sweep_plan(scenario: Scenario) -> Plan:
    """The plan of a scenario's own `[sweep]`."""
    sweep = scenario.spec.sweep
    points: Any = sweep.points
    if not isinstance(points, str):
        return make_plan(scenario, sweep.vary, sweep.seeds, "sweep", points=points)
    with located("sweep.points", file=scenario.origin), prefixed(points):
        rows = read_points(scenario.files.read(points), ScenarioTable.model_fields)
    plan = make_plan(scenario, sweep.vary, sweep.seeds, "sweep", points=rows)
    plan.inputs.append(scenario.files.locate(points))
    return plan


def make_plan(
    scenario: Scenario,
    vary: Mapping[str, Any],
    seeds: int,
    kind: str,
    overrides: Overrides = _as_they_are,
    points: list[dict[str, Any]] | None = None,
) -> Plan:
    """Lay out the grid and check every point of it."""
    with located(file=scenario.origin):
        design = Design.of(vary, points)
        limits.SWEEP_RUNS.check(design.size * seeds, "sweep.seeds")
        data = {key: value for key, value in plain_data(scenario).items() if key != "sweep"}
        if own := scenario.spec.sweep.of_each_run:
            data["sweep"] = own
        # Points that charge no toll must take the same edges as those that do.
        data["network"] = keeping_tolls(data["network"], [data, design.axes, design.listed])
        _write_out_graphs(data, design, scenario.files)
    design.warn_of_lost_keys(data)
    _warn_of_steering(scenario)
    parts = [data, design.axes, design.listed]
    inputs = input_paths(parts, scenario.files)
    portable = PortableNames(scenario.files.folder, file_names(parts))
    data, axes, listed = with_file_names(parts, portable)
    # A replay must find the user's objects as they were, whatever becomes of the originals.
    kept = named_by_code([data, axes, *listed])
    data, axes, *listed = (with_copied_objects(part, kept) for part in (data, axes, *listed))
    files = scenario.files.with_aliases(portable.given)
    base = Scenario(data, files, scenario.origin)
    plan = Plan(kind, base, [], seeds, inputs, portable.given, overrides, points is not None)
    labelled = design._replace(axes=axes, listed=listed).points()
    grid = [settings for settings, _ in labelled]
    forecasters: list[dict[int, list[Forecaster]]] = [{} for _ in grid]
    for (position, replicate), answered in precompute_forecasts(
        _forecasting_runs(plan, grid)
    ).items():
        forecasters[position][replicate] = answered
    for (settings, label), by_replicate in zip(labelled, forecasters, strict=True):
        with _at_grid_point(settings):
            plan.points.append(replace(_checked_point(plan, settings, by_replicate), label=label))
    has_weighted_default = "proportional" in plan.default_kinds
    if has_weighted_default and len(plan.default_kinds) > 1 and scenario.spec.protocol.is_open:
        # A point whose weights are all 1 is the baseline, and must not get another protocol.
        named = scenario.with_overrides({"protocol.kind": "proportional"})
        return make_plan(named, vary, seeds, kind, overrides, points)
    return plan


def _warn_of_steering(scenario: Scenario) -> None:
    """Warn of a pause or of events that were saved from a run steered by hand."""
    spec = scenario.spec
    if spec.dynamics.pause:
        warn(
            f"dynamics.pause stops every run in round {spec.dynamics.pause.round:,}. To play on, "
            "set dynamics.max_rounds."
        )
    if any(event.by_hand or event.did for event in spec.events):
        warn(
            "the events were saved from one steered run, and keep its rounds and edges whatever "
            "the seed or the protocol. For events that follow play, use a rule or a function."
        )


def _write_out_graphs(data: dict[str, Any], design: Design, files: Files) -> None:
    """Replace networkx graphs, which a store cannot hold, by plain data."""
    if not any(key.startswith("network.") for key in design.keys):
        data["network"] = without_graph(data["network"], files)
    if "network" in design.axes:
        design.axes["network"] = [without_graph(table, files) for table in design.axes["network"]]
    for settings in design.listed:
        if "network" in settings:
            settings["network"] = without_graph(settings["network"], files)


@contextmanager
def _at_grid_point(settings: Mapping[str, Any]) -> Iterator[None]:
    """Add the grid point's settings to any `InputError`."""
    try:
        yield
    except InputError as error:
        at = ", ".join(f"{key} = {brief(value)}" for key, value in settings.items())
        problem = f"{error.problem} (At the grid point {at}.)" if at else error.problem
        raise InputError(problem, error.key, error.file) from None


def _forecasting_runs(
    plan: Plan, grid: list[dict[str, Any]]
) -> Iterator[tuple[tuple[int, int], Scenario]]:
    """Each position and replicate whose run asks a function of the user's, with its scenario."""
    base = plan.base
    if not contains([base.data.get("protocol"), base.data.get("events"), grid], callable):
        return
    for position, settings in enumerate(grid):
        for replicate in range(plan.seeds):
            with _at_grid_point(settings):
                scenario = plan.to_check(settings, replicate)
            if not own_forecasts_in(scenario):
                break
            yield (position, replicate), scenario


def _checked_point(
    plan: Plan, settings: dict[str, Any], forecasters: Mapping[int, list[Forecaster]]
) -> Point:
    scenario = plan.to_check(settings, 0, OwnForecasts(forecasters.get(0, ())))
    # The runs report their own warnings.
    with collected_warnings():
        setup = checked_setup(scenario)
    if setup.understood:
        plan.understood[setup.understood] = None
    spec = scenario.spec
    if spec.protocol.is_open:
        plan.default_kinds.add(setup.protocol.kind)
    network = scenario.spec.network
    files = file_names(scenario.filed)
    for name in files:
        plan.hashes[name] = plan.hashes.get(name) or content_digest(scenario.files.read(name))
    if network.get("topohub"):
        plan.hashes[network["topohub"]] = str(content_hash(network, scenario.files))
    for kind, protocol in scenario.own_protocols.items():
        if kind not in plan.protocols:
            plan.protocols[kind] = python_marker(protocol)
            plan.hashes[f"the protocol {kind}"] = plan.protocols[kind]["digest"]
    games = sorted({game.fingerprint for game, _ in setup.stages.values()})
    seeded = scenario.is_drawn and spec.sweep.redraw == "all"
    # One replicate's games do not tell how another's are drawn.
    recipe = [network, scenario.filed.get("players")] if seeded else None
    if recipe and (spec.demand or any(event.is_random for event in spec.events)):
        recipe += [scenario.filed.get("events"), scenario.filed.get("demand"), setup.max_rounds]
    instance = digest([games, recipe, spec.optimum.time_limit]) if spec.optimum.time_limit else None
    return Point(_storable(settings, scenario), scenario.seed, instance, seeded, files, forecasters)


def _storable(settings: dict[str, Any], scenario: Scenario) -> dict[str, Any]:
    """The settings with their nodes as text, since the store would turn a tuple into a list."""
    named = dict(settings)
    for key, value in settings.items():
        if contains(value, lambda item: type(item) in (tuple, set, frozenset)):
            named[key] = value_at(plain_data(scenario), key)
    return named
