"""Decorators for the functions that Numba compiles on their first call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., object])


def compiled(function: Function) -> Function:
    """Compile, and keep the machine code on disk if any cache folder can be written.

    Numba checks only the function's own file for changes, so its callees and constants belong in
    that file. It must not be a generator, because Numba never frees what one holds.
    """
    try:
        return cast(Function, njit(cache=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(Function, njit(error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """Compile as a part of each caller."""
    return cast(Function, njit(inline="always", error_model="numpy")(function))
