"""Changing one key of a scenario, named by a dotted path such as `sessions.0.weight`."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from statelink.errors import InputError
from statelink.files.document import read_document
from statelink.scenario.load import load_scenario
from statelink.scenario.model import Scenario


def with_values(document: Any, values: Mapping[str, object]) -> dict[str, Any]:
    """A copy of the document with each key set. Missing sections are created."""
    document = copy.deepcopy(document)
    for key, value in values.items():
        *sections, last = key.split(".")
        place = document
        for part in sections:
            step = _step(place, part, key)
            place = place.setdefault(step, {}) if isinstance(place, dict) else place[step]
        step = _step(place, last, key)
        place[step] = value
    return dict(document)


def load_varied(scenario: str | dict[str, Any], key: str, value: object) -> Scenario:
    """Load a scenario, from a file or given in full, with one key changed."""
    if isinstance(scenario, dict):
        return load_scenario(with_values(scenario, {key: value}))
    path = Path(scenario)
    return load_scenario(with_values(read_document(path), {key: value}), path.parent)


def _step(place: object, part: str, key: str) -> str | int:
    if isinstance(place, dict):
        return part
    if not isinstance(place, list):
        raise InputError(f"{key}: {part!r} cannot be set inside {place!r:.60}")
    if not part.isdecimal() or int(part) >= len(place):
        raise InputError(f"{key}: expected a position from 0 to {len(place) - 1}, not {part!r}")
    return int(part)
