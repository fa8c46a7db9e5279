"""What is said of each kind of result: the same in a terminal, a notebook and a report."""

from collections.abc import Sequence
from typing import NamedTuple

from analysis.results.explanation import ExplanationData
from analysis.results.run import RunData
from analysis.results.summaries import (
    EquilibriaSummary,
    MarkovSummary,
    WorstCaseSummary,
)
from analysis.results.sweep import SweepData
from analysis.words import equilibria, explanations, markov, runs, sweep_tables, sweeps, worst_cases

_MOST_POINTS = 500


class TextTable(NamedTuple):
    """Rows for reading."""

    heading: str
    rows: list[dict[str, str]]
    note: str = ""


class TextSummary(NamedTuple):
    """A result's name and headline, any alarm, labelled figures, and tables."""

    name: str
    answer: str
    alarm: str | None
    facts: Sequence[tuple[str, str]] = ()
    tables: Sequence[TextTable] = ()


def of_run(played: RunData) -> TextSummary:
    """The account of a run."""
    run = played.record
    phases = TextTable("Phases", runs.phase_rows(run))
    return TextSummary(
        run.name, runs.run_answer(played), runs.violation(run), runs.run_facts(run), [phases]
    )


def of_sweep(sweep: SweepData) -> TextSummary:
    """The account of a sweep, a comparison or a backtest."""
    rows = sweep_tables.point_rows(sweep)
    note = sweep_tables.table_note(sweep) + cut_note(len(rows), _MOST_POINTS, "table.csv")
    tables = [TextTable("Results", rows[:_MOST_POINTS], note)]
    if sweep.redraws_play:
        rows = sweep_tables.outcome_rows(sweep)
        note = cut_note(len(rows), _MOST_POINTS, "outcomes.csv").strip()
        tables.append(TextTable("Outcomes", rows[:_MOST_POINTS], note))
    for label, y, table in sweep._recoveries:
        rows = sweep_tables.recovery_rows(table)
        note = sweep_tables.recovery_note(y, table)
        note += cut_note(len(rows), _MOST_POINTS, "sweep.recovery")
        tables.append(TextTable(f"Recovery from {label!r}", rows[:_MOST_POINTS], note))
    facts = runs.understood_facts(sweep.understood)
    return TextSummary(
        sweep.name, sweeps.sweep_answer(sweep), sweeps.sweep_violation(sweep), facts, tables
    )


def of_equilibria(found: EquilibriaSummary) -> TextSummary:
    """The account of a search for equilibria."""
    return TextSummary(
        found.name,
        equilibria.equilibria_answer(found),
        runs.violation(found),
        equilibria.equilibria_facts(found),
        [TextTable("Paths", equilibria.path_rows(found))],
    )


def of_chain(chain: MarkovSummary) -> TextSummary:
    """The account of a Markov chain."""
    outcomes = TextTable("Outcomes", markov.chain_rows(chain))
    return TextSummary(
        chain.name, markov.markov_answer(chain), None, markov.markov_facts(chain), [outcomes]
    )


def of_worst_case(found: WorstCaseSummary) -> TextSummary:
    """The account of a search for the worst case."""
    answer = worst_cases.worst_case_answer(found)
    facts = worst_cases.worst_case_facts(found)
    return TextSummary(found.protocol, answer, runs.violation(found), facts)


def of_profile(judged: ExplanationData) -> TextSummary:
    """The account of a profile."""
    rows = explanations.player_rows(judged)
    players = TextTable("Players", rows, explanations.players_note(judged))
    answer = explanations.profile_answer(judged)
    return TextSummary(judged.name, answer, None, explanations.profile_facts(judged), [players])


def of_player(judged: ExplanationData, player: int) -> TextSummary:
    """The account of one player in a profile."""
    bill = TextTable("Bill", explanations.bill_rows(judged, player), judged.thresholds or "")
    return TextSummary(judged.name, explanations.player_answer(judged, player), None, (), [bill])


def cut_note(rows: int, most: int, file: str) -> str:
    """A sentence for a table that shows only its first rows; nothing for one that shows all."""
    return f" The first {most} of {rows:,} rows; {file} has all." if rows > most else ""
