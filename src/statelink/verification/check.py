"""The checks, in the order in which each can rely on the ones before it."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

from statelink.errors import InputError
from statelink.result.model import Result
from statelink.scenario.model import Scenario
from statelink.verification.claims import bound_claims, check_status
from statelink.verification.feasibility import check_flows, check_schedule
from statelink.verification.heaviest import weigh
from statelink.verification.network import Network, check_names
from statelink.verification.totals import check_totals


@dataclass(frozen=True)
class Verification:
    """What `verify` found wrong, and what it could not decide in the time allowed."""

    failures: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        """No check failed. A result is proved only if `unchecked` is empty as well."""
        return not self.failures


def verify(scenario: Scenario, result: Result, time_limit: float | None = None) -> Verification:
    """Check that a result is feasible, and that its prices prove its bound and status.

    `time_limit` is in CPU seconds. It cuts short only the proof of the bound.
    """
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"time_limit: should be greater than 0, not {time_limit}")
    deadline = time.process_time() + (math.inf if time_limit is None else time_limit)
    if failures := tuple(check_names(scenario, result)):
        return Verification(failures)
    network = Network(scenario)
    if failures := tuple(_check_without_search(network, result)):
        return Verification(failures)
    wrong, unchecked = list[str](), list[str]()
    for claims in bound_claims(network, result):
        limit, found, most = min(claim.limit for claim in claims), claims[0].carried, math.inf
        if found < limit:
            found, most = weigh(network, claims[0].prices, limit, deadline)
        if found >= limit:
            wrong.append(next(c.refuted(found) for c in claims if found >= c.limit))
        elif most >= limit:
            unchecked.append(next(c.undecided(most) for c in claims if most >= c.limit))
    return Verification(tuple(wrong), tuple(unchecked))


def require_match(scenario: Scenario, result: Result) -> None:
    """Raise `InputError` unless the result's schedule is one that this scenario could run."""
    wrong = next(check_names(scenario, result), None)
    wrong = wrong or next(check_schedule(Network(scenario), result), None)
    if wrong:
        raise InputError(f"{scenario.name}: the result is not for this scenario: {wrong}")


def _check_without_search(network: Network, result: Result) -> Iterator[str]:
    yield from check_schedule(network, result)
    yield from check_flows(network.scenario, result)
    yield from check_totals(network, result)
    yield from check_status(network, result)
