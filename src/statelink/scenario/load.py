"""Loading a scenario from a file or a dictionary."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from statelink.activity import doing
from statelink.errors import InputError
from statelink.files.document import read_document
from statelink.files.records import Patterns
from statelink.files.validation import validate
from statelink.scenario.antennas import AntennaEntry, make_patterns
from statelink.scenario.loader import Loader
from statelink.scenario.model import Scenario


def load_scenario(
    source: str | os.PathLike[str] | Mapping[str, Any], base: str | os.PathLike[str] | None = None
) -> Scenario:
    """Load a YAML or JSON file, or a dictionary with the same keys.

    Paths inside are relative to `base`, which defaults to the file's folder, or for a
    dictionary to the working directory. In a dictionary, a table may also be a DataFrame, an
    array or a networkx graph. Raises `InputError` for anything that cannot be used.
    """
    data: object
    if isinstance(source, Mapping):
        name, data, folder = "scenario", dict(source), Path()
    elif isinstance(source, str | os.PathLike):
        with doing("reading the scenario"):
            name, data, folder = str(source), read_document(Path(source)), Path(source).parent
    else:
        raise InputError(f"scenario: expected a path or a dictionary, not {type(source).__name__}")
    loader = Loader(data, name, folder if base is None else Path(base))
    loader.origin.files.update([] if isinstance(source, Mapping) else [Path(source).absolute()])
    return loader.load(Scenario)


def load_patterns(settings: Mapping[str, Any], base: Path | None = None) -> Patterns:
    """The transmit patterns of an `antenna:` section."""
    entry = validate(AntennaEntry, dict(settings), "antenna")
    return make_patterns(entry, base or Path(), "antenna")
