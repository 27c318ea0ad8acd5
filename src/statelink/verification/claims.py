"""What a result's bound, status and max-min levels assert, as limits on one weight each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from statelink.result.gap import relative_gap
from statelink.result.model import OPTIMAL_GAP, Price, Result
from statelink.verification.demand import Demand
from statelink.verification.feasibility import NEGLIGIBLE, ROUNDING
from statelink.verification.network import Link, Network

STRICT = 1 - 1e-12  # so that a tie in floating point proves nothing


@dataclass(frozen=True, eq=False)
class Claim:
    """A statement that holds if every independent set weighs less than `limit` under `prices`."""

    place: str
    statement: str
    prices: dict[Link, float]
    limit: float
    demand: Demand
    carried: float  # what the result's own rates cost, which some slot of it must weigh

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


def check_status(network: Network, result: Result) -> Iterator[str]:
    """The stated value, bound, gap, levels and status agree with one another."""
    bound, promised = result.upper_bound, _promised_gap(result)
    yield from _check_prices(network, "prices", result.prices)
    if result.status == "within_gap" and promised is None:
        yield "status: is within_gap, but settings names no gap"
    if bound is None:
        if promised is not None:
            yield f"status: is {result.status}, but there is no upper_bound"
        if result.gap is not None:
            yield "gap: is given, but there is no upper_bound"
        return
    gap = _gap(network, result, result.value, bound)
    if _gap(network, result, bound, result.value) > ROUNDING or bound < 0 == result.value:
        yield f"upper_bound: {bound:.9g} is below the value, {result.value:.9g}"
    if result.gap is not None and abs(result.gap - gap) > ROUNDING:
        yield f"gap: is {result.gap:.6g}, but the value and upper_bound make it {gap:.6g}"
    if promised is not None and gap > promised:
        yield f"status: is {result.status}, but the gap is {gap:.3g}, more than {promised:g}"
    if result.objective == "max-min" and (result.levels or promised is not None):
        yield from _check_levels(network, result)
    elif result.levels:
        yield "levels: only max-min has levels"


def bound_claims(network: Network, result: Result) -> list[list[Claim]]:
    """The claims, grouped by their prices so that one search decides a whole group."""
    groups: dict[frozenset[tuple[Link, float]], list[Claim]] = {}
    for claim in _claims(network, result):
        if claim.limit < math.inf:  # otherwise the sessions' max_rate proves it
            groups.setdefault(frozenset(claim.prices.items()), []).append(claim)
    return list(groups.values())


def _claims(network: Network, result: Result) -> Iterator[Claim]:
    if result.upper_bound is None or not network.served:
        return
    sessions = [network.scenario.sessions[k] for k in network.served]
    weight, floor, ceiling = np.array([(s.weight, s.min_rate, s.max_rate) for s in sessions]).T
    rates = np.array([result.sessions[k].rate for k in network.served])
    index, promised, total = network.scenario.index, _promised_gap(result), weight.sum()

    def above(value: float, gap: float) -> float:
        if gap >= 1:
            return math.inf
        proportional = result.objective == "proportional"
        return value - total * math.log1p(-gap) if proportional else value / (1 - gap)

    def claims(
        place: str, value: float, bound: float, listed: Sequence[Price], stopped: Sequence[int]
    ) -> Iterator[Claim]:
        prices = {(index[p.tx], index[p.rx]): p.price for p in listed if p.price > 0}
        distance = np.array([network.distance(session, prices) for session in sessions])
        demand = Demand(result.objective, weight, floor, ceiling, distance)
        limit = STRICT * demand.cost(above(bound, OPTIMAL_GAP))
        claim = Claim(
            f"{place}upper_bound", f"{bound:.9g}", prices, limit, demand, float(distance @ rates)
        )
        yield claim
        if promised is None or (top := above(value, promised)) == math.inf:
            return
        # The bound's own tolerance must not add to the gap that the status promises.
        if (limit := STRICT * demand.cost(top)) < claim.limit:
            statement = f"{bound:.9g} closely enough for the status {result.status}"
            yield replace(claim, statement=statement, limit=limit)
        # One session alone can use the slack of all, so it may rise by that many gaps.
        for k in stopped:
            level = np.full(len(sessions), value)
            level[network.served.index(k)] += len(sessions) * (top - value)
            statement = f"that session {k} cannot rise above {value:.9g}"
            limit = STRICT * demand.cost_of_levels(level)
            yield replace(claim, place=f"{place}sessions", statement=statement, limit=limit)

    yield from claims("", result.value, result.upper_bound, result.prices, ())
    for number, level in enumerate(result.levels):
        if level.upper_bound is not None:
            place = f"levels[{number}]."
            yield from claims(place, level.value, level.upper_bound, level.prices, level.sessions)
        held = np.isin(network.served, level.sessions)
        floor = np.where(held, np.maximum(floor, np.minimum(weight * level.value, rates)), floor)
        weight = np.where(held, 0.0, weight)


def _promised_gap(result: Result) -> float | None:
    """The gap that the status says is proved."""
    if result.status == "optimal":
        return OPTIMAL_GAP
    keys = ("gap", "epsilon") if result.algorithm == "epsilon" else ("gap",)
    asked = [gap for key in keys if isinstance(gap := result.settings.get(key), int | float)]
    return max(OPTIMAL_GAP, *asked) if asked and result.status == "within_gap" else None


def _gap(network: Network, result: Result, value: float, bound: float) -> float:
    total = sum(network.scenario.sessions[k].weight for k in network.served)
    return relative_gap(value, bound, result.objective, total or 1.0)


def _check_prices(network: Network, place: str, prices: Sequence[Price]) -> Iterator[str]:
    index, seen = network.scenario.index, set()
    for k, price in enumerate(prices):
        name = f"{place}[{k}]: {price.tx} → {price.rx}"
        if price.price < 0:
            yield f"{name} has a negative price"
        if index[price.rx] not in network.successors[index[price.tx]]:
            yield f"{name} is not a link of this network"
        if (price.tx, price.rx) in seen:
            yield f"{name} is priced twice"
        seen.add((price.tx, price.rx))


def _check_levels(network: Network, result: Result) -> Iterator[str]:
    if sorted(k for level in result.levels for k in level.sessions) != network.served:
        yield "levels: every reachable session must stop at exactly one level"
        return
    sessions, promised = network.scenario.sessions, _promised_gap(result)
    rising = {k: result.sessions[k].rate / sessions[k].weight for k in network.served}
    for number, level in enumerate(result.levels):
        place = f"levels[{number}]"
        yield from _check_prices(network, f"{place}.prices", level.prices)
        if not level.sessions:
            yield f"{place}: no session stops here"
            continue
        least = min(rising.values())
        if level.value > least * (1 + ROUNDING) + NEGLIGIBLE:
            yield f"{place}.value: is {level.value:.9g}, but the rates reach only {least:.9g}"
        bound = math.inf if level.upper_bound is None else level.upper_bound
        if promised is not None and (gap := _gap(network, result, level.value, bound)) > promised:
            yield f"status: is {result.status}, but the gap at {place} is {gap:.3g}"
        for k in level.sessions:
            del rising[k]
