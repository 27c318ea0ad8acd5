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

GRACE_SECONDS = 1.0  # past a time limit, for a step without which there would be no result


class _Account(threading.local):
    added_seconds = 0.0  # to this thread's own CPU time; it may be negative
    limit: float | None = None  # of the command under way
    reading_since: float | None = None
    read_seconds = 0.0  # that the command has spent on its inputs, and no clock has counted yet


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


@contextmanager
def command(limit: float | None) -> Iterator[None]:
    """A call by the user, in which `reading` counts toward the time limit. Calls may nest."""
    outermost = _account.limit is None
    if outermost:
        _account.limit, _account.read_seconds = math.inf if limit is None else limit, 0.0
    try:
        yield
    finally:
        if outermost:
            _account.limit, _account.read_seconds = None, 0.0


@contextmanager
def reading() -> Iterator[None]:
    """Mark a step that reads a command's input. It also works as a decorator."""
    if _account.limit is None or _account.reading_since is not None:
        yield
        return
    _account.reading_since = began = cpu_seconds()
    try:
        yield
    finally:
        _account.reading_since = None
        _account.read_seconds += cpu_seconds() - began


def require_reading_time(source: str) -> None:
    """Give up if the `reading` under way has taken far longer than the command's time limit."""
    limit, since = _account.limit, _account.reading_since
    if limit is None or since is None:
        return
    if _account.read_seconds + cpu_seconds() - since > limit + GRACE_SECONDS:
        raise _out_of_time(source, limit, "it was read")


def _out_of_time(source: str, limit: float, before: str) -> OutOfTime:
    """The message gives the user's own limit, also where a step has only a part of it."""
    limit = limit if _account.limit in (None, math.inf) else _account.limit or limit
    return OutOfTime(
        f"{source}: time_limit: {limit:g} s ran out before {before}, "
        "so there is no result; allow more time"
    )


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
        self.before = 0.0  # seconds of the limit that were spent before this clock started
        self.after = 0.0  # seconds of it that are set aside for making and writing the result

    @classmethod
    def of_command(
        cls, limit: float | None, rounds: int | None = None, steps: int | None = None
    ) -> Clock:
        """The clock for a limit that the user gave, of which `reading` may have used a part."""
        clock = cls(limit, rounds, steps)
        clock.before, _account.read_seconds = _account.read_seconds, 0.0
        return clock

    @property
    def elapsed(self) -> float:
        return max(cpu_seconds() - self._start, 0.0)  # it may have started in an uncounted block

    @property
    def out_of_work(self) -> bool:
        return self.rounds >= self._most_rounds or self.steps >= self._most_steps

    @property
    def remaining(self) -> float:
        """CPU seconds."""
        return 0.0 if self.interrupted or self.out_of_work else max(self._left, 0.0)

    @property
    def _left(self) -> float:
        return self.limit - self.before - self.after - self.elapsed

    @property
    def expired(self) -> bool:
        return self.remaining <= 0.0

    def require_time(self, source: str, before: str, grace: float = 0.0) -> None:
        """Give up, with no result, if the time limit and `grace` seconds more have run out."""
        if self.before + self.elapsed >= self.limit + grace:
            raise _out_of_time(source, self.limit, before)

    def during(self, items: Iterable[Item]) -> Iterator[Item]:
        """The items, for as long as the clock has not expired."""
        return takewhile(lambda _: not self.expired, items)

    def past(self, share: float) -> bool:
        """Whether more than this share of the time, or of the steps, is used up."""
        usable = self.limit - self.before - self.after
        return self.elapsed > share * usable or self.steps > share * self._most_steps

    def overtime(self, seconds: float) -> Clock:
        """A clock for a step that the result cannot do without, which may pass the time limit."""
        return Clock(seconds + (0.0 if self.interrupted else max(self._left, 0.0)))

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
