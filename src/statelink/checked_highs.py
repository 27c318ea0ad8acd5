"""Calls to HiGHS that cannot fail in silence.

HiGHS reports a bad option or model by a return value, and turns an exception in a callback into a
model status. The solver and the verifier share this file, which can only raise errors.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from typing import Any

import highspy

from statelink.errors import SolverError

Status = highspy.HighsModelStatus


def done(outcome: Any, what: str) -> None:
    """Raise unless HiGHS carried out a call."""
    if outcome == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS {highspy.Highs().version()} could not {what}")


def configure(highs: Any, **options: object) -> None:
    for name, value in options.items():
        done(highs.setOptionValue(name, value), f"set its option {name} to {value}")


def run_milp(
    highs: Any, stop: Callable[[], bool], seconds: float, expected: Collection[Status] = ()
) -> Status:
    """Solve until the optimum, a limit or `stop`. Any other ending must be `expected`.

    `stop` is not asked during presolve or an LP, so `seconds` limits the wall time too.
    """
    raised: list[BaseException] = []

    def look(event: Any) -> None:
        try:
            event.interrupt(bool(raised) or bool(stop()))
        except BaseException as error:  # Ctrl-C too
            raised.append(error)

    configure(highs, time_limit=seconds + 0.01)
    highs.cbMipInterrupt.subscribe(look)
    try:
        highs.run()
    finally:
        highs.cbMipInterrupt.unsubscribe(look)
    if raised:
        raise raised[0]
    status = highs.getModelStatus()
    usual = Status.kOptimal, Status.kTimeLimit, Status.kInterrupt, Status.kSolutionLimit
    if status not in (*usual, *expected):
        raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    return status
