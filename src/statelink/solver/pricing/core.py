"""Bounds from the *core* of a large network: the few sites around the ends of its sessions.

Any prices give a bound, and the search is quick if few links have one. The best prices on the links
that touch a core are the optimal ones of a smaller problem, in which all other links are free.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from statelink.arrays import Flags, Floats
from statelink.graph.links import Column, Supply, Wiring
from statelink.graph.parts import connected
from statelink.slots.interface import InterferenceModel
from statelink.solver.column_generation import Journal, Stage
from statelink.solver.master.network import Network
from statelink.solver.pricing.local import LocalPricer

FEW_ENDS = 0.1  # of the sites; with more, a core is much of the network from the start
MOST_OF_IT = 0.7  # of the sites; a larger core is no quicker to prove than the whole
STRIDE = 0.8  # of the gap, that the next proof aims for; each takes about three times as long
ROOM = 0.15  # of that aim, that a core must leave to spare; 0.35 takes a third longer
CROWDING = 0.42  # of the spare gap; this uses up most of it, and halves a proof's time
GROWTH = 2  # sites at a time
SKIPS = 4  # weak cores in a row that get no proof; more risk a core that is beyond any
ROUNDS = 30  # of a core's own problem; more leave its prices about as they are
CHEAP = 100_000_000  # steps; after a proof that took fewer, cores grow and aim more boldly
FLAT = 1.5  # times the proof before; if the last one took less, closer ones cost little more
GUESSING = 0.05  # of the last proof's steps, that are spent on guesses before the next
LEAST_GUESSING = 30_000_000  # steps; fewer miss slots that are 2% heavier than those known
PASSES = 20  # of those guesses over the known slots, at most
RETRIES = 3  # of a core's own problem, with the slots that those guesses found


class _Relaxed(NamedTuple):
    """A core's solution, on the whole network's links."""

    prices: Floats
    flow: Floats
    known: float  # the heaviest known slot's weight
    slot: Column
    gap: float  # that the prices prove if no slot is heavier


class Core:
    """It starts as the sessions' ends or, if those are many, as the ends that they share."""

    def __init__(self, model: InterferenceModel, network: Network) -> None:
        self._model, self._network = model, network
        self._columns: list[Column] = []  # the last core's schedule
        self._rng = np.random.default_rng(0)
        self._last = self._before = 0  # the steps of the last proof, and of the one before it
        self.steps = 0  # spent on all cores so far
        roots = np.concatenate([commodity.roots for commodity in network.commodities])
        ends = np.union1d(roots, np.concatenate([c.leaves for c in network.commodities]))
        self._inside = np.zeros(network.nodes, bool)
        self._inside[ends if len(ends) <= FEW_ENDS * network.sites else roots] = True
        self.useful = bool(self._inside.sum() <= FEW_ENDS * network.sites)

    def tighten(self, stage: Stage) -> None:
        """Prove a smaller gap. If that gains less than a stride, the core grows."""
        clock, before, gap = stage.clock, stage.clock.steps, stage.gap
        relaxed, aim = self._grown_for_a_stride(stage)
        if self._last >= LEAST_GUESSING:
            easier = self._checked(stage, CROWDING * (aim - relaxed.gap))
            relaxed = easier if easier.gap < aim else self._checked(stage, 0.0)
        slack, begin = stage.slack(relaxed.prices, relaxed.known, aim), clock.steps
        priced = self._model.priced(relaxed.prices, self._rng)
        heaviest = priced.search(clock, math.inf, relaxed.slot, slack)
        stage.prove(relaxed.prices, heaviest.bound)
        self._columns += heaviest.sets
        self._last, self._before = clock.steps - begin, self._last
        self.steps += clock.steps - before
        if stage.gap > 1.01 * STRIDE * gap:
            self._grow(relaxed.flow)

    def _grown_for_a_stride(self, stage: Stage) -> tuple[_Relaxed, float]:
        """A core that promises a smaller gap, and the gap to aim for.

        The aim is the closest that the core allows if that is near, or looks quick to prove.
        """
        aim, size = max(stage.target, STRIDE * stage.gap), self._inside.sum()
        relaxed = self._relax(stage, 0.0)
        for _ in stage.clock.during(range(SKIPS)):
            if relaxed.gap <= (1 - ROOM) * aim or not self._grow(relaxed.flow):
                break
            relaxed = self._relax(stage, 0.0)
        closest = max(stage.target, relaxed.gap / (1 - ROOM))
        quick = self._last < max(CHEAP, FLAT * self._before) and size == self._inside.sum()
        return relaxed, closest if quick or closest > STRIDE * aim else aim

    def _checked(self, stage: Stage, crowding: float) -> _Relaxed:
        """Solve again while longer guesses find a slot that is heavier than those known."""
        steps = max(LEAST_GUESSING, GUESSING * self._last)
        for _ in range(RETRIES):
            relaxed = self._relax(stage, crowding)
            priced = self._model.priced(relaxed.prices, self._rng)
            guesses = priced.guess(stage.clock, steps, [relaxed.slot, *self._columns] * PASSES)
            self._columns += [slot for slots in guesses for slot in slots]
            checked = _weighed(stage, relaxed.prices, relaxed.flow, [relaxed.slot, *self._columns])
            if checked.known <= 1.002 * relaxed.known:
                break
        return checked

    def _relax(self, stage: Stage, crowding: float) -> _Relaxed:
        """Solve the core's problem by local search.

        Slots of many links are what makes a search long. `crowding` raises a slot's capacities by
        that part for each link but its first, so the prices make those slots light.
        """
        network, graph = self._network, self._model.graph
        touches = (self._inside[network.tx] | self._inside[network.rx])[: network.real_links]
        links, vertices = np.flatnonzero(touches), np.flatnonzero(touches[graph.link])
        model = self._model.on(graph.subgraph(vertices))
        wiring, known = _free_elsewhere(network, touches), self._columns + stage.plan.columns
        pricer, supply = LocalPricer(model, ROUNDS), partial(_crowded, model, crowding)
        method = replace(
            stage.method,
            network=Network(model.graph, network.sessions, wiring, supply, network.commodities),
            journal=Journal(stage.clock),
            pricer=lambda: pricer,
            columns=[np.searchsorted(vertices, slot[touches[graph.link[slot]]]) for slot in known],
            head_start=None,
        )
        own = method.stage(stage.goal, 0.0)
        own.run()
        found = own.prices if own.closed or pricer.prices is None else pricer.prices
        prices, flow = np.zeros((2, len(network.tx)))
        prices[links], flow[links] = found[: len(links)], own.plan.flows.sum(axis=0)[: len(links)]
        self._columns = [vertices[slot] for slot in own.plan.columns]
        return _weighed(stage, prices, flow, [vertices[slot] for slot in own.columns()])

    def _grow(self, flow: Floats) -> bool:
        """Add the sites outside that exchange most traffic with the core, which they get free."""
        network, size = self._network, int(self._inside.sum())
        ends = np.r_[network.tx, network.rx]
        exchanged = np.bincount(ends, np.tile(flow, 2), network.nodes) * ~self._inside
        most = np.argsort(-exchanged, kind="stable")[
            : max(GROWTH, size // 4 if self._last < CHEAP else 0)
        ]
        self._inside[most[exchanged[most] > 0]] = True
        self.useful = size < self._inside.sum() <= MOST_OF_IT * network.sites
        return self.useful


def _weighed(stage: Stage, prices: Floats, flow: Floats, slots: list[Column]) -> _Relaxed:
    known, slot = stage.network.heaviest(prices, slots)
    return _Relaxed(prices, flow, known, slot, stage.gap_to(stage.bound_from(prices, known)))


def _crowded(model: InterferenceModel, crowding: float, slots: Sequence[Column]) -> Supply:
    owner, members, capacity = model.supply(slots)
    return Supply(owner, members, capacity * (1 + crowding * (np.bincount(owner)[owner] - 1)))


def _free_elsewhere(network: Network, touches: Flags) -> Wiring:
    """The wires that touch the core, then ample ones within each connected part of the rest."""
    outside = np.flatnonzero(~touches)
    hub = connected(network.nodes, network.tx[outside], network.rx[outside])
    spoke = np.flatnonzero(hub != np.arange(network.nodes))
    tx, rx = np.r_[spoke, hub[spoke]], np.r_[hub[spoke], spoke]
    kept = network.wiring.only(touches[network.radio_links :])
    return kept.with_free(tx, rx, network.fastest[: network.real_links].sum())
