"""Decorators for the functions that Numba compiles on their first call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

from statelink.errors import warn_of_fallback

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compile, and keep the machine code on disk if any cache folder can be written.

    Numba checks only the function's own file for changes, so its callees and constants belong in
    that file. It must not be a generator, because Numba never frees what one holds.
    """
    try:
        return cast(Function, njit(cache=True, error_model="numpy")(function))
    except RuntimeError as error:
        if "no locator available" not in str(error):
            raise
        remedy = "every run compiles anew unless NUMBA_CACHE_DIR names one"
        warn_of_fallback("Numba found no cache folder that it may write", remedy)
        return cast(Function, njit(error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Compile as a part of each caller."""
    return cast(Function, njit(inline="always", error_model="numpy")(function))
