"""A good plan with no LP, by multiplicative weights. It starts the master of a huge network.

Each link has a *backlog*, the airtime that it owes to the traffic routed over it, and its price
grows exponentially with that. A phase routes a few slots' traffic on the cheapest paths, and then
runs greedy slots, largest backlog first, until their weight covers that traffic's cost. Each
stretch of phases makes a plan, with further slots that clear what it left over. The best is kept.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple, assert_never

import numpy as np

from statelink.arrays import Floats
from statelink.clock import GRACE_SECONDS, Clock
from statelink.graph.links import Column
from statelink.slots.interface import InterferenceModel
from statelink.solver.master.network import Network
from statelink.solver.master.plan import Plan
from statelink.solver.objectives.goal import Goal

STRETCHES = 12  # the prices take some four to settle, and later plans vary by a few percent
PHASES = 150  # in a stretch; more waste less on what is left over, and make the result longer
SLOTS_PER_PHASE = 8
STEEPNESS = 0.03  # of the prices, by slot of backlog; twice as much can lose a tenth of the value
REMEMBERED = 30  # phases, from which the next one's traffic is judged
TIME_SHARE = 0.7  # of a limit, after which no phase begins
MOST_PER_PHASE = 4 * SLOTS_PER_PHASE  # slots of traffic on one link; more lets its price run away
MOST_EXPONENT = 200.0  # of a price, far below where it would overflow
MOST_LINKS = 300_000  # in all the slots of a stretch, each of which the result has to list
CLEARING_STEP = 1 / 16  # of the largest backlog is the length of a slot that clears what is left
NOTHING = np.empty(0, np.int64)


class _Phase(NamedTuple):
    """Amounts are rates times slots."""

    amounts: Floats  # by session
    flows: list[tuple[Column, Floats]]  # by commodity, its links and the amounts on them
    slots: list[Column]


def plan_by_backlogs(model: InterferenceModel, network: Network, goal: Goal, clock: Clock) -> Plan:
    """The network must be one medium without wires. Floors are ignored."""
    plans = _plans(model, network, goal, clock)
    return max(plans, key=lambda plan: goal.value(plan.rates))


def _plans(model: InterferenceModel, network: Network, goal: Goal, clock: Clock) -> Iterator[Plan]:
    backlogs, phases = _Backlogs(model, network, clock), deque[_Phase](maxlen=PHASES)
    total = float(network.fastest.mean())  # a guess at what the sessions get together in a slot
    for count in range(1, STRETCHES * PHASES + 1):
        phases.append(backlogs.run_phase(goal, SLOTS_PER_PHASE * total))
        recent = list(phases)[-REMEMBERED:]
        total = sum(p.amounts.sum() for p in recent) / sum(len(p.slots) for p in recent)
        late = clock.past(TIME_SHARE) or clock.expired
        if late or count % PHASES == 0:
            yield _plan_of(_Backlogs(model, network, clock), goal, list(phases))
        if late:
            return


def _plan_of(clearing: _Backlogs, goal: Goal, phases: list[_Phase]) -> Plan:
    network = clearing.network
    links = np.cumsum([sum(map(len, phase.slots)) for phase in reversed(phases)])
    phases = phases[-max(int(np.searchsorted(links, MOST_LINKS)), 1) :]
    flows = np.zeros((len(network.commodities), len(network.tx)))
    for phase in phases:
        for flow, (used, amounts) in zip(flows, phase.flows, strict=True):
            flow[used] += amounts
    slots = [slot for phase in phases for slot in phase.slots]
    _, members, capacity = network.supply(slots)
    served = np.bincount(network.links.link[members], capacity, len(network.tx))
    more, lengths = clearing.clear(np.maximum(flows.sum(axis=0) - served, 0.0))
    shares = np.r_[np.ones(len(slots)), lengths]
    rates = np.minimum(sum(phase.amounts for phase in phases) / shares.sum(), goal.ceiling)
    return Plan(rates, flows / shares.sum(), slots + more, shares / shares.sum())


class _Backlogs:
    def __init__(self, model: InterferenceModel, network: Network, clock: Clock) -> None:
        self._model, self.network, self._clock = model, network, clock
        self._backlog = np.zeros(len(network.tx))  # in slots
        self._overpaid = 0.0  # by the last phase, as a part of its cost

    def run_phase(self, goal: Goal, total: float) -> _Phase:
        """Route up to this amount of traffic in all, and run the slots that pay for it."""
        network, prices = self.network, self._prices()
        amounts, loads = _route(network, goal, prices, total)
        fits = min(MOST_PER_PHASE / (loads.sum(axis=0) * network.airtime).max(), 1.0)
        amounts, loads = fits * amounts, fits * loads
        routed = loads.sum(axis=0)
        self._backlog += routed * network.airtime
        cost, slots = float(routed @ prices), list[Column]()
        owed = cost * (1 - self._overpaid)
        while not slots or (owed > 0 and self._backlog.any() and not self._clock.expired):
            slot, weight = self._run_slot(prices)
            owed, slots = owed - weight, [*slots, slot]
        self._overpaid = min(max(-owed / cost, 0.0), 1 / SLOTS_PER_PHASE)
        return _Phase(amounts, [(np.flatnonzero(load), load[load > 0]) for load in loads], slots)

    def clear(self, amounts: Floats) -> tuple[list[Column], Floats]:
        """Slots that carry these amounts, which are by link, and their lengths.

        If the clock expires, each link that is still behind gets a slot of its own.
        """
        self._backlog, slots, lengths = amounts * self.network.airtime, [], []
        clock = self._clock.overtime(GRACE_SECONDS / 2)
        while (most := self._backlog.max()) > 0 and not clock.expired:
            lengths.append(max(CLEARING_STEP * most, 1.0))
            slots.append(self._run_slot(self._prices(), lengths[-1])[0])
        behind = np.flatnonzero(self._backlog)
        return [*slots, *self.network.strongest[behind, None]], np.r_[
            lengths, self._backlog[behind]
        ]

    def _prices(self) -> Floats:
        prices, behind = self.network.airtime.copy(), np.flatnonzero(self._backlog > 0)
        exponent = STEEPNESS * self._backlog[behind]
        prices[behind] *= np.exp(exponent * (MOST_EXPONENT / exponent.max(initial=MOST_EXPONENT)))
        return prices

    def _run_slot(self, prices: Floats, length: float = 1.0) -> tuple[Column, float]:
        network, behind = self.network, np.flatnonzero(self._backlog > 0)
        order = behind[np.argsort(-self._backlog[behind], kind="stable")]
        slot = self._model.complete(NOTHING, NOTHING, order, prices, 0.0)
        _, members, capacity = network.supply([slot])
        links = network.links.link[members]
        carried = length * capacity * network.airtime[links]
        self._backlog[links] = np.maximum(self._backlog[links] - carried, 0.0)
        return slot, float(prices[links] @ capacity)


def _route(network: Network, goal: Goal, prices: Floats, total: float) -> tuple[Floats, Floats]:
    """The amounts that the goal prefers at these prices, and each commodity's load by link."""
    distance, trees = network.cheapest(prices)
    match goal.objective:
        case "max-min":
            amounts = goal.weight
        case "proportional":
            amounts = goal.weight / distance
        case "sum":
            amounts = 1.0 * (np.arange(len(distance)) == np.argmax(goal.weight / distance))
        case unknown:
            assert_never(unknown)
    amounts = amounts * (total / amounts.sum())
    return amounts, network.loads(trees, amounts)
