"""The traffic of a run: the sessions' rates at the proved limit, and what arrives in each slot."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from pydantic import Field, field_validator

from statelink.arrays import Flags, Floats, Ints
from statelink.errors import InputError
from statelink.files.validation import StrictModel
from statelink.result.model import Result
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Session

NEGLIGIBLE = 1e-6  # of the throughput; a smaller optimal rate is the solver's rounding
ALIKE = 4  # rates in the same power of this, counted from the highest
MOST_LOAD = 10
DRAWN_SLOTS = 256  # whose arrivals are drawn at once


class RunSettings(StrictModel):
    load: float | None = Field(default=None, gt=0)
    slots: int = Field(default=100_000, ge=1, le=10**12)
    seed: int = Field(default=0, ge=0)

    @field_validator("load")
    @classmethod
    def _no_percentage(cls, load: float | None) -> float | None:
        if load is not None and load > MOST_LOAD:
            raise ValueError(f"should be at most {MOST_LOAD}, not {load:g}; write 0.8 for 80%")
        return load


class Traffic(NamedTuple):
    """The sessions that send, sorted by the queues that they use.

    Sessions share queues if they have the same destinations and their rates are `ALIKE`. A much
    slower one would take too long to fill its source's queue to the others' height.
    """

    result: Result
    places: list[int]  # in the scenario
    sessions: list[Session]
    limit: Floats  # rates such that no schedule gives every session more
    first: Ints  # queue d is for the sessions from first[d] to first[d + 1] − 1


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
    keys = {
        k: (sessions[k].destinations, math.floor(math.log(rates.max() / rates[k], ALIKE)))
        for k in np.flatnonzero(rates).tolist()
    }
    places = sorted(keys, key=keys.__getitem__)
    first = [at for at, k in enumerate(places) if not at or keys[k] != keys[places[at - 1]]]
    sending = [sessions[k] for k in places]
    return Traffic(result, places, sending, rates[places], np.array([*first, len(places)]))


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
