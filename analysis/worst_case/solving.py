"""A search for the worst case, from the question to the summary.

1. `question` checks the arguments, and `starts` gathers known games to try first.
2. `search` anneals, with changes from `mutations` and `worst_costs`.
3. `evaluation` gives each game's ratio, by the exhaustive search in `profiles`.
4. `proving` rounds each record game, and proves its ratio.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from analysis.common.pools import ProgressBar, make_pool
from analysis.common.summaries import Profile
from analysis.worst_case.candidate import document_of
from analysis.worst_case.evaluation import goal_of
from analysis.worst_case.proving import Proof
from analysis.worst_case.question import Question
from analysis.worst_case.result import WorstCaseSummary
from analysis.worst_case.search import Search
from analysis.worst_case.starts import library_starts, own_starts
from scenarios.loading import Source
from sim.core.compiled import clock
from sim.core.errors import InputError
from sim.optimum.rerouting import WORST_EQUILIBRIUM


class Found(NamedTuple):
    """The summary, with a scenario for each of its games that starts in the equilibrium."""

    record: WorstCaseSummary
    scenario: dict[str, Any]
    unrounded_scenario: dict[str, Any] | None


def find_worst_case(
    question: Question,
    time_limit: float,
    seed: int,
    target: float | None,
    workers: int | None,
    starts: Sequence[Source],
    *,
    uses_library: bool,
) -> Found:
    """Search for the worst game. Ctrl-C ends the search early, and keeps the best proven so far."""
    if not 0 < time_limit <= 1e9:
        raise InputError(f"got {time_limit}. Give a number of seconds above 0.", "time_limit")
    own = own_starts(question, starts)
    enough = math.inf if target is None else target
    search = Search(question, seed)
    pool = make_pool(workers, None, None)
    interrupted = False
    try:
        with ProgressBar("{task.description}") as bar:
            task = bar.add_task("seconds", total=math.ceil(time_limit))

            def report(seconds: float) -> None:
                bar.update(
                    task,
                    completed=min(int(seconds), time_limit),
                    description=f"seconds; proven ratio {search.ratio:.4f}",
                )

            began = clock()
            search.begin_with(own, library_starts(question) if uses_library else [], enough)
            search.run(pool, time_limit - (clock() - began), enough, report)
    except KeyboardInterrupt:
        if search.best is None:
            raise
        interrupted = True
    finally:
        pool.close()
    if search.best is None:
        raise InputError("no game was proven in that time. Allow more.", "time_limit")
    record, scenario = _described(search, search.best, interrupted=interrupted)
    if (unrounded := search.unrounded()) is None:
        return Found(record, scenario, None)
    finer, finer_scenario = _described(search, unrounded, interrupted=interrupted)
    return Found(replace(record, unrounded=finer), scenario, finer_scenario)


def _described(
    search: Search, proof: Proof, *, interrupted: bool
) -> tuple[WorstCaseSummary, dict[str, Any]]:
    question = search.question
    ratio, candidate, found, optimum = proof
    equilibrium = found.worst if goal_of(question) == WORST_EQUILIBRIUM else found.best
    assert equilibrium is not None
    assert found.optimum is not None
    summary = WorstCaseSummary(
        protocol=found.protocol,
        game=question.game,
        costs=question.costs,
        players=question.players,
        measure=question.measure,
        ratio=float(ratio),
        fraction=str(ratio),
        nodes=candidate.node_count,
        edges=len(candidate.edges),
        equilibrium=equilibrium,
        optimum=Profile(found.optimum.upper, optimum),
        guarantee=found.guarantee,
        seed=search.seed,
        steps=search.steps,
        interrupted=interrupted,
        starts=search.starts,
    )
    return summary, document_of(question, candidate) | {"dynamics": {"start": equilibrium.paths}}
