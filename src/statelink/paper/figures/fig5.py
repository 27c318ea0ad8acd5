"""Fig. 5: the impact of the number of sessions."""

from __future__ import annotations

from pathlib import Path

from statelink.paper.figures.common import ratio_and_time


def draw(csv: Path, pdf: Path, png: Path) -> None:
    ratio_and_time(csv, pdf, png, "sessions", "Sessions")
