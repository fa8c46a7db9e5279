"""A backtest in plain words."""

from analysis.results.backtest import BacktestSummary
from analysis.words.numbers import counted, interval


def backtest_answer(summary: BacktestSummary) -> str:
    """Whether the forecast helped, in a few sentences."""
    ratios, share = summary.mean_ratios, summary.gain_share
    if not summary.periods:
        return "No period has a ratio under every arm."
    text = (
        f"Over {counted(summary.periods, 'period')}, the mean ratio is "
        f"{interval(ratios['no-prediction'], 4)} with no prediction, "
        f"{interval(ratios['forecast'], 4)} "
        f"with the forecast, and {interval(ratios['exact'], 4)} with the exact one. "
    )
    if share.estimate is None:
        text += "Even the exact prediction gained nothing."
    else:
        unsure = share.lower is None or share.upper is None
        spread = (
            "too few periods gain to give an interval"
            if unsure
            else f"95% interval {share.lower:.0%} to {share.upper:.0%}"
        )
        text += f"The forecast won {share.estimate:.0%} of that gain ({spread})."
    if not summary.exact_optima:
        text += " Some optima are not proven; the share uses their lower ends."
    if summary.periods_left_out:
        left_out = counted(summary.periods_left_out, "period")
        text += f" Left out: {left_out} in which some arm has no finite ratio."
    return text
