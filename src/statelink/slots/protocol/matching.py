"""Links of known capacity. They conflict only by sharing a node, so a slot is a matching."""

from __future__ import annotations

from functools import cached_property
from typing import Self

import numpy as np

from statelink.arrays import Flags, Floats, Ints, group
from statelink.clock import Clock
from statelink.graph.build import build_graph
from statelink.graph.links import Column
from statelink.graph.model import ConflictGraph
from statelink.graph.parts import connected
from statelink.lp import highs
from statelink.lp.program import Program, entries
from statelink.scenario.model import Scenario
from statelink.slots.interface import Heaviest, InterferenceModel, joined
from statelink.slots.protocol.heaviest import MILP_SCALE
from statelink.slots.protocol.model import IndependentSets, ProtocolModel
from statelink.slots.protocol.view import View, weighted


class MatchingModel(ProtocolModel):
    """To the local search, each link has a beam of its own that reaches its receiver alone."""

    @classmethod
    def build(cls, scenario: Scenario, clock: Clock, graph: ConflictGraph | None) -> Self:
        return cls(graph or build_graph(scenario))

    @cached_property
    def view(self) -> View:
        graph, each = self.graph, np.arange(self.graph.vertices)
        receivers, receiver = np.unique(graph.rx, return_inverse=True)
        return View(
            *(each, graph.capacity, graph.tx, graph.rx, each, receiver, graph.tx, receivers),
            *(np.arange(len(each) + 1), receiver, *group(receiver, len(receivers)), graph.nodes),
        )

    def reduced(self, useful: Ints, keep: Ints, clock: Clock) -> Self:
        return InterferenceModel.reduced(self, useful, keep, clock)

    def priced(self, prices: Floats, rng: np.random.Generator) -> Matchings:
        weight = prices[self.graph.link] * self.graph.capacity
        return Matchings(weighted(self.view, weight), rng, [])

    def heaviest(self, prices: Floats, steps: int, known: Column) -> Heaviest:
        return InterferenceModel.heaviest(self, prices, steps, known)


class Matchings(IndependentSets):
    def search(self, clock: Clock, steps: float, known: Column, slack: float) -> Heaviest:
        """A part whose links all meet at one node needs no search. Sectors and dishes are such."""
        view = self.view
        part = connected(view.nodes, view.tx, view.rx)[view.tx]
        at_node = np.bincount(np.r_[view.tx, view.rx], minlength=view.nodes)
        star = np.maximum(at_node[view.tx], at_node[view.rx]) == np.bincount(part)[part]
        heaviest_first = np.flatnonzero(star)[np.argsort(-view.weight[star], kind="stable")]
        best = np.sort(heaviest_first[np.unique(part[heaviest_first], return_index=True)[1]])
        stars = Heaviest(float(view.weight[best].sum()), [view.vertex[best]], True)
        return stars if star.all() else joined([stars, self._by_milp(clock, ~star)])

    def _by_milp(self, clock: Clock, among: Flags) -> Heaviest:
        view, each = self.view, np.arange(among.sum())
        nodes, end = np.unique(np.r_[view.tx[among], view.rx[among]], return_inverse=True)
        scale = MILP_SCALE / view.weight[among].max()
        variables = view.weight[among] * scale, np.zeros(len(each)), np.ones(len(each))
        one_link_a_node = np.ones(len(nodes)), np.zeros(len(nodes), bool)
        program = Program(*variables, *one_link_a_node, entries((end, np.r_[each, each], 1)))
        x, bound, exact = highs.solve_milp(program, each, clock)
        return Heaviest(bound / scale, [] if x is None else [view.vertex[among][x > 0.5]], exact)
