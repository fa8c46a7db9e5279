"""A sweep whose rows are searches for the extreme equilibria."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any, NoReturn

import pandas as pd

from analysis.common.text import TextTable
from analysis.run.result import Run, finished_run
from analysis.run.trajectory import Trajectory
from analysis.sweep.labels import Points
from analysis.sweep.result import Comparison, Sweep
from analysis.sweep.statistics import SCORES, guarantee_cells, mean_cells, summarise_points
from analysis.sweep.text.headline import equilibria_headline
from analysis.sweep.text.tables import equilibria_table
from scenarios.scenario import check_format_version
from sim.core.errors import InputError
from sim.equilibria.notion import NASH

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PRICES = tuple(
    f"price_of_{price}.{end}" for price in ("anarchy", "stability") for end in ("lower", "upper")
)


class EquilibriaSweep(Sweep):
    """A sweep with `sweep.task = "equilibria"`, which searches each game instead of playing it.

    Each row's score is its worst equilibrium, so that it is ranked and drawn like any sweep.
    """

    _COLUMNS = (
        *("protocol", "players", "status", "exact", "search_complete", *_PRICES),
        *asdict(NASH),
        *("optimum.lower", "optimum.upper", "optimum.exact", "guarantee.bound", "guarantee.holds"),
        *("prediction.offset", "prediction.distance", "prediction.outliers"),
        *("best.cost", "worst.cost", "assumptions", "score.basis", *SCORES),
    )

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each grid point: the mean prices of anarchy and stability, with intervals."""
        return summarise_points(self.runs, self.labels, _point_cells)

    @property
    def outcomes(self) -> pd.DataFrame:
        """Raise `InputError`: nothing was played, so there are no outcomes."""
        _refuse("outcomes")

    def trace(self, row: int) -> pd.DataFrame:
        """Raise `InputError`: nothing was played, so there are no traces."""
        _refuse("traces")

    def replay(self, row: int) -> Run:
        """Play one row's game from its worst equilibrium, with `min_gain` at least `epsilon`."""
        worst = self._summary_of(row)["worst"]
        if worst is None:
            raise InputError(f"row {row} has no equilibrium to start from. Run its scenario.")
        scenario = self.scenario(row)
        overrides = {"dynamics.start": worst["paths"]}
        if scenario.spec.sweep.epsilon > scenario.spec.dynamics.min_gain:
            overrides["dynamics.min_gain"] = scenario.spec.sweep.epsilon
        return finished_run(self._played_again(scenario.with_overrides(overrides)))

    def summary(self, row: int | None = None, full: bool = False) -> dict[str, Any]:
        """The findings as strict JSON data or, with a row, what `equilibria` says of its game."""
        return super().summary(row)

    def plot(self, ax: "Axes | None" = None, **options: Any) -> "Axes":
        """Plot the price of anarchy against the prediction's error, or else by grid point."""
        from analysis.sweep.plots.error_axis import error_axis
        from analysis.sweep.plots.error_curve import plot_error_curve
        from analysis.sweep.plots.ratios import chosen_runs, plot_ratios

        if error_axis(self, chosen_runs(self)):
            return plot_error_curve(self, ax, **options)
        return plot_ratios(self, ax, **options)

    def _headline(self) -> Iterator[str | None]:
        return equilibria_headline(self)

    def _results_table(self) -> TextTable:
        return equilibria_table(self)

    def _trajectories(
        self, positions: Iterable[int] | None = None, *, warns: bool = False
    ) -> Iterator[tuple[int, int, Trajectory]]:
        _refuse("rounds")

    def _played(self, points: Points) -> dict[int, pd.DataFrame]:
        _refuse("rounds")

    def _read(self, summary: str, position: int) -> dict[str, Any]:
        stored: dict[str, Any] = json.loads(summary)
        check_format_version(stored["format_version"])
        return stored

    def _row(self, summary: dict[str, Any]) -> dict[str, Any]:
        best, worst = ({"cost": summary[end] and summary[end]["cost"]} for end in ("best", "worst"))
        among_feasible = summary.get("among_feasible") or {}
        # Earlier releases stored no notion.
        row = asdict(NASH) | summary
        row.pop("among_feasible", None)
        if price := among_feasible.get("price_of_anarchy"):
            row["among_feasible"] = {"price_of_anarchy": price}
        return row | {
            "best": best,
            "worst": worst,
            "assumptions": "\n".join(summary["assumptions"]),
            "status": "complete" if summary["search_complete"] else "cut-short",
            "score": {"basis": "worst", **worst, "ratio": summary["price_of_anarchy"]},
        }


class EquilibriaComparison(EquilibriaSweep, Comparison):
    """A comparison with `sweep.task = "equilibria"`."""


def _refuse(what: str) -> NoReturn:
    raise InputError(
        f'a sweep of equilibria plays nothing, so it has no {what}. Set sweep.task = "run", or '
        "replay a row."
    )


def _point_cells(runs: pd.DataFrame) -> dict[str, Any]:
    solved = runs[runs["status"] != "error"]
    cells = {
        "protocol": solved["protocol"].iloc[0] if len(solved) else "",
        "runs": len(runs),
        "exact": int(solved["exact"].sum()),
        "search_complete": int(solved["search_complete"].sum()),
        "failed": len(runs) - len(solved),
        **mean_cells(runs, _PRICES, "replicate"),
    }
    for end in ("lower", "upper"):
        cells[f"price_of_anarchy.max.{end}"] = runs[f"price_of_anarchy.{end}"].astype(float).max()
    cells["score.basis"] = "worst"
    return cells | mean_cells(runs, SCORES, "replicate") | guarantee_cells(runs)
