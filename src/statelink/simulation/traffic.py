"""The traffic of a run: the sessions' rates at the proved limit, and what arrives in each slot."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import Field

from statelink.arrays import Flags, Floats
from statelink.errors import InputError
from statelink.files.validation import StrictModel
from statelink.result.model import Result
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Session

NEGLIGIBLE = 1e-6  # of the throughput; a smaller optimal rate is the solver's rounding
DRAWN_SLOTS = 256  # whose arrivals are drawn at once


class RunSettings(StrictModel):
    load: float | None = Field(default=None, gt=0, le=1000)
    slots: int = Field(default=100_000, ge=1, le=10**12)
    seed: int = Field(default=0, ge=0)


class Traffic(NamedTuple):
    """The sessions that send, sorted by their destinations."""

    result: Result
    places: list[int]  # in the scenario
    sessions: list[Session]
    limit: Floats  # rates such that no schedule gives every session more


def traffic_of(scenario: Scenario, result: Result) -> Traffic:
    """The rates come from the bound and not the value, so a gap counts against the scheduler."""
    if result.upper_bound is None or (result.gap or 0) >= 1:
        raise InputError(
            f"{scenario.name}: the result has no proved limit to measure against (its status is "
            f"{result.status}); solve with the algorithm exact, and allow it more time"
        )
    sessions = scenario.sessions
    weight, floor, ceiling = np.array([(s.weight, s.min_rate, s.max_rate) for s in sessions]).T
    best = np.array([session.rate for session in result.sessions])
    if result.objective == "max-min":
        routed = np.array([session.reachable for session in result.sessions])
        rates = routed * weight * _first_free_level(result, best >= ceiling * (1 - NEGLIGIBLE))
    else:
        rates = np.where(best > NEGLIGIBLE * best.sum(), best, 0.0) / (1 - (result.gap or 0.0))
    if not (rates := np.clip(rates, floor, ceiling)).any():
        raise InputError(f"{scenario.name}: no session has a route, so there is nothing to send")
    places = sorted(np.flatnonzero(rates).tolist(), key=lambda k: sessions[k].destinations)
    return Traffic(result, places, [sessions[k] for k in places], rates[places])


def _first_free_level(result: Result, capped: Flags) -> float:
    """The bound of the first max-min level that the network sets, and not a `max_rate`."""
    bound = result.upper_bound or 0.0
    for level in result.levels:
        bound = max(bound, level.upper_bound or level.value)
        if not capped[list(level.sessions)].all():
            break
    return bound


def arrivals(limit: Floats, load: float | None, rng: np.random.Generator) -> Iterator[Floats]:
    """Packets by session, for one slot after another, given the packets in a slot at the limit.

    With no `load`, all sessions offer the same multiple of that, from one to three.
    """
    while True:
        if load is None:
            yield from rng.uniform(1, 3, (DRAWN_SLOTS, 1)) * limit
        else:
            yield from rng.poisson(load * limit, (DRAWN_SLOTS, len(limit))).astype(float)
