"""This run's values against the ones kept in the repository.

A value is known by a digest of its network, so any run is compared on what it shares with the
reference, whatever its config.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from statelink.errors import InputError, SolverError
from statelink.files.atomic import write_text
from statelink.paper.report.sources import REFERENCE

TOLERANCE = 1e-5  # relative, on throughput; sizes must be equal
KEY = ["digest", "quantity"]
MOST_NAMED = 20
VERDICTS = {
    "verdict": "",
    "second_verdict": " with the second antenna",
    "larger_verdict": " on the larger sample",
}


@dataclass(frozen=True)
class Agreement:
    compared: int
    unknown: int  # values that the reference does not have
    mismatches: pd.DataFrame


def read_values(path: Path) -> pd.DataFrame:
    """A run's values, or the reference."""
    try:
        types = {"scenario": str, "digest": str, "quantity": str, "value": float}
        table = pd.read_csv(path, dtype=types, usecols=list(types))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: not a table of reference values: {error}") from None
    if len(gaps := table.index[table.isna().any(axis="columns")]):
        raise InputError(f"{path}: line {gaps[0] + 2}: a cell is empty")
    return table


def check_reference(table: Path, html: Path, checked: Path) -> None:
    """Fail if any of a run's values differs from the reference."""
    agreement = compare(read_values(table), read_values(REFERENCE))
    if count := len(agreement.mismatches):
        named = [
            f"  {row.scenario}, {row.quantity}: {row.value:.10g}, not {row.reference:.10g}"
            for row in agreement.mismatches.head(MOST_NAMED).itertuples()
        ]
        lines = [f"{count} of {agreement.compared} values differ from {REFERENCE}:", *named]
        raise SolverError("\n".join([*lines, f"The report lists them all: {html}"]))
    write_text(checked, f"All {agreement.compared} values that the reference has match it.\n")


def compare(values: pd.DataFrame, reference: pd.DataFrame) -> Agreement:
    known = reference.drop_duplicates(KEY)[[*KEY, "value"]].rename(columns={"value": "reference"})
    both = values.merge(known, on=KEY)
    size = both.quantity.str.endswith(("vertices", "edges"))
    allowed = (TOLERANCE * both.reference.abs()).where(~size, 0.0)
    wrong = (both.value - both.reference).abs() > allowed
    return Agreement(len(both), len(values) - len(both), both[wrong].drop(columns="digest"))


def changed_verdicts(claims: pd.DataFrame, published: pd.DataFrame) -> dict[int, str]:
    """The published verdicts that differ from this run's, by claim. Both must have a verdict."""
    both, changed = claims.merge(published, on="claim", suffixes=("", "_was")), dict[int, str]()
    for row in both.to_dict("records"):
        if differing := [
            f"{was}{where}"
            for column, where in VERDICTS.items()
            if pd.notna(was := row.get(f"{column}_was")) and pd.notna(row[column])
            if was != row[column]
        ]:
            changed[row["claim"]] = "; ".join(differing)
    return changed
