"""From the solver's arrays to a `Result`, which speaks in node ids and state names."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import chain, islice

import numpy as np
from pydantic import TypeAdapter

from statelink.arrays import Floats
from statelink.clock import GRACE_SECONDS, Clock
from statelink.graph.model import ConflictGraph
from statelink.result.model import (
    AntennaState,
    Flow,
    Result,
    ScheduledLink,
    SessionRate,
    Slot,
    Stats,
    Step,
)
from statelink.scenario.limits import MAX_FLOWS, check_size
from statelink.scenario.model import Scenario
from statelink.solver.column_generation import Journal
from statelink.solver.master.network import Network
from statelink.solver.objectives.stages import Outcome
from statelink.solver.options import Options
from statelink.solver.output.proof import Proof, proof_of
from statelink.solver.output.schedule import Schedule, schedule_of

ROUTING_SECONDS = 0.3  # past a time limit, for finding the routes with the fewest hops
# About the CPU seconds that it takes to make, sum up and write each of these records of a result.
FLOW_SECONDS, SESSION_SECONDS, NODE_SECONDS = 6e-6, 4e-5, 2e-5
FLOWS = "flows in the result (sessions × the hops of their routes)"

_FLOWS = TypeAdapter(list[Flow])


def prepare_for_result(scenario: Scenario, network: Network, clock: Clock) -> None:
    """Set time aside for the result, or refuse one that is certain to be too large or too late.

    Under `sum`, few of the sessions may get any traffic, so their flows cannot be foreseen.
    """
    hops = network.distances((np.arange(len(network.tx)) < network.real_links).astype(float))
    certain = scenario.objective != "sum" or np.array([s.min_rate > 0 for s in network.sessions])
    check_size(scenario.name, FLOWS, flows := int((hops * certain).sum()), MAX_FLOWS)
    clock.after = FLOW_SECONDS * flows + SESSION_SECONDS * len(scenario.sessions)
    clock.after += NODE_SECONDS * len(scenario.nodes)
    if clock.after > GRACE_SECONDS:
        writing = f"a result with {flows:,} flows could be written, which takes {clock.after:.0f} s"
        clock.require_time(scenario.name, writing, GRACE_SECONDS - clock.after)


def make_result(
    scenario: Scenario,
    served: Sequence[int],
    outcome: Outcome | None,
    slots: ConflictGraph | Sequence[Slot],
    journal: Journal,
    options: Options,
    *,
    whole: bool,
) -> Result:
    """`served` are the sessions with a route, and `outcome` is None if there is none.

    `slots` is the graph whose state-links the plan's columns name, or slots that stand in for them.
    `whole` says that the outcome is for the whole network, so that its bound is one.
    """
    proof, rates, flows = Proof(), np.zeros(len(scenario.sessions)), list[Flow]()
    first = outcome.stages[0] if outcome else None
    if outcome and first:
        network, clock = first.network, journal.clock.overtime(ROUTING_SECONDS)
        schedule = schedule_of(network, outcome.plan, clock)
        if scenario.objective != "sum" and not schedule.rates.all():  # too small for the LP to see
            schedule = schedule_of(network, first.start, clock)
        rates[list(served)], flows = (
            schedule.rates,
            _flows(network, schedule, served, scenario.name),
        )
        if isinstance(slots, ConflictGraph):
            slots = _slots(scenario, slots, network, schedule)
        proof = proof_of(outcome, served, schedule.rates, options.promised_gap)
    cut_short = proof.status in ("time_limit", "work_limit", "interrupted")
    elapsed = journal.clock.elapsed
    last = Step(
        iteration=journal.iterations,
        cpu_seconds=elapsed,
        value=proof.value,
        upper_bound=proof.bound if whole else None,
    )
    earlier = [step for step in journal.steps if step.iteration < last.iteration]
    initial = first.initial_value if first else None
    result = Result(
        format=2 if scenario.built_keys else 1,
        algorithm=options.algorithm,
        objective=scenario.objective,
        status=proof.status if whole or cut_short else "heuristic",
        value=proof.value,
        upper_bound=last.upper_bound,
        gap=proof.gap if whole else None,
        throughput=rates.sum(),
        throughput_mbps=_mbps(scenario, rates.sum()),
        sessions=_sessions(scenario, set(served), rates, flows),
        flows=tuple(flows),
        schedule=() if isinstance(slots, ConflictGraph) else tuple(slots),
        prices=proof.prices if whole else (),
        levels=proof.levels if whole else (),
        stats=Stats(
            cpu_seconds=elapsed,
            iterations=journal.iterations,
            columns=len(first.master.columns) if first and first.master else 0,
            initial_value=None if initial is None else min(initial, proof.value),
        ),
        history=(*(_within(step, last) for step in earlier), last),
        settings=options.in_effect(),
    )
    return result.placed(scenario.nodes)


def _within(step: Step, last: Step) -> Step:
    """A round's figures, without any rounding error that would put them past the final ones."""
    bound = step.upper_bound
    if bound is not None and last.upper_bound is not None:
        bound = max(bound, last.upper_bound)
    return step.model_copy(update={"value": min(step.value, last.value), "upper_bound": bound})


def _mbps(scenario: Scenario, rate: float) -> float | None:
    bandwidth = scenario.radio.bandwidth_mhz
    return None if bandwidth is None else rate * bandwidth


def _sessions(
    scenario: Scenario, served: set[int], rates: Floats, flows: list[Flow]
) -> tuple[SessionRate, ...]:
    carried = np.zeros(len(rates))
    for flow in flows:
        carried[flow.session] += flow.rate
    rows = []
    for k, (session, rate) in enumerate(zip(scenario.sessions, rates.tolist(), strict=True)):
        starts, ends = scenario.names(session.sources), scenario.names(session.destinations)
        row = SessionRate(
            source=starts if len(starts) > 1 else starts[0],
            destination=ends if len(ends) > 1 else ends[0],
            rate=rate,
            rate_mbps=_mbps(scenario, rate),
            hops=carried[k] / rate if rate > 0 else None,
            reachable=k in served,
        )
        rows.append(row)
    return tuple(rows)


def _flows(network: Network, schedule: Schedule, served: Sequence[int], source: str) -> list[Flow]:
    """A flow for each session and link. There can be millions, so they are made in batches."""
    routes, count, hops = schedule.routes, len(network.tx), network.hops
    lengths = [len(route.links) for route in routes]
    used = np.fromiter(chain.from_iterable(route.links for route in routes), np.int64)
    keys = np.repeat([route.session for route in routes], lengths).astype(np.int64) * count + used
    keys, which = np.unique(keys, return_inverse=True)
    rates = np.bincount(which, np.repeat([route.rate for route in routes], lengths), len(keys))
    real = np.flatnonzero(keys % count < len(hops))
    check_size(source, FLOWS, len(real), MAX_FLOWS)
    named = {  # without a wire of None, which would make each record twice as large
        link: {key: value for key, value in hops[link]._asdict().items() if value is not None}
        for link in np.unique(keys[real] % count).tolist()
    }
    flows = list[Flow]()
    for part in np.array_split(real, len(real) // 10_000 + 1):
        rows = zip(
            *np.array(np.divmod(keys[part], count)).tolist(), rates[part].tolist(), strict=True
        )
        flows += _FLOWS.validate_python(
            [{"session": served[k], **named[link], "rate": rate} for k, link, rate in rows]
        )
    return flows


def _slots(
    scenario: Scenario, graph: ConflictGraph, network: Network, schedule: Schedule
) -> list[Slot]:
    @cache
    def describe(v: int, capacity: float) -> ScheduledLink:
        tx, rx = scenario.nodes[graph.tx[v]], scenario.nodes[graph.rx[v]]
        return ScheduledLink(
            tx=tx.id,
            rx=rx.id,
            capacity=capacity,
            tx_state=AntennaState(**tx.antenna.tx_states[graph.tx_state[v]]._asdict()),
            rx_state=AntennaState(**rx.antenna.rx_states[graph.rx_state[v]]._asdict()),
        )

    def medium(v: int) -> str | None:
        return None if graph.medium is None else graph.node_ids[graph.medium[graph.tx[v]]]

    _, members, capacity = network.supply(schedule.columns)
    links = map(describe, members.tolist(), capacity.tolist())
    slots = [
        Slot(medium=medium(column[0]), share=share, links=tuple(islice(links, len(column))))
        for column, share in zip(schedule.columns, schedule.shares, strict=True)
    ]
    return sorted(slots, key=lambda slot: slot.medium or "")
