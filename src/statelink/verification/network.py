"""The scenario's links and who hears whom, recomputed from the link budget."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from statelink.budget.capacity import delivery_probability, spectral_efficiency
from statelink.budget.power import power_blocks, received_dbm
from statelink.result.model import Result
from statelink.scenario.model import Scenario, Session, State

Link = tuple[int, int]


class Network:
    """`hears[j][i]` says, by (transmit state, receive state), whether i disturbs j."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        radio = scenario.radio
        self.hears: list[dict[int, NDArray[np.bool_]]] = [{} for _ in scenario.nodes]
        self.successors: list[set[int]] = [set() for _ in scenario.nodes]
        for tx, rx, dbm in power_blocks(scenario):
            best, heard = dbm.max(axis=(1, 2)), dbm > radio.interference_dbm
            usable = self._capacity(best, delivery_probability(scenario, tx, rx)) > 0
            for k in np.flatnonzero(best > radio.interference_dbm).tolist():
                self.hears[rx[k]][int(tx[k])] = heard[k]
                if usable[k]:
                    self.successors[tx[k]].add(int(rx[k]))
        # The sessions that have a route; the objective leaves the others out.
        self.served = [k for k, s in enumerate(scenario.sessions) if self.distance(s, {}) == 0]

    def capacity(self, tx: int, rx: int) -> NDArray[np.float64]:
        """Bit/s/Hz by (transmit state, receive state); 0 where there is no state-link."""
        delivered = delivery_probability(self.scenario, [tx], [rx])
        return self._capacity(received_dbm(self.scenario, tx, rx), delivered)

    def distance(self, session: Session, prices: Mapping[Link, float]) -> float:
        """The price of the session's cheapest route; infinite if it has none."""
        queue, done = [(0.0, session.source)], set()
        while queue:
            paid, node = heapq.heappop(queue)
            if node in session.destinations:
                return paid
            if node not in done:
                done.add(node)
                for peer in self.successors[node] - done:
                    heapq.heappush(queue, (paid + prices.get((node, peer), 0.0), peer))
        return math.inf

    def _capacity(
        self, dbm: NDArray[np.float64], delivered: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        radio = self.scenario.radio
        efficiency = spectral_efficiency(radio, dbm - radio.noise_dbm)
        return np.where(dbm > radio.detection_dbm, efficiency * delivered, 0.0)


def check_names(scenario: Scenario, result: Result) -> Iterator[str]:
    """The result speaks of this scenario's objective, sessions, nodes and antenna states."""
    if result.objective != scenario.objective:
        yield (
            f"objective: the result's is {result.objective}, the scenario's {scenario.objective} "
            "(if it was overridden for the solve, override it here too)"
        )
    yield from _check_sessions(scenario, result)
    scheduled = [link for slot in result.schedule for link in slot.links]
    prices = [*result.prices, *(price for level in result.levels for price in level.prices)]
    for part, links in (("schedule", scheduled), ("flows", result.flows), ("prices", prices)):
        named = {name for link in links for name in (link.tx, link.rx)}
        if unknown := sorted(named - scenario.index.keys()):
            yield f"{part}: the scenario has no node {', '.join(map(repr, unknown[:5]))}"
            return
    for k, flow in enumerate(result.flows):
        if not 0 <= flow.session < len(scenario.sessions):
            yield f"flows[{k}]: the scenario has no session {flow.session}"
    for link in dict.fromkeys(scheduled):
        sender, receiver = (scenario.nodes[scenario.index[i]] for i in (link.tx, link.rx))
        for node, verb, state, states in (
            (sender, "transmit", link.tx_state, sender.antenna.tx_states),
            (receiver, "receive", link.rx_state, receiver.antenna.rx_states),
        ):
            if State(**state.model_dump()) not in states:
                yield f"schedule: node {node.id!r} has no {verb} state {state}"


def _check_sessions(scenario: Scenario, result: Result) -> Iterator[str]:
    if len(result.sessions) != len(scenario.sessions):
        yield (
            f"sessions: the result has {len(result.sessions)}, "
            f"the scenario {len(scenario.sessions)}"
        )
        return
    for k, (stated, session) in enumerate(zip(result.sessions, scenario.sessions, strict=True)):
        ends = (stated.destination,) if isinstance(stated.destination, str) else stated.destination
        found = scenario.index.get(stated.source), {scenario.index.get(end) for end in ends}
        if found != (session.source, set(session.destinations)):
            yield (
                f"sessions[{k}]: the result's is {stated.source} → {' | '.join(ends)}, "
                f"the scenario's {scenario.label(session)}"
            )
