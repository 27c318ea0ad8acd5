"""Do a result's value, bound, gap, levels and status agree with one another?"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from statelink.result.gap import RESOLUTION, rise_allowed
from statelink.result.model import OPTIMAL_GAP, Price, Result
from statelink.verification.feasibility import ROUNDING
from statelink.verification.rates import VerifiedRates
from statelink.verification.topology import Topology
from statelink.verification.totals import gap_between


def asked_gap(result: Result) -> float | None:
    """The gap at which the settings told the solver to stop."""
    keys = ("gap", "epsilon") if result.algorithm in ("epsilon", "fixing") else ("gap",)
    asked = [gap for key in keys if isinstance(gap := result.settings.get(key), int | float)]
    return max(OPTIMAL_GAP, *(min(gap, 1.0) for gap in asked)) if asked else None


def promised_gap(result: Result) -> float | None:
    """The gap that the status says is proved."""
    return {"optimal": OPTIMAL_GAP, "within_gap": asked_gap(result)}.get(result.status)


def check_status(topology: Topology, result: Result, rates: VerifiedRates) -> Iterator[str]:
    bound, promised = result.upper_bound, promised_gap(result)
    yield from _check_prices(topology, "prices", result.prices)
    if result.status == "within_gap" and promised is None:
        yield "status: is within_gap, but settings names no gap"
    if result.objective == "max-min" and (result.levels or promised is not None):
        yield from _check_levels(topology, result, rates)
    elif result.levels:
        yield "levels: only max-min has levels"
    if bound is None:
        if promised is not None:
            yield f"status: is {result.status}, but there is no upper_bound"
        if result.gap is not None:
            yield "gap: is given, but there is no upper_bound"
        return
    gap = gap_between(topology, result.value, bound)
    if gap_between(topology, bound, result.value) > ROUNDING:
        yield f"upper_bound: {bound:.9g} is below the value, {result.value:.9g}"
    if result.gap is not None and abs(result.gap - gap) > ROUNDING:
        yield f"gap: is {result.gap:.6g}, but the value and upper_bound make it {gap:.6g}"
    if promised is not None and gap > promised:
        yield f"status: is {result.status}, but the gap is {gap:.3g}, more than {promised:g}"


def _check_prices(topology: Topology, place: str, prices: Sequence[Price]) -> Iterator[str]:
    seen = set()
    for k, price in enumerate(prices):
        name = f"{place}[{k}]: {price.tx} → {price.rx}"
        if price.price < 0:
            yield f"{name} has a negative price"
        if not topology.exists(link := topology.link(price)):
            yield f"{name} is not a link of this network"
        if link in seen:
            yield f"{name} is priced twice"
        seen.add(link)


def _check_levels(topology: Topology, result: Result, rates: VerifiedRates) -> Iterator[str]:
    """The levels describe the verified rates."""
    if sorted(k for level in result.levels for k in level.sessions) != topology.served:
        yield "levels: every reachable session must stop at exactly one level"
        return
    if empty := [k for k, level in enumerate(result.levels) if not level.sessions]:
        yield f"levels[{empty[0]}]: no session stops here"
        return
    promised = promised_gap(result)
    for number, level in enumerate(rates.measure(result.levels)):
        place, value, least = f"levels[{number}]", level.stated.value, level.least
        yield from _check_prices(topology, f"{place}.prices", level.stated.prices)
        # In the first release, a level that was closed at a gap may have risen by that much since.
        lowest = least * (1 - (promised or asked_gap(result) or OPTIMAL_GAP) - level.unresolved)
        if not max(lowest, 0.0) <= value <= least * (1 + OPTIMAL_GAP):
            yield f"{place}.value: is {value:.9g}, but the rates make it {least:.9g}"
        bound = math.inf if level.stated.upper_bound is None else level.stated.upper_bound
        if gap_between(topology, bound, value) > ROUNDING:
            yield f"{place}.upper_bound: {bound:.9g} is below the value, {value:.9g}"
        if promised is None or promised >= 1:
            continue
        gap = gap_between(topology, value, bound)
        if (number == 0 or promised == OPTIMAL_GAP) and gap > promised + level.unresolved:
            yield f"status: is {result.status}, but the gap at {place} is {gap:.3g}"
        # A session that has its max_rate may stop at any rate below those of the later levels.
        later = (level.weight > 0) & ~level.stops
        below = (rates.rate[later] / rates.weight[later]).min(initial=math.inf)
        reached = np.where(rates.full, below, least)
        most = rates.weight * reached * (1 + rise_allowed(promised, len(topology.served)))
        for k in np.flatnonzero(level.stops & (rates.rate > most + RESOLUTION * rates.rate.max())):
            yield f"{place}.sessions: session {topology.served[k]} gets more than this level gives"
