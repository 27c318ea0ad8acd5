"""From a path to patterns."""

from __future__ import annotations

from pathlib import Path

from statelink.files.patterns.options import PatternOptions
from statelink.files.records import Patterns
from statelink.files.tables.read import read_table


def read_patterns(source: str, options: PatternOptions, base: Path) -> Patterns:
    """Read a table with azimuth_deg and one dBi column per state."""
    table = read_table(base / source, lambda c, _: 2 * (c[0] == "azimuth_deg"), "azimuth_deg", "")
    values = table.numbers(range(len(table.header)))
    return Patterns(tuple(table.header[1:]), values[:, 0], values[:, 1:].T.copy())
