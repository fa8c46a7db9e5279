"""How long play takes to converge, across a sweep."""

import numpy as np
from matplotlib.axes import Axes

from analysis.plots import style
from analysis.plots.overlay import spread
from analysis.results.labels import settings_words
from analysis.results.sweep import SweepData
from sim.core.errors import InputError, suggestion
from sim.core.keys import one_of


def _column(measure: str) -> str:
    """Time spent waiting for an event is no part of converging."""
    one_of(measure, ("rounds", "activations", "moves"), "measure")
    return measure if measure == "moves" else f"active_{measure}"


def plot_convergence(sweep: SweepData, ax: Axes | None = None, measure: str = "rounds") -> Axes:
    """The share of each grid point's runs that have converged by a given time.

    `measure` is `rounds`, `activations` or `moves`. A curve stays below 1 if some runs never did.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> costshare.plot_convergence(sweep).figure.savefig("figure.pdf")
    """
    runs = sweep.runs
    chosen = spread(runs["point"].unique(), style.MOST_SERIES)
    title = f"{sweep.name}: time to converge"
    if len(chosen) < runs["point"].nunique():
        title += f" ({len(chosen)} of {runs['point'].nunique()} grid points)"
    ax = style.axes_for(ax, title, measure.capitalize(), "Share of runs converged")
    runs = runs[runs["point"].isin(chosen) & (runs["status"] != "error")]
    if runs.empty:
        return style.note(ax, "No run has finished.")
    end = 1.05 * max(runs[_column(measure)].max(), 1)
    for index, (point, group) in enumerate(runs.groupby("point")):
        times = np.sort(group[_column(measure)][group["status"] == "converged"].to_numpy(float))
        shares = np.append(np.arange(len(times) + 1), len(times)) / len(group)
        label = style.plain(sweep.labels[point])
        ax.step([0, *times, end], shares, where="post", label=label, **style.series_style(index))
    ax.set_ylim(-0.02, 1.04)
    style.whole_ticks(ax.xaxis)
    style.add_legend(ax)
    return ax


def numeric_keys(sweep: SweepData) -> list[str]:
    """The varied keys that take several values, all of them numbers."""
    values = {key: [point[key] for point in sweep.points] for key in sweep.points[0]}
    return [
        key
        for key, taken in values.items()
        if all(type(value) in (int, float) for value in taken) and len(set(taken)) > 1
    ]


def plot_convergence_by(
    sweep: SweepData, key: str, ax: Axes | None = None, measure: str = "rounds"
) -> Axes:
    """The median time to converge against a varied key, with the 10%–90% band over seeds.

    There is a line for each combination of the other keys. A run that did not converge counts
    as taking for ever, so a line has a gap where half or more did not.

    Example:
        >>> sweep = costshare.sweep("figure-1", {"sweep.vary.players.count": [9, 10]}, workers=0)
        >>> costshare.plot_convergence_by(sweep, "players.count").figure.savefig("figure.pdf")
    """
    if key not in sweep.points[0]:
        raise InputError(f"{key!r} is not varied. {suggestion(key, sweep.points[0])}")
    series: dict[str, list[int]] = {}
    for point, settings in enumerate(sweep.points):
        others = {name: value for name, value in settings.items() if name != key}
        series.setdefault(settings_words(others), []).append(point)
    chosen = spread(range(len(series)), style.MOST_SERIES)
    title = f"{sweep.name}: median and 10%–90% band over seeds"
    title += f" ({len(chosen)} of {len(series)} series)" if len(chosen) < len(series) else ""
    ax = style.axes_for(ax, title, key, f"{measure.capitalize()} to converge")

    runs = sweep.runs[sweep.runs["status"] != "error"]
    times = (
        runs[_column(measure)]
        .astype(float)
        .where(runs["status"] == "converged", 1e300)
        .groupby(runs["point"])
    )
    bands = [times.quantile(level).reindex(range(len(sweep.points))) for level in (0.1, 0.5, 0.9)]
    bands = [band.where(band < 1e200) for band in bands]
    numeric = key in numeric_keys(sweep)
    for index, (label, points) in enumerate(list(series.items())[place] for place in chosen):
        if numeric:
            points.sort(key=lambda point: sweep.points[point][key])
        values = [sweep.points[point][key] for point in points]
        x = (
            [float(min(value, 10**300)) for value in values]
            if numeric
            else [style.plain(settings_words({key: value}), 25) for value in values]
        )
        look = style.series_style(index, markers=True)
        label += " (gap: not converged)" if bands[1][points].isna().any() else ""
        ax.plot(x, bands[1][points], label=style.plain(label), **look)
        ax.fill_between(
            x, bands[0][points], bands[2][points], color=look["color"], alpha=0.15, linewidth=0
        )
    if numeric:
        every = np.unique([float(min(point[key], 10**300)) for point in sweep.points])
        if len(every) > 2 and np.diff(every).max() > 4 * np.diff(every).min():
            style.choose_scale(ax, every, "x")
        elif (every % 1 == 0).all():
            style.whole_ticks(ax.xaxis)
    style.choose_scale(ax, np.concatenate(bands))
    style.add_legend(ax)
    return ax
