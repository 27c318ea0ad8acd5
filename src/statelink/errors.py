"""The error and the warning that mean "look at your input", and how they are worded."""

from __future__ import annotations

import difflib
import warnings
from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar

_muted = ContextVar("muted", default=False)


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cause."""


class DemandsUnmet(InputError):
    """No schedule was found that meets every `min_rate`."""


class OutOfTime(InputError):
    """A time limit ran out before there was any result."""


class InputWarning(UserWarning):
    """Input that can be used, but may not mean what its author intended."""


class SolverError(RuntimeError):
    """CBC, HiGHS or ns-3 is missing or failed. The message gives the remedy."""


def warn(message: str) -> None:
    """Issue an `InputWarning`."""
    if not _muted.get():
        warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def muted(mute: bool = True) -> Iterator[None]:
    """Drop this block's `InputWarning`s. A filter of `warnings` would drop other threads' too."""
    token = _muted.set(mute or _muted.get())
    try:
        yield
    finally:
        _muted.reset(token)


def warn_of_fallback(failure: object, instead: str) -> None:
    """Say that a step failed through no fault of the input, and what was done in its place."""
    warnings.warn(f"{failure}; {instead}", RuntimeWarning, stacklevel=2)


def more(items: Sized) -> str:
    """What follows the first of several things in a message."""
    return f" (and {len(items) - 1:,} more)" if len(items) > 1 else ""


def suggest(word: str, known: Iterable[str], cutoff: float = 0.5) -> str:
    """Return " (did you mean 'x'?)" for the nearest known word, or "" if none is near."""
    by_lower = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=cutoff)
    return f" (did you mean {by_lower[nearest[0]]!r}?)" if nearest else ""
