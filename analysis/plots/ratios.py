"""Equilibrium cost over the optimum, across a sweep."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.plots import style
from analysis.plots.overlay import spread
from analysis.results.labels import settings_words
from analysis.results.sweep import SweepData
from scenarios.export import canonical
from sim.protocols.registry import PREDICTION_KEYS

_MOST_ROWS = 24


def _equilibria(sweep: SweepData) -> pd.DataFrame:
    runs = sweep.runs
    return runs[(runs["status"] == "converged") & runs["ratio.upper"].notna()]


def _ratio_label(runs: pd.DataFrame) -> str:
    return "Equilibrium cost / optimum" + ("" if runs["optimum.exact"].all() else "'s lower bound")


def plot_ratios(sweep: SweepData, ax: Axes | None = None) -> Axes:
    """A row for each grid point: its converged runs' ratios, their mean and its 95% interval.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> costshare.plot_ratios(sweep).figure.savefig("figure.pdf")
    """
    runs = _equilibria(sweep)
    chosen = spread(runs["point"].unique(), _MOST_ROWS)
    title = f"{sweep.name}: the equilibria reached"
    title += (
        f" ({len(chosen)} of {len(sweep.points)} grid points)"
        if len(chosen) < len(sweep.points)
        else ""
    )
    ax = style.axes_for(ax, title, _ratio_label(runs), "Grid point")
    if runs.empty:
        return style.note(ax, "No converged run has a ratio.")
    runs, table = runs[runs["point"].isin(chosen)], sweep.table.set_index("point").loc[chosen]
    rows = runs["point"].map({point: row for row, point in enumerate(chosen)})
    jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(runs))
    ax.plot(runs["ratio.upper"], rows + jitter, ".", color=style.SKY, alpha=0.6, label="one run")
    means, margins = table["ratio.upper"].replace(np.inf, np.nan), table["ratio.upper.ci"].fillna(0)
    # A symmetric interval can reach below any ratio that is possible.
    reach = [np.minimum(margins, means - min(1, runs["ratio.upper"].min())), margins]
    ax.errorbar(
        means.to_numpy(),
        range(len(chosen)),
        xerr=np.array(reach),
        fmt="D",
        color=style.BLACK,
        markersize=4,
        capsize=3,
        label="mean, with its 95% interval",
    )
    infinite = np.where(np.isinf(table["ratio.upper"]), " (some infinite)", "")
    names = [
        textwrap.fill(style.plain(label), 30 if len(chosen) <= 10 else 70) + mark
        for label, mark in zip(table["label"], infinite, strict=True)
    ]
    ax.set_yticks(range(len(chosen)), names, fontsize=8.5 if len(chosen) <= 16 else 7)
    ax.set_ylim(len(chosen) - 0.5, -0.5)
    style.choose_scale(ax, runs["ratio.upper"], "x")
    style.add_legend(ax)
    return ax


def prediction_errors(runs: pd.DataFrame) -> tuple[pd.Series, str] | None:
    """The first measure of prediction error that differs between grid points, and its name."""
    optimum = runs["optimum.lower"].astype(float)
    measures = {
        "Predicted minus true number of players": runs["prediction.offset"].astype(float),
        "Prediction error: distance D / optimum": runs["prediction.distance"].astype(float)
        / optimum,
        "Prediction error: outliers δ": runs["prediction.outliers"].astype(float),
    }
    for label, errors in measures.items():
        errors = errors.replace(np.inf, np.nan)
        by_point = errors.groupby([runs["protocol"], runs["point"]]).mean()
        if (by_point.groupby(level=0).nunique() > 1).any():
            return errors, label
    return None


def plot_error_curve(sweep: SweepData, ax: Axes | None = None, guarantee: bool = True) -> Axes:
    """Ratio against prediction error, under the guarantee: consistency and robustness.

    Each grid point is drawn at its mean error and mean ratio, in a band from the least to the
    greatest ratio over its seeds. A protocol without a prediction is drawn at the errors that
    the others have on the same instances.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> costshare.plot_error_curve(sweep).figure.savefig("figure.pdf")
    """
    runs = _equilibria(sweep)
    found = prediction_errors(runs)
    title = f"{sweep.name}: mean ratio, with its range over seeds"
    ax = style.axes_for(ax, title, found[1] if found else "Prediction error", _ratio_label(runs))
    if found is None:
        return style.note(ax, "The prediction error does not vary in this sweep.")
    points = _error_points(sweep, runs.assign(error=found[0]))
    series = list(points.groupby("series", sort=False))
    shown = [1.0]
    for index, place in enumerate(spread(range(len(series)), style.MOST_SERIES)):
        label, group = series[place]
        group, look = (
            group.sort_values("error", kind="stable"),
            style.series_style(index, markers=True),
        )
        mark = " (gap: infinite)" if np.isinf(group["mean"]).any() else ""
        group = group.replace(np.inf, np.nan)
        ax.plot(group["error"], group["mean"], label=style.plain(label) + mark, **look)
        ax.fill_between(
            group["error"],
            group["least"],
            group["most"],
            color=look["color"],
            alpha=0.15,
            linewidth=0,
        )
        shown += group["most"].tolist()
        if guarantee and group["bound"].notna().any():
            name = style.plain(f"guarantee: {label}")
            ax.plot(
                group["error"],
                group["bound"],
                linestyle=(index, (2, 2 + index % 3)),
                color=look["color"],
                label=name,
            )
            shown += group["bound"].tolist()
    if len(series) > style.MOST_SERIES:
        ax.set_title(
            f"{ax.get_title('left')} ({style.MOST_SERIES} of {len(series)} series)",
            loc="left",
            fontsize=10.5,
        )
    if (points["error"] % 1 == 0).all():
        style.whole_ticks(ax.xaxis)
    style.choose_scale(ax, shown)
    style.add_legend(ax)
    return ax


def _error_points(sweep: SweepData, runs: pd.DataFrame) -> pd.DataFrame:
    points = (
        runs.astype({"guarantee.bound": float})
        .groupby("point")
        .agg(
            kind=("protocol", "first"),
            error=("error", "mean"),
            mean=("ratio.upper", "mean"),
            least=("ratio.upper", "min"),
            most=("ratio.upper", "max"),
            bound=("guarantee.bound", "mean"),
        )
    )
    settings = [_without_prediction(sweep.points[point]) for point in points.index]
    points["instance"] = [
        canonical({k: v for k, v in s.items() if not k.startswith("protocol")}) for s in settings
    ]
    # If nothing else varies the error, the true players do, and they belong on one line.
    if (points.groupby(["kind", "instance"])["error"].nunique() <= 1).all():
        settings = [{k: v for k, v in s.items() if not k.startswith("players")} for s in settings]
    points["series"] = [
        settings_words({"protocol": kind, **rest})
        for kind, rest in zip(points["kind"], settings, strict=True)
    ]
    measured = points["error"].notna()
    errors = points[measured][["instance", "error"]].drop_duplicates()
    borrowed = points[~measured].drop(columns="error").merge(errors, on="instance")
    return pd.concat([points[measured], borrowed], ignore_index=True)


def _without_prediction(settings: dict[str, object]) -> dict[str, object]:
    flat = {key: value for key, value in settings.items() if key != "protocol"}
    if isinstance(table := settings.get("protocol"), dict):
        flat |= {f"protocol.{key}": value for key, value in table.items()}
    dropped = tuple(
        f"protocol.{key}" for key in (*PREDICTION_KEYS, "kind", "python", "digest", "code")
    )
    return {key: value for key, value in flat.items() if not key.startswith(dropped)}
