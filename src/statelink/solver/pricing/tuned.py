"""The pricer of `exact`: local search first, and an exact search only when it could end the run."""

from __future__ import annotations

import math
import os

import numpy as np

from statelink.graph.model import Floats
from statelink.pruning.view import View, weighted
from statelink.solver.loop import Stage
from statelink.solver.lp import highs
from statelink.solver.master import Column, Duals, Plan
from statelink.solver.pricing.complete import complete
from statelink.solver.pricing.heaviest import heaviest_set
from statelink.solver.pricing.local import LocalSearch
from statelink.solver.pricing.paper import IMPROVES

P = dict(alpha=0.0, starts=30, kicks=20, deep=300, fill=1, decay=0.8)


class TunedPricer:
    def __init__(self, view: View) -> None:
        self.view = view
        self.rng = np.random.default_rng(0)
        self.centre: Floats | None = None
        self.estimate = math.inf
        self.busy: Floats | float = 0.0

    def price(self, stage: Stage, plan: Plan, duals: Duals) -> list[Column]:
        graph = stage.network.graph
        prices = stage.network.shrink(duals.prices, duals.sessions)
        weight = prices[graph.link] * graph.capacity
        self.busy = P["decay"] * self.busy + plan.flows.sum(axis=0)
        trials = [prices]
        if self.centre is not None and P["alpha"]:
            trials.insert(0, P["alpha"] * self.centre + (1 - P["alpha"]) * prices)
        for trial in trials:
            w = trial[graph.link] * graph.capacity
            priced = weighted(self.view, w)
            if not len(priced.vertex):
                break
            search = LocalSearch(priced)
            parents = [
                plan.columns[k] for k in self.rng.permutation(len(plan.columns))[: int(P["starts"])]
            ]
            cores = [search.improve(parent, int(P["kicks"]), self.rng) for parent in parents]
            top = max(range(len(cores)), key=lambda k: w[cores[k]].sum())
            cores.append(search.improve(cores[top], int(P["deep"]), self.rng))
            parents.append(parents[top])
            estimate = stage.bound_from(trial, w[cores[-1]].sum())
            columns = [self._complete(stage, core, parent) for core, parent in zip(cores, parents)]
            columns = [c for c in columns if weight[c].sum() > duals.slot * IMPROVES]
            if self.centre is not None:
                cw = self.centre[graph.link] * graph.capacity
                self.estimate = max(
                    self.estimate, stage.bound_from(self.centre, max(cw[c].sum() for c in cores))
                )
            if estimate < self.estimate:
                self.centre, self.estimate = trial, estimate
            if stage.would_close(self.estimate):
                cw = self.centre[graph.link] * graph.capacity
                heaviest = heaviest_set(weighted(self.view, cw), stage.clock, highs)
                stage.prove(self.centre, heaviest.bound)
                self.estimate = stage.bound_from(self.centre, heaviest.bound)
                if stage.closed:
                    return []
                columns += [
                    c
                    for c in (self._complete(stage, s, parents[-1]) for s in heaviest.sets)
                    if weight[c].sum() > duals.slot * IMPROVES
                ]
            if columns:
                return columns
        heaviest = heaviest_set(weighted(self.view, weight), stage.clock, highs)
        stage.prove(prices, heaviest.bound)
        return [
            c
            for c in (self._complete(stage, s, plan.columns[0]) for s in heaviest.sets)
            if weight[c].sum() > duals.slot * IMPROVES
        ]

    def _complete(self, stage: Stage, core: Column, parent: Column) -> Column:
        graph = stage.network.graph
        wanted = self.rng.permutation(np.flatnonzero(self.busy > 0.01))
        if not P["fill"]:
            wanted = wanted[:0]
        return np.sort(complete(self.view, graph.link, graph.link_start, core, parent, wanted))
