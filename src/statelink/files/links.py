"""Tables of delivery probabilities."""

from __future__ import annotations

from pathlib import Path

from statelink.files.records import Row
from statelink.files.tables.fields import Columns, Field

TX = Field("tx transmitter txnode txid sender source src from", required=True)
RX = Field("rx receiver rxnode rxid destination dst dest target to", required=True)

_FIELDS = {
    "tx": TX,
    "rx": RX,
    "delivery_probability": Field(
        "deliveryprobability deliveryratio delivery probability prob pdr prr p",
        {"%": 0.01},
        required=True,
    ),
}


def read_links(path: str | Path) -> list[Row]:
    """Read a table with a transmitter, a receiver and a delivery probability per row."""
    columns = Columns.read(Path(path), _FIELDS, "tx, rx and delivery_probability", "links")
    return columns.rows(columns.values())
