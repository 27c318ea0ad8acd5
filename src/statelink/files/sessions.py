"""Tables of sessions."""

from __future__ import annotations

from pathlib import Path

from statelink.files.records import Row
from statelink.files.tables.fields import Columns, Field

_RATE = {"bit/s/hz": 1.0}
_FIELDS = {
    "source": Field(
        "source src from origin sourceid sourcenode srcid srcnode fromnode sender tx s",
        required=True,
    ),
    "destination": Field(
        "destination destinations dst dest to target sink destinationid destinationnode "
        "dstid destid dstnode destnode targetid tonode receiver rx gateway gateways d",
        required=True,
    ),
    "weight": Field("weight", {}, large=True),
    "min_rate": Field("minrate ratemin minimumrate min", _RATE),
    "max_rate": Field("maxrate ratemax maximumrate max", _RATE),
}


def read_sessions(path: str | Path) -> list[Row]:
    """Read a table with a source and a destination per row; `g1|g2` means either gateway."""
    columns = Columns.read(Path(path), _FIELDS, "source and destination", "sessions")
    values = columns.values()
    values["destination"] = [
        [name.strip() for name in cell.split("|")] if "|" in cell else cell
        for cell in columns.text("destination")
    ]
    return columns.rows(values)
