"""Fig. 6: the impact of the number of antenna states."""

from __future__ import annotations

from pathlib import Path

from statelink.paper.figures.common import ratio_and_time


def draw(csv: Path, pdf: Path, png: Path) -> None:
    ratio_and_time(csv, pdf, png, "states", "Antenna states")
