"""The files that the report reads besides the run's own."""

from __future__ import annotations

from pathlib import Path

from statelink.scenario.antennas import builtin_path

TEMPLATE = Path(__file__).with_name("page.html.j2")
REFERENCE = builtin_path().parents[1] / "reference.csv"


def report_sources() -> list[bytes]:
    """Their content, for the workflow to tell when it changes."""
    return [TEMPLATE.read_bytes(), REFERENCE.read_bytes()]
