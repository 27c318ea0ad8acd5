"""Numbering a result's state-links and slots."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from statelink.arrays import Ints
from statelink.result.model import AntennaState, Result, ScheduledLink, Slot
from statelink.scenario.model import Scenario
from statelink.scenario.parts import Antenna, State


class StateLink(NamedTuple):
    """The paper's (i, j, u, v), as indices of nodes and of their antennas' states."""

    tx: int
    rx: int
    tx_state: int
    rx_state: int


def locate(scenario: Scenario, link: ScheduledLink) -> StateLink:
    """Number a scheduled link, whose nodes and states must be the scenario's."""
    tx, rx = scenario.index[link.tx], scenario.index[link.rx]
    return StateLink(
        tx,
        rx,
        scenario.nodes[tx].antenna.tx_numbers[state_of(link.tx_state)],
        scenario.nodes[rx].antenna.rx_numbers[state_of(link.rx_state)],
    )


def located_slots(scenario: Scenario, slots: Sequence[Slot]) -> list[list[StateLink]]:
    """`locate` for each link of each slot. A large schedule repeats the same few many times."""
    known: dict[tuple[str, str, int, int], StateLink] = {}

    def placed(link: ScheduledLink) -> StateLink:
        key = link.tx, link.rx, id(link.tx_state), id(link.rx_state)
        return known.get(key) or known.setdefault(key, locate(scenario, link))

    return [list(map(placed, slot.links)) for slot in slots]


def placed_links(scenario: Scenario, links: Sequence[ScheduledLink]) -> Ints:
    """The links' i, j, u and v, as four rows."""
    return np.array([locate(scenario, link) for link in links], np.int64).reshape(-1, 4).T


def at_capacities(
    links: Sequence[ScheduledLink], capacities: Iterable[float]
) -> tuple[ScheduledLink, ...]:
    """The links with new capacities. Any that are left over stay in their iterator."""
    pairs = zip(links, capacities, strict=False)
    return tuple(link.model_copy(update={"capacity": capacity}) for link, capacity in pairs)


def state_of(stated: AntennaState) -> State:
    return State(stated.pattern, stated.polarization_deg, stated.channel, stated.backoff_db)


def states_per_pattern(antenna: Antenna) -> tuple[int, int]:
    """For transmit and for receive states, the divisor that turns a state into its pattern."""
    each = len(antenna.polarizations_deg) * antenna.channels
    return each * len(antenna.backoffs_db), each


def ranking(result: Result) -> list[int]:
    """The places in `Result.schedule` of the slots in use, by medium and longest first."""
    used = [place for place, slot in enumerate(result.schedule) if slot.share > 0]
    keys = [(slot.medium or "", -slot.share) for slot in result.schedule]
    return sorted(used, key=keys.__getitem__)


def ranked_slots(result: Result) -> list[Slot]:
    """The slots in use. Pictures and summaries number them from 1 in this order."""
    return [result.schedule[place] for place in ranking(result)]


def by_medium(slots: Sequence[Slot]) -> list[list[int]]:
    """The places of each medium's slots."""
    places: dict[str | None, list[int]] = {}
    for place, slot in enumerate(slots):
        places.setdefault(slot.medium, []).append(place)
    return list(places.values())
