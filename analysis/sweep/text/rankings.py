"""Which grid point is the cheapest, among those that play the same games.

The least mean is always named, but a lead is claimed only if `verdicts` supports it.
"""

import math
from collections.abc import Collection, Iterator
from decimal import ROUND_CEILING
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from analysis.common.numbers import counted, interval, number
from analysis.sweep.games import by_game
from analysis.sweep.statistics import agreement_text
from analysis.sweep.verdicts import pairs_agree, pairs_needed
from sim.core.numeric import Interval, ties

if TYPE_CHECKING:
    from analysis.sweep.result import Sweep

_MOST_RANKED_GAMES = 3  # of more, a headline ranks only the last
_NOTABLY_UNSERVED = 0.1  # players; those who wait for their first turn differ by less


class Measure(NamedTuple):
    """What points are ranked by: its name in a sentence, and whether it is a ratio or a cost."""

    name: str
    is_ratio: bool

    @property
    def column(self) -> str:
        """Its column in the sweep's table."""
        return "score.ratio.upper" if self.is_ratio else "score.cost"

    def text(self, row: Any) -> str:
        """Its mean in a row of that table."""
        return ratio_text(row) if self.is_ratio else number(row[self.column], 5)


def ratio_text(row: Any, name: str = "score.ratio") -> str:
    """A mean of intervals in a row of a table."""
    if pd.isna(row[f"{name}.upper"]):
        return "–"
    return interval(Interval(row[f"{name}.lower"], row[f"{name}.upper"]), 4)


def margin_text(margin: float) -> str:
    """The text ` ± margin`, or an empty one if the margin is NaN."""
    return "" if pd.isna(margin) else f" ± {number(margin, 2)}"


def rankings(sweep: "Sweep", points: Collection[int], measure: Measure) -> Iterator[str]:
    """Sentences on which points have the least and the greatest mean, game by game."""
    table = sweep.table
    rows = table[table["point"].isin(set(points) - sweep._repeats.keys())].dropna(
        subset=measure.column
    )
    if rows.empty:
        return
    keys = [measure.column, "score.ratio.lower"] if measure.is_ratio else [measure.column]
    rows = rows.sort_values(keys, kind="stable")
    games = by_game(sweep.points, sorted(rows["point"]))
    with_rivals = [game for game in games if len(game) > 1]
    if len(games) == 1 or measure.text(rows.iloc[0]) == measure.text(rows.iloc[-1]):
        yield from _ranking(sweep, rows, measure)
    elif not with_rivals:
        yield f"{_extremes(rows, measure)} These play different games, and so are not ranked."
    else:
        if len(with_rivals) > _MOST_RANKED_GAMES:
            with_rivals = with_rivals[-1:]
        ranked = "one is ranked here" if len(with_rivals) == 1 else "each is ranked on its own"
        if 1 < len(with_rivals) < len(games):
            ranked = "those with several points are ranked"
        yield f"The points play {len(games):,} different games, and {ranked}."
        for game in with_rivals:
            yield from _ranking(sweep, rows[rows["point"].isin(game)], measure, names_points=True)


def _ranking(
    sweep: "Sweep", ranked: pd.DataFrame, measure: Measure, *, names_points: bool = False
) -> Iterator[str]:
    """Sentences on some rows of the table, which are sorted by their means."""
    best = ranked.iloc[0]
    if measure.text(best) == measure.text(ranked.iloc[-1]):
        where = f" for {_alike(ranked, best, measure)}" if names_points else ""
        yield f"The mean {measure.name} is {measure.text(best)}{where}."
        return
    yield _extremes(ranked, measure)
    points = ranked["point"].tolist()
    others = sweep._differences(points[0], measure.column, points).set_index("point")
    others = others.loc[points[1:]]
    yield _lead(best, others, "ratio" if measure.is_ratio else "cost")
    verdicts = others["verdict"]
    if verdicts.isin(["higher", "equal"]).all() and (verdicts == "higher").any():
        yield from _cautions(sweep, best, ranked)


def _extremes(ranked: pd.DataFrame, measure: Measure) -> str:
    lowest, highest = (
        f"{_alike(ranked, row, measure)} ({measure.text(row)})"
        for row in (ranked.iloc[0], ranked.iloc[-1])
    )
    return f"The mean {measure.name} is lowest for {lowest}, and highest for {highest}."


def _alike(ranked: pd.DataFrame, row: Any, measure: Measure) -> str:
    """The first label of the rows that have this row's mean, and how many others there are."""
    labels = ranked["label"][[ties(mean, row[measure.column]) for mean in ranked[measure.column]]]
    others = len(labels) - 1
    return repr(labels.iloc[0]) + (f" and {counted(others, 'other')}" if others else "")


def _cautions(sweep: "Sweep", best: Any, ranked: pd.DataFrame) -> Iterator[str]:
    """Sentences on why the winner by this measure may be no better than another point."""
    # Paired, since the table's means may be over different seeds.
    costs = sweep._differences(int(best["point"]), "score.cost", ranked["point"].tolist())
    if (costs["difference"] < 0).any():
        yield "That is by the ratio to each point's own optimum, and another costs less."
    if "coverage.unserved" in ranked:
        more = best["coverage.unserved"] - ranked["coverage.unserved"].min()
        if more >= _NOTABLY_UNSERVED:
            yield f"But {best['label']} leaves more players without a path: {number(more, 2)} more."


def _lead(best: Any, others: pd.DataFrame, noun: str) -> str:
    """A sentence on the lead of the best row over the `others`, which are sorted by mean."""
    others = others.assign(agrees=pairs_agree(others))
    rivals = others[others["verdict"] != "equal"]
    doubtful = rivals[rivals["verdict"] != "higher"]
    if rivals.empty:
        return "On the seeds that they share, they do not differ."
    if doubtful.empty:
        second = rivals.iloc[0]
        pair = f"the {noun} of {best['label']!r} is below that of the next, {second['label']!r}"
        return f"Paired by seed, {pair}, by {_gap(second)}."
    if len(cheaper := rivals[rivals["difference.upper"] < 0]):
        return (
            f"No winner is named: {best['label']!r} has the least mean only because some runs "
            f"have no value. On the seeds that they share, {cheaper.iloc[0]['label']!r} costs less."
        )
    needed = pairs_needed(others)
    if (doubtful["pairs"] < needed).all():
        return f"No winner is named, since that takes at least {needed} paired seeds."
    rival = doubtful.iloc[0]
    reason = f"the paired difference is {_gap(rival)}"
    if rival["pairs"]:
        reason += f"; adjusted p = {number(rival['p_value'], 2, ROUND_CEILING)}"
    more = f", nor from {counted(len(doubtful) - 1, 'other')}" if len(doubtful) > 1 else ""
    pair = f"the {noun} of {best['label']!r} cannot be told from that of {rival['label']!r}"
    return f"No winner is clear: {pair} ({reason}){more}."


def _gap(row: Any) -> str:
    lower, upper = row["difference.lower"], row["difference.upper"]
    if lower == -math.inf or pd.isna(lower) or pd.isna(upper):
        return "an amount that is not bounded"
    gap = interval(Interval(lower, upper), 2)
    if row["agrees"]:
        return f"{gap}: {agreement_text([row['pairs']], 'seeds')}"
    return gap + margin_text(row["difference.ci"])
