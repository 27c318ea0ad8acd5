"""When a solve must stop: at a limit on CPU time or on work, or on Ctrl-C."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import takewhile
from typing import TypeVar

from statelink.errors import OutOfTime

Item = TypeVar("Item")


class _Account(threading.local):
    added_seconds = 0.0  # to this thread's own CPU time; it may be negative


_account = _Account()


def cpu_seconds() -> float:
    """CPU time of this thread, so that solves in other threads do not use up its limit."""
    return time.thread_time() + _account.added_seconds


def charge(seconds: float) -> None:
    """Count the CPU time of a program that this thread has run, such as CBC."""
    _account.added_seconds += seconds


def interrupt_ignored() -> bool:
    """Whether this process ignores Ctrl-C, as the workers of a pool often do."""
    return signal.getsignal(signal.SIGINT) is signal.SIG_IGN


@contextmanager
def uncounted() -> Iterator[None]:
    """No clock counts the time of this block. It also works as a decorator."""
    before = cpu_seconds()
    try:
        yield
    finally:
        charge(before - cpu_seconds())


class Clock:
    """Every long step asks this whether to go on. It belongs to the thread that made it.

    `limit` is in CPU seconds. `rounds` of column generation and `steps` of search are limits that
    end a solve at the same point on every machine; whoever does the work counts it.
    """

    def __init__(
        self, limit: float | None = None, rounds: int | None = None, steps: int | None = None
    ) -> None:
        self._start = cpu_seconds()
        self.limit = math.inf if limit is None else limit
        self._most_rounds, self._most_steps = rounds or math.inf, steps or math.inf
        self.rounds = self.steps = 0
        self.interrupted = False

    @property
    def elapsed(self) -> float:
        return max(cpu_seconds() - self._start, 0.0)  # it may have started in an uncounted block

    @property
    def out_of_work(self) -> bool:
        return self.rounds >= self._most_rounds or self.steps >= self._most_steps

    @property
    def remaining(self) -> float:
        """CPU seconds."""
        return 0.0 if self.interrupted or self.out_of_work else max(self.limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0.0

    def require_time(self, source: str, before: str, grace: float = 0.0) -> None:
        """Give up, with no result, if the time limit and `grace` seconds more have run out."""
        if self.elapsed >= self.limit + grace:
            raise OutOfTime(
                f"{source}: time_limit: {self.limit:g} s ran out before {before}, "
                "so there is no result; allow more time"
            )

    def during(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items, for as long as the clock has not expired."""
        return takewhile(lambda _: not self.expired, items)

    def past(self, share: float) -> bool:
        """Whether more than this share of the time, or of the steps, is used up."""
        return self.elapsed > share * self.limit or self.steps > share * self._most_steps

    def overtime(self, seconds: float) -> Clock:
        """A clock for a step that the result cannot do without, which may pass the time limit."""
        return Clock(seconds + (0.0 if self.interrupted else max(self.limit - self.elapsed, 0.0)))

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Make the first Ctrl-C expire the clock. A second one is handled as usual."""
        if threading.current_thread() is not threading.main_thread() or interrupt_ignored():
            yield
            return

        def interrupt(*_: object) -> None:
            self.interrupted = True
            signal.signal(signal.SIGINT, usual)

        usual = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)

    @contextmanager
    def deferring_interrupt(self) -> Iterator[None]:
        """For code that no exception can cross. Ctrl-C expires the clock, and is raised later."""
        with self.catching_interrupt():
            yield
        if self.interrupted:
            raise KeyboardInterrupt
