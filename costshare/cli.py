"""The command line. Commands import what they need, so that `--help` and `list` are instant."""

import atexit
import gc
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import costshare
from analysis.common import folders
from analysis.common.numbers import counted
from analysis.run.file_names import RUN_FILES
from costshare._terminal import print_json, print_pairs, print_text_summary, reporting, say
from scenarios import library
from sim.core.errors import InputError

if TYPE_CHECKING:
    from analysis.common.result import Recorded
    from analysis.sweep.plan import Plan

app = typer.Typer(
    help="Simulate network cost-sharing games with predictions. Try: costshare run backbone",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

ScenarioArgument = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A bundled name, a scenario file, or a .stp/.gr file."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Set a dotted key. VALUE is TOML, or else text."
    ),
]
Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder for the results. Default: one under results/."),
]
Force = Annotated[bool, typer.Option("--force", help="Overwrite earlier results in --out.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as JSON.")]
TimeLimit = Annotated[float, typer.Option(metavar="S", help="Seconds, the optimum included.")]
Coalition = Annotated[
    str, typer.Option(metavar="K", help='Let groups of up to K players move together; or "all".')
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Local processes. Default: one a core; 0 uses none.")
]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler instead.")
]


def _read(source: str, settings: list[str] | None, seed: int | None = None) -> "costshare.Scenario":
    from scenarios.loading import read_scenario
    from scenarios.schema.overrides import parse_setting

    overrides = dict(map(parse_setting, settings or []))
    return read_scenario(source, overrides if seed is None else {**overrides, "seed": seed})


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"costshare {costshare.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


@app.command()
@reporting()
def run(
    scenario: ScenarioArgument,
    settings: Settings = None,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="Replace the scenario's seed.")
    ] = None,
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
    full: Annotated[
        bool, typer.Option("--full", help="With --json: add paths, shares and loads.")
    ] = False,
) -> None:
    """Play a scenario until it converges."""
    if full and not as_json:
        raise InputError("this goes with --json. Add that.", "--full")
    loaded = _read(scenario, settings, seed)
    interruption = None
    if out:
        folders.check_folder(out, RUN_FILES, loaded.input_paths, force=force)
    try:
        result = costshare.run(loaded)
    except KeyboardInterrupt as error:
        if not isinstance(error, costshare.Interrupted):
            raise
        result = error.run
        interruption = error
    folder = None
    try:
        if out or not as_json:
            folder = result.save(out or folders.new_folder(loaded.name), force=force)
    finally:
        _print(result, result.summary(full=full) if as_json else None)
    if folder:
        say(f"Plot:   {folder / 'social_cost.png'}", error=as_json)
        say(f"Report: {folder / 'report.html'}", error=as_json)
    if interruption:
        raise interruption


def _print(result: "costshare.Result", data: dict[str, Any] | None) -> None:
    """Print the data as JSON or, with none, the result for reading."""
    text_summary = result._text_summary()
    if data is None:
        print_text_summary(text_summary)
    else:
        print_json(data, text_summary.alarm)


@app.command()
@reporting()
def explain(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario to play, or a run folder.")
    ],
    settings: Settings = None,
    player: Annotated[
        int | None, typer.Option(metavar="N", help="Show this player's bill.")
    ] = None,
    paths: Annotated[
        str | None,
        typer.Option(metavar="LIST", help='Judge these instead: [["s", "a", "t"], ["s", "t"]].'),
    ] = None,
    coalition: Coalition = "1",
    time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds to look for such a group.")
    ] = 10.0,
    as_json: AsJson = False,
) -> None:
    """Say whether a profile is an equilibrium, and who pays what."""
    from scenarios.schema.overrides import parse_setting

    overrides = dict(map(parse_setting, settings or []))
    listed = None if paths is None else parse_setting(f"paths={paths or '[]'}")[1]
    explanation = costshare.explain(
        scenario, overrides, paths=listed, coalition=coalition, time_limit=time_limit
    )
    if as_json:
        print_json(explanation.summary(player), None)
    else:
        print_text_summary(explanation._text_summary(player))


@app.command()
@reporting()
def equilibria(
    scenario: ScenarioArgument,
    settings: Settings = None,
    time_limit: TimeLimit = 10.0,
    coalition: Coalition = "1",
    epsilon: Annotated[
        float, typer.Option(metavar="X", help="Ignore gains up to this fraction of a cost.")
    ] = 0.0,
    feasible: Annotated[
        bool, typer.Option("--feasible", help="Count only equilibria of finite cost.")
    ] = False,
    lists_all: Annotated[bool, typer.Option("--table", help="List every equilibrium.")] = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save the result here.")] = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Find the worst and best equilibria, and the price of anarchy."""
    from scenarios.export import jsonable

    loaded = _read(scenario, settings)
    _check_out(out, costshare.Equilibria, loaded, force=force)
    found = costshare.equilibria(
        loaded, time_limit=time_limit, coalition=coalition, epsilon=epsilon, feasible=feasible
    )
    data = found.summary()
    try:
        if lists_all:
            data["table"] = jsonable(found.table.to_dict("records"))
    finally:
        # A table that is refused must not cost the user the search.
        folder = found.save(out, force=force) if out else None
        _print(found, data if as_json else None)
        if folder:
            say(f"Saved in {folder}", error=as_json)


@app.command()
@reporting()
def markov(
    scenario: ScenarioArgument,
    settings: Settings = None,
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Solve a small game's dynamics exactly, as a Markov chain."""
    loaded = _read(scenario, settings)
    _check_out(out, costshare.Markov, loaded, force=force)
    _save_and_print(costshare.markov(loaded), "markov", out, force=force, as_json=as_json)


@app.command()
@reporting()
def robustness(
    scenario: ScenarioArgument,
    settings: Settings = None,
    time_limit: TimeLimit = 10.0,
    max_error: Annotated[
        int | None, typer.Option(metavar="N", help="Search only the errors up to this.")
    ] = None,
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Find the worst that a wrong prediction can do to a game."""
    loaded = _read(scenario, settings)
    _check_out(out, costshare.Robustness, loaded, force=force)
    found = costshare.robustness(loaded, time_limit=time_limit, max_error=max_error)
    _save_and_print(found, "robustness", out, force=force, as_json=as_json)


def _check_out(
    out: Path | None, result_type: type["Recorded"], scenario: "costshare.Scenario", *, force: bool
) -> None:
    """Refuse a folder that the result could not be saved in, before the work is done."""
    if out:
        folders.check_folder(out, result_type._file_names(), scenario.input_paths, force=force)


def _save_and_print(
    result: "Recorded", study: str, out: Path | None, *, force: bool, as_json: bool
) -> None:
    """Save a result in `out` or, unless JSON is asked for, in a new folder. Then print it."""
    folder = None
    if out or not as_json:
        folder = result.save(out or folders.new_folder(f"{result.record.name}-{study}"), force)
    _print(result, result.summary() if as_json else None)
    if folder:
        say(f"Saved in {folder}", error=as_json)


@app.command("worst-case")
@reporting()
def worst_case(
    protocol: Annotated[
        str, typer.Argument(metavar="PROTOCOL", help="A kind, such as equal-split.")
    ],
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Set a key of the protocol, such as offset=-1."
        ),
    ] = None,
    game: Annotated[
        str | None,
        typer.Option(
            metavar="FAMILY",
            help="parallel-links, series-parallel, symmetric, multicast or general.",
        ),
    ] = None,
    players: Annotated[int, typer.Option(metavar="N", help="At most 10.")] = 3,
    costs: Annotated[
        str | None, typer.Option(metavar="FAMILY", help="any, constant, affine, concave or convex.")
    ] = None,
    directed: Annotated[bool, typer.Option("--directed", help="Search directed networks.")] = False,
    measure: Annotated[
        str, typer.Option(metavar="NAME", help="Or price_of_stability.")
    ] = "price_of_anarchy",
    nodes: Annotated[int | None, typer.Option(metavar="N", help="The most nodes.")] = None,
    edges: Annotated[int | None, typer.Option(metavar="N", help="The most edges.")] = None,
    error: Annotated[
        float, typer.Option(metavar="X", help="The most D / OPT of predicted nodes.")
    ] = 0.0,
    outliers: Annotated[int, typer.Option(metavar="N", help="The most outliers among them.")] = 0,
    time_limit: Annotated[float, typer.Option(metavar="S", help="Seconds.")] = 60.0,
    target: Annotated[float | None, typer.Option(metavar="X", help="Stop at this ratio.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The search's seed.")] = 0,
    starts: Annotated[
        list[str] | None,
        typer.Option("--start", metavar="SCENARIO", help="Try this game first. May be repeated."),
    ] = None,
    no_library: Annotated[
        bool, typer.Option("--no-library", help="Do not try the bundled games first.")
    ] = False,
    workers: Workers = None,
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Search small games for the one on which a protocol does worst."""
    from scenarios.schema.overrides import parse_setting

    keys = {
        key.removeprefix("protocol."): value for key, value in map(parse_setting, settings or [])
    }
    if out:
        folders.check_folder(out, costshare.WorstCase._file_names(), (), force=force)
    found = costshare.worst_case(
        {"kind": protocol, **keys},
        game,
        players,
        costs=costs,
        directed=directed,
        measure=measure,
        nodes=nodes,
        edges=edges,
        error=error,
        outliers=outliers,
        time_limit=time_limit,
        target=target,
        seed=seed,
        workers=workers,
        starts=starts or (),
        library=not no_library,
    )
    record = found.record
    folder = None
    if out or not as_json:
        folder = found.save(out or folders.new_folder("worst-case"), force=force)
    _print(found, found.summary() | {"scenario": found.scenario} if as_json else None)
    if folder:
        say(f"Scenario: {folder / 'worst-case.toml'}", error=as_json)
        say(f"Drawing:  {folder / 'worst-case.png'}", error=as_json)
    if record.interrupted:
        raise KeyboardInterrupt


@app.command()
@reporting()
def compare(
    scenario: ScenarioArgument,
    settings: Settings = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", help="Replicates. Default: sweep.seeds, or 10.")
    ] = None,
    out: Out = None,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Run a scenario under every protocol that suits it."""
    from analysis.sweep.comparison import comparison_plan

    _run_plan(comparison_plan(_read(scenario, settings), seeds), out, workers, cluster)


@app.command()
@reporting()
def sweep(
    scenario: ScenarioArgument,
    settings: Settings = None,
    out: Out = None,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Run a scenario's grid. The same command again resumes it."""
    from analysis.sweep.plan import sweep_plan

    _run_plan(sweep_plan(_read(scenario, settings)), out, workers, cluster)


@app.command()
@reporting()
def backtest(
    scenario: ScenarioArgument,
    settings: Settings = None,
    out: Out = None,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Test whether a forecast would have helped on past demand."""
    from analysis.sweep.backtest.plan import backtest_plan

    _run_plan(backtest_plan(_read(scenario, settings)), out, workers, cluster)


def _run_plan(plan: "Plan", out: Path | None, workers: int | None, cluster: str | None) -> None:
    from analysis.sweep.running import run_sweep

    folder = out or plan.default_folder
    try:
        result = run_sweep(plan, folder, workers, cluster)
    except KeyboardInterrupt:
        say(f"Finished runs are saved in {folder}. The same command resumes.", error=True)
        raise
    _print(result, None)
    say(f"Runs:   {folder / 'runs.csv'}")
    say(f"Report: {folder / 'report.html'}")
    if len(result.failed):
        count = counted(len(result.failed), "run")
        first = result.failed["error"].iloc[0]
        say(f"error: {count} failed, the first with: {first}", "red", error=True)
        raise typer.Exit(1)


@app.command()
@reporting()
def plot(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results.")],
    figure_format: Annotated[
        str | None,
        typer.Option(
            "--format",
            metavar="png|svg|pdf",
            help="The figures' format; with --animate, gif or mp4.",
        ),
    ] = None,
    animate: Annotated[
        bool, typer.Option("--animate", help="Write the run as run.gif instead.")
    ] = False,
    no_titles: Annotated[
        bool, typer.Option("--no-titles", help="Leave out the figures' titles, as for a paper.")
    ] = False,
    with_mathtext: Annotated[
        bool, typer.Option("--mathtext", help="Typeset what stands between dollar signs in names.")
    ] = False,
) -> None:
    """Redraw saved results, or animate a run."""
    from analysis.common.mathtext import mathtext
    from analysis.redrawing import animate_saved, redraw

    with mathtext() if with_mathtext else nullcontext():
        if animate:
            paths = [animate_saved(folder, (figure_format or "gif").lower())]
        else:
            paths = redraw(folder, (figure_format or "png").lower(), has_titles=not no_titles)
    for path in paths:
        say(path)


@app.command()
@reporting()
def series(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of a run or a sweep.")],
    phases: Annotated[bool, typer.Option("--phases", help="A row a phase, not a round.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Default: ./series.csv or ./phases.csv.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file.")] = False,
) -> None:
    """Write saved results round by round, as CSV."""
    from analysis.redrawing import write_over_time

    say(write_over_time(folder, out, by_phase=phases, force=force))


@app.command()
@reporting()
def view(
    scenario: ScenarioArgument = "backbone",
    settings: Settings = None,
    port: Annotated[
        int, typer.Option(metavar="N", min=1, max=65535, help="The port on 127.0.0.1.")
    ] = 8765,
) -> None:
    """Watch a run live in the browser."""
    from costshare._view.server import serve

    serve(_read(scenario, settings), port)


@app.command()
@reporting()
def warm() -> None:
    """Compile all kernels now, so that no later command waits for one."""
    from costshare._warming import warm_up

    warm_up()


@app.command("list")
@reporting()
def list_scenarios() -> None:
    """List the bundled scenarios, by purpose."""
    descriptions = library.descriptions()
    for purpose, names in library.GROUPS.items():
        say(f"{purpose}:", "bold")
        print_pairs([(name, descriptions[name]) for name in names])


@app.command()
@reporting()
def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The TOML file to create.")],
    name: Annotated[
        str, typer.Option("--from", metavar="NAME", help="The bundled scenario to copy.")
    ] = "two-links",
) -> None:
    """Copy out a bundled scenario, with its comments, to edit."""
    with folders.writing_to(file):
        library.copy_out(name, file)
    say(f"Wrote {file}. Edit it, then: costshare run {file}")


def main() -> None:
    """The entry point."""
    # Collecting garbage while importing, and again on exit, is a quarter of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    app(prog_name="costshare")
