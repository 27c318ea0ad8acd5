"""The rate region of two sessions: a convex polygon, found one supporting line at a time."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from statelink.arrays import Floats
from statelink.clock import Clock
from statelink.errors import InputError
from statelink.result.model import OPTIMAL_GAP
from statelink.scenario.model import Scenario
from statelink.slots.models import model_of
from statelink.solver.column_generation import Journal
from statelink.solver.master.network import Network
from statelink.solver.objectives.goal import Goal
from statelink.solver.solve import exact_method


@dataclass(frozen=True)
class RateRegion:
    """The rate pairs that the network can carry, whatever the sessions' weights and limits.

    `corners` are achievable and run from (most for the first, 0) to (0, most for the second).
    Each facet (w1, w2, bound) is proved: w1·r1 + w2·r2 ≤ bound for every achievable pair.
    `proved` says that the two descriptions meet to within 1e-6.
    """

    corners: list[tuple[float, float]]
    facets: list[tuple[float, float, float]]
    proved: bool

    def __repr__(self) -> str:
        return (
            f"<RateRegion: {len(self.corners)} corners, {'proved' if self.proved else 'not proved'}"
            f"; alone the sessions get {self.corners[0][0]:.5g} and {self.corners[-1][1]:.5g}>"
        )


def rate_region(scenario: Scenario, time_limit: float | None = None) -> RateRegion:
    """Maximise along the normal of each edge; the edge is proved, or a new corner splits it."""
    if len(scenario.sessions) != 2:
        raise InputError(
            f"{scenario.name}: sessions: a rate region needs two, not {len(scenario.sessions)}"
        )
    clock = Clock.of_command(time_limit)
    model = model_of(scenario, clock)
    network = Network.of(scenario, model.graph)
    routed = network.routed()
    for k, session in enumerate(scenario.sessions):
        if not routed[k]:
            raise InputError(
                f"{scenario.name}: sessions[{k}]: {scenario.label(session)} is unreachable, "
                "so there is no region to draw"
            )
    model = model.reduced(network.useful_vertices(), np.empty(0, np.int64), clock)
    method = exact_method(model, network, Journal(clock))

    def support(weight: Floats) -> tuple[Floats, float]:
        goal = Goal("sum", weight, np.zeros(2), np.full(2, np.inf))
        stage = method.stage(goal, 0.0)
        stage.run()
        method.columns = stage.columns()
        return stage.plan.rates, max(stage.bound, stage.value)

    with clock.catching_interrupt():
        (first, most_first), (second, most_second) = map(support, np.eye(2))
        facets = [(1.0, 0.0, most_first), (0.0, 1.0, most_second)]
        corners, ahead = [first * (1, 0)], [second * (0, 1)]
        proved = True
        while ahead:
            (x0, y0), (x1, y1) = corners[-1], ahead[-1]
            weight = np.maximum([y1 - y0, x0 - x1], 0.0)
            weight[weight < 1e-8 * weight.max()] = 0.0  # an edge along an axis, but for rounding
            weight /= weight.sum()
            reached = float(weight @ corners[-1])
            point, bound = (corners[-1], np.inf) if clock.expired else support(weight)
            if bound > reached * (1 + OPTIMAL_GAP) and weight @ point > reached * (1 + 1e-7):
                ahead.append(point)
                continue
            proved &= bool(bound <= reached * (1 + OPTIMAL_GAP))
            if bound < np.inf:
                facets.append((float(weight[0]), float(weight[1]), bound))
            corners.append(ahead.pop())
    return RateRegion(_turning(corners), facets, proved)


def _turning(points: list[Floats]) -> list[tuple[float, float]]:
    """Without the points that lie on a straight line between their neighbours."""
    kept = points[:1]
    for point, after in zip(points[1:], [*points[2:], None], strict=True):
        if after is not None:
            (dx, dy), (ex, ey) = point - kept[-1], after - kept[-1]
            if dx * ey - dy * ex <= 1e-9 * (ex * ex + ey * ey):
                continue
        kept.append(point)
    return [(float(x), float(y)) for x, y in kept]
