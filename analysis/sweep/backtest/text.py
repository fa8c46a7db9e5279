"""A backtest in plain words."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from analysis.common.numbers import counted, interval
from analysis.sweep.autocorrelation import LEAST_PERIODS
from analysis.sweep.backtest.gain import Gain, is_constant
from analysis.sweep.statistics import agreement_text
from analysis.sweep.text.headline import caveats
from sim.core.numeric import Floats, less, ties

if TYPE_CHECKING:
    from analysis.sweep.backtest.result import Backtest


def backtest_headline(backtest: "Backtest") -> Iterator[str | None]:
    """The sentences on a backtest: whether the forecast helped, and any caveats."""
    played = backtest.runs[backtest.runs["status"] != "error"]
    yield _comparison_of_arms(backtest)
    if empty := played["period"][played["players"] == 0].nunique():
        yield f"The means include {counted(empty, 'period')} without players, at a ratio of 1."
    if len(backtest.failed):
        yield f"{counted(len(backtest.failed), 'run')} failed."
    yield from caveats(backtest, played)


def _comparison_of_arms(backtest: "Backtest") -> str:
    """The arms' mean ratios and the verdict on the forecast, in a few sentences."""
    summary = backtest.record
    ratios = summary.mean_ratios
    baseline = summary.baseline
    if baseline is None:
        return "No period has a ratio under every arm."
    sentences = [
        f"Over {counted(summary.periods, 'period')}, the mean ratio is "
        f"{interval(ratios['forecast'], 4)} with the forecast, "
        f"{interval(ratios['exact'], 4)} with the exact prediction, and "
        f"{interval(ratios[baseline], 4)} under {baseline}, the best arm that uses none.",
        verdict(backtest),
    ]
    if "nearest-first" not in ratios:
        sentences.append(
            "The arm nearest-first has not been played, and may do better than that: run the same "
            "backtest again to add it."
        )
    if not summary.exact_optima:
        sentences.append("Some optima are not proven; the comparison uses their lower ends.")
    if summary.periods_left_out:
        left_out = counted(summary.periods_left_out, "period")
        sentences.append(f"Left out: {left_out} in which some arm has no ratio.")
    return " ".join(sentences)


def verdict(backtest: "Backtest") -> str:
    """How the forecast did against the best arm without a prediction."""
    summary = backtest.record
    means = {arm: mean.upper for arm, mean in summary.mean_ratios.items() if mean}
    if summary.baseline is None:
        return "No period has a ratio under every arm."
    forecast = means["forecast"]
    exact = means["exact"]
    baseline = means[summary.baseline]
    share = summary.gain_share
    hurt = less(baseline, forecast)
    if math.inf in (forecast, exact, baseline):
        start = "The forecast hurt, and no" if hurt else "No"
        return f"{start} share of the gain can be given, since some ratios are infinite."
    if share.estimate is not None:
        spread = _interval_text(share, backtest._gains)
        text = f"The forecast won {share.estimate:.0%} of the possible gain ({spread})."
        if hurt:
            text = (
                f"The forecast hurt: its share of the possible gain is {share.estimate:.0%} "
                f"({spread})."
            )
    elif less(forecast, baseline):
        text = "The forecast did better than that arm, though the exact prediction did not."
    else:
        text = "There was nothing to gain: even the exact prediction did no better."
        if hurt:
            text += " The forecast hurt in these periods."
    return (
        text if ties(forecast, baseline) else f"{text}{_doubt(summary.gain, backtest._gains[:, 0])}"
    )


def _doubt(gain: Gain, gains: Floats) -> str:
    """A sentence of caution if the forecast's difference from the baseline may be chance."""
    if len(gains) >= LEAST_PERIODS and is_constant(gains):
        return f" On its difference from that arm, {agreement_text([len(gains)], 'periods')}."
    if gain.lower is None or gain.upper is None:
        return " Too few periods differ to rule out chance."
    return " Its difference from that arm may be chance." if gain.lower < 0 < gain.upper else ""


def _interval_text(share: Gain, gains: Floats) -> str:
    if share.lower is not None and share.upper is not None:
        lower, upper = math.floor(100 * share.lower + 1e-9), math.ceil(100 * share.upper - 1e-9)
        return f"95% interval {lower}% to {upper}%"
    if len(gains) < LEAST_PERIODS:
        return f"an interval needs {LEAST_PERIODS} periods"
    if share.estimate is not None and is_constant(gains[:, 0] - share.estimate * gains[:, 1]):
        return f"on that share {agreement_text([len(gains)], 'periods')}"
    return "the possible gain is too rare or too unsure for an interval"
