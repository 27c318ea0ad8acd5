"""Does the result speak of this scenario at all?"""

from __future__ import annotations

from collections.abc import Iterator

from statelink.result.model import Hop, Result
from statelink.result.states import state_of
from statelink.scenario.model import Scenario


def check_names(scenario: Scenario, result: Result) -> Iterator[str]:
    """The result speaks of this scenario's objective, sessions, nodes, wires and antenna states."""
    if result.objective != scenario.objective:
        yield (
            f"objective: the result's is {result.objective}, the scenario's {scenario.objective} "
            "(if it was overridden for the solve, override it here too)"
        )
    yield from _check_sessions(scenario, result)
    every = (link for slot in result.schedule for link in slot.links)
    scheduled = {(x.tx, x.rx, id(x.tx_state), id(x.rx_state)): x for x in every}.values()
    prices = [*result.prices, *(price for level in result.levels for price in level.prices)]
    wires = {
        Hop._make((*scenario.names(ends), number))
        for number, wire in enumerate(scenario.wires)
        for ends in wire.directions
    }
    for part, hops in (
        ("schedule", {Hop(link.tx, link.rx) for link in scheduled}),
        ("flows", {*map(Hop._make, {(f.tx, f.rx, f.wire) for f in result.flows})}),
        ("prices", {price.hop for price in prices}),
    ):
        named = {name for tx, rx, wire in hops if wire is None for name in (tx, rx)}
        if unknown := sorted(named - scenario.index.keys()):
            yield f"{part}: the scenario has no node {', '.join(map(repr, unknown[:5]))}"
            return
        for tx, rx, wire in sorted(hop for hop in hops - wires if hop.wire is not None)[:1]:
            yield f"{part}: the scenario has no wires[{wire}] from {tx!r} to {rx!r}"
    for k, flow in enumerate(result.flows):
        if not 0 <= flow.session < len(scenario.sessions):
            yield f"flows[{k}]: the scenario has no session {flow.session}"
    for link in scheduled:
        sender, receiver = (scenario.nodes[scenario.index[i]] for i in (link.tx, link.rx))
        for node, verb, state, states in (
            (sender, "transmit", link.tx_state, sender.antenna.tx_numbers),
            (receiver, "receive", link.rx_state, receiver.antenna.rx_numbers),
        ):
            if state_of(state) not in states:
                yield f"schedule: node {node.id!r} has no {verb} state {state}"
                return


def _check_sessions(scenario: Scenario, result: Result) -> Iterator[str]:
    if len(result.sessions) != len(scenario.sessions):
        yield (
            f"sessions: the result has {len(result.sessions)}, "
            f"the scenario {len(scenario.sessions)}"
        )
        return
    for k, (stated, session) in enumerate(zip(result.sessions, scenario.sessions, strict=True)):
        ends = stated.sources, stated.destinations
        found = [{scenario.sites.get(name) for name in end} for end in ends]
        if found != [set(session.sources), set(session.destinations)]:
            yield (
                f"sessions[{k}]: the result's is {' → '.join(map(' | '.join, ends))}, "
                f"the scenario's {scenario.label(session)}"
            )
