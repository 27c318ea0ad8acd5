"""Reading a result file."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from statelink.errors import InputError
from statelink.files.document import parse_json
from statelink.files.text import read_text
from statelink.files.validation import validate
from statelink.result.model import AntennaState, Result


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that `Result.save` or `statelink solve` wrote."""
    text = read_text(Path(path))
    data = parse_json(text, str(path), "not a JSON result")
    version = data.get("format") if isinstance(data, dict) else None
    if not isinstance(version, int):
        raise InputError(f'{path}: not a statelink result: it has no "format" number')
    if version > 2:
        raise InputError(f"{path}: result format {version} needs a newer statelink")
    _share_states(data)
    result = validate(Result, data, str(path))
    if "\\ud" in text.lower():  # JSON can escape half of a character, which cannot be printed
        try:
            result.to_json()
        except ValueError:
            raise InputError(f"{path}: holds a \\u escape that is not a whole character") from None
    return result


def _share_states(data: Any) -> None:
    """Make each antenna state once, since a large schedule names it in thousands of links.

    Whatever is malformed is left as it is, for the validation to name.
    """
    states: dict[str, AntennaState] = {}
    with suppress(TypeError, LookupError, ValueError):
        for link in (link for slot in data["schedule"] for link in slot["links"]):
            for end in ("tx_state", "rx_state"):
                if (text := repr(link[end])) not in states:
                    states[text] = AntennaState.model_validate(link[end])
                link[end] = states[text]
