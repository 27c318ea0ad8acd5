"""The checks, in the order in which each can rely on the ones before it."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass, field

from statelink.activity import doing
from statelink.clock import Clock
from statelink.errors import InputError, OutOfTime, more
from statelink.result.model import Result
from statelink.scenario.model import Scenario
from statelink.verification.claims import bound_claims
from statelink.verification.feasibility import Feasibility
from statelink.verification.names import check_names
from statelink.verification.rates import VerifiedRates
from statelink.verification.status import check_status
from statelink.verification.topology import Topology
from statelink.verification.totals import check_nodes, check_record, check_totals

LEAST_LIMIT = 1e-280  # below this a weight may have underflowed, so nothing is proved
BY_HIGHS = (
    "the proof was closed by a bound from HiGHS, which works in floating point; "
    "that bound was raised by one part in ten million to allow for it"
)


@dataclass(frozen=True)
class Verification:
    """What `verify` found wrong, and what it could not decide in the time allowed.

    `notes` name the proofs that rest on a bound from HiGHS, which works in floating point.
    """

    failures: tuple[str, ...] = ()
    unchecked: tuple[str, ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def ok(self) -> bool:
        """No check failed, though some may be unfinished. This is also the object's truth."""
        return not self.failures

    @property
    def proved(self) -> bool:
        """Every check was finished, and none failed."""
        return not self.failures and not self.unchecked

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        if not (lines := self.failures or self.unchecked):
            return f"<Verification: proved{', with HiGHS; see .notes' * bool(self.notes)}>"
        first = f"{lines[0]:.300}{more(lines)}"
        return f"<Verification: {'unfinished' if self.ok else 'FAILED'}: {first}>"


@doing("verifying")
def verify(scenario: Scenario, result: Result, time_limit: float | None = None) -> Verification:
    """Check that a result is feasible, and that its prices prove its bound and status.

    `time_limit` is in CPU seconds. It cuts short the proof of the bound. If the schedule and flows
    cannot be checked in that time and `OVERTIME_SECONDS` more, that is an error.
    """
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"time_limit: should be greater than 0, not {time_limit}")
    clock = Clock.of_command(time_limit)
    if failures := tuple(check_names(scenario, result)):
        return Verification(failures)
    topology = Topology(scenario, clock)
    feasible = Feasibility(topology, result)
    rates = VerifiedRates(topology, feasible.rates)
    failures = (
        *feasible.failures,
        *check_totals(topology, result, feasible.rates, rates.value),
        *check_status(topology, result, rates),
        *check_nodes(scenario, result),
    )
    if failures:
        return Verification(failures)
    wrong, unchecked, notes = list[str](), list[str](), list[str]()
    try:
        groups = bound_claims(topology, result, rates, clock)
    except OutOfTime:
        return Verification((), ("upper_bound: time ran out before its prices were looked at",))
    for claims in groups:
        certificate, limit = claims[0].certificate, claims[-1].limit
        # Some slot weighs at least what the result's own rates cost.
        found = max(float(certificate.distance @ rates.rate), LEAST_LIMIT)
        most = math.inf
        if found < limit and not clock.expired:
            from statelink.verification.heaviest import FromMilp, weigh

            with suppress(OutOfTime):
                found, most = weigh(topology, certificate.prices, limit, clock, found)
            if isinstance(most, FromMilp) and most < limit:
                notes.append(f"{claims[-1].place}: {BY_HIGHS}")
        if found >= limit:
            wrong.append(next(c.refuted(found) for c in claims if found >= c.limit))
        elif most >= limit:
            unchecked.append(next(c.undecided(most) for c in claims if most >= c.limit))
    if not wrong and not unchecked:
        wrong += check_record(topology, result)
    return Verification(tuple(wrong), tuple(unchecked), tuple(notes))


def require_match(scenario: Scenario, result: Result) -> None:
    """Raise `InputError` unless this scenario could run the result's schedule and wires."""
    if not (wrong := [*check_names(scenario, result)]):
        feasible = Feasibility(Topology(scenario), result)
        wrong = feasible.schedule_failures + feasible.wire_failures
    if wrong:
        raise InputError(f"{scenario.name}: the result is not for this scenario: {wrong[0]}")
