"""Bounds from the *core* of a large network: the few sites around the ends of its sessions.

Any prices give a bound, and the search is quick if few links have one. The best prices on the links
that touch a core are the optimal ones of a smaller problem, in which all other links are free.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from statelink.arrays import Flags, Floats, Ints
from statelink.graph.links import Column, Wiring
from statelink.graph.parts import connected
from statelink.slots.interface import InterferenceModel
from statelink.solver.column_generation import CLOSED_GAP, Journal, Stage
from statelink.solver.master.network import Network
from statelink.solver.pricing.exact import ExactPricer

FEW_ENDS = 0.1  # of the sites; with more, a core is much of the network from the start
MOST_OF_IT = 0.7  # of the sites; a larger core is no quicker to prove than the whole
OWN_GAP = 1 / 12  # of the stage's gap; a closer proof of a core costs less than a larger core does
GROWTH = 2  # sites at a time; each pair makes a proof under SINR two to five times as long
CHEAP = 100_000_000  # steps; after a core that took fewer, it grows by up to a quarter


class Core:
    """It starts as the sessions' ends or, if those are many, as the ends that they share."""

    def __init__(self, model: InterferenceModel, network: Network) -> None:
        self._model, self._network = model, network
        self._columns: list[Column] = []  # the last core's schedule
        self.steps = 0  # spent on all cores so far
        roots = np.concatenate([commodity.roots for commodity in network.commodities])
        ends = np.union1d(roots, np.concatenate([c.leaves for c in network.commodities]))
        self._inside = np.zeros(network.nodes, bool)
        self._inside[ends if len(ends) <= FEW_ENDS * network.sites else roots] = True
        self.useful = bool(self._inside.sum() <= FEW_ENDS * network.sites)

    def tighten(self, stage: Stage) -> None:
        """Solve the core's problem, give its prices to the stage, and let the core grow."""
        network, graph, before = self._network, self._model.graph, stage.clock.steps
        touches = (self._inside[network.tx] | self._inside[network.rx])[: network.real_links]
        links, vertices = np.flatnonzero(touches), np.flatnonzero(touches[graph.link])
        model = self._model.on(graph.subgraph(vertices))
        wiring, known = _free_elsewhere(network, touches), self._columns + stage.plan.columns
        method = replace(
            stage.method,
            network=Network(
                model.graph, network.sessions, wiring, model.supply, network.commodities
            ),
            journal=Journal(stage.clock),
            pricer=partial(ExactPricer, model),
            columns=[np.searchsorted(vertices, slot[touches[graph.link[slot]]]) for slot in known],
            head_start=None,
        )
        relaxed = method.stage(stage.goal, OWN_GAP * stage.gap)
        relaxed.run(partial(_aim, stage))
        prices = np.zeros(len(network.tx))
        prices[links] = relaxed.prices[: len(links)]
        stage.prove(prices, relaxed.heaviest)
        self._columns = [vertices[slot] for slot in relaxed.plan.columns]
        spent = stage.clock.steps - before
        self.steps += spent
        self._grow(links, relaxed.plan.flows.sum(axis=0)[: len(links)], spent < CHEAP)

    def _grow(self, links: Ints, flow: Floats, quickly: bool) -> None:
        """Add the sites outside that exchange most traffic with the core, which they get free."""
        network, size = self._network, int(self._inside.sum())
        ends = np.r_[network.tx[links], network.rx[links]]
        exchanged = np.bincount(ends, np.tile(flow, 2), network.nodes) * ~self._inside
        most = np.argsort(-exchanged, kind="stable")[: max(GROWTH, size // 4 if quickly else 0)]
        self._inside[most[exchanged[most] > 0]] = True
        self.useful = size < self._inside.sum() <= MOST_OF_IT * network.sites


def _aim(stage: Stage, relaxed: Stage) -> None:
    """If this core can close the stage's gap, its proof need be no closer than that takes."""
    room = stage.target - stage.goal.gap(stage.value, relaxed.value)
    relaxed.target = max(OWN_GAP * stage.gap, room, CLOSED_GAP)


def _free_elsewhere(network: Network, touches: Flags) -> Wiring:
    """The wires that touch the core, then ample ones within each connected part of the rest."""
    outside = np.flatnonzero(~touches)
    hub = connected(network.nodes, network.tx[outside], network.rx[outside])
    spoke = np.flatnonzero(hub != np.arange(network.nodes))
    tx, rx = np.r_[spoke, hub[spoke]], np.r_[hub[spoke], spoke]
    kept = network.wiring.only(touches[network.radio_links :])
    return kept.with_free(tx, rx, network.fastest[: network.real_links].sum())
