"""Could radios run this schedule, and what do these flows deliver over it? Equations (1) to (5)."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import fsum, isclose, log10
from typing import assert_never

import numpy as np

from statelink.arrays import Floats
from statelink.result.model import Result, Slot
from statelink.result.states import StateLink, located_slots
from statelink.verification.media import check_media
from statelink.verification.topology import Link, Topology

ROUNDING = 1e-7  # relative; CBC writes eight significant digits
NEGLIGIBLE = 1e-9  # of the throughput
DOWN = 1 - 2.0**-50  # takes a result of a few operations to the safe side of its rounding


class Feasibility:
    """`failures` names what is wrong by more than rounding.

    If there is none, `rates` are the *verified rates*: the stated ones, less all that depends on a
    tolerance. The network can certainly carry them, so every proof builds on them.
    """

    def __init__(self, topology: Topology, result: Result) -> None:
        self._topology, self._result = topology, result
        self._offered = defaultdict(list, {link: [rate] for link, rate in topology.wires.items()})
        self.rates: Floats = np.zeros(len(result.sessions))
        self.schedule_failures = [*self._check_schedule(), *check_media(topology, result)]
        self.wire_failures: list[str] = []  # they are among the `failures` too
        self.failures = self.schedule_failures + list(self._check_flows())

    def _check_schedule(self) -> Iterator[str]:
        """Every scheduled state-link exists at its capacity, and every slot can be on at once."""
        topology, schedule = self._topology, self._result.schedule
        located = located_slots(topology.scenario, schedule)
        alone = topology.capacities({at[:2] for slot in located for at in slot if at.tx != at.rx})
        shares = defaultdict(list)
        for slot in schedule:
            shares[slot.medium].append(slot.share)
        totals = {medium: _total(parts) for medium, parts in shares.items()}
        for medium, total in totals.items():
            if not total <= 1 + ROUNDING:
                whose = "" if medium is None else f" of the medium {medium!r}"
                yield f"schedule: the shares{whose} sum to {total:.9g}, which is more than 1"
        for number, (slot, placed) in enumerate(zip(schedule, located, strict=True)):
            topology.require_time()
            place = f"schedule[{number}]"
            if slot.share < 0:
                yield f"{place}: the share is negative ({slot.share:g})"
            if conflicts := [
                f"{place}: conflict: {text}" for text in self._conflicts(slot, placed)
            ]:
                yield from conflicts
                continue
            losses = self._losses_db(placed)
            for link, (i, j, u, v), loss_db in zip(slot.links, placed, losses, strict=True):
                name, actual = f"{link.tx} → {link.rx}", alone[i, j].item(u, v)
                if actual == 0:
                    yield f"{place}: {name} is not a usable link in these antenna states"
                    continue
                if loss_db:
                    actual = float(topology.capacity(i, j, loss_db)[u, v])
                if not isclose(link.capacity, actual, rel_tol=ROUNDING):
                    stated = link.capacity
                    yield f"{place}: the capacity of {name} is {actual:.9g}, not {stated:.9g}"
                self._offered[i, j].append(slot.share / max(totals[slot.medium], 1.0) * actual)

    def _conflicts(self, slot: Slot, placed: list[StateLink]) -> Iterator[str]:
        for node, count in Counter(i for link in slot.links for i in (link.tx, link.rx)).items():
            if count > 1:
                yield f"node {node!r} is in {count} links at once"
        sending = {at.tx: k for k, at in enumerate(placed)}
        for link, (i, j, _, v) in zip(slot.links, placed, strict=True):
            hears = self._topology.hears[j]
            for other in sorted((hears.keys() & sending.keys()) - {i}):
                if hears[other][placed[sending[other]].tx_state, v]:
                    rival = slot.links[sending[other]]
                    yield f"{rival.tx} → {rival.rx} interferes with {link.tx} → {link.rx}"

    def _losses_db(self, placed: list[StateLink]) -> list[float]:
        """How far the slot's other transmitters lift the noise at each receiver."""
        topology = self._topology
        match topology.scenario.slot_rule:
            case "protocol" | "matching":
                return [0.0] * len(placed)
            case "sinr":
                if len(placed) < 2:
                    return [0.0] * len(placed)
                tx, rx, u, v = np.array(placed).T
                dbm = topology.dbm_between(tx, u, rx, v, topology.require_time)
                np.fill_diagonal(dbm, -np.inf)
                dbm -= [topology.scenario.radio_of(at.rx).noise_dbm for at in placed]
                ratios = 10 ** np.minimum(dbm.T / 10, 300)
                return [10 * log10(1 + fsum(heard)) for heard in ratios.tolist()]
            case unknown:
                assert_never(unknown)

    def _check_flows(self) -> Iterator[str]:
        """Flows fit into the schedule, are conserved, and add up to the sessions' rates.

        Split into paths, a session's flow delivers at least what leaves its sources, less what
        piles up at other sites, less its part of the overload on each link.
        """
        scenario, result = self._topology.scenario, self._result
        noise = NEGLIGIBLE * _total([abs(stated.rate) for stated in result.sessions])
        links, site = [self._topology.link(flow) for flow in result.flows], self._topology.site
        loads: dict[Link, list[float]] = defaultdict(list)
        sent: list[dict[int, list[float]]] = [defaultdict(list) for _ in scenario.sessions]
        for k, (flow, (i, j)) in enumerate(zip(result.flows, links, strict=True)):
            if not k % 100_000:
                self._topology.require_time()
            if flow.rate < 0:
                yield f"flows[{k}]: the rate is negative ({flow.rate:g})"
            loads[i, j].append(flow.rate)
            sent[flow.session][site[i]].append(flow.rate)
            sent[flow.session][site[j]].append(-flow.rate)
        examples = dict(zip(links, result.flows, strict=True))
        overload, lost = {}, [0.0] * len(sent)
        for (i, j), parts in loads.items():
            load, offered = _total(parts), _total(self._offered[i, j]) * DOWN
            overload[i, j] = 1 - offered / load if load > max(offered, 0) else 0.0
            if not load <= offered * (1 + ROUNDING) + noise:
                tx, rx, wire = examples[i, j].hop
                giver = "the schedule" if wire is None else f"wires[{wire}]"
                yield (
                    failure := f"flows: {tx} → {rx} carries {load:.9g}, "
                    f"but {giver} gives it a capacity of {offered:.9g}"
                )
                self.wire_failures += [] if wire is None else [failure]
        for flow, link in zip(result.flows, links, strict=True):
            lost[flow.session] += flow.rate * overload[link]
        for k, (session, stated) in enumerate(zip(scenario.sessions, result.sessions, strict=True)):
            place, slack = f"sessions[{k}]", ROUNDING * abs(stated.rate) + noise
            net = {node: _total(parts) for node, parts in sent[k].items()}
            leaving = _total([net.pop(source, 0.0) for source in session.sources])
            if not abs(leaving - stated.rate) <= slack or stated.rate < 0:
                yield f"{place}: the rate is {stated.rate:.9g}, but its flows carry {leaving:.9g}"
            for node, excess in net.items():
                arrives = excess < 0 and node in session.destinations
                if not (arrives or abs(excess) <= slack):
                    there = scenario.nodes[node]
                    at = f"{'site' if there.site else 'node'} {there.site_name!r}"
                    yield f"{place}: flow is not conserved at {at} (out − in = {excess:.3g})"
                lost[k] -= 0.0 if arrives else min(excess, 0.0)
            delivered = min((leaving - lost[k]) * DOWN, stated.rate, session.max_rate)
            self.rates[k] = max(delivered, 0.0)


def _total(terms: list[float]) -> float:
    """A sum that is rounded once; NaN, which passes no check, if it overflows."""
    try:
        return fsum(terms)
    except (OverflowError, ValueError):
        return np.nan
