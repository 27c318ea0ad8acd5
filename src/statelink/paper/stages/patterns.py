"""The antenna that every experiment uses, in statelink's own CSV format."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from statelink.files.export import write_csv
from statelink.files.records import Patterns
from statelink.scenario.load import load_patterns


def import_patterns(patterns: Path, antenna: dict[str, Any]) -> None:
    """Read the configured patterns, whatever their format, and write them out."""
    write_patterns(patterns, load_patterns(antenna))


def write_patterns(path: Path, patterns: Patterns) -> None:
    table = pd.DataFrame(patterns.gain_dbi.T, columns=list(patterns.names))
    table.insert(0, "azimuth_deg", patterns.azimuth_deg)
    write_csv(path, table)
