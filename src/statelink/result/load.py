"""Reading a result file."""

from __future__ import annotations

import json
import os
from pathlib import Path

from statelink.errors import InputError
from statelink.files.text import read_text
from statelink.files.validation import validate
from statelink.result.model import Result


def load_result(path: str | os.PathLike[str]) -> Result:
    """Read a result that `Result.save` or `statelink solve` wrote."""
    try:
        data = json.loads(read_text(Path(path)))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: line {error.lineno}: not a JSON result: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: not a JSON result: nested too deeply") from None
    version = data.get("format") if isinstance(data, dict) else None
    if not isinstance(version, int):
        raise InputError(f'{path}: not a statelink result: it has no "format" number')
    if version > 1:
        raise InputError(f"{path}: result format {version} needs a newer statelink")
    return validate(Result, data, str(path))
