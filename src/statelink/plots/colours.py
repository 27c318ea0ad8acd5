"""Which colour stands for which slot, so that the network and the timeline agree."""

from __future__ import annotations

from statelink.plots.style import INK, MUTED, PALETTE

DISTINCT = (*PALETTE, INK)
MOST_SLOTS = 24  # beyond this, colour stands for the session instead


def colour(rank: int) -> str:
    """Colours are not reused: when they run out, the rest are grey."""
    return DISTINCT[rank] if rank < len(DISTINCT) else MUTED
