"""The table of all of a game's equilibria, and its CSV file."""

import json
import math
from collections import Counter
from collections.abc import Callable
from pathlib import Path as File
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from analysis.common.spreadsheet import read_csv, write_csv
from analysis.common.summaries import reading
from scenarios.scenario import Scenario
from sim.core import limits
from sim.core.deadline import Deadline, GaveUpError
from sim.core.errors import InputError, located
from sim.core.numeric import Path, cost_ratio, tie_classes, ties
from sim.equilibria.extremes import Equilibrium, Extremes, TooLargeError
from sim.equilibria.listing import stable_profiles
from sim.equilibria.potentials import potential_function
from sim.game.game import Game

if TYPE_CHECKING:
    from analysis.equilibria.result import EquilibriaSummary


def equilibrium_table(
    scenario: Scenario, summary: "EquilibriaSummary", time_limit: float
) -> pd.DataFrame:
    """A row for each equilibrium of the summary's notion, cheapest first."""
    setup = scenario.setup
    game = setup.game
    with located(file=scenario.origin), Deadline(time_limit) as deadline:
        extremes = Extremes(
            game, setup.protocol, setup.resource_class, summary.notion, deadline.is_flagged
        )
        found = _every_equilibrium(extremes, deadline)
        _check_extremes(found, summary)
    costs = np.array([one.cost for one in found], float)
    potential = potential_function(game, setup.protocol, extremes.traits)
    is_merged = extremes.traits.merges_types
    columns: dict[str, Any] = {"social_cost": costs, **_ratios(costs.tolist(), summary)}
    columns["potential"] = np.array([potential(one.paths) for one in found], float)
    names = _named_once(game)
    columns["paths"] = pd.Series([list(map(names, one.paths)) for one in found], dtype=object)
    columns["profiles"] = _counts([_profiles(game, one.paths) if is_merged else 1 for one in found])
    order = np.argsort(tie_classes(costs), kind="stable")
    return pd.DataFrame(columns).iloc[order].reset_index(drop=True)


def _every_equilibrium(extremes: Extremes, deadline: Deadline) -> list[Equilibrium]:
    found = []
    try:
        for stable in stable_profiles(extremes, deadline):
            if extremes.resists_coalitions(stable.paths):
                found.append(stable)
                _check_size(len(found), extremes.game)
    except TooLargeError as limit:
        raise InputError(
            f"the equilibria cannot be listed, since the game is past the limit of {limit}. "
            "Use a smaller instance."
        ) from None
    except GaveUpError:
        raise InputError(
            f"the equilibria could not all be listed in {deadline.seconds:g} s, which found "
            f"{len(found):,}. Allow more time, or use a smaller instance.",
            "time_limit",
        ) from None
    return found


def _check_size(rows: int, game: Game) -> None:
    for limit, amount in (
        (limits.LISTED_EQUILIBRIA, rows),
        (limits.LISTED_PATHS, rows * game.player_count),
    ):
        if amount > limit.most:
            raise InputError(
                f"past the limit on {limit.what}: there are more than {limit.most:,}. "
                "Use a smaller instance."
            )


def _check_extremes(found: list[Equilibrium], summary: "EquilibriaSummary") -> None:
    """Refuse a list that contradicts the search before it, as when a user's prices have changed."""
    if not summary.search_complete:
        return
    costs = sorted(one.cost for one in found)
    listed = costs[:1] + costs[-1:]
    searched = [side.cost for side in (summary.best, summary.worst) if side]
    if len(listed) != len(searched) or not all(map(ties, listed, searched)):
        raise InputError(
            "the list of equilibria does not have the best and the worst that were found before. "
            "Your own prices must not change, nor be drawn at random."
        )


def _ratios(costs: list[float], summary: "EquilibriaSummary") -> dict[str, Any]:
    """The column `ratio`, which is empty unless the optimum is proven, and else its two ends."""

    def over(optimum: float) -> Any:
        return np.array([cost_ratio(cost, optimum) for cost in costs], float)

    optimum = summary.optimum
    if optimum is None:
        return {"ratio": math.nan}
    if optimum.exact:
        return {"ratio": over(optimum.upper)}
    least = min([optimum.upper, *costs])
    return {"ratio": math.nan, "ratio.lower": over(least), "ratio.upper": over(optimum.lower)}


def _named_once(game: Game) -> Callable[[Path], list[str]]:
    """A function that gives a path's edge ids, as a new list each time."""
    known: dict[bytes, list[str]] = {}

    def names(path: Path) -> list[str]:
        key = path.tobytes()
        if key not in known:
            known[key] = game.network.edge_names([path])[0]
        return known[key].copy()

    return names


def _profiles(game: Game, paths: list[Path]) -> int:
    """The number of ways to hand these paths to the players of each type."""
    count = 1
    for members in game.types.values():
        left = len(members)
        for users in Counter(paths[member].tobytes() for member in members).values():
            count *= math.comb(left, users)
            left -= users
    return count


def _counts(counts: list[int]) -> pd.Series:
    """Whole numbers, as Python's own if some outgrow 64 bits."""
    return pd.Series(counts, dtype="int64" if max(counts, default=0) < 2**63 else object)


def write_table(table: pd.DataFrame, file: File) -> None:
    """Write the table as CSV, with each row's paths as JSON."""
    paths = [json.dumps(paths, ensure_ascii=False) for paths in table["paths"]]
    write_csv(table.assign(paths=pd.Series(paths, dtype=object)), file)


def read_table(file: File) -> pd.DataFrame:
    """The inverse of `write_table`."""
    with reading(file):
        table = read_csv(file, {"paths": "str", "profiles": "str"})
        table["paths"] = pd.Series(list(map(json.loads, table["paths"])), dtype=object)
        table["profiles"] = _counts(list(map(int, table["profiles"])))
    return table
