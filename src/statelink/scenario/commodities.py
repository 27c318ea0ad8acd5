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
    outward: bool  # the roots are the sources, so links are followed backwards


def commodities(sessions: Sequence[Session], merge: bool = True) -> list[Commodity]:
    """Each session joins those with its destinations or, if they are more, with its sources.

    An end of several sites can only be the roots. If both ends have several, the first source is
    the leaf.
    """
    inward = Counter(frozenset(s.destinations) for s in sessions if not s.other_sources)
    outward = Counter(frozenset(s.sources) for s in sessions if len(s.destinations) == 1)
    groups: dict[tuple[bool, frozenset[int], int], list[int]] = defaultdict(list)
    for k, session in enumerate(sessions):
        starts, ends = frozenset(session.sources), frozenset(session.destinations)
        out = len(ends) == 1 and (len(starts) > 1 or (merge and outward[starts] > inward[ends]))
        groups[out, starts if out else ends, 0 if merge else k].append(k)
    return [
        Commodity(
            np.array(members),
            np.array([sessions[k].destinations[0] if out else sessions[k].source for k in members]),
            np.array(sorted(roots)),
            out,
        )
        for (out, roots, _), members in groups.items()
    ]
