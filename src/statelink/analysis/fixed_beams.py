"""A search for the best network in which every node keeps one pattern for good."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from statelink.activity import Activity, doing
from statelink.analysis.beams import Beams
from statelink.arrays import Ints
from statelink.clock import Clock
from statelink.errors import DemandsUnmet
from statelink.result.model import OPTIMAL_GAP, Result
from statelink.solver.master.network import Network
from statelink.solver.options import Options
from statelink.solver.solve import solve_restricted

TRIED_PER_RANKING = 3  # patterns at one node, in one sweep
SEARCH_GAP = 1e-3
# Work is rounds × (nodes + sessions), so that the search ends alike on every machine.
MOST_WORK, SETUP_ROUNDS = 120_000, 5
LEAST_ROUNDS, MOST_STEPS = 30, 20_000_000  # of one solve
TRIAL_SHARE, SEARCH_SHARE = 0.2, 0.7  # of the budget, for one trial and for all of them


def attempt(solve: Callable[[], Result]) -> Result | None:
    """None if the minimum rates are not met. Ctrl-C, which the solver absorbs, is raised again."""
    try:
        result = solve()
    except DemandsUnmet:
        return None
    if result.status == "interrupted":
        raise KeyboardInterrupt
    return result


class FixedBeamSearch:
    """Start from beams that a `guide` with more freedom suggests, then turn one dial at a time.

    The search ends when no turn helps, or when the `clock` runs out. If that has no limit, a
    limit on work takes its place.
    """

    def __init__(self, beams: Beams, guide: Result | None, clock: Clock, gap: float) -> None:
        self.beams, self.scenario, self.clock, self.gap = beams, beams.scenario, clock, gap
        self.rankings = [beams.airtime(guide), beams.service(guide)] if guide else []
        self.rankings.append(beams.service(None))
        self.bound = math.inf if guide is None or guide.upper_bound is None else guide.upper_bound
        self.setting = self.rankings[-1].argmax(axis=1)
        self.best: Result | None = None
        self.score = (-1, -math.inf)
        self.seen: set[bytes] = set()
        self.size, self.work = len(self.scenario.nodes) + len(self.scenario.sessions), 0
        self.reachable = self._reached(None)

    def run(self) -> Result | None:
        """The best schedule found with one fixed pattern per dial."""
        coverage = self.rankings[-1] / (1.0 + self.rankings[-1].max())
        starts = [(ranking + 1e-9 * coverage).argmax(axis=1) for ranking in self.rankings]
        with doing("searching") as activity:
            for setting in sorted(starts, key=self._reached, reverse=True):
                if not (self.best and self.clock.expired):
                    self._try(setting)
            while self._sweep(activity):
                pass
            if self.best and not self.clock.expired:
                self.best = self._solve(self.setting, self.gap, 1.0, self.best) or self.best
        return self.best

    def _sweep(self, activity: Activity) -> bool:
        improved = False
        for dial, pattern in self._moves():
            timed = self.clock.limit < math.inf
            spent = self.clock.elapsed / self.clock.limit if timed else self.work / MOST_WORK
            activity.done = min(spent, 1.0)
            if spent > SEARCH_SHARE or self._at_limit():
                return False
            setting = self.setting.copy()
            setting[dial] = pattern
            improved |= self._try(setting)
        return improved

    def _moves(self) -> Iterator[tuple[int, int]]:
        """Busy dials first; at each, the patterns that rank highest by any measure."""
        rankings = self.rankings + ([self.beams.service(self.best)] if self.best else [])
        busy = rankings[0].sum(axis=1) + (
            self.beams.airtime(self.best).sum(axis=1) if self.best else 0
        )
        dials = np.argsort(-busy, kind="stable")[: np.count_nonzero(busy)].tolist()
        for rank in range(min(TRIED_PER_RANKING, self.beams.shape[1])):
            for dial in dials:
                for ranking in rankings:
                    pattern = int(np.argsort(-ranking[dial], kind="stable")[rank])
                    if ranking[dial, pattern] > 0:
                        yield dial, pattern

    def _at_limit(self) -> bool:
        missing = self.bound - self.score[1]
        return self.score[0] == self.reachable and missing < OPTIMAL_GAP * abs(self.bound)

    def _reached(self, setting: Ints | None) -> int:
        """Sessions with a route. A fair objective needs them all, so each one more is progress."""
        if self.scenario.objective == "sum":
            return 0
        model = self.beams.model if setting is None else self.beams.fixed(setting)
        return int(Network.of(self.scenario, model.graph).routed().sum())

    def _solve(
        self, setting: Ints, gap: float, share: float, start: Result | None = None
    ) -> Result | None:
        """A solve that may use this share of the whole search's budget."""
        if self.clock.limit < math.inf:
            seconds = min(self.clock.remaining, share * self.clock.limit)
            options = Options(gap=gap, time_limit=max(seconds, 1e-3))
        else:
            rounds = max(int(share * MOST_WORK / self.size), LEAST_ROUNDS)
            options = Options(gap=gap, rounds=rounds, steps=int(share * MOST_STEPS))
        part = self.beams.fixed(setting)
        found = attempt(lambda: solve_restricted(self.scenario, part, options, start))
        self.work += self.size * (SETUP_ROUNDS + (found.stats.iterations if found else 0))
        return found

    def _try(self, setting: Ints) -> bool:
        if setting.tobytes() in self.seen:
            return False
        self.seen.add(setting.tobytes())
        if (reached := self._reached(setting)) < self.score[0]:
            self.work += self.size
            return False
        result = self._solve(setting, max(self.gap, SEARCH_GAP), TRIAL_SHARE)
        if result is None or (score := (reached, float(f"{result.value:.9g}"))) <= self.score:
            return False
        self.setting, self.best, self.score = setting, result, score
        return True
