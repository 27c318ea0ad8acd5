"""Which colour stands for which slot, so that the network and the timeline agree."""

from __future__ import annotations

from statelink.plots.style import INK, MUTED, PALETTE
from statelink.result.model import Result

DISTINCT = (*PALETTE, INK)
MOST_SLOTS = 24  # beyond this, colour stands for the session instead


def colour(rank: int) -> str:
    """Colours are not reused: when they run out, the rest are grey."""
    return DISTINCT[rank] if rank < len(DISTINCT) else MUTED


def session_colours(result: Result) -> dict[tuple[str, str], str]:
    """For each radio link in use, the colour of the session that it carries most of."""
    flows = sorted(result.flows, key=lambda flow: flow.rate)
    return {(flow.tx, flow.rx): colour(flow.session) for flow in flows if flow.wire is None}
