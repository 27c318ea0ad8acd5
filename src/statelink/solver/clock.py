"""CPU time, child processes included, with a limit and Ctrl-C."""

from __future__ import annotations

import math
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


def cpu_seconds() -> float:
    """CPU time of this process and of its finished children, such as CBC."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


class Clock:
    """Every long step asks this whether to go on."""

    def __init__(self, limit: float | None = None, parent: Clock | None = None) -> None:
        self._start, self._parent = cpu_seconds(), parent
        self.limit = math.inf if limit is None else limit
        self._interrupted = False

    def part(self, seconds: float) -> Clock:
        """A clock that expires after `seconds`, or with this one."""
        return Clock(min(seconds, self.remaining), self)

    @property
    def interrupted(self) -> bool:
        return self._parent.interrupted if self._parent else self._interrupted

    @property
    def elapsed(self) -> float:
        return cpu_seconds() - self._start

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self.limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0.0

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Make the first Ctrl-C expire the clock. A second one is handled as usual."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def interrupt(*_: object) -> None:
            self._interrupted = True
            signal.signal(signal.SIGINT, usual)

        usual = signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, usual)
