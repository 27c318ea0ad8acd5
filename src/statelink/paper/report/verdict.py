"""A claim of the paper, and what this run's data says of it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from statelink.paper.intervals import Estimate

LEAST_NETWORKS = 5  # below this, a claim counts as not tested


class Verdict(StrEnum):
    REPRODUCED = "reproduced"
    PARTLY = "partly"
    NOT_REPRODUCED = "not reproduced"
    NOT_TESTED = "not tested"
    INCONCLUSIVE = "inconclusive"


class Finding(NamedTuple):
    """`lead` is the `estimate` in words, to be read beside the paper's figure."""

    verdict: Verdict
    lead: str
    estimate: Estimate = Estimate(*[float("nan")] * 3)
    detail: str = ""
    times: str = ""  # shown, but no verdict rests on it


TOO_FEW = Finding(Verdict.NOT_TESTED, "There are too few networks or points.")
CUT_SHORT = Finding(Verdict.NOT_TESTED, "A CPU limit ended some of the solves.")


@dataclass(frozen=True)
class Claim:
    statement: str
    source: str  # the figure that shows our numbers
    paper: str
    rule: str
    departures: str  # where the test differs from the paper's, in ways that bear on the verdict
    ours: Finding
    second: Finding | None = None  # with the second antenna
    larger: Finding | None = None  # on a larger sample, if its extension has been built


def judge(*parts: bool | None) -> Verdict:
    """From whether each part of a claim holds. None stands for an interval on both sides."""
    if None in parts:
        return Verdict.INCONCLUSIVE
    if all(parts):
        return Verdict.REPRODUCED
    return Verdict.PARTLY if any(parts) else Verdict.NOT_REPRODUCED


def every(*conditions: bool | None) -> bool | None:
    """Whether all hold, or None if any is open."""
    return None if None in conditions else all(conditions)
