"""Which sessions can share one flow."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from statelink.arrays import Ints
from statelink.scenario.parts import Session


@dataclass(frozen=True, eq=False)
class Commodity:
    """Sessions with one end in common, whose traffic the master need not tell apart.

    The shared end is the `roots`, and each session's other end is its leaf. Code that works on a
    commodity thinks of flow as running from the leaves to the roots, whichever way it is sent.
    """

    sessions: Ints  # positions in the list of sessions
    leaves: Ints
    roots: Ints
    outward: bool  # the root is the source, so links are followed backwards


def commodities(sessions: Sequence[Session], merge: bool = True) -> list[Commodity]:
    """Each session joins those with its destinations or, if they are more, with its source."""
    inward = Counter(frozenset(session.destinations) for session in sessions)
    outward = Counter(session.source for session in sessions if len(session.destinations) == 1)
    groups: dict[tuple[bool, frozenset[int], int], list[int]] = defaultdict(list)
    for k, session in enumerate(sessions):
        ends = frozenset(session.destinations)
        if merge and len(ends) == 1 and outward[session.source] > inward[ends]:
            groups[True, frozenset([session.source]), 0].append(k)
        else:
            groups[False, ends, 0 if merge else k].append(k)
    return [
        Commodity(
            np.array(members),
            np.array([sessions[k].destinations[0] if out else sessions[k].source for k in members]),
            np.array(sorted(roots)),
            out,
        )
        for (out, roots, _), members in groups.items()
    ]
