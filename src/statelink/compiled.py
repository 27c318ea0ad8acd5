"""Decorators for the functions that Numba compiles.

Compiling the searches takes many seconds, and a small network is solved sooner without it. So a
function with no machine code on disk first runs as plain Python, and is compiled only once there
proves to be much work. Both ways must give the same result to the last bit.
"""

from __future__ import annotations

import os
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import cached_property, partial, update_wrapper
from typing import Any, TypeVar, cast

import numpy as np

from statelink.clock import uncounted
from statelink.code_cache import CodeFiles

Function = TypeVar("Function", bound=Callable[..., object])

PLAIN_SECONDS = 3.0
"""The CPU time that a process may spend in plain Python before it compiles."""

PLAIN_NUMBERS = 2_000_000
"""A call cannot be stopped half way, so one whose arrays hold more numbers is compiled at once."""

# For an unsigned index that must meet a negative number, of which Numba would make a float.
signed = cast(Callable[[Any], int], np.int64)


class _Thread(threading.local):
    in_plain_call = False


_thread = _Thread()
_plain_seconds = 0.0
_new_steps: list[Callable[..., object]] = []  # those that Numba has not been told of


class Compilable:
    """A function that runs as plain Python or as machine code. Only the latter imports Numba."""

    def __init__(self, function: Callable[..., Any], **options: bool) -> None:
        update_wrapper(self, function)
        self.plain, self._options, self._files = function, options, CodeFiles(function)
        self._chosen: Callable[..., Any] | None = None
        self._made: list[Any] = []

    def __call__(self, *arguments: object) -> Any:
        if _thread.in_plain_call:
            return self.plain(*arguments)
        if self._chosen is None:
            if self._stays_plain(arguments):
                return self.run_plain(*arguments)
            self._chosen = self.dispatcher or partial(self.run_plain, counted=True)
        return self._chosen(*arguments)

    def run_plain(self, *arguments: object, counted: bool = False) -> Any:
        """Run as Python. That stands in for compiling, so no time limit counts it by default."""
        global _plain_seconds
        _thread.in_plain_call, start = True, time.thread_time()
        try:
            with nullcontext() if counted else uncounted(), np.errstate(all="ignore"):
                return _as_numba_returns(self.plain(*arguments))
        finally:
            _thread.in_plain_call = False
            _plain_seconds += time.thread_time() - start

    @property
    def dispatcher(self) -> Any:
        """Numba's version of the function, or None if NUMBA_DISABLE_JIT is set."""
        if not self._made:
            with uncounted():
                from statelink.machine_code import dispatcher_for

                made = dispatcher_for(self.plain, self._files, _new_steps, **self._options)
            self._made.append(made)
        return self._made[0]  # the same for all threads, if several have made one at once

    @property
    def _numba_type_(self) -> Any:
        """Numba reads this when one compiled function calls another."""
        return self.dispatcher._numba_type_

    @cached_property
    def _on_disk(self) -> bool:
        return self._files.exist()

    def _stays_plain(self, arguments: tuple[object, ...]) -> bool:
        if os.getenv("STATELINK_COMPILE", "0") not in ("", "0") or self._on_disk:
            return False
        return _plain_seconds < PLAIN_SECONDS and _numbers_in(arguments) <= PLAIN_NUMBERS


def compiled(function: Function) -> Function:
    """Compile a function when that pays, and keep its machine code on disk.

    No time limit counts the compiling or the loading. Only the function's own file is checked for
    changes, so its callees and constants belong in that file. It must not be a generator, because
    Numba never frees what one holds.
    """
    return cast(Function, Compilable(function))


def kernel(function: Function) -> Function:
    """`compiled`, for a function that makes no array and returns none.

    It counts no references to its arrays, so it hands whole records of them to its steps for free.
    """
    return cast(Function, Compilable(function, _nrt=False))


def step(function: Function) -> Function:
    """A part of a compiled function, which is merged into each caller."""
    _new_steps.append(function)
    return function


def bound(function: Any, fixed: tuple[object, ...], *like: object) -> Callable[..., Any]:
    """A function with its first arguments fixed, compiled at once for many calls a millisecond.

    Numba's look at the arguments' types, which takes microseconds, is skipped. So the remaining
    arguments must have the very types of those `like` them, down to the arrays' layout.
    """
    if dispatcher := function.dispatcher:
        function = dispatcher.compile(tuple(map(dispatcher.typeof_pyval, (*fixed, *like))))
    return partial(function, *fixed)


def _numbers_in(value: object) -> int:
    return sum(map(_numbers_in, value)) if isinstance(value, tuple) else getattr(value, "size", 1)


def _as_numba_returns(value: object) -> object:
    """Machine code returns Python's numbers, where plain Python may return NumPy's."""
    if isinstance(value, tuple):
        return tuple(map(_as_numba_returns, value))
    return value.item() if isinstance(value, np.generic) else value
