"""The files that the report reads besides the run's own."""

from __future__ import annotations

from pathlib import Path

from statelink.paper.items import LISTING
from statelink.scenario.antennas import builtin_path

TEMPLATE = Path(__file__).with_name("page.html.j2")
REFERENCE = builtin_path().parents[1] / "reference.csv"
PUBLISHED_CLAIMS = REFERENCE.with_name("claims.csv")


def report_sources() -> list[bytes]:
    """Their content, for the workflow to tell when it changes."""
    return [path.read_bytes() for path in (TEMPLATE, LISTING, REFERENCE, PUBLISHED_CLAIMS)]
