"""Calls to HiGHS that cannot fail in silence.

HiGHS reports a bad option or model by a return value, and turns an exception in a callback into a
model status. The solver and the verifier share this file, which can only raise errors.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import highspy

from statelink.clock import Clock
from statelink.errors import SolverError

Status = highspy.HighsModelStatus

# A forked process lacks the threads of HiGHS's pool, and would wait for them for ever. So the pool
# is closed before a fork. Each process opens a new one when it needs it.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lambda: highspy.Highs.resetGlobalScheduler(True))


def done(outcome: Any, what: str) -> None:
    """Raise unless HiGHS carried out a call."""
    if outcome == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS {highspy.Highs().version()} could not {what}")


def configure(highs: Any, **options: object) -> None:
    for name, value in options.items():
        done(highs.setOptionValue(name, value), f"set its option {name} to {value}")


@contextmanager
def watching(callback: Any, clock: Clock) -> Iterator[list[BaseException]]:
    """Have HiGHS stop once the clock expires. An exception waits in the list until the end."""
    raised: list[BaseException] = []

    def look(event: Any) -> None:
        try:
            event.interrupt(bool(raised) or clock.expired)
        except BaseException as error:  # Ctrl-C too
            raised.append(error)

    callback.subscribe(look)
    try:
        yield raised
    finally:
        callback.unsubscribe(look)
    if raised:
        raise raised[0]


def run_milp(highs: Any, clock: Clock, expected: Collection[Status] = ()) -> Status:
    """Solve until the optimum, a limit or the clock's end. Any other ending must be `expected`.

    HiGHS does not ask the clock during presolve or an LP, so it gets a limit on wall time too. On
    a busy machine that one ends first. HiGHS then runs again, and allows for the pace so far.
    """
    with watching(highs.cbMipInterrupt, clock) as raised:
        pace = 1.0  # seconds of wall time for one of CPU time
        while True:
            began, allowed = clock.elapsed, pace * clock.remaining + 0.01
            configure(highs, time_limit=allowed)
            highs.run()
            status = highs.getModelStatus()
            if raised or status != Status.kTimeLimit or clock.expired:
                break
            pace = allowed / max(clock.elapsed - began, 0.01)
    usual = Status.kOptimal, Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit
    if status not in (*usual, *expected):
        raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    return status
