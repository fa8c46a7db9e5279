"""A run as text: its headline, its labelled figures and its table of phases."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from analysis.common.numbers import counted, interval, number
from analysis.common.summaries import as_json
from analysis.common.text import TextSummary, TextTable, guarantee_text, optimum_text, violation
from analysis.run.burn_in import advised_burn_in
from analysis.run.score_text import BASES, approach_text, part_text, unserved_text
from analysis.run.scoring import period_ends
from analysis.run.summary import RunSummary, Score, Stretch
from analysis.run.trajectory import Trajectory
from sim.core.errors import listing
from sim.core.numeric import Interval

if TYPE_CHECKING:
    from analysis.run.result import Run

_MOST_PHASE_ROWS = 12
_MOST_READINGS = 4
_MOST_STOPS = 6  # nodes or edges named in a path
_STOPPED = {
    "max-rounds": "did not converge within",
    "cycle": "fell into a cycle after",
    "interrupted": "was interrupted after",
    "running": "is under way after",
}


def run_answer(run: "Run") -> str:
    """A run's headline: what it scored, and what that leaves out."""
    summary = run.record
    score = summary.score
    if score.basis == "final" or score.cost is None:
        sentences = [_ending(summary)]
        if summary.complete and summary.unserved:
            sentences.append(unserved_text(summary.unserved, on_average=False))
        if summary.revenue:
            kind = "tolls" if summary.revenue > 0 else "subsidies"
            sentences.append(f"That leaves out {kind} of {number(abs(summary.revenue))}.")
        if score.cost is None:
            sentences.append(f"That is no score: {_no_score(summary)}.")
        return " ".join(sentences)
    sentences = _over_periods(summary) if score.basis == "periods" else _over_time(run)
    if summary.coverage.unserved:
        sentences.append(unserved_text(summary.coverage.unserved, on_average=True))
    elif summary.coverage.unserved is None:
        sentences.append("Any players without a path paid nothing, and were not counted.")
    if summary.status in ("interrupted", "running", "cycle"):
        sentences.append(f"Play {_STOPPED[summary.status]} {counted(summary.rounds, 'round')}.")
    return " ".join(sentences)


def _mean_text(score: Score) -> str:
    compared = f", {interval(score.ratio, 5)} times the optimum" if score.ratio else ""
    return f"{number(score.cost)} on average{compared}"


def _over_time(run: "Run") -> list[str]:
    summary = run.record
    rounds = f"{counted(summary.rounds - summary.burn_in, 'round')} of play"
    if summary.burn_in:
        rounds += f" after a burn-in of {summary.burn_in:,}"
    sentences = [f"Under {_protocols(summary)}, {rounds} cost {_mean_text(summary.score)}."]
    sentences.append(_end_text(summary))
    if advised := advised_burn_in(Trajectory.of_table(run.trace, as_json(summary))):
        sentences.append(f"The mean is swayed by {approach_text(advised)}.")
    rated = summary.coverage.rated
    if rated is not None and 0 < rated < 1:
        sentences.append(f"The ratio covers only {part_text(rated)} of the activations.")
    if any(phase.cut_off for phase in summary.phases):
        sentences.append("The mean is over activations, so it understates an outage.")
    return sentences


def _end_text(summary: RunSummary) -> str:
    compared = f", {interval(summary.ratio, 5)} times the optimum" if summary.ratio else ""
    lacking = f", with {counted(summary.unserved, 'player')} unserved" if summary.unserved else ""
    return f"At the end the cost was {number(summary.social_cost)}{compared}{lacking}."


def _no_score(summary: RunSummary) -> str:
    why = "play ended within the burn-in" if summary.burn_in else "nobody had a turn"
    return f"there is no {BASES[summary.score.basis]}, as {why}"


def _over_periods(summary: RunSummary) -> list[str]:
    ends = period_ends(summary.phases)
    sentences = [
        f"Under {summary.protocol}, {counted(len(ends), 'period')} ended at a cost of "
        f"{_mean_text(summary.score)}."
    ]
    if unsettled := sum(end.status != "converged" and not end.equilibrium for end in ends):
        sentences.append(f"In {counted(unsettled, 'period')} play had not settled.")
    if summary.score.ratio and (unrated := sum(end.ratio is None for end in ends)):
        sentences.append(
            f"The ratio leaves out {counted(unrated, 'period')} with no optimum, or with players "
            "yet to enter."
        )
    if missed := sum(event.key.startswith("demand") for event in summary.skipped_events or ()):
        sentences.append(f"{counted(missed, 'more period')} never began.")
    return sentences


def _protocols(summary: RunSummary) -> str:
    """The names of all protocols that were in force, since a mean over time covers them all."""
    return " and ".join(dict.fromkeys(phase.protocol for phase in summary.phases))


def _ending(summary: RunSummary) -> str:
    rounds = counted(summary.rounds, "round")
    cost = number(summary.social_cost)
    if summary.status == "converged":
        reached = (
            "an equilibrium"
            if summary.equilibrium
            else "a stable profile, not an exact equilibrium,"
        )
        rounds = counted(summary.active_rounds, "round")
        ending = f"converged in {rounds} to {reached} of social cost {cost}"
    elif summary.status == "max-rounds" and summary.equilibrium:
        ending = f"was stopped after {rounds}, in an equilibrium of social cost {cost}"
    else:
        ending = f"{_STOPPED[summary.status]} {rounds}, at social cost {cost}"
    compared = "" if summary.complete else ", before every player had entered"
    if (ratio := summary.ratio) and ratio.lower < math.inf:
        compared = f", {interval(ratio, 5)} times the optimum"
        compared = ", which is the optimum" if ratio.lower == ratio.upper == 1 else compared
    return f"Under {summary.protocol}, play {ending}{compared}."


def _cost_text(stretch: Stretch, digits: int = 6) -> str:
    if not stretch.complete:
        return "not all have entered"
    without = f", without {stretch.unserved:,} cut off" if stretch.unserved else ""
    return number(stretch.social_cost, digits) + without


def _idle_text(summary: RunSummary) -> str:
    idle = summary.rounds - summary.active_rounds
    return f"; {counted(idle, 'round')} after play had settled" if idle else ""


def _phase_facts(summary: RunSummary) -> list[tuple[str, str]]:
    phases = summary.phases
    if len(phases) <= _MOST_PHASE_ROWS:
        return []
    endings = ", ".join(
        f"{count:,} {status}"
        for status, count in Counter(phase.status for phase in phases).most_common()
    )
    players = [phase.players for phase in phases]
    cut_off = max(phase.cut_off for phase in phases)
    facts = [
        ("Phases", f"{len(phases):,}: {endings}"),
        (
            "Players",
            f"{min(players):,} to {max(players):,}"
            + (f"; up to {cut_off:,} cut off" if cut_off else ""),
        ),
    ]
    ends = period_ends(phases) if summary.score.basis == "periods" else phases
    if ratios := [end.ratio for end in ends if end.ratio]:
        worst = Interval(max(one.lower for one in ratios), max(one.upper for one in ratios))
        among = counted(len(ratios), "period" if summary.score.basis == "periods" else "phase")
        facts.append(("Worst ratio", f"{interval(worst, 4)}, among the ends of {among}"))
    return facts


def _score_facts(summary: RunSummary) -> list[tuple[str, str]]:
    score = summary.score
    if score.basis == "final" or score.cost is None:
        return []
    text = f"{BASES[score.basis]} {number(score.cost)}"
    if score.ratio:
        text += f", ratio {interval(score.ratio)}"
    return [("Score", f"{text}; the rows below are of the end")]


def _rule_facts(summary: RunSummary) -> list[tuple[str, str]]:
    facts = []
    if summary.burn_in and summary.score.basis != "time":
        mean = (
            "play ended within the burn-in"
            if summary.mean_social_cost is None
            else number(summary.mean_social_cost)
        )
        facts.append(
            ("Mean cost", f"{mean}, after a burn-in of {counted(summary.burn_in, 'round')}")
        )
    if summary.max_regret is not None:
        facts.append(
            ("Regret", f"at most {number(summary.max_regret)} for any player, over all its turns")
        )
    if summary.paths_weighed is not None:
        facts.append(
            (
                "Paths",
                f"too many to weigh: players chose among their {summary.paths_weighed:,} cheapest",
            )
        )
    return facts


def _skipped_facts(summary: RunSummary) -> list[tuple[str, str]]:
    if not summary.skipped_events:
        return []
    names = listing(f"{event.key}: {event.label}" for event in summary.skipped_events)
    return [("Skipped events", f"{len(summary.skipped_events):,} never happened: {names}")]


def understood_facts(readings: Sequence[str]) -> list[tuple[str, str]]:
    """Labelled rows on how a file of players or demand was read. A sweep may have several."""
    facts = [("Input", reading) for reading in readings[:_MOST_READINGS]]
    if len(readings) > _MOST_READINGS:
        more = len(readings) - _MOST_READINGS
        facts.append(("Input", f"and {more:,} more: see each run's summary"))
    return facts


def _period_facts(summary: RunSummary) -> list[tuple[str, str]]:
    """Which period of a history was played, if only one was."""
    period = summary.phases[0].period
    return [("Period", period)] if period and summary.score.basis != "periods" else []


def revenue_facts(revenue: float | None) -> list[tuple[str, str]]:
    """A labelled row for a refunded protocol's revenue or subsidy, if there is any."""
    if revenue is None or math.isnan(revenue):
        return [("Revenue", "unknown, beside an infinite cost")]
    kind = "refunded" if revenue > 0 else "a subsidy"
    text = f"{number(revenue, 9)}: {kind}, and no part of the social cost"
    return [("Revenue", text)] if revenue else []


def run_facts(summary: RunSummary) -> list[tuple[str, str]]:
    """The main figures of a run, as labelled rows."""
    sizes = [counted(getattr(summary, f"{noun}s"), noun) for noun in ("player", "node", "edge")]
    if summary.total_weight is not None:
        sizes[0] += f" of total weight {summary.total_weight:,}"
    play = (counted(getattr(summary, f"{noun}s"), noun) for noun in ("round", "activation", "move"))
    facts = [
        (
            "Game",
            f"{', '.join(sizes)}, {'' if summary.directed else 'un'}directed; seed {summary.seed}",
        ),
        *understood_facts([summary.understood] if summary.understood else []),
        *_period_facts(summary),
        ("Play", f"{summary.status}: {', '.join(play)}{_idle_text(summary)}"),
        *_score_facts(summary),
        ("Social cost", _cost_text(summary, 9)),
    ]
    if summary.social_cost != summary.resource_cost:
        facts.append(("Resource cost", number(summary.resource_cost, 9)))
    facts += revenue_facts(summary.revenue)
    return [
        *facts,
        ("Optimum", optimum_text(summary.optimum)),
        ("Ratio", interval(summary.ratio)),
        ("Guarantee", guarantee_text(summary.guarantee)),
        *_phase_facts(summary),
        *_rule_facts(summary),
        *_skipped_facts(summary),
    ]


def phase_rows(summary: RunSummary) -> list[dict[str, str]]:
    """A row for each phase, if there are a few. `run_facts` sums up many."""
    if len(summary.phases) > _MOST_PHASE_ROWS:
        return []
    has_revenue = any(phase.revenue != 0 for phase in summary.phases)
    rows = [
        {
            "phase": phase.event or phase.period or "start",
            "players": f"{phase.players:,}"
            + (f" (+{phase.cut_off:,} cut off)" if phase.cut_off else ""),
            "status": phase.status,
            "rounds": f"{phase.rounds:,}",
            "social cost": _cost_text(phase),
            **({"revenue": number(phase.revenue)} if has_revenue else {}),
            "optimum": interval(phase.optimum) if phase.complete else "–",
            "guarantee": guarantee_text(phase.guarantee),
        }
        for phase in summary.phases
    ]
    return rows if len(rows) > 1 else []


def run_text_summary(run: "Run") -> TextSummary:
    """The text summary of a run."""
    summary = run.record
    phases = TextTable("Phases", phase_rows(summary))
    return TextSummary(
        summary.name, run_answer(run), violation(summary), run_facts(summary), [phases]
    )


def path_text(stops: Sequence[str], separator: str = "–") -> str:
    """A path's nodes or edges in order. The middle of a long path is left out."""
    if len(stops) > _MOST_STOPS:
        half = _MOST_STOPS // 2
        stops = [*stops[:half], "…", *stops[-half:]]
    return separator.join(stops)
