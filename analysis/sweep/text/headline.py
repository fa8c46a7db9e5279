"""The sentences that say what a sweep found. `rankings` words the comparison of its points."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import pandas as pd

from analysis.common.numbers import counted, number
from analysis.run.score_text import approach_text, basis_text, part_text
from analysis.sweep.rows import common_notion
from analysis.sweep.statistics import is_finished
from analysis.sweep.text.growth import growth_sentences
from analysis.sweep.text.rankings import Measure, rankings, ratio_text
from sim.core.errors import listing
from sim.core.version import VERSION
from sim.equilibria.notion import NASH
from sim.protocols.registry import PREDICTION_KEYS

if TYPE_CHECKING:
    from analysis.sweep.result import Sweep

_LONGEST_ERROR = 400  # letters


def play_headline(sweep: "Sweep") -> Iterator[str | None]:
    """The sentences on a sweep of runs: how they ended, what they cost, and any caveats."""
    played = sweep.runs[sweep.runs["status"] != "error"]
    yield _endings(sweep, played)
    yield from growth_sentences(sweep)
    measure = Measure("social cost", is_ratio=False)
    if sweep.table["score.ratio.upper"].notna().any():
        measure = Measure("ratio to the optimum", is_ratio=True)
    yield from rankings(sweep, sweep.table["point"].tolist(), measure)
    yield from caveats(sweep, played)


def equilibria_headline(sweep: "Sweep") -> Iterator[str | None]:
    """The sentences on a sweep of equilibria: its prices of anarchy, and how sure they are."""
    solved = sweep.runs[sweep.runs["status"] != "error"]
    exact = int(solved["exact"].sum())
    failed = f", and {len(sweep.failed):,} failed" if len(sweep.failed) else ""
    yield f"{exact:,} of {counted(len(sweep.runs), 'game')} solved exactly{failed}."
    # Of two notions one may imply the other, so they are no rivals.
    for _, runs in solved.groupby(list(asdict(NASH)), sort=False):
        yield from _under_one_notion(sweep, runs)
    if unfinished := int((solved["status"] == "cut-short").sum()):
        yield f"In {counted(unfinished, 'game')} the search did not finish, and gives bounds."
    if unproven := int((~solved["optimum.exact"].dropna()).sum()):
        yield f"In {counted(unproven, 'game')} the optimum is not proven."
    assumed = {line for text in solved["assumptions"] for line in text.splitlines()}
    yield from (f"Note that {line}." for line in sorted(assumed))
    yield _exact_rivals(sweep)


def _under_one_notion(sweep: "Sweep", solved: pd.DataFrame) -> Iterator[str]:
    """The price of anarchy of these searches, and the games that have none."""
    notion = common_notion(solved)
    measure = Measure(notion.named("price of anarchy"), is_ratio=True)
    yield from rankings(sweep, solved["point"].unique().tolist(), measure)
    equilibrium = notion.named("equilibrium")
    has_none = solved["worst.cost"].isna() & (solved["status"] == "complete")
    if has_none.any():
        games = counted(int(has_none.sum()), "game")
        where = listing(sweep.labels[point] for point in solved["point"][has_none].unique())
        yield f"In {games} no {equilibrium} exists ({where}), and the means leave those out."
    if missing := int((solved["score.ratio.upper"].isna() & ~has_none).sum()):
        games = counted(missing, "game")
        yield f"The means leave out {games} for which no {equilibrium} or no optimum was found."


def _endings(sweep: "Sweep", played: pd.DataFrame) -> str:
    converged = int((played["status"] == "converged").sum())
    text = f"{converged:,} of {counted(len(sweep.runs), 'run')} converged"
    if len(played) and (played["stop"] == "max-rounds").all():
        text = f"{counted(len(played), 'run')} played all their rounds"
    elif len(played) and (played["score.basis"] == "time").all():
        text = f"{counted(len(played), 'run')} ended"
    return text + (f", and {len(sweep.failed):,} failed." if len(sweep.failed) else ".")


def unplayed_text(sweep: "Sweep") -> str | None:
    """A sentence on a sweep that was stopped, or is still under way."""
    if not sweep._unplayed:
        return None
    return f"The sweep is not finished: it lacks {counted(sweep._unplayed, 'run')}."


def first_error(sweep: "Sweep") -> str | None:
    """A sentence with the error of the first run that failed, if any did."""
    if sweep.failed.empty:
        return None
    run = sweep.failed.iloc[0]
    error = textwrap.shorten(run["error"], _LONGEST_ERROR, placeholder=" …")
    where = f"{sweep.labels[run['point']]!r}, replicate {run['replicate']}"
    return f"The first error, at {where}, was: {error.removesuffix('.')}."


def caveats(sweep: "Sweep", played: pd.DataFrame) -> Iterator[str | None]:
    """The sentences on what the means are of, and on what they leave out."""
    if played.empty:
        return
    bases = set(played["score.basis"])
    text = f"Runs are scored by their {basis_text(bases)}"
    yield f"{text}, which differ in kind: see the table." if len(bases) > 1 else f"{text}."
    if "time" in bases:
        yield _ends(sweep, played[played["score.basis"] == "time"])
        if advised := sweep._advised_burn_ins:
            runs = counted(len(advised), "run")
            yield f"In {runs} the mean is swayed by {approach_text(max(advised))}."
    if unsettled := int((~is_finished(played) & (played["score.basis"] != "time")).sum()):
        yield f"That includes {counted(unsettled, 'run')} that did not converge."
    column = "score.ratio.upper" if played["score.ratio.upper"].notna().any() else "score.cost"
    if missing := int(played[column].isna().sum()):
        lacked = "cost" if column == "score.cost" else "ratio"
        yield f"The means leave out {counted(missing, 'run')} whose score has no {lacked}."
    unranked = int(sweep.table[column].isna().sum())
    if 0 < unranked < len(sweep.table):
        rows = f"{unranked:,} of the table's {len(sweep.table):,} rows"
        yield f"With no run that has a value, {rows} cannot be ranked."
    yield _coverage(played)
    if skipped := int(played["skipped_events"].astype(float).sum()):
        yield f"{counted(skipped, 'event')} never happened."
    yield _exact_rivals(sweep)
    yield _replaced_protocols(sweep)


def _ends(sweep: "Sweep", timed: pd.DataFrame) -> str:
    """Where the runs that are scored over time ended: the least and the greatest mean of a row."""
    rows = sweep.runs_by_row.loc[timed.index]
    columns = ["ratio.lower", "ratio.upper", "social_cost"]
    means = rows[columns].astype(float).groupby(rows["point"]).mean()
    rated = means.dropna().sort_values("ratio.upper")
    if rated.empty:
        ends = [number(cost, 5) for cost in means["social_cost"].agg(["min", "max"])]
    else:
        ends = [ratio_text(rated.iloc[row], "ratio") for row in (0, -1)]
    span = ends[0] if ends[0] == ends[1] else f"from {ends[0]} to {ends[1]}"
    text = f"At the end, the mean cost was {span}{'' if rated.empty else ' times the optimum'}"
    if len(rated) and (missing := int(rows["ratio.upper"].isna().sum())):
        text += f", leaving out {counted(missing, 'run')} with no ratio there"
    return f"{text}."


def _coverage(played: pd.DataFrame) -> str | None:
    unserved, rated = (played[f"coverage.{key}"].astype(float) for key in ("unserved", "rated"))
    sentences = []
    # Earlier releases did not record this.
    within = "In at least" if unserved.isna().any() else "In"
    if (unserved > 0).any():
        sentences.append(
            f"{within} {counted(int((unserved > 0).sum()), 'run')} some players had no path and "
            "paid nothing, which is no saving: see unserved."
        )
    elif unserved.isna().any():
        sentences.append("Any players without a path paid nothing, and were not counted.")
    if (partly := (rated > 0) & (rated < 1)).any():
        sentences.append(
            f"{within} {counted(int(partly.sum()), 'run')} the ratio covers only part of the play, "
            f"{part_text(rated[partly].mean())} on average."
        )
    return " ".join(sentences)


def _exact_rivals(sweep: "Sweep") -> str | None:
    """A sentence naming the protocols that got the exact prediction, if their rivals did not."""
    if sweep.varied.keys() != {"protocol"}:
        return None
    errors = sweep.runs[["prediction.offset", "prediction.distance", "prediction.outliers"]]
    predicting = sweep.runs["point"][errors.notna().any(axis=1)].unique()
    exact = [point for point in predicting if not _names_a_prediction(sweep.points[point])]
    if not exact or len(exact) == len(predicting):
        return None
    names = "; ".join(sweep.labels[point] for point in exact)
    return f"Unlike their rivals, these got the exact prediction: {names}."


def _replaced_protocols(sweep: "Sweep") -> str | None:
    """A caution if an event replaces the protocols by which the rows are labelled."""
    if not any(key in ("protocol", "protocol.kind") for key in sweep.varied):
        return None
    given = [event.get("protocol") for event in sweep.base.get("events") or ()]
    if not any(isinstance(one, str) or (one and one.keys() & {"kind", "python"}) for one in given):
        return None
    return "An event replaces the protocol in every row, so the labels name only the first one."


def _names_a_prediction(settings: Mapping[str, Any]) -> bool:
    """Whether a point's protocol is given a prediction. A user's object carries its own."""
    table = settings.get("protocol")
    if not isinstance(table, Mapping) or table.get("samples") == "exact":
        return False
    return bool(table.keys() & {*PREDICTION_KEYS, "python"})


def versions_text(sweep: "Sweep") -> str | None:
    """A notice if some runs were played by another release, which may have had a fault."""
    versions = sweep.versions
    if versions.keys() <= {VERSION}:
        return None
    counts = [
        f"{counted(count, 'run')} by {f'version {version}' if version else 'an earlier release'}"
        for version, count in versions.items()
    ]
    held = "mixes releases of costshare" if len(versions) > 1 else "is from another release"
    return (
        f"This folder {held}: {' and '.join(counts)}. A later release may have corrected a result; "
        "a new folder plays all runs again."
    )


def violation_text(sweep: "Sweep") -> str | None:
    """An alarm if any run's guarantee fails."""
    count = 0 if sweep.runs.empty else int(sweep.table["guarantee.violated"].sum())
    return f"GUARANTEE VIOLATED in {counted(count, 'run')}: see guarantee.holds." if count else None
