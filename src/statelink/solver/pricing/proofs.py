"""When to run the exact search, on which prices, and for how long."""

from __future__ import annotations

from collections import deque
from typing import Literal, NamedTuple

import numpy as np

from statelink.arrays import Floats
from statelink.graph.links import Column
from statelink.slots.interface import InterferenceModel
from statelink.slots.race import SLICE
from statelink.solver.column_generation import Stage
from statelink.solver.master.restricted import IMPROVES, Duals

SEARCHED_SETS = 12  # of a search's sets, those that become columns; more slow the master down
POOL = 4000  # sets kept from long searches; more save searches, but all are weighed each round
PROBE = 3 * SLICE  # steps in an ordinary round; more end small solves sooner, and slow large ones
LONG_PROOF = 200 * SLICE  # from here on, a later max-min level trades its gap for time
ENDLESS = 1e18  # steps for a search that only a limit or a heavier set may stop
LONGEST_PAUSE = 8  # rounds without a probe; longer saves futile probes, but delays the first bound
LAST_SHARE = 0.25  # of a limit, in which probes run to the end; more favours bound over schedule
CUTS = (2e-2, 1e-3, 1e-4, 1e-5, 1e-6, 0.0)  # of the dearest link; higher is quicker and looser
NEAR = 1e-4  # a gap so small that only an exact search still finds the columns that matter
NEARLY_ALL = 0.7  # of the priced links; coarse prices with more save too little to be worth a try
MARGIN = 0.4  # of the target gap, before a long proof; nearer 1, more are refuted by a hair
GUESSING = 0.25  # of a proof's steps, first spent on guesses; more avoid more futile proofs

Ending = Literal["proved", "refuted", "unfinished"]


class _Candidate(NamedTuple):
    prices: Floats
    share: float  # of the priced links, that are still priced
    known: float  # the heaviest known set's weight under them
    estimate: float  # the bound they give if no set is heavier
    slot: Column  # that set


class Prover:
    """Proves bounds, and passes on the heavy sets that it meets on the way."""

    def __init__(self, model: InterferenceModel, rng: np.random.Generator) -> None:
        self.model, self._rng = model, rng
        self.easy = False  # the last probe searched nearly all priced links to the end
        self._pause = self._wait = 0
        self._closing_steps = PROBE
        self._longest = 0  # the most steps that a search has taken
        self._pool: deque[Column] = deque(maxlen=POOL)

    def recall(self, stage: Stage, prices: Floats, count: int) -> list[Column]:
        """Of the sets that long searches found, the heaviest under these prices."""
        weight = stage.network.weigh(prices, list(self._pool))
        return [self._pool[k] for k in np.argsort(-weight, kind="stable")[:count]]

    def search(
        self, stage: Stage, prices: Floats, duals: Duals, known: list[Column], effort: int
    ) -> tuple[list[Column], bool]:
        """Heavy sets, and whether the master's own prices were searched to the end.

        An `effort` above 1 says that no column has been found yet.
        """
        candidates = _coarsened(stage, prices, duals, known + list(self._pool))
        if effort > 1:
            return self._from_coarse_to_fine(stage, candidates, effort * PROBE)
        return self._beside_other_columns(stage, candidates), False

    def _from_coarse_to_fine(
        self, stage: Stage, candidates: list[_Candidate], steps: int
    ) -> tuple[list[Column], bool]:
        """Prove ever finer prices, until the gap closes or a proof fails."""
        sets: list[Column] = []
        for candidate in candidates:
            last = candidate is candidates[-1] or stage.would_close(candidate.estimate)
            if candidate.share > NEARLY_ALL and not last:
                continue
            found, ending = self._attempt(stage, candidate, steps)
            sets += found
            if stage.closed or ending != "proved":
                return sets, False
        return sets, True

    def _beside_other_columns(self, stage: Stage, candidates: list[_Candidate]) -> list[Column]:
        """A search is long only if it may end the solve, or the solve is about to end anyway."""
        gaps = np.array([stage.gap_to(c.estimate) for c in candidates])
        is_long = self._closing_steps > LONG_PROOF
        if (closing := gaps <= stage.target * (MARGIN if is_long else 1)).any():
            return self._persist(stage, candidates[int(closing.argmax())])
        good_enough = candidates[int(np.argmax(gaps <= 2.0 * gaps.min()))]
        if stage.clock.past(1 - LAST_SHARE):
            return self._prove(stage, good_enough, ENDLESS)[0]
        if self._wait > 0:
            self._wait -= 1
            return []
        if gaps.min() < NEAR and len(candidates) > 1:
            self._wait = LONGEST_PAUSE // 2
            if is_long:
                return self._refuting_guesses(stage, good_enough, self._closing_steps)
            return self._persist(stage, good_enough)
        sets, ending = self._attempt(stage, good_enough, PROBE)
        pause = min(2 * self._pause + 1, LONGEST_PAUSE)
        self._pause = self._wait = pause if ending == "unfinished" else 0
        return sets

    def _persist(self, stage: Stage, candidate: _Candidate) -> list[Column]:
        """An attempt that gets ten times the steps of the last one that ran out of them."""
        sets, ending = self._attempt(stage, candidate, self._closing_steps)
        self._closing_steps *= 10 if ending == "unfinished" else 1
        return sets

    def _attempt(
        self, stage: Stage, candidate: _Candidate, steps: int
    ) -> tuple[list[Column], Ending]:
        """Probe, and before any longer proof look hastily for a set that makes it pointless."""
        if steps > LONG_PROOF and stage.relaxed_target > stage.target:
            stage.target = stage.relaxed_target
            if stage.closed:
                return [], "proved"
        sets, exact = self._prove(stage, candidate, PROBE)
        self.easy = exact and candidate.share > NEARLY_ALL
        if not exact and (guesses := self._refuting_guesses(stage, candidate, steps)):
            return guesses, "refuted"
        if not exact and steps > PROBE:
            sets, exact = self._prove(stage, candidate, steps)
        if exact:
            return sets, "proved"
        return sets, "refuted" if _refutes(stage, candidate, sets) else "unfinished"

    def _refuting_guesses(self, stage: Stage, candidate: _Candidate, steps: int) -> list[Column]:
        priced = self.model.priced(candidate.prices, self._rng)
        work = max(min(steps, 3 * self._longest) * GUESSING, PROBE)
        scheduled = [stage.plan.columns[k] for k in self._rng.permutation(len(stage.plan.columns))]
        known = {slot.tobytes(): slot for slot in scheduled + stage.columns()}
        for guesses in priced.guess(stage.clock, work, list(known.values())):
            self._pool += guesses
            if _refutes(stage, candidate, guesses):
                return guesses[:SEARCHED_SETS]
        return []

    def _prove(
        self, stage: Stage, candidate: _Candidate, steps: float
    ) -> tuple[list[Column], bool]:
        slack = stage.slack(candidate.prices, candidate.known, stage.target)
        priced = self.model.priced(candidate.prices, self._rng)
        before = stage.clock.steps
        heaviest = priced.search(stage.clock, steps, candidate.slot, slack)
        self._longest = max(self._longest, stage.clock.steps - before)
        stage.prove(candidate.prices, heaviest.bound)
        if steps > PROBE:
            self._pool += heaviest.sets
        return heaviest.sets[:SEARCHED_SETS], heaviest.finished


def _refutes(stage: Stage, candidate: _Candidate, sets: list[Column]) -> bool:
    """Whether the first set is new, and so heavy that the candidate cannot close the gap."""
    weight = stage.network.weigh(candidate.prices, sets[:1]).sum()
    closes = stage.would_close(stage.bound_from(candidate.prices, weight))
    return bool(weight > candidate.known * IMPROVES) and not closes


def _coarsened(stage: Stage, prices: Floats, duals: Duals, known: list[Column]) -> list[_Candidate]:
    """The prices with ever fewer of their small entries set to zero, ending with them whole.

    In a large network the master puts faint prices on everything that it has yet to schedule well.
    They barely move the bound, which holds for any prices, but make the exact search far longer.
    """
    network, candidates = stage.network, list[_Candidate]()
    worth, counts = prices / network.airtime, set[int]()
    for cut in CUTS:
        kept = worth > cut * worth.max()
        if (count := int(kept.sum())) not in counts:
            counts.add(count)
            share = count / np.count_nonzero(prices)
            coarse = (
                prices
                if share == 1
                else network.shrink(prices * kept, duals.sessions, stage.clock, 1)
            )
            heaviest, slot = network.heaviest(coarse, known)
            estimate = stage.bound_from(coarse, heaviest)
            candidates.append(_Candidate(coarse, share, heaviest, estimate, slot))
    return candidates
