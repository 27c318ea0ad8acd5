"""Writing tables that a spreadsheet opens as data, never as formulas."""

from __future__ import annotations

import os
import re
from typing import TYPE_CHECKING

from statelink.files.atomic import write_text

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?")


def csv_text(frame: DataFrame) -> str:
    """The frame as CSV without its index. Text that would run as a formula gets a leading '."""
    safe = frame.copy()
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufmM":
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_as_text))
    return str(safe.rename(columns=_as_text).to_csv(index=False, lineterminator="\n"))


def write_csv(path: str | os.PathLike[str], frame: DataFrame) -> None:
    """Write `csv_text(frame)` atomically, as UTF-8."""
    write_text(path, csv_text(frame))


def _as_text(value: object) -> object:
    if isinstance(value, tuple):  # several sources or gateways
        value = " | ".join(map(str, value))
    if not isinstance(value, str):
        return value
    risky = _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    # A bare carriage return is not quoted, and would start a new row with an unchecked cell.
    return ("'" if risky else "") + value.replace("\r", "\n")
