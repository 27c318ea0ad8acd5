"""From the solver's arrays to a `Result`, which speaks in node ids and state names."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from statelink.graph.model import ConflictGraph, Floats
from statelink.result.model import (
    OPTIMAL_GAP,
    AntennaState,
    Flow,
    Level,
    Price,
    Result,
    ScheduledLink,
    SessionRate,
    Slot,
    Stats,
    Status,
    Step,
)
from statelink.scenario.model import Scenario
from statelink.solver.loop import Journal, Stage
from statelink.solver.master import Plan
from statelink.solver.objectives import HELD, Outcome
from statelink.solver.options import Options
from statelink.solver.tidy import tidy


def assemble(
    scenario: Scenario,
    served: Sequence[int],
    outcome: Outcome | None,
    journal: Journal,
    options: Options,
    *,
    whole: bool,
    vertices: int | None = None,
    schedule: Sequence[Slot] | None = None,
) -> Result:
    """`served` are the sessions with a route, and `outcome` is None if there is none.

    `whole` says that the outcome is for the whole network, so that its bound is one.
    `schedule` stands in for the plan's own slots.
    """
    status: Status = "optimal"
    value = bound = gap = 0.0
    rates, flows = np.zeros(len(scenario.sessions)), list[Flow]()
    prices: tuple[Price, ...] = ()
    levels: tuple[Level, ...] = ()
    first = outcome.stages[0] if outcome else None
    if outcome and first:
        graph, plan = first.network.graph, tidy(first.network, outcome.plan)
        rates[list(served)], flows = plan.rates, _flows(graph, plan, served)
        schedule = _slots(scenario, graph, plan) if schedule is None else schedule
        value = first.goal.value(plan.rates)
        bound = max(first.bound, value)
        gap, status = first.goal.gap(value, bound), outcome.status
        prices, levels = _prices(first), tuple(_levels(outcome, served, plan.rates))
        gaps = [gap, *(first.goal.gap(level.value, level.upper_bound or 0.0) for level in levels)]
        if status == "optimal" and max(gaps) > OPTIMAL_GAP:  # lost to rounding
            status = "stalled"
        elif gap <= OPTIMAL_GAP and scenario.objective != "max-min":
            status = "optimal"
    if not whole and status not in ("time_limit", "interrupted"):
        status = "heuristic"
    elapsed = journal.clock.elapsed
    last = Step(
        iteration=journal.iterations,
        cpu_seconds=elapsed,
        value=value,
        upper_bound=bound if whole else None,
    )
    return Result(
        algorithm=options.algorithm,
        objective=scenario.objective,
        status=status,
        value=value,
        upper_bound=last.upper_bound,
        gap=gap if whole else None,
        throughput=rates.sum(),
        throughput_mbps=_mbps(scenario, rates.sum()),
        sessions=_sessions(scenario, served, rates, flows),
        flows=tuple(flows),
        schedule=tuple(schedule or ()),
        prices=prices if whole else (),
        levels=levels if whole else (),
        stats=Stats(
            cpu_seconds=elapsed,
            iterations=journal.iterations,
            columns=len(first.master.columns) if first else 0,
            initial_value=first.initial_value if first else None,
            vertices=vertices,
        ),
        history=(*(step for step in journal.steps if step.iteration < last.iteration), last),
        settings=options.in_effect(),
    )


def _mbps(scenario: Scenario, rate: float) -> float | None:
    bandwidth = scenario.radio.bandwidth_mhz
    return None if bandwidth is None else rate * bandwidth


def _sessions(
    scenario: Scenario, served: Sequence[int], rates: Floats, flows: list[Flow]
) -> tuple[SessionRate, ...]:
    carried = np.zeros(len(rates))
    for flow in flows:
        carried[flow.session] += flow.rate
    rows = []
    for k, (session, rate) in enumerate(zip(scenario.sessions, rates.tolist(), strict=True)):
        ends = tuple(scenario.nodes[i].id for i in session.destinations)
        row = SessionRate(
            source=scenario.nodes[session.source].id,
            destination=ends if len(ends) > 1 else ends[0],
            rate=rate,
            rate_mbps=_mbps(scenario, rate),
            hops=carried[k] / rate if rate > 0 else None,
            reachable=k in served,
        )
        rows.append(row)
    return tuple(rows)


def _ends(graph: ConflictGraph, link: int) -> dict[str, str]:
    return {"tx": graph.node_ids[graph.link_tx[link]], "rx": graph.node_ids[graph.link_rx[link]]}


def _flows(graph: ConflictGraph, plan: Plan, served: Sequence[int]) -> list[Flow]:
    return [
        Flow(session=served[k], rate=plan.flows[k, link], **_ends(graph, link))
        for k, link in np.argwhere(plan.flows).tolist()
    ]


def _slots(scenario: Scenario, graph: ConflictGraph, plan: Plan) -> list[Slot]:
    def describe(v: int) -> ScheduledLink:
        tx, rx = scenario.nodes[graph.tx[v]], scenario.nodes[graph.rx[v]]
        return ScheduledLink(
            tx=tx.id,
            rx=rx.id,
            capacity=graph.capacity[v],
            tx_state=AntennaState(**tx.antenna.tx_states[graph.tx_state[v]]._asdict()),
            rx_state=AntennaState(**rx.antenna.rx_states[graph.rx_state[v]]._asdict()),
        )

    members = [column.tolist() for column in plan.columns]
    links = {v: describe(v) for v in set().union(*members)}
    return [
        Slot(share=share, links=tuple(links[v] for v in column))
        for column, share in zip(members, plan.shares, strict=True)
    ]


def _prices(stage: Stage) -> tuple[Price, ...]:
    return tuple(
        Price(price=stage.prices[link], **_ends(stage.network.graph, link))
        for link in np.flatnonzero(stage.prices).tolist()
    )


def _levels(outcome: Outcome, served: Sequence[int], rates: Floats) -> Iterator[Level]:
    """Stated for the final rates: a later level's bound is sensitive to their last digits."""
    floor = outcome.stages[0].goal.floor
    for stage, stopped in zip(outcome.stages, outcome.stopped, strict=False):
        goal = replace(stage.goal, floor=floor)
        value = min(stage.value * HELD, goal.value(rates))
        bound = goal.bound(stage.network.distances(stage.prices), stage.heaviest)
        yield Level(
            sessions=tuple(served[k] for k in stopped),
            value=value,
            upper_bound=max(bound, stage.value),
            prices=_prices(stage),
        )
        floor = floor.copy()
        floor[stopped] = np.maximum(floor, goal.weight * value)[stopped]
