"""Sweeps and comparisons in plain words."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING
from typing import TYPE_CHECKING, Any

from analysis.words.runs import counted, interval, number

if TYPE_CHECKING:
    from analysis.results.sweep import Sweep

_SPEAK_FOR_THEMSELVES = ("kind", "schedule", "generator", "topohub", "file", "python", "protocol")


def setting_words(key: str, value: Any) -> str:
    """One varied key and its value, briefly: `count 5`, or `prim` for a protocol."""
    name = key.rpartition(".")[2]
    if isinstance(value, Mapping):
        parts = [setting_words(inner, item) for inner, item in value.items() if inner != "digest"]
        return ", ".join(parts) or f"no {name}"
    if isinstance(value, list):
        short = len(value) <= 4 and not any(isinstance(item, Mapping | list) for item in value)
        return f"{name} [{', '.join(map(str, value))}]" if short else f"{len(value)} {name}"
    return str(value) if name in _SPEAK_FOR_THEMSELVES else f"{name} {value}"


def settings_words(settings: Mapping[str, Any]) -> str:
    """Several varied keys. A count of players is told apart from a predicted one."""
    return ", ".join(
        f"{value} players"
        if key in ("players.count", "players.sample")
        else setting_words(key, value)
        for key, value in settings.items()
    )


def point_labels(points: Sequence[Mapping[str, Any]]) -> list[str]:
    """A different short text for each grid point."""
    labels = [settings_words(settings) or "all runs" for settings in points]
    if len(set(labels)) == len(labels):
        return labels
    return [f"{label} (point {position})" for position, label in enumerate(labels)]


def sweep_answer(sweep: "Sweep") -> str:
    """What a sweep found, in a few sentences."""
    runs, table = sweep.runs, sweep.table
    if runs.empty:
        return "No run has finished yet."
    converged, failed = int(table["converged"].sum()), int(table["failed"].sum())
    text = f"{converged:,} of {counted(len(runs), 'run')} converged"
    text += f", and {failed:,} failed." if failed else "."
    rated = table.dropna(subset="ratio.upper").sort_values("ratio.upper", kind="stable")
    if rated.empty:
        return text
    best, worst = rated.iloc[0], rated.iloc[-1]
    if _ratio(best) == _ratio(worst):
        return f"{text} Equilibria cost {_ratio(best)} times the optimum on average."
    tied = sum(math.isclose(ratio, best["ratio.upper"]) for ratio in rated["ratio.upper"]) - 1
    cheapest = best["label"] + (f", and {counted(tied, 'other')}" if tied else "")
    return (
        f"{text} On average, equilibria cost from {_ratio(best)} times the optimum ({cheapest}) "
        f"to {_ratio(worst)} times ({worst['label']})."
    )


def sweep_violation(sweep: "Sweep") -> str | None:
    """An alarm if any run's guarantee fails."""
    count = 0 if sweep.runs.empty else int(sweep.table["guarantee.violated"].sum())
    return f"GUARANTEE VIOLATED in {counted(count, 'run')}: see guarantee.holds." if count else None


def point_rows(sweep: "Sweep") -> list[dict[str, str]]:
    """The table of a sweep, for reading."""
    return [
        {
            "grid point": row["label"],
            "converged": f"{row['converged']}/{row['runs']}",
            "social cost": number(row["social_cost"], 5) + _margin(row["social_cost.ci"]),
            "ratio": _ratio(row) + _margin(row["ratio.upper.ci"]),
            "rounds": number(row["rounds"], 3) + _margin(row["rounds.ci"]),
            "moves": number(row["moves"], 3) + _margin(row["moves.ci"]),
            "guarantee": _guarantee(row),
        }
        for row in sweep.table.to_dict("records")
    ]


TABLE_NOTE = (
    "Means over the converged runs, ± the half-width of a 95% confidence interval. The ratio is "
    "that of the equilibria reached, not the price of anarchy. The guarantee is the largest "
    "bound over the seeds."
)


def _ratio(row: Any) -> str:
    if math.isnan(row["ratio.upper"]):
        return "–"
    return interval({"lower": row["ratio.lower"], "upper": row["ratio.upper"]}, 4)


def _margin(margin: float) -> str:
    return "" if math.isnan(margin) else f" ± {number(margin, 2)}"


def _guarantee(row: Any) -> str:
    if math.isnan(row["guarantee.bound"]):
        return "none"
    verdict = (
        "holds" if row["guarantee.held"] == row["runs"] else f"holds in {row['guarantee.held']}"
    )
    verdict = verdict if row["guarantee.held"] else "undecided"
    if row["guarantee.violated"]:
        verdict = f"VIOLATED in {row['guarantee.violated']}"
    return f"≤ {number(row['guarantee.bound'], 3, ROUND_CEILING)}, {verdict}"
