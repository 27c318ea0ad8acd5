"""Claims 6 to 8, which the paper makes about 12 hours of its own program.

No other program can test those hours. What can be tested is the cause that the paper gives for
them, so the claims are restated in values and rounds, on the formulation that it prints.
"""

from __future__ import annotations

import pandas as pd

from statelink.paper.intervals import estimate
from statelink.paper.measures import (
    EQUAL,
    FAR,
    LITTLE,
    LONG_STALL,
    cold_to_warm,
    exact_pairs,
    with_room,
)
from statelink.paper.report.verdict import CUT_SHORT, LEAST_NETWORKS, TOO_FEW, Claim, Finding, judge

ROUNDS_NOT_HOURS = (
    "This tests rounds, and not the paper's 12 hours of MATLAB and CPLEX. We solve each subproblem "
    "by a search of our own, far more quickly than the printed integer program allows, and the "
    "master by a solver whose choice among equal duals may differ. So our runs get through rounds "
    "that the authors' may never have reached."
)


def ocgopt_stalls(rounds: pd.DataFrame) -> Claim:
    return Claim(
        "Degeneracy holds OCGOpt at its initial value",
        "rounds",
        "No rise in 12 hours, in four scenarios.",
        "This has two parts, in the networks where the optimum is higher. It stalls if, on "
        f"average, more than {LONG_STALL:.0%} of its rounds pass before the first rise. It stays "
        f"low if it covers less than {LITTLE:.0%} of the way to the optimum.",
        ROUNDS_NOT_HOURS,
        _stalls(with_room(rounds, "ocgopt")),
    )


def epsilon_gains_little(rounds: pd.DataFrame) -> Claim:
    return Claim(
        "The ε-bounded method gains little over its initial value",
        "rounds",
        "Some gain in one of four scenarios, in 12 hours.",
        "In the networks where the optimum is higher, it covers less than "
        f"{LITTLE:.0%} of the way there.",
        "The method is built from the paper's outline, as the algorithm fixing. Among equal "
        "fractions it fixes the heaviest state-link. Its stopping rule is ours: it stops at the "
        "first column that does not improve the master, where the authors' ran on for 12 hours. "
        "The verdict rests on that rule. Our epsilon, which Fig. 8 also shows, searches exactly at "
        "that point instead, and then comes within ε of the optimum.",
        _gains_little(with_room(rounds, "fixing")),
    )


def cph_start_helps(rounds: pd.DataFrame) -> Claim:
    return Claim(
        "A CPH start shortens the exact solve dramatically",
        "rounds",
        "RedOpt ends in all four scenarios, and OCGOpt in none within 12 hours.",
        "This has two parts, both by the geometric mean. OCGOpt needs more rounds on the whole "
        f"graph than RedOpt, and it needs more than {FAR} times the work. Work is the number of "
        "rounds, CPH's included, each weighed by the state-links of the graph that it searches. "
        "Both algorithms run until no column improves.",
        ROUNDS_NOT_HOURS,
        _start_helps(rounds),
    )


def _stalls(runs: pd.DataFrame) -> Finding:
    if untested := _untested(runs):
        return untested
    stalled, covered = estimate(runs.stalled), estimate(runs.covered)
    return Finding(
        judge(stalled.above(LONG_STALL), covered.below(LITTLE)),
        f"No rise for {stalled.text('.0%')} of its rounds, and then it covers {covered.mean:.0%} "
        "of the way to the optimum.",
        stalled,
        f"The stall lasts {estimate(runs.idle_rounds).text('.1f')} rounds. "
        f"In {len(runs)} networks with room to rise, the longest stall is "
        f"{runs.idle_rounds.max()} rounds. It proves the optimum in "
        f"{(runs.status == 'optimal').sum()} of them. No run takes more than "
        f"{runs.rounds.max()} rounds."
        + ("" if covered.low > 1 - EQUAL else f" It covers {covered.text('.0%')} of the way."),
        f"Its longest run took {runs.cpu_seconds.max():.1f} s.",
    )


def _gains_little(runs: pd.DataFrame) -> Finding:
    if untested := _untested(runs):
        return untested
    covered = estimate(runs.covered)
    return Finding(
        judge(covered.below(LITTLE)),
        f"It covers {covered.text('.0%')} of the way to the optimum.",
        covered,
        f"It does not rise at all in {(runs.covered < 1e-4).sum()} of the {len(runs)} networks "
        f"with room to rise, and it stops within {runs.rounds.max()} rounds.",
    )


def _start_helps(rounds: pd.DataFrame) -> Finding:
    cold, _ = exact_pairs(rounds)
    if untested := _untested(rounds[rounds.algorithm != "fixing"]) or _untested(cold):
        return untested
    whole, work = cold_to_warm(rounds, "whole"), cold_to_warm(rounds, "work")
    return Finding(
        judge(whole.above(1), work.above(FAR)),
        f"OCGOpt needs {work.text('.2f')} times RedOpt's work, CPH included.",
        work,
        f"That is over {len(cold)} networks. On the whole graph it needs {whole.text('.2f')} "
        "times the rounds.",
        f"OCGOpt takes {cold_to_warm(rounds, 'cpu_seconds').text('.2f')} times RedOpt's CPU time, "
        "CPH included.",
    )


def _untested(runs: pd.DataFrame) -> Finding | None:
    if (runs.status == "time_limit").any():
        return CUT_SHORT
    return TOO_FEW if len(runs) < LEAST_NETWORKS else None
