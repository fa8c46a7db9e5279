"""The text summary of a solved Markov chain."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from analysis.common.numbers import counted, interval, number
from analysis.common.text import TextSummary, TextTable

if TYPE_CHECKING:
    from analysis.markov.result import MarkovSummary

_MOST_ROWS = 10


def markov_answer(summary: "MarkovSummary") -> str:
    """The expected cost, in one sentence."""
    cost = number(summary.expected_social_cost)
    if chance := math.fsum(sink.probability for sink in summary.sinks):
        answer = (
            f"play cycles for ever with chance {number(chance)}, and the mean social cost in the "
            f"long run is {cost}"
        )
    elif summary.long_run:
        answer = f"the mean social cost in the long run is {cost}"
    else:
        ends = counted(len(summary.outcomes), "possible outcome")
        answer = f"play has {ends}, of expected social cost {cost}"
    if summary.exact:
        return f"Under {summary.protocol}, {answer}."
    return f"Not exact: under {summary.protocol} and assumptions that a run may break, {answer}."


def markov_facts(summary: "MarkovSummary") -> list[tuple[str, str]]:
    """The main figures, as labelled rows."""
    merged = ", players merged by type" if summary.merged else ""
    facts = [("Chain", f"{counted(summary.states, 'state')}{merged}; schedule {summary.schedule}")]
    if not summary.long_run:
        facts += [
            (
                "Moves",
                f"{number(summary.expected_moves)} expected, at most "
                f"{number(summary.longest_moves)}",
            ),
            ("Activations", f"{number(summary.expected_activations)} expected"),
        ]
    if summary.sinks:
        facts.append(("Price of sinking", interval(summary.price_of_sinking)))
    return facts + [("Assumed", assumption) for assumption in summary.assumptions]


def chain_rows(summary: "MarkovSummary") -> list[dict[str, str]]:
    """The likeliest outcomes, and the rest in one row."""
    rows = [
        {
            "chance": number(outcome.probability),
            "social cost": number(outcome.social_cost),
            "paths": profile_text(outcome.paths, counts_paths(summary)),
        }
        for outcome in summary.outcomes[:_MOST_ROWS]
    ]
    if rest := summary.outcomes[_MOST_ROWS:]:
        chance = math.fsum(outcome.probability for outcome in rest)
        rows.append(
            {"chance": number(chance), "social cost": "", "paths": counted(len(rest), "other")}
        )
    return rows


def _sink_rows(summary: "MarkovSummary") -> list[dict[str, str]]:
    return [
        {
            "chance": number(sink.probability),
            "mean cost": number(sink.expected_social_cost),
            "states": f"{sink.states:,}",
            "costs": f"{number(sink.social_costs[0])} to {number(sink.social_costs[-1])}",
        }
        for sink in summary.sinks
    ]


def counts_paths(summary: "MarkovSummary") -> bool:
    """Whether a profile is shown by how many take each path, which would hide who is heavy."""
    return summary.merged and summary.total_weight is None


def profile_text(paths: Iterable[Iterable[str] | None], merged: bool) -> str:
    """Each player's path or, if players are merged by type, how many take each path."""
    names = ["out" if path is None else " ".join(path) or "–" for path in paths]
    if not merged:
        return " | ".join(names)
    return " | ".join(f"{count} × {name}" for name, count in Counter(names).items())


def markov_text_summary(chain: "MarkovSummary") -> TextSummary:
    """What the terminal and notebooks show of a Markov chain."""
    tables = [TextTable("Outcomes", chain_rows(chain))]
    if chain.sinks:
        tables.append(TextTable("Sinks", _sink_rows(chain)))
    return TextSummary(chain.name, markov_answer(chain), None, markov_facts(chain), tables)
