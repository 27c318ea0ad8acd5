"""A study's scenario at one value of its key."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from statelink.errors import InputError
from statelink.files.document import read_document
from statelink.scenario.changes import with_values
from statelink.scenario.load import load_scenario
from statelink.scenario.loader import Loader
from statelink.scenario.model import Scenario


def load_varied(scenario: str | dict[str, Any], key: str, value: object) -> Scenario:
    """`Scenario.replace`, for a scenario in a file or given in full.

    A scenario may also be incomplete without the key, and a key may be one that only a file has.
    Then the value is written into the file's own document.
    """
    try:
        return load_scenario(scenario).replace({key: value})
    except InputError as refusal:
        try:
            if isinstance(scenario, dict):
                return load_scenario(with_values(scenario, {key: value}, "scenario"))
            document = with_values(read_document(Path(scenario)), {key: value}, scenario)
            return Loader(document, scenario, Path(scenario).parent).load(Scenario)
        except InputError:
            raise refusal from None
