"""Decorators for the functions that Numba compiles on their first call."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit, typeof
from numba.core.types.misc import unliteral
from numba.extending import register_jitable

from statelink.activity import doing
from statelink.clock import uncounted
from statelink.errors import warn_of_fallback

Function = TypeVar("Function", bound=Callable[..., object])

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
LOADING = "loading the search, which a first run compiles outside any time limit"

# For an unsigned index that must meet a negative number, of which Numba would make a float.
signed = cast(Callable[[Any], int], np.int64)


def compiled(function: Function, **options: bool) -> Function:
    """Compile when first called, and keep the machine code on disk if any cache folder is writable.

    No time limit counts the compiling or the loading. Numba checks only the function's own file for
    changes, so its callees and constants belong in that file. It must not be a generator, because
    Numba never frees what one holds.
    """
    if config.DISABLE_JIT:  # for a debugger
        return function
    try:
        dispatcher = njit(cache=True, **OPTIONS, **options)(function)
    except RuntimeError as error:
        if "no locator available" not in str(error):
            raise
        remedy = "every run compiles anew unless NUMBA_CACHE_DIR names one"
        warn_of_fallback("Numba found no cache folder that it may write", remedy)
        dispatcher = njit(**OPTIONS, **options)(function)
    load_or_compile = dispatcher.compile

    def prepare(arguments: tuple[object, ...]) -> object:
        signature = tuple(map(unliteral, arguments))  # or each constant would get code of its own
        try:
            return load_or_compile(signature)
        except (AttributeError, ImportError):  # the cache names a class of an earlier release
            dispatcher.recompile()  # which empties it
            return load_or_compile(signature)

    # Python maps and unmaps a block of its stack each time that a call crosses the block's edge,
    # which cost the compiler's recursion a sixth of its time. A large frame gets a roomy block.
    prepare.__code__ = prepare.__code__.replace(co_stacksize=2**16)
    dispatcher.compile = uncounted()(doing(LOADING)(prepare))
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """`compiled`, for a function that makes no array and returns none.

    It counts no references to its arrays, so it hands whole records of them to its steps for free.
    """
    return compiled(function, _nrt=False)


def bound(function: Any, fixed: tuple[object, ...], *like: object) -> Callable[..., Any]:
    """A compiled function with its first arguments fixed, to be called many times a millisecond.

    Numba's look at the arguments' types, which takes microseconds, is skipped. So the remaining
    arguments must have the very types of those `like` them, down to the arrays' layout.
    """
    if not config.DISABLE_JIT:
        function = function.compile(tuple(map(typeof, (*fixed, *like))))
    return partial(function, *fixed)


def step(function: Function) -> Function:
    """A part of a compiled function, which is merged into each caller."""
    return cast(Function, register_jitable(forceinline=True, **OPTIONS)(function))
