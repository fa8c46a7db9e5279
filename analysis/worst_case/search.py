"""Simulated annealing over small games, to maximise a protocol's ratio.

The annealing (Kirkpatrick, Gelatt and Vecchi, 1983) runs as many independent climbs, each at its
own fixed temperature. A step changes the network or a cost at random and, unless the protocol has
penalties, finds the worst costs by linear programming. The Metropolis rule accepts or rejects the
result. A climb ends after many steps without a new height.

Climbs advance in short tasks on a pool of workers, and each new record is proven at once. The
search runs until its time limit or target. It gives a lower bound only: a worse game may exist.
"""

import math
import random
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from typing import NamedTuple

from analysis.common.pools import Pool
from analysis.worst_case.candidate import Candidate
from analysis.worst_case.evaluation import Evaluation, evaluate
from analysis.worst_case.mutations import random_candidate, reshaped, reweighted
from analysis.worst_case.proving import Proof, prove, prove_unrounded
from analysis.worst_case.question import Question
from analysis.worst_case.worst_costs import polished, with_worst_costs
from sim.core.compiled import clock
from sim.core.errors import InputError, collected_warnings
from sim.core.numeric import BELOW, ties
from sim.protocols.traits import traits_of

_STEPS_PER_TASK = 250
_SECONDS_PER_TASK = 1.0
_PATIENCE = (500, 1500, 4000)  # steps without a new height, after which a climb ends
_TEMPERATURES = (0.002, 0.006, 0.02)  # as parts of the ratio
_TRIES_TO_START = 3000
_LIBRARY_CLIMBS = 2
_PEAKS_KEPT = 3
_LEAST_RISE = 1e-3  # the relative gain that counts as a new height
_RECORD_MARGIN = 6e-4  # above what rounding may lose, or one game would be proven again and again


@dataclass
class _Climb:
    """One run of the annealing, with its own random stream, as it is passed between tasks."""

    rng: random.Random
    patience: int
    temperature: float
    candidate: Candidate | None = None
    height: float = 0.0
    idle: int = 0


class _Progress(NamedTuple):
    climb: _Climb
    steps: int
    peak: "_Peak"
    proof: Proof | None


class _Peak(NamedTuple):
    """A game with its ratio in floats, not yet rounded or proven."""

    ratio: float
    candidate: Candidate


def _advance(
    question: Question, climb: _Climb, record: float, target: float, seconds: float
) -> _Progress:
    """Take some steps, and prove the highest game if it beats the record."""
    with collected_warnings():
        candidate, evaluation = _resumed(question, climb)
        end = clock() + seconds
        steps = 0
        peak = (candidate, evaluation)
        while steps < _STEPS_PER_TASK and climb.idle < climb.patience and clock() < end:
            # The Metropolis rule, drawn in advance as the least ratio that will be accepted.
            floor = evaluation.ratio * (1 + climb.temperature * math.log(1 - climb.rng.random()))
            candidate, evaluation = _step(question, candidate, evaluation, floor, climb.rng)
            steps += 1
            climb.idle += 1
            if evaluation.ratio > peak[1].ratio:
                peak = candidate, evaluation
            if evaluation.ratio > climb.height * (1 + _LEAST_RISE):
                climb.height = evaluation.ratio
                climb.idle = 0
        climb.candidate = candidate
        ratio = peak[1].ratio
        is_record = ratio > record * (1 + _RECORD_MARGIN) or ratio >= target * BELOW
        proof = prove(question, *peak, target) if is_record else None
        return _Progress(climb, steps, _Peak(ratio, peak[0]), proof)


def _resumed(question: Question, climb: _Climb) -> tuple[Candidate, Evaluation]:
    """The climb's current game with its evaluation, or a usable random game if it has none."""
    for _ in range(_TRIES_TO_START):
        candidate = climb.candidate or random_candidate(question, climb.rng)
        evaluation = evaluate(question, candidate)
        climb.candidate = None
        if candidate and evaluation:
            return candidate, evaluation
    raise InputError(
        f"none of {_TRIES_TO_START:,} random {question.game} games suits "
        f"{question.kind.kind!r} and has an equilibrium. Try another game."
    )


def _step(
    question: Question,
    candidate: Candidate,
    evaluation: Evaluation,
    floor: float,
    rng: random.Random,
) -> tuple[Candidate, Evaluation]:
    """Propose one change, and accept it if its ratio is at least `floor`."""
    linear = not traits_of(evaluation.protocol).has_penalties
    draw = rng.random()
    if draw < (0.6 if linear else 0.25):
        changed = reshaped(question, candidate, rng)
    else:
        changed = candidate if linear and draw < 0.85 else reweighted(candidate, rng)
    found = evaluation if changed is candidate else evaluate(question, changed)
    if not changed or not found:
        return candidate, evaluation
    if linear:
        changed, found = with_worst_costs(question, changed, found, floor, rng)
    return (changed, found) if found.ratio >= floor else (candidate, evaluation)


class Search:
    """The climbs of one question, and the best proof so far.

    Attributes:
        steps: How many changes to a game have been tried.
        starts: How many known games were tried first.
    """

    def __init__(self, question: Question, seed: int) -> None:
        self.question = question
        self.seed = seed
        self.best: Proof | None = None
        self.steps = 0
        self.starts = 0
        self._climbs = 0
        self._peaks: list[_Peak] = []
        self._waiting: list[_Climb] = []

    @property
    def ratio(self) -> float:
        """The best proven ratio, or 0."""
        return float(self.best.ratio) if self.best else 0.0

    def begin_with(self, own: list[Candidate], library: list[Candidate], target: float) -> None:
        """Prove the worst known games, and queue climbs from the user's and the library's worst."""
        with collected_warnings():
            own_peaks, library_peaks = self._evaluated(own), self._evaluated(library)
            self.starts = len(own_peaks) + len(library_peaks)
            for peak in (*own_peaks, *library_peaks):
                self._keep_peak(peak)
            for peak in self._peaks:
                evaluation = evaluate(self.question, peak.candidate)
                if evaluation and peak.ratio > self.ratio * (1 + 1e-9):
                    self._keep_proof(prove(self.question, peak.candidate, evaluation, target))
        for peak in (*library_peaks[:_LIBRARY_CLIMBS], *own_peaks):
            self._waiting.append(replace(self._new_climb(), candidate=peak.candidate))

    def _evaluated(self, candidates: list[Candidate]) -> list[_Peak]:
        evaluations = ((one, evaluate(self.question, one)) for one in candidates)
        peaks = [_Peak(evaluation.ratio, one) for one, evaluation in evaluations if evaluation]
        return sorted(peaks, key=lambda peak: -peak.ratio)

    def unrounded(self) -> Proof | None:
        """The highest game that was seen, if that can be proven to beat `best`."""
        with collected_warnings():
            for _, candidate in self._peaks:
                evaluation = evaluate(self.question, candidate)
                is_limit = self.question.measure == "price_of_stability"
                if evaluation and is_limit and not traits_of(evaluation.protocol).has_penalties:
                    candidate, evaluation = polished(self.question, candidate, evaluation)
                if evaluation and evaluation.ratio > self.ratio * (1 + 1e-9):
                    proof = prove_unrounded(self.question, candidate, evaluation)
                    if proof and self.best and proof.ratio > self.best.ratio:
                        return proof
        return None

    def _keep_peak(self, peak: _Peak) -> None:
        if not any(ties(peak.ratio, kept.ratio) for kept in self._peaks):
            self._peaks = sorted([*self._peaks, peak], key=lambda one: -one.ratio)[:_PEAKS_KEPT]

    def _keep_proof(self, proof: Proof | None) -> None:
        if proof and (self.best is None or proof.ratio > self.best.ratio):
            self.best = proof

    def run(
        self, pool: Pool, time_limit: float, target: float, report: Callable[[float], None]
    ) -> None:
        """Climb until the time is up or the target is reached, reporting the seconds used."""
        began = clock()
        running: set[Future[_Progress]] = set()
        waiting = self._waiting
        while self.ratio < target and (running or clock() - began < time_limit):
            left = time_limit - (clock() - began)
            # One spare task keeps the workers busy, and more would thin each climb out.
            while left > 0 and len(running) <= pool.capacity // 3:
                climb = waiting.pop() if waiting else self._new_climb()
                seconds = left / 2
                # Without workers a task ends by its steps, so that a slow machine finds the same.
                if pool.capacity > 1:
                    seconds = min(seconds, _SECONDS_PER_TASK)
                task = (self.question, climb, self.ratio, target, seconds + 0.05)
                running.add(pool.submit(_advance, *task))
            done, running = wait(running, _SECONDS_PER_TASK, FIRST_COMPLETED)
            for climb, steps, peak, proof in (future.result() for future in done):
                self.steps += steps
                self._keep_peak(peak)
                self._keep_proof(proof)
                if climb.idle < climb.patience:
                    waiting.append(climb)
            report(clock() - began)

    def _new_climb(self) -> _Climb:
        """A climb from a random game or, one time in three, from the best so far."""
        self._climbs += 1
        rng = random.Random(f"{self.seed}/{self._climbs}")
        start = self.best.candidate if self.best and self._climbs % 3 == 0 else None
        return _Climb(rng, rng.choice(_PATIENCE), rng.choice(_TEMPERATURES), start)
