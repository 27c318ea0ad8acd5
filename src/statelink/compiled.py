"""Decorators for the functions that Numba compiles on their first call."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

from numba import njit

from statelink.activity import doing
from statelink.clock import uncounted
from statelink.errors import warn_of_fallback

Function = TypeVar("Function", bound=Callable[..., object])

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile when first called, and keep the machine code on disk if any cache folder is writable.

    No time limit counts the compiling or the loading. Numba checks only the function's own file for
    changes, so its callees and constants belong in that file. It must not be a generator, because
    Numba never frees what one holds.
    """
    try:
        dispatcher = njit(cache=True, **OPTIONS)(function)
    except RuntimeError as error:
        if "no locator available" not in str(error):
            raise
        remedy = "every run compiles anew unless NUMBA_CACHE_DIR names one"
        warn_of_fallback("Numba found no cache folder that it may write", remedy)
        dispatcher = njit(**OPTIONS)(function)
    load_or_compile = dispatcher.compile

    @uncounted()
    @doing("loading the search, which the first run has to compile")
    def prepare(signature: object) -> object:
        try:
            return load_or_compile(signature)
        except (AttributeError, ImportError):  # the cache names a class of an earlier release
            dispatcher.recompile()  # which empties it
            return load_or_compile(signature)

    dispatcher.compile = prepare
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile as a part of each caller."""
    return cast(Function, njit(inline="always", error_model="numpy")(function))
