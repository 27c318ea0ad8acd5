"""Array types, and lists of lists kept as one flat array with the place where each list starts."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Places = NDArray[np.uint32]  # indices, which compiled code need not test for a minus sign


def places(*arrays: NDArray[np.integer]) -> list[Places]:
    return [array.astype(np.uint32) for array in arrays]


def group(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """(start, order): the positions with key k are order[start[k]:start[k + 1]], increasing."""
    start = np.zeros(count + 1, np.int64)
    np.cumsum(np.bincount(keys, minlength=count), out=start[1:])
    # NumPy sorts integers of 16 bits or fewer in linear time.
    return start, np.argsort(keys.astype(np.min_scalar_type(count)), kind="stable")


def spans(start: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """The positions start[r] to start[r + 1] − 1 for each of `rows`, and the row each is from."""
    length = start[rows + 1] - start[rows]
    owner = np.repeat(np.arange(len(rows)), length)
    return np.arange(len(owner)) + (start[rows] - np.cumsum(length) + length)[owner], owner
