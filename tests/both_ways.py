"""Runs calls of compiled functions as plain Python too, and demands the same bits from both."""

from collections import Counter
from functools import partial

import numpy as np

from statelink import compiled


def arrays_in(value):
    if isinstance(value, tuple):
        return [array for part in value for array in arrays_in(part)]
    return [value] if isinstance(value, np.ndarray) and value.flags.writeable else []


def bits(value):
    if isinstance(value, tuple | list):
        return [bits(part) for part in value]
    return type(value), np.asarray(value).dtype, np.asarray(value).tobytes()


def compare_calls(monkeypatch, wanted):
    """`wanted(function, earlier_calls)` picks the calls. They are returned as counts."""
    calls, compared, real = Counter(), Counter(), compiled.Compilable.__call__

    def call(function, *arguments):
        if compiled._thread.in_plain_call:
            compared[function] += 1
            return real(function, *arguments)
        calls[function] += 1
        if not wanted(function, calls[function] - 1):
            return function.dispatcher(*arguments)
        arrays = arrays_in(arguments)
        before = [array.copy() for array in arrays]
        plain = bits([function.run_plain(*arguments), *arrays])
        for array, original in zip(arrays, before, strict=True):
            array[...] = original
        returned = function.dispatcher(*arguments)
        same = plain == bits([returned, *arrays])
        assert same, f"{function.__module__}.{function.__name__} differs as plain Python"
        compared[function] += 1
        return returned

    monkeypatch.setattr(compiled.Compilable, "__call__", call)
    for module in ("baselines", "network", "reaim", "run", "sinr"):
        monkeypatch.setattr(
            f"statelink.simulation.{module}.bound", lambda f, fixed, *_: partial(f, *fixed)
        )
    return compared
