"""`statelink simulate`."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Iterator
from contextlib import redirect_stdout

from statelink import api
from statelink.cli.output import columns, given, saving, say, say_json
from statelink.cli.solving import read_scenario
from statelink.cli.summary import FEW_SESSIONS, MOST_ROWS, gap_text
from statelink.result.model import OPTIMAL_GAP
from statelink.result.wording import amount, counted, rate_text, session_text, unit
from statelink.scenario.model import Scenario
from statelink.simulation.outcome import Simulation, queue_text
from statelink.simulation.traffic import RunSettings


def simulate(args: argparse.Namespace) -> None:
    scenario = read_scenario(args)
    flags = given(args, "scheduler", "load", "slots", "seed", "objective", "result", "time_limit")
    with redirect_stdout(sys.stderr if args.json else sys.stdout):  # a scheduler's own prints
        run = api.simulate(scenario, **flags)
    with saving(args, run.sessions_table):
        if args.json:
            limit = run.result.model_dump(include={"objective", "status", "upper_bound", "gap"})
            figures = {key: value for key, value in vars(run).items() if key != "result"}
            sessions = [_finite(session._asdict()) for session in run.sessions]
            say_json(_finite(figures) | {"sessions": sessions, "limit": limit})
        else:
            say(*_headline(scenario, run), "", *_sessions(scenario, run))


def _finite(figures: dict[str, object]) -> dict[str, object]:
    return {key: None if value == math.inf else value for key, value in figures.items()}


def _headline(scenario: Scenario, run: Simulation) -> Iterator[str]:
    low, high = run.interval
    yield f"Scheduler: {run.scheduler}, for {counted(run.slots, 'slot')} with seed {run.seed}"
    if run.cut_short:
        yield "The time limit ended the run early, so the queues may not have settled."
    share = f"{run.share:.1%} (95% interval {low:.1%} to {high:.1%})"
    if run.load is not None:
        yield f"Queues at {100 * run.load:g}% of the limit: {queue_text(run)}"
        yield f"The least that any session delivered, as a part of its limit: {share}"
    else:
        yield f"Share of the {run.result.objective} limit: {share}"
        if run.slots < RunSettings().slots:
            yield "A run this short may understate the share."
    if (gap := run.result.gap or 0) > OPTIMAL_GAP:
        yield f"The limit is a bound with a gap of {gap_text(gap)}, so the share may be higher."
    yield f"Throughput: {rate_text(scenario, run.throughput)}"
    sent = "not counted" if run.messages is None else f"{run.messages:.1f} per node and slot"
    yield f"Messages: {sent}"
    if run.note:
        yield run.note


def _sessions(scenario: Scenario, run: Simulation) -> Iterator[str]:
    sending = [k for k, session in enumerate(run.sessions) if session.limit]
    few = len(sending) <= FEW_SESSIONS
    shown = (
        sending if few else sorted(sending, key=lambda k: run.sessions[k].share or 0)[:MOST_ROWS]
    )
    header = ["session" if few else "worst-served", "limit", unit(scenario), "share"]
    header += ["delay (slots)"] * (run.load is not None)
    rows = []
    for k in shown:
        _, _, limit, rate, share, delay = run.sessions[k]
        rates = amount(scenario, limit), amount(scenario, rate)
        row = [session_text(run.result.sessions[k]), *rates, f"{share:.1%}"]
        rows.append([*row, "growing" if delay == math.inf else f"{delay or 0:,.1f}"][: len(header)])
    yield from columns(header, rows, "<>>>>"[: len(header)])
    if not few:
        yield f"  and {len(sending) - len(shown):,} more; -o writes them all"
    if lost := sum(not session.reachable for session in run.result.sessions):
        yield f"  {lost:,} with no route"
    if idle := len(run.sessions) - len(sending) - lost:
        yield f"  {idle:,} with no traffic, as the optimum gives them none; try --objective max-min"
