"""Tables of sessions."""

from __future__ import annotations

from typing import Any

from statelink.files.formats import Kind, read_columns
from statelink.files.links import RX_SITE, TX_SITE
from statelink.files.records import Row
from statelink.files.tables.fields import MBPS, PER_HZ, Field
from statelink.files.tables.table import MAX_CELLS

_LEAST, _MOST = "minrate ratemin minimumrate min", "maxrate ratemax maximumrate max"
_FIELDS = {
    "source": Field(
        f"source src from origin sourceid sourcenode srcid srcnode fromnode sender tx s {TX_SITE}",
        required=True,
    ),
    "destination": Field(
        "destination destinations dst dest to target sink destinationid destinationnode "
        f"dstid destid dstnode destnode targetid tonode receiver rx gateway gateways d {RX_SITE}",
        required=True,
    ),
    "weight": Field("weight", {}, large=True),
    "min_rate": Field(_LEAST, PER_HZ),
    "max_rate": Field(_MOST, PER_HZ),
    "min_rate_mbps": Field(_LEAST, MBPS, large=True),
    "max_rate_mbps": Field(_MOST, MBPS, large=True),
}
SESSIONS = Kind("sessions", _FIELDS, "source and destination", tuple(_FIELDS)[:5])


def read_sessions(source: Any, limit: int = MAX_CELLS) -> list[Row]:
    """Read a table with a source and a destination per row; `g1|g2` means either gateway."""
    columns = read_columns(source, SESSIONS, limit)
    values = columns.values()
    values["destination"] = [
        [name.strip() for name in cell.split("|")] if "|" in cell else cell
        for cell in columns.text("destination")
    ]
    return columns.rows(values)
