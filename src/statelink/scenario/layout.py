"""The nodes' positions in metres, and warnings where they look like a slip."""

from __future__ import annotations

import math
import re
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from statelink.errors import InputError, more, warn
from statelink.files.geo import project
from statelink.scenario.schema import NodeEntry

FAR_M, FAR_FACTOR = 1000.0, 50.0  # a stray is this far out, and this many times the rest
SAME_SITE_M = 100.0  # radios that are further apart are not taken to be on one site

Nodes = list[tuple[str, NodeEntry]]  # each with its place, for messages


def at_their_sites(entries: Nodes) -> Nodes:
    """A node with no position gets that of the first node of its site that has one."""
    placed = {e.site or e.id: e for _, e in reversed(entries) if (e.x, e.lat) != (None, None)}

    def moved(entry: NodeEntry) -> NodeEntry:
        there = placed.get(entry.site or entry.id, entry)
        if (entry.x, entry.lat) != (None, None) or there is entry:
            return entry
        keys = {"x", "y", "lat", "lon", "z"} - (entry.model_fields_set & {"z"})
        return entry.model_copy(update=there.model_dump(include=keys))

    return [(place, moved(entry)) for place, entry in entries]


def warn_of_split_sites(entries: Nodes, metres: NDArray[np.float64]) -> None:
    """Warn of sites whose names differ only in case, spacing or accents, unless they lie apart."""
    first, split = dict[str, tuple[str, int]](), dict[str, str]()
    for k, (place, entry) in enumerate(entries if any(e.site for _, e in entries) else ()):
        name = entry.site or entry.id
        # A sign between two digits counts, so that 1-12 and 11-2 stay apart.
        bare = re.sub(r"(?<!\d)[\W_]+|[\W_]+(?!\d)", "", normalize("NFKD", name).casefold())
        other, at = first.setdefault(bare, (name, k))
        apart = math.dist(metres[k], metres[at]) > SAME_SITE_M
        if other != name and not apart and (entry.site or entries[at][1].site):
            split.setdefault(name, f"{place}: the sites {name!r} and {other!r} ({entries[at][0]})")
    if split:
        warn(
            f"{next(iter(split.values()))} count as two{more(split)}, so no traffic passes between "
            "them freely; spell them alike if they are one"
        )


def positions(entries: Nodes) -> NDArray[np.float64]:
    """Each node's x and y, or NaN where it has no position."""
    metres = np.array([(entry.x, entry.y) for _, entry in entries], dtype=float)
    degrees = np.array([(entry.lat, entry.lon) for _, entry in entries], dtype=float)
    on_earth = ~np.isnan(degrees[:, 0])
    if on_earth.any():
        if not np.isnan(metres).all():
            place = entries[on_earth.argmax()][0]
            raise InputError(f"{place}: lat and lon here, but x and y on other nodes")
        metres[on_earth] = np.column_stack(project(*degrees[on_earth].T))
    return metres


def warn_of_slips(entries: Nodes, metres: NDArray[np.float64], source: str) -> None:
    """Warn of degrees in place of metres, or else of nodes far from all the others."""
    placed = np.flatnonzero(~np.isnan(metres[:, 0]))
    spots = np.unique(metres[placed], axis=0)  # radios on one mast count once
    if len(spots) < 2:
        return
    centre = np.median(spots, axis=0)
    radii = np.sort(np.hypot(*(spots - centre).T))
    if entries[placed[0]][1].lat is None:
        advice = "if x and y are degrees, name them lon and lat (or lat and lon)"
        if np.ptp(spots, axis=0).max() < 1:
            return warn(f"{source}: all nodes lie within one metre; {advice}")
        if _like_degrees(spots, centre, float(np.median(radii))):
            return warn(f"{source}: x and y look like degrees, but are read as metres; {advice}")
    inner, outer = radii[len(radii) // 2 : -1], radii[len(radii) // 2 + 1 :]
    jumps = np.flatnonzero((outer > FAR_FACTOR * inner) & (outer > FAR_M))
    if len(jumps):
        distance = np.hypot(*(metres - centre).T)
        first, *others = np.flatnonzero(distance >= outer[jumps[0]])
        place, entry = entries[first]
        names = ", ".join(repr(entries[k][1].id) for k in others[:3])
        more = f", and so are {len(others):,} more, such as {names}" if others else ""
        cause = "its position missing" if entry.lat is None else "its lat and lon exchanged"
        warn(
            f"{place}: node {entry.id!r} is far from the others "
            f"({distance[first] / 1000:,.1f} km){more}; look for a slip, such as {cause}"
        )


def _like_degrees(spots: NDArray[np.float64], centre: NDArray[np.float64], radius: float) -> bool:
    """In the range of degrees, and too finely given for metres that lie so close together."""

    def finer_than(decimals: int) -> bool:
        return bool((np.abs(spots - spots.round(decimals)) > 1e-9).mean() > 0.5)

    if np.abs(centre).min() > 90 or np.abs(centre).max() > 360:
        return False
    return (radius < 1 and finer_than(1)) or (8 * radius < np.hypot(*centre) and finer_than(3))
