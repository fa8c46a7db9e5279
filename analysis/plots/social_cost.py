"""Social cost over time."""

from decimal import ROUND_CEILING
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from analysis.plots import style
from analysis.plots.thinning import thinned
from analysis.results.run import RunData
from analysis.results.summaries import PhaseSummary
from analysis.words.numbers import interval, number
from sim.core.numeric import Floats

TIME_LABEL = "Activations (turns offered)"

# A guarantee further than this above the run would squash the run, so it is only named.
_GUARANTEE_REACH = 8.0
_MOST_EVENT_LABELS = 8
_INSET = (0.56, 0.54, 0.41, 0.32)


def plot_social_cost(run: RunData, ax: Axes | None = None) -> Axes:
    """Social cost as a step line, with the optimum, the guarantee, events and convergence.

    The axis is logarithmic when the costs span a wide range, and an inset magnifies the end of
    the run when it would otherwise merge with the optimum.

    Example:
        >>> costshare.plot_social_cost(costshare.run("cheap-or-dear")).figure.savefig("figure.pdf")
    """
    summary = run.record
    title = f"{summary.name}: social cost under {summary.protocol}"
    if len({phase.protocol for phase in summary.phases}) > 1:
        title = f"{summary.name}: social cost"
    ax = style.axes_for(ax, title, TIME_LABEL, "Social cost")
    draw_costs(ax, run.trace, summary.activations, summary.phases)
    return ax


def draw_costs(ax: Axes, trace: Any, activations: int, phases: list[PhaseSummary]) -> None:
    """Draw a trace and its phases on labelled axes."""
    end = max(activations, 1)
    x, social = step_line(trace, "social_cost", end)
    shown = _draw_run(ax, trace, phases, end)
    _mark_infinite(ax, x, social)
    highest = max((value for value in shown if value < np.inf), default=0.0)
    for phase, span in zip(phases, _spans(phases, end), strict=True):
        shown += _draw_guarantee(ax, phase, span, highest, alone=len(phases) == 1)
    _mark_events(ax, trace)
    style.choose_scale(ax, shown)
    style.whole_ticks(ax.xaxis)
    ax.set_xlim(-0.02 * end, 1.02 * end)
    style.add_legend(ax)
    if len(phases) == 1 and phases[0].optimum:
        _magnify_end(ax, trace, phases, end)


def step_line(trace: Any, column: str, end: float) -> tuple[Floats, Floats]:
    """A column against the activations, thinned, and carried on to the end of the run."""
    x, y = trace["activation"].to_numpy(float), trace[column].to_numpy(float)
    rows = thinned(x, y)
    return np.append(x[rows], end), np.append(y[rows], y[-1])


def _spans(phases: list[PhaseSummary], end: float) -> list[tuple[float, float]]:
    starts = [phase.start_activation for phase in phases]
    return list(zip(starts, [*starts[1:], end], strict=True))


def _draw_run(ax: Axes, trace: Any, phases: list[PhaseSummary], end: float) -> list[float]:
    """Draw the costs, the optima and the points of convergence. Return the heights drawn."""
    lines: list[tuple[str, str, str, Any]] = [("social_cost", "social cost", style.BLUE, "-")]
    if (trace["social_cost"] != trace["resource_cost"]).any():
        lines.append(("resource_cost", "resource cost (no penalties)", style.ORANGE, (0, (3, 1.5))))
    shown: list[float] = []
    for column, label, colour, dashes in lines:
        x, y = step_line(trace, column, end)
        finite = np.where(np.isfinite(y), y, np.nan)
        ax.step(x, finite, where="post", color=colour, linestyle=dashes, label=label, zorder=3)
        shown += y.tolist()
    for phase, span in zip(phases, _spans(phases, end), strict=True):
        if (optimum := phase.optimum) and phase.complete:
            span = (max(span[0], _last_entry(trace, span)), span[1])
            lower, upper = float(optimum.lower), float(optimum.upper)
            label = "optimum" if optimum.exact else "optimum (proven interval)"
            label = f"optimum: {interval(optimum)}" if len(phases) == 1 else label
            if optimum.exact or upper == np.inf:
                ax.plot(
                    span, [lower, lower], color=style.GREEN, linewidth=2.6, alpha=0.7, label=label
                )
            else:
                ax.fill_between(span, lower, upper, color=style.GREEN, alpha=0.35, label=label)
            shown += [lower, upper]
        if phase.status == "converged" and phase.social_cost < np.inf:
            point = (phase.start_activation + phase.activations, phase.social_cost)
            ax.plot(
                *point,
                "o",
                color=style.BLACK,
                markersize=5,
                label="convergence certified",
                zorder=4,
            )
    return shown


def _last_entry(trace: Any, span: tuple[float, float]) -> float:
    """When the last newcomer of a phase entered. Until then the optimum is no yardstick."""
    entries = trace["activation"][trace["player"].notna() & trace["gain"].isna()]
    return float(entries[entries <= span[1]].to_numpy().max(initial=0))


def _draw_guarantee(
    ax: Axes, phase: PhaseSummary, span: tuple[float, float], highest: float, *, alone: bool
) -> list[float]:
    bound = phase.guarantee.bound
    if bound is None or not phase.optimum:
        return []
    level = float(bound) * float(phase.optimum.lower)
    label = (
        f"guarantee at equilibrium: {number(bound, 4, ROUND_CEILING)} × optimum"
        if alone
        else "guarantee at equilibrium"
    )
    in_reach = level <= _GUARANTEE_REACH * highest
    points = (span, [level, level]) if in_reach else ([], [])
    label += "" if in_reach else " (off scale)"
    ax.plot(*points, color=style.VERMILION, linestyle=(0, (1, 1.5)), linewidth=1.6, label=label)
    return [level] if in_reach else []


def _mark_infinite(ax: Axes, x: Floats, y: Floats) -> None:
    edges = np.diff(np.isinf(y[:-1]), prepend=False, append=False).nonzero()[0].reshape(-1, 2)
    for start, stop in edges:
        ax.axvspan(x[start], x[stop], color=style.PURPLE, alpha=0.25, label="infinite cost")


def _mark_events(ax: Axes, trace: Any) -> None:
    events = trace[trace["event"] != ""].groupby("activation")["event"].agg("; ".join)
    for order, (activation, label) in enumerate(events.items(), 1):
        named = len(events) <= _MOST_EVENT_LABELS
        entry = style.plain(f"{order}: {label}", 45) if named else "event"
        ax.axvline(activation, color=style.GREY, linewidth=0.9, linestyle="--", label=entry)
        if named:
            place: dict[str, Any] = {
                "xycoords": ax.get_xaxis_transform(),
                "textcoords": "offset points",
            }
            ax.annotate(str(order), (activation, 1), (3, -1), va="top", fontsize=8.5, **place)


def _magnify_end(ax: Axes, trace: Any, phases: list[PhaseSummary], end: float) -> None:
    x, y = step_line(trace, "social_cost", end)
    assert phases[0].optimum is not None
    lower, final = phases[0].optimum.lower, y[-1]
    if not lower * (1 + 1e-6) < final < np.inf:
        return
    ax.autoscale_view(scalex=False)
    to_fraction = (ax.transScale + ax.transLimits).transform
    (_, low), (_, high) = to_fraction([(0, lower), (0, final)])
    beneath = y[max(0, np.searchsorted(x, 0.45 * end, "right") - 1) :].max()
    if high - low > 0.06 or not to_fraction((0, beneath))[1] < _INSET[1] - 0.15:
        return
    top = final + 2.5 * (final - lower)
    start = x[np.flatnonzero(y > top).max(initial=0)]
    inset = style.axes_for(ax.inset_axes(_INSET), "", "", "")
    _draw_run(inset, trace, phases, end)
    inset.set(xlim=(start - 0.02 * end, 1.03 * end), ylim=(lower - 0.3 * (final - lower), top))
    inset.spines[:].set(visible=True, color=style.GREY)
    title = inset.set_title("the end, magnified", loc="left", fontsize=8, pad=3)
    inset.locator_params(nbins=3)
    inset.tick_params(labelsize=7.5)
    for label in (title, *inset.get_xticklabels(), *inset.get_yticklabels()):
        label.set_bbox({"facecolor": "white", "edgecolor": "none", "pad": 1})
