"""This run's values against the ones kept in the repository.

A value is known by a digest of its network, so any run is compared on what it shares with the
reference, whatever its config.
"""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

TOLERANCE = 1e-5  # relative, on throughput; sizes must be equal
KEY = ["digest", "quantity"]


@dataclass(frozen=True)
class Agreement:
    compared: int
    unknown: int  # values that the reference does not have
    mismatches: pd.DataFrame


def compare(values: pd.DataFrame, reference: pd.DataFrame) -> Agreement:
    known = reference.drop_duplicates(KEY)[[*KEY, "value"]].rename(columns={"value": "reference"})
    both = values.merge(known, on=KEY)
    size = both.quantity.str.endswith(("vertices", "edges"))
    allowed = (TOLERANCE * both.reference.abs()).where(~size, 0.0)
    wrong = (both.value - both.reference).abs() > allowed
    return Agreement(len(both), len(values) - len(both), both[wrong].drop(columns="digest"))
