"""The public functions. Each imports only what it needs, to keep the command line quick."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from analysis.common.folders import Folder
from analysis.run.play import new_model, play, play_to
from analysis.run.preparation import PreparedScenario, checked_setup
from scenarios.loading import Source, read_scenario
from scenarios.scenario import Scenario
from scenarios.schema.tables import NotionTable
from sim.core.errors import located, warn

if TYPE_CHECKING:
    import pandas as pd

    from analysis.equilibria.result import Equilibria, EquilibriaSummary
    from analysis.markov.result import Markov
    from analysis.robustness.result import Robustness
    from analysis.run.explanation.result import Explanation
    from analysis.run.model import Model
    from analysis.run.result import Run
    from analysis.sweep.backtest.result import Backtest
    from analysis.sweep.result import Comparison, Sweep
    from analysis.worst_case.result import WorstCase

Overrides = Mapping[str, Any] | None


def load(scenario: Source, overrides: Overrides = None) -> Scenario:
    """Read and check a scenario.

    Args:
        scenario: A bundled name, a scenario file, a `.stp` or `.gr` file, a run folder, a dict,
            or a `Scenario`.
        overrides: Values for dotted keys, such as `{"protocol.count": 7}`.

    Returns:
        The scenario, which every other function takes too.

    Raises:
        InputError: Naming the file, the key and the remedy. A scenario with `[sweep.vary]` may
            be incomplete without it, so only its keys are checked here.

    Example:
        >>> costshare.load("two-links", {"players.count": 7}).game.player_count
        7
    """
    loaded = read_scenario(scenario, overrides)
    if not loaded.spec.sweep.has_grid:
        checked_setup(loaded)
    return loaded


def run(scenario: Source, overrides: Overrides = None) -> "Run":
    """Play a scenario until it converges, and compare the result with the optimum.

    Args:
        scenario: Anything that `load` takes.
        overrides: Values for dotted keys, as for `load`.

    Returns:
        The run, with its summary, tables and plots.

    Raises:
        InputError: For bad input.
        Interrupted: On Ctrl-C. It is a `KeyboardInterrupt` that carries the run so far.

    Example:
        >>> costshare.run("figure-1").summary()["social_cost"]
        101.0
    """
    outcome = play(read_scenario(scenario, overrides))
    from analysis.run.result import finished_run

    return finished_run(outcome)


def model(scenario: Source, overrides: Overrides = None) -> "Model":
    """Make the scenario's `mesa.Model`, without playing it. `step()` plays one round.

    Args:
        scenario: Anything that `load` takes.
        overrides: Values for dotted keys, as for `load`.

    Returns:
        The model at its start.

    Example:
        >>> costshare.model("figure-1").status
        'running'
    """
    return new_model(PreparedScenario.of(read_scenario(scenario, overrides)))


def explain(
    scenario: Source,
    overrides: Overrides = None,
    *,
    paths: Any = None,
    coalition: int | str = 1,
    time_limit: float = 10.0,
) -> "Explanation":
    """Explain one profile: who could gain, by how much, and what each pays for.

    Args:
        scenario: Anything that `load` takes.
        overrides: Values for dotted keys, as for `load`.
        paths: One for each player, as node names or edge ids, in the game as it is before any
            event. By default, the profile that play ends in, or that a saved run ended in.
        coalition: Also look for a group of at most so many players, or of any size with `"all"`,
            who would each gain by moving together.
        time_limit: Seconds for that search. If they run out, `InputError` is raised.

    Returns:
        The explanation, with a row and a bill for each player.

    Example:
        >>> costshare.explain("figure-1").equilibrium
        True
    """
    return _explanation(scenario, overrides, paths)._with_groups(coalition, time_limit)


def _explanation(scenario: Source, overrides: Overrides, paths: Any) -> "Explanation":
    from analysis.run.explanation.judging import explain_paths
    from analysis.run.result import saved_run

    run = saved_run(scenario)
    if run is not None and not overrides and paths is None:
        return run.explain()
    loaded = read_scenario(scenario, overrides)
    prepared = PreparedScenario.of(loaded)
    if paths is not None:
        return explain_paths(loaded, prepared.setup, paths)
    with located(file=loaded.origin):
        played = new_model(prepared, sealed=True)
        play_to(played, loaded.spec.dynamics.pause)
    return played.explain()


def equilibria(
    scenario: Source,
    overrides: Overrides = None,
    *,
    time_limit: float = 10.0,
    coalition: int | str = 1,
    epsilon: float = 0.0,
    feasible: bool = False,
) -> "Equilibria":
    """Find the best and the worst pure equilibrium of the game as it is before any event.

    Args:
        scenario: Anything that `load` takes.
        overrides: Values for dotted keys, as for `load`.
        time_limit: Seconds, the optimum included. When they run out, `exact` is false and the
            prices are proven intervals. The result's `table` gets as many again.
        coalition: Count a profile only if no group of at most so many players can move so that
            each of them gains. `"all"` gives the strong equilibria.
        epsilon: Count a profile if nobody can save more than this fraction of its cost.
        feasible: Count a profile only if its social cost is finite.

    Returns:
        The two equilibria, with the prices of anarchy and stability, and a `table` of all.

    Example:
        >>> costshare.equilibria("cheap-or-dear").summary()["price_of_anarchy"]
        {'lower': 8.0, 'upper': 8.0}
    """
    from analysis.equilibria.result import Equilibria
    from analysis.equilibria.solving import find_equilibria

    keys = {"coalition": coalition, "epsilon": epsilon, "feasible": feasible}
    asked = NotionTable.parse(keys)
    loaded = read_scenario(scenario, overrides)
    if unread := sorted(loaded.spec.sweep.notion_keys.keys() - asked.notion_keys.keys()):
        warn(f"sweep.{unread[0]} is for sweeps, and is not used here. Give {unread[0]} directly.")
    summary = find_equilibria(loaded, time_limit, notion=asked.notion)

    lister = partial(_equilibrium_table, loaded, summary, time_limit)
    return Equilibria(summary, loaded.input_paths, lister)


def _equilibrium_table(
    scenario: Scenario, summary: "EquilibriaSummary", time_limit: float
) -> "pd.DataFrame":
    from analysis.equilibria.table import equilibrium_table

    return equilibrium_table(scenario, summary, time_limit)


def robustness(
    scenario: Source,
    overrides: Overrides = None,
    time_limit: float = 10.0,
    *,
    max_error: int | None = None,
) -> "Robustness":
    """Search for the predictions under which the scenario's protocol does worst on its game.

    Args:
        scenario: Anything that `load` takes. Its own prediction and its events play no part.
        overrides: Values for dotted keys, as for `load`.
        time_limit: Seconds, the optimum included. Errors that they do not exhaust get an interval.
        max_error: The largest error to search. By default that is every error of predicted nodes,
            and every count from 1 to twice the truth.

    Returns:
        The consistency and the robustness, and a `table` of the worst prediction within each error.

    Example:
        >>> costshare.robustness("figure-1").summary()["consistency"]
        {'lower': 1.01, 'upper': 1.01}
    """
    from analysis.robustness.result import Robustness
    from analysis.robustness.solving import find_robustness

    loaded = read_scenario(scenario, overrides)
    return Robustness(find_robustness(loaded, time_limit, max_error), loaded.input_paths)


def markov(scenario: Source, overrides: Overrides = None) -> "Markov":
    """Solve the dynamics of a small game as a Markov chain.

    The summary's `exact` says whether that is the process that `run` plays, and `assumptions`
    what differs.

    Args:
        scenario: Anything that `load` takes.
        overrides: Values for dotted keys, as for `load`.

    Returns:
        The solved chain, with the probability of each outcome.

    Raises:
        InputError: At once, if the chain is past a limit or its rules have a memory.

    Example:
        >>> outcomes = costshare.markov("cheap-or-dear").summary()["outcomes"]
        >>> [(end["social_cost"], round(end["probability"], 9)) for end in outcomes]
        [(1.0, 0.99609375), (8.0, 0.00390625)]
    """
    from analysis.markov.result import solved_chain
    from analysis.markov.solving import solve_chain

    return solved_chain(solve_chain(read_scenario(scenario, overrides)))


def sweep(
    scenario: Source,
    overrides: Overrides = None,
    *,
    out: Folder | None = None,
    workers: int | None = None,
    cluster: Any = None,
    start_method: str | None = None,
) -> "Sweep":
    """Run `sweep.points` × `[sweep.vary]` × `seeds`. A run that raises is recorded, in `failed`.

    With `sweep.task = "equilibria"`, each row has a game's prices of anarchy and stability.

    Args:
        scenario: Anything that `load` takes.
        overrides: Values for dotted keys, as for `load`.
        out: The folder for the store and the report. Runs that it already holds are not
            repeated. Without it, nothing is kept beyond the life of the result.
        workers: The number of local processes: by default one a core, and 0 for none.
        cluster: A Dask scheduler's address or a `distributed.Client`, in place of workers.
        start_method: `"spawn"` for the standard library's way to start workers, which needs
            the calling script to have an `if __name__ == "__main__"` guard.

    Returns:
        The sweep, with a row for each run in `runs`.

    Example:
        >>> grid = {"sweep.seeds": 2, "sweep.vary.players.count": [9, 10]}
        >>> costshare.sweep("figure-1", grid, workers=0).table["social_cost"].tolist()
        [1.0, 101.0]
    """
    from analysis.sweep.plan import sweep_plan
    from analysis.sweep.running import run_sweep

    return run_sweep(
        sweep_plan(read_scenario(scenario, overrides)), out, workers, cluster, start_method
    )


def compare(
    scenario: Source,
    overrides: Overrides = None,
    *,
    seeds: int | None = None,
    out: Folder | None = None,
    workers: int | None = None,
    cluster: Any = None,
) -> "Comparison":
    """Run one scenario under every protocol that suits it, on the same seeds. See its `table`.

    Args:
        scenario: Anything that `load` takes.
        overrides: Values for dotted keys, as for `load`.
        seeds: By default the scenario's `sweep.seeds`, or else 10.
        out: The folder for the store and the report, as for `sweep`.
        workers: The number of local processes, as for `sweep`.
        cluster: A Dask scheduler's address or client, as for `sweep`.

    Returns:
        The comparison, which is a sweep over the protocols.

    Example:
        >>> costshare.compare("braess", seeds=2, workers=0).labels
        ['equal-split', 'ordered']
    """
    from analysis.sweep.comparison import comparison_plan
    from analysis.sweep.result import Comparison
    from analysis.sweep.running import run_sweep

    result = run_sweep(
        comparison_plan(read_scenario(scenario, overrides), seeds), out, workers, cluster
    )
    assert isinstance(result, Comparison)
    return result


def backtest(
    scenario: Source,
    overrides: Overrides = None,
    *,
    out: Folder | None = None,
    workers: int | None = None,
    cluster: Any = None,
) -> "Backtest":
    """Ask whether the scenario's forecast would have helped on its history of demand.

    Each period after the first is played under the arms `forecast`, `exact`, `no-prediction`,
    `equal-split` and `nearest-first`.

    Args:
        scenario: Anything that `load` takes.
        overrides: Values for dotted keys, as for `load`.
        out: The folder for the store and the report, as for `sweep`.
        workers: The number of local processes, as for `sweep`.
        cluster: A Dask scheduler's address or client, as for `sweep`.

    Returns:
        The backtest, which is a sweep over the periods and arms.

    Example:
        >>> result = costshare.backtest("daily-demand", {"demand.periods": 3}, workers=0)
        >>> result.periods["period"].tolist()
        ['2024-01-02', '2024-01-03']
    """
    from analysis.sweep.backtest.plan import backtest_plan
    from analysis.sweep.backtest.result import Backtest
    from analysis.sweep.running import run_sweep

    result = run_sweep(backtest_plan(read_scenario(scenario, overrides)), out, workers, cluster)
    assert isinstance(result, Backtest)
    return result


def open_results(folder: Folder) -> Any:
    """Open a folder as the kind of `Result` that wrote it. A sweep may still be under way.

    Args:
        folder: A folder that `save`, a sweep or a command wrote.

    Returns:
        A `Run`, `Equilibria`, `Markov`, `WorstCase`, `Sweep`, `Comparison` or `Backtest`.

    Example:
        >>> folder = costshare.run("figure-1").save("saved")
        >>> costshare.open_results(folder).summary()["status"]
        'converged'
    """
    from analysis.saved import open_folder

    return open_folder(folder)


def online_capacities(
    scenario: Source, count: int | None = None, horizon: int | None = None
) -> dict[str, int]:
    """Compute the capacity that the online algorithm gives each edge of a symmetric game.

    Args:
        scenario: Anything that `load` takes.
        count: The predicted number of players: by default the scenario's prediction or, if it
            has none, its number of players.
        horizon: The most players a level may hold: by default the scenario's, or else `count`.

    Returns:
        The capacity of each edge, by its id.

    Raises:
        InputError: If one of the optima needed is not proven within `optimum.time_limit`.

    Example:
        >>> costshare.online_capacities("figure-1")
        {'top': 9, 'bottom': 10}
    """
    from analysis.capacities import scenario_capacities

    loaded = read_scenario(scenario)
    with located(file=loaded.origin):
        return scenario_capacities(loaded, count, horizon)


def worst_case(
    protocol: Any,
    game: str | None = None,
    players: int = 3,
    *,
    costs: str | None = None,
    directed: bool = False,
    measure: str = "price_of_anarchy",
    nodes: int | None = None,
    edges: int | None = None,
    error: float = 0.0,
    outliers: int = 0,
    time_limit: float = 60.0,
    target: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    starts: Source | Sequence[Source] = (),
    library: bool = True,
) -> "WorstCase":
    """Search small games for the one on which a protocol does worst. Ctrl-C keeps the best so far.

    Args:
        protocol: A kind, a table, a class or an object.
        game: `parallel-links`, `series-parallel`, `symmetric`, `multicast` or `general`.
        players: The number of players, at most 10.
        costs: `any`, `constant`, `affine`, `concave` or `convex`.
        directed: Whether to search directed networks.
        measure: `price_of_anarchy` or `price_of_stability`.
        nodes: The most nodes that a game may have.
        edges: The most edges that a game may have.
        error: The most D / OPT that a prediction of nodes may have.
        outliers: The most outliers, δ, that such a prediction may have.
        time_limit: Seconds for the search.
        target: A ratio at which to stop early.
        seed: The seed of the search.
        workers: Local processes: by default one a core, and with 0 none.
        starts: Scenarios of your own, whose games are the search's first starting points.
        library: Whether to try the bundled games and generators too.

    Returns:
        The worst game found, with its `ratio` and its `scenario`.

    Example:
        >>> costshare.worst_case("equal-split", costs="constant", target=3, workers=0).ratio
        3.0
    """
    from analysis.common.text import violation
    from analysis.worst_case.question import question_of
    from analysis.worst_case.result import WorstCase
    from analysis.worst_case.solving import find_worst_case
    from sim.core.errors import warn

    question = question_of(
        protocol,
        game,
        costs,
        measure,
        players=players,
        nodes=nodes,
        edges=edges,
        directed=directed,
        error=error,
        outliers=outliers,
    )
    own: Any = starts if isinstance(starts, list | tuple) else [starts]
    found = WorstCase(
        *find_worst_case(question, time_limit, seed, target, workers, own, uses_library=library)
    )
    if alarm := violation(found.record):
        warn(alarm)
    return found
