"""The record of a run's settings."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from statelink.paper.folders import write_json


def record_config(settings: dict[str, Any], record: Path) -> None:
    """Write the settings in effect."""
    write_json(record, settings)
