"""Orders in which a branch and bound may take the nodes.

Every order gives the same answer, but one can be a hundred times quicker than another, so the
searches try several in turns. The solver and the verifier share this file, since it cannot make
either of them wrong.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from statelink.arrays import Floats, Ints

CROWDED = 0.9  # share of pairs that interfere, above which a network has no ends
MOST_NODES_SWEPT = 1500  # a sweep needs a dense eigenproblem
TURNS_BEFORE_MORE = 24  # orders; sooner helps a winding network, and thins the others' turns


def node_orders(heaviest: Floats, affinity: Callable[[], Floats]) -> Iterator[Ints | None]:
    """Orders, the likeliest first. None means that those so far deserve another turn instead.

    `heaviest` is each node's heaviest link, and `affinity` says how much two nodes interfere.
    Heaviest first suits a crowd. A wide network needs a sweep from end to end, and a winding one
    an order that follows its bends.
    """
    yield (by_weight := np.argsort(-heaviest, kind="stable"))
    if not 2 < len(heaviest) <= MOST_NODES_SWEPT or np.mean((near := affinity()) > 0) > CROWDED:
        return
    along = sweep(near)
    yield from (along, along[::-1], *[None] * TURNS_BEFORE_MORE)
    ties = near * np.sqrt(np.minimum.outer(heaviest, heaviest) / heaviest.max())
    np.fill_diagonal(ties, 0.0)
    for seed in dict.fromkeys([by_weight[-1], along[0], along[-1]]):
        yield _grown(ties, seed)


def sweep(affinity: Floats) -> Ints:
    """From one end of a network to the other, by the Fiedler vector, which needs no positions."""
    scale = np.sqrt(affinity.sum(axis=1))
    fiedler = np.linalg.eigh(affinity / np.outer(scale, scale))[1][:, -2:][:, 0] / scale
    fiedler /= fiedler[np.abs(fiedler).round(9).argmax()]
    return np.argsort(fiedler.round(7), kind="stable")


def _grown(ties: Floats, seed: int) -> Ints:
    """Ending at `seed`: each node before it is the one that is most tied to those that follow."""
    total, inside, order = ties.sum(axis=1) + 1e-300, np.zeros(len(ties)), [seed]
    while len(order) < len(ties):
        inside += ties[order[-1]]
        inside[order[-1]] = -np.inf
        order.append(int((inside / total).round(9).argmax()))
    return np.array(order[::-1])
