"""The radio or wire that limits each group of sessions."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

from statelink.result.model import Flow, Hop, Price, Result
from statelink.result.traffic import airtimes, held_back, hop_loads
from statelink.result.wording import counted, short_rate
from statelink.scenario.commodities import commodities
from statelink.scenario.model import Scenario

if TYPE_CHECKING:
    import pandas as pd

Equipment = str | Hop  # a radio's id, or one direction of a wire


class Limit(NamedTuple):
    """Rates are in bit/s/Hz. A radio's `load` is what it sends and receives together."""

    equipment: Equipment
    name: str
    load: float
    busy: float  # the share of the time for which a radio is on, or of its rate that a wire carries
    sessions: list[int]
    sites: list[str]  # at the end that these sessions do not share with others
    least: float  # of their rates
    most: float

    @property
    def kind(self) -> str:
        return "radio" if isinstance(self.equipment, str) else "wire"

    def text(self, scenario: Scenario) -> str:
        load, sites = short_rate(scenario, self.load), counted(len(self.sites), "site")
        return f"the {self.kind} {self.name} carries {load} and limits {sites}"


def limits_of(scenario: Scenario, result: Result) -> list[Limit]:
    """Each session goes with the equipment that charges it most. The worst-served come first."""
    loads, airtime, groups = hop_loads(result), airtimes(result)[1], defaultdict(list)
    for session, equipment in _dearest(scenario, result, loads):
        groups[equipment].append(session)
    carried: dict[Equipment, float] = defaultdict(float)
    for hop, load in loads.items():
        for equipment in _equipment(hop):
            carried[equipment] += load
    own_end, limits = _own_ends(scenario), []
    for what, sessions in groups.items():
        if isinstance(what, str):
            name, busy = what, airtime[what]
        else:
            assert what.wire is not None
            name = f"{what.tx} → {what.rx}{scenario.wire_mark(what.wire)}"
            busy = carried[what] / scenario.wires[what.wire].rate
        sites = list(scenario.names(dict.fromkeys(site for k in sessions for site in own_end[k])))
        rates = [result.sessions[k].rate for k in sessions]
        limits.append(
            Limit(what, name, carried[what], busy, sessions, sites, min(rates), max(rates))
        )
    return sorted(limits, key=lambda limit: (float(f"{limit.least:.5g}"), -len(limit.sessions)))


def limits_table(scenario: Scenario, result: Result) -> pd.DataFrame:
    import pandas as pd

    rows = [
        (x.kind, x.name, x.load, x.busy, x.least, x.most, len(x.sessions), " | ".join(x.sites))
        for x in limits_of(scenario, result)
    ]
    header = ["kind", "name", "load", "busy", "least_rate", "most_rate", "sessions", "sites"]
    table = pd.DataFrame(rows, columns=header)
    for key in ("load", "least_rate", "most_rate") if scenario.radio.bandwidth_mhz else ():
        table.insert(
            len(table.columns) - 1, f"{key}_mbps", table[key] * scenario.radio.bandwidth_mhz
        )
    return table


def _own_ends(scenario: Scenario) -> dict[int, tuple[int, ...]]:
    """By session, the end that it does not share. If in doubt, that is the destination."""
    ends = {}
    for group in commodities(scenario.sessions):
        for k in group.sessions.tolist():
            session = scenario.sessions[k]
            shared = len(group.sessions) > 1 or len(session.destinations) > 1
            upward = shared and not group.outward and not session.other_sources
            ends[k] = session.sources if upward else session.destinations
    return ends


def _equipment(hop: Hop) -> Sequence[Equipment]:
    return (hop.tx, hop.rx) if hop.wire is None else (hop,)


def _dearest(
    scenario: Scenario, result: Result, loads: dict[Hop, float]
) -> Iterator[tuple[int, Equipment]]:
    """Under max-min each level has prices of its own."""
    held, flows = held_back(scenario, result), defaultdict[int, list[Flow]](list)
    for flow in result.flows:
        flows[flow.session].append(flow)
    links = Counter(equipment for hop in loads for equipment in _equipment(hop))
    parts = [(level.sessions, level.prices) for level in result.levels]
    for sessions, prices in parts or [(tuple(flows), result.prices)]:
        charges = _charges(prices, loads, links)
        for k in sorted(held.intersection(sessions)):
            paid: dict[Equipment, float] = defaultdict(float)
            for flow in flows[k]:
                if charge := charges.get(flow.hop):
                    paid[charge[0]] += charge[1] * flow.rate
            if paid:
                yield k, max(paid, key=lambda what: float(f"{paid[what]:.6g}"))


def _charges(
    prices: Iterable[Price], loads: dict[Hop, float], links: Counter[Equipment]
) -> dict[Hop, tuple[Equipment, float]]:
    """A link's price counts for the end at which all traffic pays more, or that has more links."""
    price, paid = {p.hop: p.price for p in prices}, defaultdict[Equipment, float](float)
    for hop, each in price.items():
        for equipment in _equipment(hop):
            paid[equipment] += each * loads.get(hop, 0.0)
    return {
        hop: (max(_equipment(hop), key=lambda what: (paid[what], links[what])), each)
        for hop, each in price.items()
    }
