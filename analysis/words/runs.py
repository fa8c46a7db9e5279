"""A run in plain words."""

import math
import statistics
from collections import Counter
from decimal import ROUND_CEILING

from analysis.results.summaries import (
    EquilibriaSummary,
    GuaranteeSummary,
    OptimumSummary,
    RunSummary,
    Stretch,
    WorstCaseSummary,
)
from analysis.words.numbers import counted, interval, number
from sim.core.errors import listing
from sim.core.numeric import BELOW, Interval, less

_MOST_PHASE_ROWS = 12
_STOPPED = {
    "max-rounds": "did not converge within",
    "cycle": "fell into a cycle after",
    "interrupted": "was interrupted after",
    "running": "is under way after",
}


def run_answer(summary: RunSummary) -> str:
    """How a run ended, in one sentence."""
    rounds, cost = counted(summary.rounds, "round"), number(summary.social_cost)
    is_long = summary.status == summary.stop or len(summary.phases) > _MOST_PHASE_ROWS
    periods = [phase.ratio for phase in summary.phases if phase.period and phase.ratio]
    if len(periods) > 1 and summary.status == "converged":
        average = Interval(
            statistics.fmean(r.lower for r in periods), statistics.fmean(r.upper for r in periods)
        )
        ending = f"{len(periods):,} periods ended at {interval(average, 5)} times the optimum"
        return f"Under {summary.protocol}, {ending} on average."
    if is_long and summary.status != "interrupted" and summary.mean_social_cost is not None:
        compared = (
            f", {interval(summary.mean_ratio, 5)} times the optimum" if summary.mean_ratio else ""
        )
        mean = number(summary.mean_social_cost)
        return f"Under {summary.protocol}, {rounds} of play cost {mean} on average{compared}."
    if summary.status == "converged":
        reached = (
            "an equilibrium"
            if summary.equilibrium
            else "a resting point, not an exact equilibrium,"
        )
        rounds = counted(summary.active_rounds, "round")
        ending = f"converged in {rounds} to {reached} of social cost {cost}"
    else:
        ending = f"{_STOPPED[summary.status]} {rounds}, at social cost {cost}"
    compared = "" if summary.complete else ", before every player had entered"
    if (ratio := summary.ratio) and ratio.lower < math.inf:
        compared = f", {interval(ratio, 5)} times the optimum"
        compared = ", which is the optimum" if ratio.lower == ratio.upper == 1 else compared
    return f"Under {summary.protocol}, play {ending}{compared}."


def optimum_words(optimum: OptimumSummary | None) -> str:
    """The optimum, and how far it is proven."""
    if optimum is None:
        return "not computed"
    standing = "proven" if optimum.exact else "bounds only"
    return f"{interval(optimum)} ({standing}, {optimum.method})"


def guarantee_words(guarantee: GuaranteeSummary) -> str:
    """The bound, whether it holds, and the errors behind it."""
    verdict = {True: "holds", False: "VIOLATED", None: "undecided"}[guarantee.holds]
    bound = guarantee.bound
    text = (
        "none" if bound is None else f"ratio at most {number(bound, 4, ROUND_CEILING)}: {verdict}"
    )
    errors = [
        f"{name.replace('_', ' ')} {number(getattr(guarantee, name))}"
        for name in ("count_error", "distance", "outliers")
        if getattr(guarantee, name) is not None
    ]
    text += f" ({', '.join(errors)})" if errors else ""
    if guarantee.sharper is not None and (bound is None or less(guarantee.sharper, bound)):
        sharper = number(guarantee.sharper * BELOW, 4, ROUND_CEILING)
        text += f"; this game's equilibria, at most {sharper}"
    return text


def violation(summary: RunSummary | EquilibriaSummary | WorstCaseSummary) -> str | None:
    """An alarm if the guarantee fails in the summary or in any of its phases."""
    if all(part.guarantee.holds is not False for part in getattr(summary, "phases", [summary])):
        return None
    return "GUARANTEE VIOLATED: an equilibrium costs more than the protocol's bound allows."


def _cost_words(stretch: Stretch, digits: int = 6) -> str:
    return number(stretch.social_cost, digits) if stretch.complete else "not all have entered"


def _idle_words(summary: RunSummary) -> str:
    idle = summary.rounds - summary.active_rounds
    return f"; {counted(idle, 'round')} spent waiting for events" if idle else ""


def _phase_facts(summary: RunSummary) -> list[tuple[str, str]]:
    phases = summary.phases
    if len(phases) <= _MOST_PHASE_ROWS:
        return []
    endings = ", ".join(
        f"{count:,} {status}"
        for status, count in Counter(phase.status for phase in phases).most_common()
    )
    players, cut_off = [phase.players for phase in phases], max(phase.cut_off for phase in phases)
    facts = [
        ("Phases", f"{len(phases):,}: {endings}; the figures above are of the last"),
        (
            "Players",
            f"{min(players):,} to {max(players):,}"
            + (f"; up to {cut_off:,} cut off" if cut_off else ""),
        ),
    ]
    if ratios := [phase.ratio for phase in phases if phase.ratio]:
        mean, worst = (
            Interval(pick(r.lower for r in ratios), pick(r.upper for r in ratios))
            for pick in (statistics.fmean, max)
        )
        facts.append(
            (
                "Ratios",
                f"mean {interval(mean, 4)}, worst {interval(worst, 4)}, at the ends of "
                f"{counted(len(ratios), 'phase')}",
            )
        )
    return facts


def _rule_facts(summary: RunSummary) -> list[tuple[str, str]]:
    facts = []
    if summary.stop != "equilibrium" or summary.burn_in:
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
    return [("Skipped events", f"{len(summary.skipped_events):,}, as play ended first: {names}")]


def run_facts(summary: RunSummary) -> list[tuple[str, str]]:
    """The main figures of a run, as labelled rows."""
    sizes = (counted(getattr(summary, f"{noun}s"), noun) for noun in ("player", "node", "edge"))
    play = (counted(getattr(summary, f"{noun}s"), noun) for noun in ("round", "activation", "move"))
    facts = [
        (
            "Game",
            f"{', '.join(sizes)}, {'' if summary.directed else 'un'}directed; seed {summary.seed}",
        ),
        ("Play", f"{summary.status}: {', '.join(play)}{_idle_words(summary)}"),
        ("Social cost", _cost_words(summary, 9)),
    ]
    if summary.social_cost != summary.resource_cost:
        facts.append(("Resource cost", number(summary.resource_cost, 9)))
    return [
        *facts,
        ("Optimum", optimum_words(summary.optimum)),
        ("Ratio", interval(summary.ratio)),
        ("Guarantee", guarantee_words(summary.guarantee)),
        *_phase_facts(summary),
        *_rule_facts(summary),
        *_skipped_facts(summary),
    ]


def phase_rows(summary: RunSummary) -> list[dict[str, str]]:
    """A row for each phase, if there are a few. `run_facts` sums up many."""
    if len(summary.phases) > _MOST_PHASE_ROWS:
        return []
    rows = [
        {
            "phase": phase.event or phase.period or "start",
            "players": f"{phase.players:,}"
            + (f" (+{phase.cut_off:,} cut off)" if phase.cut_off else ""),
            "status": phase.status,
            "rounds": f"{phase.rounds:,}",
            "social cost": _cost_words(phase),
            "optimum": interval(phase.optimum) if phase.complete else "–",
            "guarantee": guarantee_words(phase.guarantee),
        }
        for phase in summary.phases
    ]
    return rows if len(rows) > 1 else []
