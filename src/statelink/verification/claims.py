"""What a result's bound, status and max-min levels assert, as limits on one weight each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain

import numpy as np

from statelink.arrays import Floats
from statelink.clock import GRACE_SECONDS, Clock
from statelink.result.gap import RESOLUTION, rise_allowed, rounding_error
from statelink.result.model import OPTIMAL_GAP, Level, Price, Result
from statelink.verification.demand import Demand
from statelink.verification.rates import VerifiedRates
from statelink.verification.status import promised_gap
from statelink.verification.topology import Link, Topology

FAINTEST = 1e-100  # of the highest price; a lower one is taken as 0, so that nothing underflows


@dataclass(frozen=True, eq=False)
class Certificate:
    """Prices with the highest scaled to about 1, and each served session's distance under them."""

    prices: dict[Link, float]
    distance: Floats


@dataclass(frozen=True, eq=False)
class BoundClaim:
    """A statement that holds if every slot weighs less than `limit` under the certificate."""

    place: str
    statement: str
    certificate: Certificate
    limit: float
    demand: Demand

    def refuted(self, weight: float) -> str:
        return (
            f"{self.place}: the prices do not prove {self.statement}; "
            f"they give {self._bound(weight, 'a bound of at least')}"
        )

    def undecided(self, weight: float) -> str:
        return (
            f"{self.place}: time ran out before {self.statement} was proved; "
            f"the prices gave {self._bound(weight, 'a bound of')} by then"
        )

    def _bound(self, weight: float, words: str) -> str:
        bound = self.demand.reach(weight)
        return "no bound" if bound == math.inf else f"{words} {bound:.9g}"


def bound_claims(
    topology: Topology, result: Result, rates: VerifiedRates, clock: Clock
) -> list[list[BoundClaim]]:
    """The claims, grouped by their prices so that one search decides a whole group.

    A group keeps its first claim and its hardest, which implies the others. There is a claim for
    each session, so this raises `OutOfTime` if the clock is long past its limit.
    """
    groups: dict[Certificate, list[BoundClaim]] = {}
    grace = max(clock.before + clock.elapsed - clock.limit, 0.0) + GRACE_SECONDS / 2
    if topology.served:
        asserted = _Assertions(topology, result, rates)
        for claim in chain(asserted.by_figures(), asserted.by_status()):
            clock.require_time(topology.scenario.name, "the claims were listed", grace)
            if claim.limit != math.inf:  # otherwise the sessions' max_rate proves it
                group = groups.setdefault(claim.certificate, [claim])
                if claim.limit < group[-1].limit:
                    group[1:] = [claim]
    return list(groups.values())


class _Assertions:
    """Stated prices are only hints at a proof: a claim that has none is made all the same."""

    def __init__(self, topology: Topology, result: Result, rates: VerifiedRates) -> None:
        self._topology, self._result, self._rates = topology, result, rates
        self._levels = list(rates.measure(result.levels))
        self._certify = cache(partial(_certificate, topology))

    def by_status(self) -> Iterator[BoundClaim]:
        """What the status promises of the verified rates. No other stated figure enters."""
        result, rates, gap = self._result, self._rates, promised_gap(self._result)
        if gap is None or gap >= 1:
            return
        status = f"closely enough for the status {result.status}"
        hint, target = self._certify(result.prices), self._above(rates.value, gap)
        statement = f"{rates.value:.9g} {status}"
        yield self._claim("upper_bound", statement, hint, target, rates.weight, rates.floor)
        if result.objective == "max-min":
            yield from self._no_session_can_rise(gap)
        for number, level in enumerate(self._levels if gap == OPTIMAL_GAP else ()):
            place, statement = f"levels[{number}].upper_bound", f"{level.least:.9g} {status}"
            target = self._above(level.least, gap + level.unresolved)
            hint = self._certify(level.stated.prices)
            yield self._claim(place, statement, hint, target, level.weight, level.floor)

    def by_figures(self) -> Iterator[BoundClaim]:
        """Each bound that is stated must hold, whatever the status."""
        parts: list[tuple[str, Result | Level, Floats, Floats]]
        parts = [("", self._result, self._rates.weight, self._rates.floor)]
        parts += [
            (f"levels[{k}].", at.stated, at.weight, at.floor) for k, at in enumerate(self._levels)
        ]
        for place, part, weight, floor in parts:
            if (bound := part.upper_bound) is not None:
                hint, target = self._certify(part.prices), self._above(bound, OPTIMAL_GAP)
                yield self._claim(
                    f"{place}upper_bound", f"{bound:.9g}", hint, target, weight, floor
                )

    def _no_session_can_rise(self, gap: float) -> Iterator[BoundClaim]:
        """Max-min fairness itself: a session gains only if one that is no better off loses."""
        rates, served = self._rates, self._topology.served
        hints = dict[int, tuple[str, Certificate]]()
        for number, level in enumerate(self._result.levels):
            hint = f"levels[{number}].sessions", self._certify(level.prices)
            hints.update(dict.fromkeys(level.sessions, hint))
        for k, (session, rate) in enumerate(zip(served, rates.rate.tolist(), strict=True)):
            held, alone = rates.held_at(rate / rates.weight[k]), np.zeros(len(served))
            alone[k] = 1.0
            higher = rate * (1 + rise_allowed(gap, len(served))) + RESOLUTION * held.max()
            place, prices = hints.get(session) or ("levels", self._certify(()))
            statement = f"that session {session} cannot rise above {rate:.9g}"
            yield self._claim(place, statement, prices, higher, alone, held)

    def _claim(
        self,
        place: str,
        statement: str,
        hint: Certificate,
        target: float,
        weight: Floats,
        floor: Floats,
    ) -> BoundClaim:
        """That the objective cannot reach `target` under these weights and floors."""
        rates = self._rates
        demand = Demand(
            self._result.objective,
            weight,
            floor,
            rates.ceiling,
            hint.distance,
            rounding_error(len(self._topology.scenario.nodes), len(rates.rate)),
        )
        return BoundClaim(place, statement, hint, demand.cost(target), demand)

    def _above(self, value: float, gap: float) -> float:
        """The bound that is this far from the value."""
        if gap >= 1:
            return math.inf
        if self._result.objective == "proportional":
            return value - float(self._rates.weight.sum()) * math.log1p(-gap)
        return value / (1 - gap)


def _certificate(topology: Topology, listed: Sequence[Price]) -> Certificate:
    highest = max((p.price for p in listed), default=0.0)
    shift = -math.frexp(highest)[1]  # a power of two changes no digit
    scaled = {topology.link(p): math.ldexp(p.price, shift) for p in listed}
    prices = {link: price for link, price in scaled.items() if price > FAINTEST}
    return Certificate(prices, topology.distances(prices)[topology.served])
