"""Which grid point is the cheapest. A winner is named only if `verdicts` supports it."""

import math
from collections.abc import Collection, Iterator
from decimal import ROUND_CEILING
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from analysis.common.numbers import counted, interval, number
from analysis.sweep.statistics import agreement_text
from analysis.sweep.verdicts import pairs_agree, pairs_needed
from sim.core.numeric import Interval

if TYPE_CHECKING:
    from analysis.sweep.result import Sweep

_NOTABLY_UNSERVED = 0.1  # players; those who wait for their first turn differ by less


class Ranking(NamedTuple):
    """The least and the greatest mean, as parts of a sentence.

    Attributes:
        cheapest: The label of the point with the least mean, in brackets; empty if it is not clear.
        costliest: The label of the point with the greatest mean, on the same terms.
        lead: Sentences on how far the cheapest is ahead, or on why none is named.
    """

    least: str
    cheapest: str
    most: str
    costliest: str
    lead: str


def ratio_text(row: Any, name: str = "score.ratio") -> str:
    """A mean of intervals in a row of a table."""
    if pd.isna(row[f"{name}.upper"]):
        return "–"
    return interval(Interval(row[f"{name}.lower"], row[f"{name}.upper"]), 4)


def margin_text(margin: float) -> str:
    """The text ` ± margin`, or an empty one if the margin is NaN."""
    return "" if pd.isna(margin) else f" ± {number(margin, 2)}"


def ranking(sweep: "Sweep", points: Collection[int], *, by_ratio: bool) -> Ranking | None:
    """Rank some grid points by their mean ratio or cost; None if no point has one."""
    keys = ["score.ratio.upper", "score.ratio.lower"] if by_ratio else ["score.cost"]
    column = keys[0]
    rows = sweep.table[sweep.table["point"].isin(points)]
    ranked = rows.dropna(subset=column).sort_values(keys, kind="stable")
    if ranked.empty:
        return None
    best, worst = ranked.iloc[0], ranked.iloc[-1]
    least, most = (ratio_text(row) if by_ratio else number(row[column], 5) for row in (best, worst))
    if least == most:
        return Ranking(least, "", most, "", "")

    def others(row: Any) -> pd.DataFrame:
        table = sweep._differences(int(row["point"]), column, points).set_index("point")
        return table.loc[[point for point in ranked["point"] if point != row["point"]]]

    above = others(best)
    cheapest = _name_if_clear(best, above, "higher")
    costliest = _name_if_clear(worst, others(worst), "lower")
    sentences = [_lead(best, above)]
    if cheapest:
        sentences += _cautions(sweep, best, ranked)
    return Ranking(least, cheapest, most, costliest, " ".join(sentences))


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


def _name_if_clear(row: Any, others: pd.DataFrame, verdict: str) -> str:
    """A row's label in brackets, if every other row has this verdict or ties, and not all tie."""
    verdicts = others["verdict"]
    if not verdicts.isin([verdict, "equal"]).all() or (verdicts == "equal").all():
        return ""
    tied = int((verdicts == "equal").sum())
    return f" ({row['label']}" + (f", and {counted(tied, 'other')})" if tied else ")")


def _lead(best: Any, others: pd.DataFrame) -> str:
    """A sentence on the lead of the best row over the `others`, which are sorted by mean."""
    others = others.assign(agrees=pairs_agree(others))
    rivals = others[others["verdict"] != "equal"]
    doubtful = rivals[rivals["verdict"] != "higher"]
    if rivals.empty:
        return "On the seeds that they share, they do not differ."
    if doubtful.empty:
        second = rivals.iloc[0]
        pair = f"{best['label']!r} leads the next, {second['label']!r}"
        return f"Paired by seed, {pair}, by {_gap(second)}."
    if len(cheaper := rivals[rivals["difference.upper"] < 0]):
        return (
            f"No winner is named: {best['label']!r} has the least mean only because some runs "
            f"have no value. On the seeds that they share, {cheaper.iloc[0]['label']!r} costs less."
        )
    needed = pairs_needed(others)
    if (doubtful["pairs"] < needed).all():
        return (
            f"No winner is named, since that takes at least {needed} paired seeds; "
            f"so far no mean is below that of {best['label']!r}."
        )
    rival = doubtful.iloc[0]
    reason = f"the paired difference is {_gap(rival)}"
    if rival["pairs"]:
        reason += f"; adjusted p = {number(rival['p_value'], 2, ROUND_CEILING)}"
    more = f", nor from {counted(len(doubtful) - 1, 'other')}" if len(doubtful) > 1 else ""
    pair = f"{best['label']} cannot be told from {rival['label']}"
    return f"No winner is clear: {pair} ({reason}){more}."


def _gap(row: Any) -> str:
    lower, upper = row["difference.lower"], row["difference.upper"]
    if lower == -math.inf or pd.isna(lower) or pd.isna(upper):
        return "an amount that is not bounded"
    gap = interval(Interval(lower, upper), 2)
    if row["agrees"]:
        return f"{gap}: {agreement_text([row['pairs']], 'seeds')}"
    return gap + margin_text(row["difference.ci"])
